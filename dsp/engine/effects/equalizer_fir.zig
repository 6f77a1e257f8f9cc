//! The equalizer at rates other than 44.1 and 48 kHz: an FIR with the response that equalizer.zig has at 48 kHz. That
//! is linear in the gains, so the spectrum of each band is made once and a change only weighs them anew.

const std = @import("std");
const parts = @import("../parts.zig");
const equalizer = @import("equalizer.zig");
const simd = parts.simd;
const bands = equalizer.bands;
const EqualizerFir = @This();

band_spectra: [bands][]const parts.Complex,
spectra: []parts.Complex,
fir: parts.Fir,

pub const Config = equalizer.Config;

pub fn select(setup: parts.Setup) ?Config {
    return if (setup.rate.isNative()) null else equalizer.gainsOf(setup.settings);
}

pub fn timing(_: Config, rate: parts.Rate) parts.Timing {
    return .ofDelay(halfLength(rate));
}

pub fn init(context: parts.Context) !EqualizerFir {
    if (context.rate.isNative()) return .{ .band_spectra = @splat(&.{}), .spectra = &.{}, .fir = try .init(context.arena, context.transform, 0) };
    const half = halfLength(context.rate);
    const taps = try context.arena.alloc(f32, 2 * half + 1);
    var self: EqualizerFir = undefined;
    var kernel: parts.Kernel = undefined;
    for (&self.band_spectra, 1..) |*spectra, band| {
        for (0..half + 1) |distance| {
            taps[half + distance] = @floatCast(average(band, distance, context.rate) - average(band - 1, distance, context.rate));
            taps[half - distance] = taps[half + distance];
        }
        kernel = try .init(context.arena, &context.transform, &.{taps}, 1);
        spectra.* = kernel.spectra;
    }
    self.spectra = try context.arena.alloc(parts.Complex, kernel.spectra.len);
    self.fir = try .init(context.arena, context.transform, kernel.partitions);
    return self;
}

pub fn update(self: *EqualizerFir, gains: Config) void {
    for (self.spectra, 0..) |*sum, at| {
        sum.* = .zero;
        for (self.band_spectra, gains) |spectra, gain| {
            sum.re += simd.splat(gain) * spectra[at].re;
            sum.im += simd.splat(gain) * spectra[at].im;
        }
    }
    self.fir.kernelChanged();
}

pub fn reset(self: *EqualizerFir) void {
    self.fir.reset();
}

pub fn process(self: *EqualizerFir, block: parts.Block) void {
    self.fir.process(.{ .spectra = self.spectra, .partitions = self.fir.history.partitions, .channels = 1 }, block);
}

/// With 16 more taps on each side, for the ringing of the interpolation.
fn halfLength(rate: parts.Rate) u32 {
    return @as(u32, @intFromFloat(@ceil(equalizer.half * rate.ratio()))) + 16;
}

/// A_k, `distance` frames from its centre. This is the filter whose response is that at 48 kHz up to the lower
/// of the two Nyquist frequencies, and constant from there on.
fn average(k: usize, distance: usize, rate: parts.Rate) f64 {
    const impulse: f64 = if (distance == 0) 1 else 0;
    if (k == 0) return 0;
    if (k == bands) return impulse;
    const m = equalizer.reachOf(k);
    const height = 0.5 / @as(f64, @floatFromInt(m));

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
