//! Dynamic system, which despite its name is linear and fixed. It has two forms, chosen by fx.
//!
//! Up to 120 Hz, a resonant lift whose gain g sets only its sharpness:
//!
//!     y = x + LP2(55, Q)[L + R]        Q = 0.5 + min(1600, 80·(g − 1))/666
//!
//! Above, on each channel, with C(f) four equal one-pole sections in series:
//!
//!     l = C(fx)[x]        b = g·l        b1 = C(f1)[b]        b2 = C(f2)[b]
//!     y = z^−D·(x + s1·b) − l + (1 − s1)·b2 + (s2 − 1)·b1
//!
//! D is 3 frames at the reference rate, and follows the delay of C at others. Below 14.4 kHz that makes it negative,
//! and l is delayed instead.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const DynamicSystem = @This();

/// In the resonant form, and without gain, there is no band to shape.
const no_band: []const []const parts.Condition = &.{ &.{.within("dynsys_xcoeff1", 0, 120)}, &.{.is("dynsys_bassgain", 0)} };

pub const effect: parts.Effect = .{
    .id = "dynsys",
    .title = "Dynamic system",
    .summary = "Reshapes the bass to suit a kind of headphone.",
    .scope = .{ .lone = true },
    .parameters = &.{
        .{
            .name = "dynsys_xcoeff1",
            .title = "Bass range",
            .doc = "Top of the range that is reshaped. Up to 120 selects a resonant 55 Hz lift instead.",
            .range = .{ 0, 2000 },
            .unit = "Hz",
            .example = 300,
        },
        .{
            .name = "dynsys_bassgain",
            .title = "Bass gain",
            .doc = "Gain of the bass band, or the resonance of the 55 Hz lift.",
            .range = .{ 0, 2100 },
            .unit = "%",
            .display = .gain(0, 1),
            .example = 300,
        },
        .{
            .name = "dynsys_ycoeff1",
            .title = "Bass band, lower edge",
            .doc = "Lower edge of the band that gets the full bass gain.",
            .range = .{ 0, 200 },
            .unit = "Hz",
            .idle = no_band,
            .example = 40,
        },
        .{
            .name = "dynsys_ycoeff2",
            .title = "Bass band, upper edge",
            .doc = "Upper edge of the band that gets the full bass gain.",
            .range = .{ 0, 200 },
            .unit = "Hz",
            .idle = no_band,
            .example = 120,
        },
        .{
            .name = "dynsys_sidegain1",
            .title = "Gain above the band",
            .doc = "Share of the bass gain given above the band.",
            .range = .{ 0, 100 },
            .unit = "%",
            .rare = true,
            .idle = no_band,
        },
        .{
            .name = "dynsys_sidegain2",
            .title = "Gain below the band",
            .doc = "Share of the bass gain given below the band.",
            .range = .{ 0, 100 },
            .unit = "%",
            .rare = true,
            .idle = no_band,
        },
        .{
            .name = "dynsys_xcoeff2",
            .title = "Treble split",
            .doc = "Stored for presets; it has no effect on the sound.",
            .range = .{ 0, 7000 },
            .unit = "Hz",
            .rare = true,
            .idle = &.{&.{}},
        },
    },
};

rate: parts.Rate,
config: Config = undefined,
lift: parts.Filter(2) = .{},
lows: parts.Filter(4) = .{},
bands: parts.Filter(8) = .{},
lines: [2]parts.Delay,
delays_direct: bool,

pub const Config = union(enum) {
    lift: struct { q: f64 },
    bands: struct { split_hz: f64, gain: f64, edges_hz: [2]f64, above: f64, below: f64 },
};

pub fn select(setup: parts.Setup) ?Config {
    const settings = setup.settings;
    const gain = settings.fraction(.dynsys_bassgain);
    if (settings.get(.dynsys_xcoeff1) <= 120) return .{ .lift = .{ .q = 0.5 + @min(1600, 80 * (gain - 1)) / 666 } };
    return .{ .bands = .{
        .split_hz = settings.real(.dynsys_xcoeff1),
        .gain = gain,
        .edges_hz = .{ settings.real(.dynsys_ycoeff1), settings.real(.dynsys_ycoeff2) },
        .above = settings.fraction(.dynsys_sidegain1),
        .below = settings.fraction(.dynsys_sidegain2),
    } };
}

