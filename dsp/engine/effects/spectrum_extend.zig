//! Spectrum extend: odd harmonics of the treble, added to the sound.
//!
//!     u = HP2(f, 0.717)[x]
//!     y = x + k · LP2(R/2 − 2000, 0.717)[ DCB[ 0.02·(T1 + T3 + T5 + T7 + T9)(u) ] ]
//!
//! T are Chebyshev polynomials, DCB a DC blocker and R the reference rate. At ordinary levels the linear term rules,
//! and the effect is a treble lift of about 1 + k/10. As in the original there is no oversampling.

const parts = @import("../parts.zig");
const design = parts.design;
const simd = parts.simd;
const SpectrumExtend = @This();

rate: parts.Rate,
treble: parts.Filter(2) = .{},
smoothing: parts.Filter(3) = .{},

pub const Config = struct { hz: f64, level: f64 };

pub fn select(setup: parts.Setup) ?Config {
    if (!setup.settings.on(.vse_enable)) return null;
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
