//! AnalogX: mostly second harmonic, made from all but the bass, then a soft top and a broad lift of the mids.
//!
//!     u = HP2(240, 0.717)[x]
//!     d = DCB[ 0.0097·u + 0.032·u² + 0.0004·u³ + 0.008·u⁴ ]
//!     y = 0.7999 · PEAK(633, 0.58 dB, 6.28 oct)[ LP2(fc, 0.717)[x + k·d] ]
//!
//! The polynomial is 0.01·T1 + 0.02·T2 + 0.0001·T3 + 0.001·T4 without the constant that DCB, a DC blocker, would
//! remove. As in the original there is no oversampling.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const simd = parts.simd;
const AnalogX = @This();

pub const effect: parts.Effect = .{
    .id = "ax",
    .title = "AnalogX",
    .summary = "Adds the soft even harmonics of a class A amplifier.",
    .scope = .{ .lone = true, .level_dependent = true },
    .parameters = &.{.{
        .name = "ax_mode",
        .title = "AnalogX strength",
        .doc = "0 slight, 1 moderate, 2 strong and darkest.",
        .range = .{ 0, 2 },
        .choices = &.{ .{ .name = "slight", .title = "Slight" }, .{ .name = "moderate", .title = "Moderate" }, .{ .name = "strong", .title = "Strong" } },
    }},
};

const modes = [_]struct { drive: f64, top_hz: f64 }{
    .{ .drive = 0.6, .top_hz = 19650 },
    .{ .drive = 1.2, .top_hz = 18233 },
    .{ .drive = 2.4, .top_hz = 16307 },
};

/// The original's samples wrap around here. The fourth power of anything larger would only be noise.
const largest_input = 128;

rate: parts.Rate,
drive: f64 = undefined,
bass_cut: parts.Filter(2),
dc_blocker: parts.Filter(1),
tone: parts.Filter(4) = .{},

pub const Config = usize;

pub fn select(setup: parts.Setup) ?Config {
    return @intCast(setup.settings.get(.ax_mode));
}

pub fn init(context: parts.Context) !AnalogX {
    return .{
        .rate = context.rate,
        .bass_cut = .init(design.highPass2(context.rate, 240, 0.717).system()),
        .dc_blocker = .init(design.dcBlocker(context.rate)),
    };
}

pub fn update(self: *AnalogX, config: Config) void {
    self.drive = modes[config].drive;
    const top = design.lowPass2(self.rate.reference(), modes[config].top_hz, 0.717).carry(self.rate);
    const mids = design.peak(self.rate, 633, std.math.pow(f64, 10, 0.58 / 20.0), 6.28);
    self.tone.set(top.system().then(mids.system()).scaled(0.7999));
}

pub fn reset(self: *AnalogX) void {
    self.bass_cut.reset();
    self.dc_blocker.reset();
    self.tone.reset();
}

pub fn process(self: *AnalogX, block: parts.Block) void {
    var planes: [2]parts.Plane = undefined;
    const harmonics = block.on(&planes);
    self.bass_cut.process(block.planes, &planes, block.frames);
    for (0..2) |channel| for (harmonics.vectors(channel)) |*x| {
        const u = simd.clamp(x.*, simd.splat(largest_input));
        x.* = u * simd.polynomial(u, &.{ 0.0097, 0.032, 0.0004, 0.008 });
    };
    self.dc_blocker.process(&planes, &planes, block.frames);
    block.add(harmonics, self.drive);
    self.tone.process(block.planes, block.planes, block.frames);
}

const Rig = @import("dsp").Rig;

test "AnalogX adds a second harmonic" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const cycles = 1.0 / 24.0;
    for ([_]f64{ 0.6, 1.2, 2.4 }, [_]i32{ 0, 1, 2 }) |drive, mode| {
        const sound = signals.sine(19200, cycles, .{ 0.5, 0.5 });
        _ = try Rig.render(Rig.unity.with(.{ .ax_enable = true, .ax_mode = mode }), .{}, sound);
        try std.testing.expectApproxEqRel(0.82 * drive * (0.032 / 8.0 + 0.008 / 32.0), Rig.amplitude(sound[9600..], 0, 2 * cycles), 0.03);
    }
}