pub fn continues(old: Config, new: Config) bool {
    return std.meta.activeTag(old) == std.meta.activeTag(new);
}

pub fn timing(config: Config, rate: parts.Rate) parts.Timing {
    return .ofDelay(if (config == .bands) @max(0, directDelay(rate)) else 0);
}

fn directDelay(rate: parts.Rate) i32 {
    return @as(i32, @intCast(rate.scale(5))) - 2;
}

pub fn init(context: parts.Context) !DynamicSystem {
    const delay = directDelay(context.rate);
    return .{ .rate = context.rate, .lines = try parts.Delay.initPair(context.arena, @abs(delay)), .delays_direct = delay >= 0 };
}

pub fn update(self: *DynamicSystem, config: Config) void {
    self.config = config;
    switch (config) {
        .lift => |lift| self.lift.set(parts.design.lowPass2(self.rate, 55, lift.q).system()),
        .bands => |bands| {
            self.lows.set(self.cascade(bands.split_hz));
            const first = self.cascade(bands.edges_hz[0]).scaled(bands.below - 1);
            const second = self.cascade(bands.edges_hz[1]).scaled(1 - bands.above);
            self.bands.set(first.beside(second).scaled(bands.gain).plusInput(-1));
        },
    }
}

/// C(hz). At 0 Hz it gives nothing; a pole at 1 would instead hold its last output for ever.
fn cascade(self: *const DynamicSystem, hz: f64) parts.system.System(4) {
    if (hz == 0) return .{};
    return parts.design.onePole(self.rate.decay(1 - 2 * @sin(std.math.pi * hz / self.rate.reference().real()))).repeated(4);
}

pub fn reset(self: *DynamicSystem) void {
    self.lift.reset();
    self.lows.reset();
    self.bands.reset();
    for (&self.lines) |*line| line.reset();
}

pub fn process(self: *DynamicSystem, block: parts.Block) void {
    var planes: [2]parts.Plane = undefined;
    switch (self.config) {
        .lift => {
            self.lift.process(block.planes, &planes, block.frames);
            block.addToBoth(block.on(&planes).sum(), 1);
        },
        .bands => |bands| {
            self.lows.process(block.planes, &planes, block.frames);
            block.add(block.on(&planes), bands.above * bands.gain);
            for (&self.lines, if (self.delays_direct) block.planes else &planes) |*line, *plane| line.process(plane, block.frames, line.reach);
            self.bands.process(&planes, &planes, block.frames);
            block.add(block.on(&planes), 1);
        },
    }
}

const Rig = @import("dsp").Rig;

test "the dynamic system has a resonant form and a banded one" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    try Rig.near(9.54, (try signals.response(Rig.unity.with(.{ .dynsys_enable = true }), .{}, Rig.both, 0.5)).decibels(0, 0), 0.01);
    const resonant = try signals.response(Rig.unity.with(.{ .dynsys_enable = true, .dynsys_bassgain = 2100 }), .{}, Rig.left_only, 1);
    try Rig.near(20 * @log10(2.9024), resonant.decibels(1, 55), 0.01);
    const settings = Rig.unity.with(.{ .dynsys_enable = true, .dynsys_xcoeff1 = 300, .dynsys_ycoeff1 = 40, .dynsys_ycoeff2 = 80 });
    const banded = try signals.response(settings.with(.{ .dynsys_bassgain = 500, .dynsys_sidegain2 = 60 }), .{}, Rig.left_only, 0.5);
    try Rig.near(20 * @log10(3.0), banded.decibels(0, 0), 0.01);
    try Rig.near(0, banded.decibels(0, 8000), 0.01);
    try std.testing.expectEqual(0, Rig.magnitude(banded.frames, 1, 0));
}
