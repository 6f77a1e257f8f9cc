//! The ten-band equalizer: a linear-phase FIR of 513 taps, made of differences of nested moving sums. With v the
//! value of band k:
//!
//!     G_k = 1 + v/600 for v ≥ 0, else 1 + v/1200
//!     A_0 = 0;  A_10 = δ;  otherwise A_k[n] = 1/(2m) for |n| ≤ m = 2^(9−k)
//!     h = Σ G_k·(A_k − A_{k−1})
//!
//! Presets rely on its quirks, so they stay: each sum of 2m + 1 taps is divided by 2m, a boost digs a dip at 2.3 times
//! its frequency, band 10 also cuts the bass, and at 44.1 kHz every frequency is 8 % lower.
//!
//! h is linear in the gains, so the spectrum of each band is made once and a change only weighs them anew. That
//! serves every rate alike, where running sums would serve two.

const std = @import("std");
const params = @import("../../params.zig");
const parts = @import("../parts.zig");
const simd = parts.simd;
const Bins = parts.Bins;
const Equalizer = @This();

const bands = 10;
const native_half = 256;

band_spectra: [bands][]const Bins,
spectra: []Bins,
fir: parts.Fir,

pub const Config = [bands]f64;

pub fn select(setup: parts.Setup) ?Config {
    if (!setup.settings.on(.eq_enable)) return null;
    var gains: Config = undefined;
    for (&gains, @intFromEnum(params.Id.eq_band1)..) |*gain, id| {
        const value = setup.settings.real(@enumFromInt(id));
        gain.* = 1 + value / @as(f64, if (value >= 0) 600 else 1200);
    }
    return gains;
}

pub fn timing(_: Config, rate: parts.Rate) parts.Timing {
    return .ofDelay(halfLength(rate));
}

pub fn init(context: parts.Context) !Equalizer {
    const half = halfLength(context.rate);
    const taps = try context.arena.alloc(f32, 2 * half + 1);
    var self: Equalizer = undefined;
    var kernel: parts.Kernel = undefined;
    for (&self.band_spectra, 1..) |*spectra, band| {
        for (0..half + 1) |distance| {
            taps[half + distance] = @floatCast(average(band, distance, context.rate) - average(band - 1, distance, context.rate));
            taps[half - distance] = taps[half + distance];
        }
        kernel = try .init(context.arena, &context.transform, &.{taps}, 1);
        spectra.* = kernel.spectra;
    }
    self.spectra = try context.arena.alloc(Bins, kernel.spectra.len);
    self.fir = try .init(context.arena, context.transform, kernel.partitions);
    return self;
}

pub fn update(self: *Equalizer, gains: Config) void {
    for (self.spectra, 0..) |*run, at| for (run, 0..) |*sum, index| {
        sum.* = .zero;
        for (self.band_spectra, gains) |spectra, gain| {
            sum.re += simd.splat(gain) * spectra[at][index].re;
            sum.im += simd.splat(gain) * spectra[at][index].im;
        }
    };
    self.fir.kernelChanged();
}

pub fn reset(self: *Equalizer) void {
    self.fir.reset();
}

pub fn process(self: *Equalizer, block: parts.Block) void {
    self.fir.process(.{ .spectra = self.spectra, .partitions = self.fir.history.slots, .channels = 1 }, block);
}

/// Other rates get 16 more taps on each side, for the ringing of the interpolation.
fn halfLength(rate: parts.Rate) u32 {
    return if (rate.isNative()) native_half else @as(u32, @intFromFloat(@ceil(native_half * rate.ratio()))) + 16;
}

/// A_k, `distance` frames from its centre. At other rates this is the filter whose response is that at 48 kHz up to
/// the lower of the two Nyquist frequencies, and constant from there on.
fn average(k: usize, distance: usize, rate: parts.Rate) f64 {
    const impulse: f64 = if (distance == 0) 1 else 0;
    if (k == 0) return 0;
    if (k == bands) return impulse;
    const m = @as(usize, native_half) >> @intCast(k - 1);
    const height = 0.5 / @as(f64, @floatFromInt(m));
    if (rate.isNative()) return if (distance <= m) height else 0;

    const ratio = rate.ratio();
    const stretch = @max(1, ratio);
    const at: f64 = @floatFromInt(distance);
    var sum: f64 = 0;
    var n: f64 = -@as(f64, @floatFromInt(m));
    while (n <= @as(f64, @floatFromInt(m))) : (n += 1) sum += sinc((at - n * ratio) / stretch) / stretch;
    const at_24_khz: f64 = if (m % 2 == 0) 1 else -1;
    return height * (sum + at_24_khz * (impulse - sinc(at / stretch) / stretch));
}

fn sinc(x: f64) f64 {
    return if (x == 0) 1 else @sin(std.math.pi * x) / (std.math.pi * x);
}
