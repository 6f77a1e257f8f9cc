//! Measures and shapes the magnitude of an impulse response, for the filters that are designed on the control side.

const std = @import("std");
const fft = @import("fft.zig");
const simd = @import("simd.zig");
const fast_math = @import("fast_math.zig");

/// Spectra are plain arrays here, with bin k at (k + ½)/points of the Nyquist frequency.
pub const Shaper = struct {
    transform: fft.Fft,
    bins: []const [simd.lanes]u32,
    filter: []fft.Leaf,
    data: []fft.Leaf,

    /// `points` is 256 times a power of 4, and at least the length of the responses.
    pub fn init(arena: std.mem.Allocator, points: usize) !Shaper {
        const transform: fft.Fft = try .init(arena, points);
        const bins = try arena.alloc([simd.lanes]u32, points / simd.lanes);
        for (bins, 0..) |*each, vector| each.* = transform.binsOf(vector);
        return .{
            .transform = transform,
            .bins = bins,
            .filter = try arena.alloc(fft.Leaf, transform.leaves()),
            .data = try arena.alloc(fft.Leaf, transform.leaves()),
        };
    }

    pub fn hertzOf(self: *const Shaper, bin: usize, rate: u32) f64 {
        return (@as(f64, @floatFromInt(bin)) + 0.5) * @as(f64, @floatFromInt(rate)) / @as(f64, @floatFromInt(2 * self.transform.points));
    }

    /// The squared magnitude of `taps` at each bin.
    pub fn measure(self: *Shaper, taps: []const f32, power: []f32) void {
        fft.fill(self.data, taps, 1);
        self.transform.forward(self.data);
        for (fft.vectors(self.data), self.bins) |value, bins| {
            for (@as([simd.lanes]f32, value.re * value.re + value.im * value.im), bins) |squared, bin| power[bin] = squared;
        }
    }

    /// Passes `taps` through `response`, keeping their length.
    pub fn convolve(self: *Shaper, taps: []f32, response: []const f32) void {
        fft.fill(self.filter, response, 1);
        self.transform.forward(self.filter);
        fft.fill(self.data, taps, 1 / @as(f32, @floatFromInt(self.transform.points)));
        self.transform.forward(self.data);
        for (fft.vectors(self.data), fft.vectors(self.filter)) |*value, gain| value.* = value.times(gain);
        self.transform.inverse(self.data);
        for (taps, 0..) |*tap, index| tap.* = fft.sample(self.data, index).*;
    }

    /// Passes `taps` through the minimum-phase filter with a gain of `decibels` at each bin, keeping their length.
    pub fn shape(self: *Shaper, taps: []f32, decibels: []const f32) void {
        const scale = 1 / @as(f32, @floatFromInt(self.transform.points));
        const filter = fft.vectors(self.filter);

        // Folding the cepstrum onto positive time gives the logarithm of the magnitude its minimum phase.
        for (filter, self.bins) |*value, bins| {
            var gains: [simd.lanes]f32 = undefined;
            for (&gains, bins) |*gain, bin| gain.* = decibels[bin] * (std.math.ln10 / 20.0);
            value.* = .{ .re = gains, .im = simd.zero };
        }
        self.transform.inverse(self.filter);
        for (filter) |*value| value.* = .{ .re = value.re * simd.splat(2 * scale), .im = simd.zero };
        fft.sample(self.filter, 0).* /= 2;
        self.transform.forward(self.filter);

        fft.fill(self.data, taps, scale);
        self.transform.forward(self.data);
        for (fft.vectors(self.data), filter) |*value, logarithm| {
            const magnitude = fast_math.exp(logarithm.re);
            value.* = value.times(.{ .re = magnitude * @cos(logarithm.im), .im = magnitude * @sin(logarithm.im) });
        }
        self.transform.inverse(self.data);
        for (taps, 0..) |*tap, index| tap.* = fft.sample(self.data, index).*;
    }
};
