//! Bass boost, in three modes. g is the gain; as in the original, values up to 0.1 count as 0.
//!
//!     0 natural:     y = x + b                      b = g·LP2(f, 0.53)[(L + R)/2]
//!     1 pure:        y = h∗x + b, 64 frames late    h is a fixed low cut with a roll-off at the top
//!     2 subwoofer:   y = x/2 + 0.6·LP2(380, 0.6)[p − x]
//!                    p = PEAK(80, G/8, 0.2 oct)[ PEAK(44, G, 0.75 oct)[x] ]        G = 2.5·g

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const Bass = @This();

pub const effect: parts.Effect = .{
    .id = "vb",
    .title = "Bass",
    .summary = "Boosts the bass.",
    .scope = .{ .lone = true },
    .parameters = &.{
        .{
            .name = "vb_mode",
            .title = "Bass mode",
            .doc = "0 natural, 1 pure, 2 subwoofer.",
            .range = .{ 0, 2 },
            .choices = &.{ .{ .name = "natural", .title = "Natural" }, .{ .name = "pure", .title = "Pure" }, .{ .name = "subwoofer", .title = "Subwoofer" } },
        },
        .{
            .name = "vb_freq",
            .title = "Bass frequency",
            .doc = "Top of the boosted range. Ignored in mode 2.",
            .range = .{ 15, 200 },
            .default = 76,
            .unit = "Hz",
            .scale = .logarithmic,
            .idle = &.{ &.{.is("vb_mode", 2)}, &.{.within("vb_gain", 0, 10)} },
        },
        .{
            .name = "vb_gain",
            .title = "Bass gain",
            .doc = "Level of the added bass; values up to 10 add none.",
            .range = .{ 0, 800 },
            .unit = "%",
            // The lift of the deepest bass in the natural mode.
            .display = .gainThrough(&.{ .{ 0, 1 }, .{ 10, 1 }, .{ 11, 1.11 }, .{ 100, 2 } }),
            .example = 200,
        },
    },
};

/// The delay of h at the reference rate.
const direct_delay = 31.201;

rate: parts.Rate,
config: Config = undefined,
lows: parts.Filter(2) = .{},
line: parts.Delay,
direct_kernel: parts.Kernel,
direct: parts.Fir,
subwoofer: parts.Filter(6) = .{},

pub const Config = struct { mode: enum { natural, pure, subwoofer }, hz: f64, gain: f64 };

pub fn select(setup: parts.Setup) ?Config {
    const settings = setup.settings;
    return .{
        .mode = @enumFromInt(settings.get(.vb_mode)),
        .hz = settings.real(.vb_freq),
        .gain = if (settings.get(.vb_gain) > 10) settings.fraction(.vb_gain) else 0,
    };
}

pub fn continues(old: Config, new: Config) bool {
    return old.mode == new.mode;
}

pub fn timing(config: Config, rate: parts.Rate) parts.Timing {
    return .ofDelay(if (config.mode == .pure) rate.scale(direct_delay) else 0);
}

pub fn init(context: parts.Context) !Bass {
    const taps = try context.arena.alloc(f32, context.rate.scale(63));
    designDirect(taps, context.rate);
    const kernel: parts.Kernel = try .init(context.arena, &context.transform, &.{taps}, 1);
    return .{
        .rate = context.rate,
        .line = try .init(context.arena, context.rate.scale(64)),
        .direct_kernel = kernel,
        .direct = try .init(context.arena, context.transform, kernel.partitions),
    };
}

