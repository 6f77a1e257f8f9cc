//! Clarity: a treble lift in three modes, with gain g. R is the reference rate.
//!
//!     0 natural:   y = LP1(R/2 − 1000)[ x[n] + g·(x[n] − x[n−1]) ]
//!     1 ozone:     y = a high shelf of gain 1 + g at 8250 Hz
//!     2 XHiFi:     y = (1 + g)·(1.2·high + mid, 2.5 ms late) + low, 5 ms late
//!                  high = HP1(1200)³[x]      mid = HP1(120)³[LP1(1200)³[x]]      low = LP1(120)[x]
//!
//! XHiFi is not flat even at g = 0: its bands overlap and comb.

const parts = @import("../parts.zig");
const design = parts.design;
const Clarity = @This();

pub const effect: parts.Effect = .{
    .id = "vc",
    .title = "Clarity",
    .summary = "Lifts the treble.",
    .scope = .{ .lone = true },
    .parameters = &.{
        .{
            .name = "vc_mode",
            .title = "Clarity mode",
            .doc = "0 natural, 1 ozone (a shelf at 8.25 kHz), 2 XHiFi (three bands, staggered in time).",
            .range = .{ 0, 2 },
            .choices = &.{ .{ .name = "natural", .title = "Natural" }, .{ .name = "ozone", .title = "Ozone" }, .{ .name = "xhifi", .title = "XHiFi" } },
        },
        .{
            .name = "vc_level",
            .title = "Clarity level",
            .doc = "Amount of the lift.",
            .range = .{ 0, 800 },
            .unit = "%",
            // 1 + g: the height of the shelf, and of the mids in XHiFi.
            .display = .gain(1, 2),
            .example = 100,
        },
    },
};

rate: parts.Rate,
config: Config = undefined,
/// The whole effect in modes 0 and 1, and the high band in mode 2.
treble: parts.Filter(3) = .{},
mid: parts.Filter(6),
low: parts.Filter(1),
mid_lines: [2]parts.Delay,
low_lines: [2]parts.Delay,

pub const Config = struct { mode: enum { natural, ozone, xhifi }, gain: f64 };

pub fn select(setup: parts.Setup) ?Config {
    return .{ .mode = @enumFromInt(setup.settings.get(.vc_mode)), .gain = setup.settings.fraction(.vc_level) };
}

pub fn continues(old: Config, new: Config) bool {
    return old.mode == new.mode;
}

pub fn timing(config: Config, rate: parts.Rate) parts.Timing {
    return .{ .onset = if (config.mode == .xhifi) rate.hz / 200 else 0 };
}

pub fn init(context: parts.Context) !Clarity {
    const rate = context.rate;
    const lower = design.warp(rate, 120);
    return .{
        .rate = rate,
        .mid = .init(design.lowPass1(design.warp(rate, 1200)).repeated(3).then(design.highPass1(lower).repeated(3))),
        .low = .init(design.lowPass1(lower)),
        .mid_lines = try parts.Delay.initPair(context.arena, rate.hz / 400),
        .low_lines = try parts.Delay.initPair(context.arena, rate.hz / 200),
    };
}

pub fn update(self: *Clarity, config: Config) void {
    self.config = config;
    const gain = config.gain;
    const reference = self.rate.reference();
    self.treble.set(switch (config.mode) {
        .natural => blk: {
            const emphasis: design.Biquad = .{ .numerator = .{ 1 + gain, -gain, 0 }, .denominator = .{ 1, 0, 0 } };
            break :blk emphasis.carry(self.rate).system().then(design.lowPass1(design.warp(reference, reference.real() / 2 - 1000)));
        },
        // The pole at 0 passes all, and fills the third state.
        .ozone => design.highShelf(reference, 8250, 1 + gain, 1).carry(self.rate).system().then(design.onePole(0)),
        .xhifi => design.highPass1(design.warp(self.rate, 1200)).repeated(3).scaled(1.2 * (1 + gain)),
    });
}

pub fn reset(self: *Clarity) void {
    self.treble.reset();
    self.mid.reset();
    self.low.reset();
    for (&self.mid_lines, &self.low_lines) |*mid, *low| {
        mid.reset();
        low.reset();
    }
}

pub fn process(self: *Clarity, block: parts.Block) void {
    if (self.config.mode != .xhifi) return self.treble.process(block.planes, block.planes, block.frames);
    var mids: [2]parts.Plane = undefined;
    var lows: [2]parts.Plane = undefined;
    self.mid.process(block.planes, &mids, block.frames);
    self.low.process(block.planes, &lows, block.frames);
    self.treble.process(block.planes, block.planes, block.frames);

    const mid_gain = parts.simd.splat(1 + self.config.gain);
    for (&self.mid_lines, &self.low_lines, 0..) |*mid_line, *low_line, channel| {
        const mid = mid_line.push(&mids[channel], block.frames) - mid_line.reach;
        const low = low_line.push(&lows[channel], block.frames) - low_line.reach;
        for (block.vectors(channel), 0..) |*x, index| {
            const at = index * parts.simd.lanes;
            x.* += parts.simd.fma(mid_gain, parts.simd.load(mid + at), parts.simd.load(low + at));
        }
    }
}

const Rig = @import("dsp").Rig;

test "clarity lifts the treble in each mode" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const settings = Rig.unity.with(.{ .vc_enable = true, .vc_level = 300 });
    const natural = try signals.response(settings, .{}, Rig.both, 0.1);
    try Rig.near(0, natural.decibels(0, 0), 0.001);
    try Rig.near(20 * @log10(5.0), natural.decibels(0, 12000), 0.03);
    const ozone = try signals.response(settings.with(.{ .vc_mode = 1 }), .{}, Rig.both, 0.1);
    try Rig.near(20 * @log10(2.0), ozone.decibels(0, 8250), 0.001);
    try Rig.near(20 * @log10(4.0), ozone.decibels(0, 24000), 0.001);
    const xhifi = try signals.response(settings.with(.{ .vc_mode = 2 }), .{}, Rig.both, 0.2);
    try Rig.near(0, xhifi.decibels(0, 0), 0.001);
    try Rig.near(20 * @log10(4.8), xhifi.decibels(0, 24000), 0.001);
}
