//! Uniformly partitioned convolution in the frequency domain: the spectra of a response's equal parts, the spectra of
//! as many past input blocks, and the sum of their products.
//!
//! Both are stored with the partition as the innermost index, so that the sum reads memory straight through and
//! keeps its totals in registers.

const std = @import("std");
const simd = @import("simd.zig");
const fft = @import("fft.zig");
const Complex = fft.Complex;
const Leaf = fft.Leaf;

const leaf_vectors = @typeInfo(Leaf).array.len;

pub const Kernel = struct {
    /// By vector of bins, then partition, then channel.
    spectra: []const Complex,
    partitions: usize,
    /// 1: the same on both sides. 2: left and right. 4: L→L, L→R, R→L, R→R.
    channels: usize,

    /// Cuts each channel's taps, times `gain`, into partitions as long as the transform has points.
    pub fn init(arena: std.mem.Allocator, transform: *const fft.Fft, channels: []const []const f32, gain: f32) !Kernel {
        const points = transform.points;
        const partitions = (channels[0].len + points - 1) / points;
        const spectra = try arena.alloc(Complex, points / simd.lanes * partitions * channels.len);
        const data = try arena.alloc(Leaf, transform.leaves());
        defer arena.free(data);
        for (0..partitions) |partition| for (channels, 0..) |taps, channel| {
            const part = taps[partition * points .. @min(taps.len, (partition + 1) * points)];
            fft.fill(data, part, gain / @as(f32, @floatFromInt(points)));
            transform.forward(data);
            for (data, 0..) |*leaf, index| for (leaf, index * leaf_vectors..) |bins, vector| {
                spectra[(vector * partitions + partition) * channels.len + channel] = bins;
            };
        };
        return .{ .spectra = spectra, .partitions = partitions, .channels = channels.len };
    }
};

/// The spectra of the latest stereo input blocks.
pub const History = struct {
    /// By vector of bins, then slot. Slots are a ring in which age rises with the index.
    spectra: [][2]Complex,
    slots: usize,
    newest: usize = 0,
    /// Blocks since the reset. Older slots are never read, so a reset need not clear megabytes.
    filled: usize = 0,

    pub fn init(arena: std.mem.Allocator, points: usize, slots: usize) !History {
        const spectra = try arena.alloc([2]Complex, points / simd.lanes * slots);
        // Touches the pages now, so that the audio thread does not fault them in.
        @memset(spectra, .{ .zero, .zero });
        return .{ .spectra = spectra, .slots = slots };
    }

    pub fn reset(self: *History) void {
        self.filled = 0;
    }

    /// Makes room for the next block.
    pub fn advance(self: *History) void {
        self.newest = (if (self.newest == 0) self.slots else self.newest) - 1;
        self.filled = @min(self.filled + 1, self.slots);
    }

    /// Takes one leaf of the newest block's spectrum, and leaves in its place that of the output.
    pub fn convolve(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        switch (kernel.channels) {
            inline 1, 2, 4 => |channels| self.convolveAs(channels, kernel, leaf, sides),
            else => unreachable,
        }
    }

    /// The part of the output's spectrum that the earlier blocks give. For a transform of one leaf.
    pub fn sumEarlier(self: *History, kernel: Kernel, sums: *[2]Leaf) void {
        switch (kernel.channels) {
            inline 1, 2, 4 => |channels| for (0..leaf_vectors) |vector| {
                var total: Total(channels) = .{};
                self.addEarlier(channels, kernel, vector, &total);
                sums[0][vector], sums[1][vector] = total.result();
            },
            else => unreachable,
        }
    }

    /// As `convolve`, given the result of `sumEarlier`.
    pub fn convolveNewest(self: *History, kernel: Kernel, earlier: *const [2]Leaf, sides: *[2]Leaf) void {
        switch (kernel.channels) {
            inline 1, 2, 4 => |channels| for (&sides[0], &sides[1], 0..) |*left, *right, vector| {
                var total: Total(channels) = .{ .by_re = .{ earlier[0][vector], earlier[1][vector] } };
                self.addNewest(channels, kernel, vector, .{ left.*, right.* }, &total);
                left.*, right.* = total.result();
            },
            else => unreachable,
        }
    }

    fn convolveAs(self: *const History, comptime channels: usize, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        const history = self.*;
        for (sides[0], sides[1], leaf * leaf_vectors..) |*left, *right, vector| {
            var total: Total(channels) = .{};
            history.addNewest(channels, kernel, vector, .{ left.*, right.* }, &total);
            history.addEarlier(channels, kernel, vector, &total);
            left.*, right.* = total.result();
        }
    }

    inline fn addNewest(self: History, comptime channels: usize, kernel: Kernel, vector: usize, input: [2]Complex, total: *Total(channels)) void {
        self.spectra[vector * self.slots + self.newest] = input;
        total.add(&input, kernel.spectra[vector * self.slots * channels ..][0..channels]);
    }

    inline fn addEarlier(self: History, comptime channels: usize, kernel: Kernel, vector: usize, total: *Total(channels)) void {
        const ring = self.spectra.ptr + vector * self.slots;
        const parts = @as([*]const [channels]Complex, @ptrCast(kernel.spectra.ptr)) + vector * self.slots;
        const wrap = @min(self.filled, self.slots - self.newest);
        for (1..wrap) |age| total.add(&ring[self.newest + age], &parts[age]);
        for (wrap..self.filled) |age| total.add(&ring[age - wrap], &parts[age]);
    }
};

/// A running sum of products. Those with the kernel's real and imaginary parts are kept apart, so that no addition
/// waits for the one before it.
fn Total(comptime channels: usize) type {
    return struct {
        by_re: [2]Complex = .{ .zero, .zero },
        by_im: [2]Complex = .{ .zero, .zero },

        inline fn add(self: *@This(), input: *const [2]Complex, part: *const [channels]Complex) void {
            inline for (0..@max(2, channels)) |path| {
                const x = input[if (channels == 4) path / 2 else path];
                const h = part[path % channels];
                const by_re = &self.by_re[path % 2];
                const by_im = &self.by_im[path % 2];
                by_re.* = .{ .re = simd.fma(x.re, h.re, by_re.re), .im = simd.fma(x.im, h.re, by_re.im) };
                by_im.* = .{ .re = simd.fma(x.re, h.im, by_im.re), .im = simd.fma(x.im, h.im, by_im.im) };
            }
        }

        inline fn result(self: *const @This()) [2]Complex {
            var sides: [2]Complex = undefined;
            inline for (&sides, self.by_re, self.by_im) |*side, by_re, by_im| {
                side.* = .{ .re = by_re.re - by_im.im, .im = by_re.im + by_im.re };
            }
            return sides;
        }
    };
}
