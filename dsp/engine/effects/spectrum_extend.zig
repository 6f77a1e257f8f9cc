//! Spectrum extend: odd harmonics of the treble, added to the sound.
//!
//!     u = HP2(f, 0.717)[x]
//!     y = x + k · LP2(R/2 − 2000, 0.717)[ DCB[ 0.02·(T1 + T3 + T5 + T7 + T9)(u) ] ]
//!
//! T are Chebyshev polynomials, DCB a DC blocker and R the reference rate. At ordinary levels the linear term rules,
//! and the effect is a treble lift of about 1 + k/10. As in the original there is no oversampling.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const simd = parts.simd;
const SpectrumExtend = @This();

pub const effect: parts.Effect = .{
    .id = "vse",
    .title = "Spectrum extend",
    .summary = "Adds harmonics to the treble.",
    .scope = .{ .lone = true, .level_dependent = true },
    .parameters = &.{
        .{
            .name = "vse_ref_bark",
            .title = "Extension frequency",
            .doc = "Sound above this frequency gets harmonics.",
            .range = .{ 800, 20000 },
            .default = 7600,
            .unit = "Hz",
            .scale = .logarithmic,
            .idle = &.{&.{.is("vse_bark_cons", 0)}},
            .example = 800,
        },
        .{
            .name = "vse_bark_cons",
            .title = "Extension level",
            .doc = "Level of the added harmonics.",
            .range = .{ 0, 560 },
            .default = 10,
            .unit = "%",
            .example = 200,
        },
    },
};

rate: parts.Rate,
treble: parts.Filter(2) = .{},
smoothing: parts.Filter(3) = .{},

pub const Config = struct { hz: f64, level: f64 };

pub fn select(setup: parts.Setup) ?Config {
    return .{ .hz = setup.settings.real(.vse_ref_bark), .level = setup.settings.fraction(.vse_bark_cons) };
}

pub fn init(context: parts.Context) !SpectrumExtend {
    return .{ .rate = context.rate };
}

pub fn update(self: *SpectrumExtend, config: Config) void {
    const reference = self.rate.reference();
    self.treble.set(design.highPass2(reference, config.hz, 0.717).carry(self.rate).system());
    const top = design.lowPass2(reference, reference.real() / 2 - 2000, 0.717).carry(self.rate).system();
    self.smoothing.set(design.dcBlocker(self.rate).then(top).scaled(config.level));
}

pub fn reset(self: *SpectrumExtend) void {
    self.treble.reset();
    self.smoothing.reset();
}

pub fn process(self: *SpectrumExtend, block: parts.Block) void {
    var planes: [2]parts.Plane = undefined;
    const harmonics = block.on(&planes);
    self.treble.process(block.planes, &planes, block.frames);
    for (0..2) |channel| for (harmonics.vectors(channel)) |*x| {
        // Within ±1 the polynomial stays within ±0.1; beyond, it would grow as the ninth power.
        const u = simd.clamp(x.*, simd.one);
        x.* = u * simd.polynomial(u * u, &.{ 0.1, -1.6, 6.72, -10.24, 5.12 });
    };
    self.smoothing.process(&planes, &planes, block.frames);
    block.add(harmonics, 1);
}

const Rig = @import("dsp").Rig;

test "spectrum extend adds a third harmonic" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const cycles = 1.0 / 24.0;
    const sound = signals.sine(19200, 2 * cycles, .{ 0.1, 0.1 });
    _ = try Rig.render(Rig.unity.with(.{ .vse_enable = true, .vse_ref_bark = 800, .vse_bark_cons = 100 }), .{}, sound);
    try std.testing.expectApproxEqRel(1.6e-3 / 4.0 - 6.72e-5 * 5.0 / 16.0, Rig.amplitude(sound[9600..], 0, 6 * cycles), 0.02);
}