/// h, by frequency sampling. With ν in cycles per frame at the reference rate, it is a first-order shelf (−13.9 dB
/// at DC, −2.3 dB above) times a quarter-cosine roll-off: within 0.2 dB of the original's taps up to 20 kHz.
fn designDirect(taps: []f32, rate: parts.Rate) void {
    const pi = std.math.pi;
    const length: f64 = @floatFromInt(taps.len);
    const delay = direct_delay * rate.ratio();
    // At low rates the pass band reaches Nyquist, where a fraction of a frame's delay would ripple; it is eased out.
    const rounding = if (rate.ratio() < 1) @round(delay) - delay else 0;
    @memset(taps, 0);
    for (0..taps.len / 2 + 1) |bin| {
        const cycles = @as(f64, @floatFromInt(bin)) / length;
        const nu = cycles * rate.ratio();
        if (nu >= 0.5) break;
        const roll_off = @cos(pi / 2.0 * std.math.clamp((nu - 0.3393) / 0.1597, 0, 1));
        const magnitude = 0.7702 * std.math.hypot(nu, 0.00416) / std.math.hypot(nu, 0.01609) * roll_off;
        const phase = std.math.atan(nu / 0.00416) - std.math.atan(nu / 0.01609) - 2 * pi * cycles * (delay + rounding * 4 * cycles * cycles);
        const weight: f64 = if (bin == 0 or 2 * bin == taps.len) 1 else 2;
        for (taps, 0..) |*tap, n| tap.* += @floatCast(weight * magnitude / length * @cos(phase + 2 * pi * cycles * @as(f64, @floatFromInt(n))));
    }
}

pub fn update(self: *Bass, config: Config) void {
    self.config = config;
    if (config.mode != .subwoofer) return self.lows.set(design.lowPass2(self.rate, config.hz, 0.53).system());
    const gain = if (config.gain > 0) 2.5 * config.gain else 1;
    const peaks = design.peak(self.rate, 44, gain, 0.75).system().then(design.peak(self.rate, 80, gain / 8, 0.2).system());
    const boost = peaks.plusInput(-1).then(design.lowPass2(self.rate, 380, 0.6).system());
    self.subwoofer.set(boost.scaled(if (config.gain > 0) 0.6 else 0).plusInput(0.5));
}

pub fn reset(self: *Bass) void {
    self.lows.reset();
    self.line.reset();
    self.direct.reset();
    self.subwoofer.reset();
}

pub fn process(self: *Bass, block: parts.Block) void {
    if (self.config.mode == .subwoofer) return self.subwoofer.process(block.planes, block.planes, block.frames);
    var lows: [2]parts.Plane = undefined;
    self.lows.process(block.planes, &lows, block.frames);
    const sum = block.on(&lows).sum();
    if (self.config.mode == .pure) {
        self.line.process(sum, block.frames, self.line.reach);
        self.direct.process(self.direct_kernel, block);
    }
    block.addToBoth(sum, self.config.gain / 2);
}

const Rig = @import("dsp").Rig;

test "bass adds a mono low band, and gains up to 10 add none" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const natural = try signals.response(Rig.unity.with(.{ .vb_enable = true, .vb_gain = 300 }), .{}, Rig.left_only, 0.3);
    try Rig.near(20 * @log10(2.5), natural.decibels(0, 0), 0.01);
    try Rig.near(20 * @log10(1.5 * 0.53), natural.decibels(1, 76), 0.01);
    try Rig.near(0, natural.decibels(0, 5000), 0.01);
    const faint = try signals.response(Rig.unity.with(.{ .vb_enable = true, .vb_gain = 10 }), .{}, Rig.both, 0.3);
    try Rig.near(0, faint.decibels(0, 20), 1e-4);
}

test "pure bass cuts the lows of the direct sound, and the subwoofer halves it" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const pure = try signals.response(Rig.unity.with(.{ .vb_enable = true, .vb_mode = 1 }), .{}, Rig.both, 0.1);
    try std.testing.expectEqual(255 + 31, pure.latency);
    try Rig.near(-14, pure.decibels(0, 0), 0.1);
    try Rig.near(-2.3, pure.decibels(0, 8000), 0.1);
    const subwoofer = try signals.response(Rig.unity.with(.{ .vb_enable = true, .vb_mode = 2, .vb_gain = 320 }), .{}, Rig.both, 1.5);
    try Rig.near(-6.02, subwoofer.decibels(0, 8000), 0.02);
    try Rig.near(20 * @log10(0.5 + 0.6 * 7), subwoofer.decibels(0, 44), 0.1);
}
