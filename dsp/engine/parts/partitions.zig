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

/// The bins that are summed together: enough that no addition waits for the one before it.
pub const Bins = [2]Complex;
const runs_in_leaf = @sizeOf(Leaf) / @sizeOf(Bins);

/// A history larger than this is taken not to stay in the cache.
const cached_bytes = 512 << 10;

fn runs(leaf: *Leaf) *[runs_in_leaf]Bins {
    return @ptrCast(leaf);
}

pub const Kernel = struct {
    /// By run of bins, then partition, then channel.
    spectra: []const Bins,
    partitions: usize,
    /// 1: the same on both sides. 2: left and right. 4: L→L, L→R, R→L, R→R.
    channels: usize,

    /// Cuts each channel's taps, times `gain`, into partitions as long as the transform has points. Overlap-save leaves
    /// room for one tap more, which the last partition uses.
    pub fn init(arena: std.mem.Allocator, transform: *const fft.Fft, channels: []const []const f32, gain: f32) !Kernel {
        const points = transform.points;
        const partitions = @max(1, (channels[0].len + points - 2) / points);
        const spectra = try arena.alloc(Bins, transform.leaves() * runs_in_leaf * partitions * channels.len);
        const data = try arena.alloc(Leaf, transform.leaves());
        defer arena.free(data);
        for (0..partitions) |partition| for (channels, 0..) |taps, channel| {
            const part = taps[partition * points .. if (partition + 1 == partitions) taps.len else (partition + 1) * points];
            fft.fill(data, part, gain / @as(f32, @floatFromInt(points)));
            transform.forward(data);
            for (data, 0..) |*leaf, index| for (runs(leaf), index * runs_in_leaf..) |bins, run| {
                spectra[(run * partitions + partition) * channels.len + channel] = bins;
            };
        };
        return .{ .spectra = spectra, .partitions = partitions, .channels = channels.len };
    }
};

/// The spectra of the latest stereo input blocks.
pub const History = struct {
    /// By run of bins, then slot. Slots are a ring in which age rises with the index.
    spectra: [][2]Bins,
    slots: usize,
    newest: usize = 0,
    /// Blocks since the reset. Older slots are never read, so a reset need not clear megabytes.
    filled: usize = 0,

    pub fn init(arena: std.mem.Allocator, points: usize, slots: usize) !History {
        const spectra = try arena.alloc([2]Bins, points / fft.leaf_points * runs_in_leaf * slots);
        // Touches the pages now, so that the audio thread does not fault them in.
        for (spectra) |*slot| slot[0][0].re = simd.zero;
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
        if (self.spectra.len * @sizeOf([2]Bins) > cached_bytes) self.sum(.all_from_memory, kernel, leaf, sides) else self.sum(.all, kernel, leaf, sides);
    }

    /// As `convolve`, in two parts. `convolveEarlier` ignores what `sides` holds, and its result is `earlier`.
    pub fn convolveNewest(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf, earlier: [2]*const Leaf) void {
        self.sum(.newest, kernel, leaf, sides);
        for (sides, earlier) |side, sums| for (side, sums) |*bins, more| {
            bins.* = .{ .re = bins.re + more.re, .im = bins.im + more.im };
        };
    }

    pub fn convolveEarlier(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        self.sum(.earlier, kernel, leaf, sides);
    }

    fn sum(self: History, comptime blocks: enum { all, all_from_memory, newest, earlier }, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        switch (kernel.channels) {
            inline 1, 2, 4 => |channels| for (runs(sides[0]), runs(sides[1]), leaf * runs_in_leaf..) |*left, *right, run| {
                const ring = self.spectra[run * self.slots ..][0..self.slots];
                const parts = @as([*]const [channels]Bins, @ptrCast(kernel.spectra.ptr)) + run * self.slots;
                var total: [2]Bins = @splat(@splat(.zero));
                if (blocks == .all_from_memory) fetchAhead(&ring[0], &parts[0]);
                if (blocks != .earlier) {
                    const input = [2]Bins{ left.*, right.* };
                    addProducts(channels, &total, &input, &parts[0]);
                    ring[self.newest] = input;
                }
                var slot = self.newest;
                if (blocks != .newest) for (parts[1..self.filled], 1..) |*part, age| {
                    if (blocks == .all_from_memory) fetchAhead(&ring[age], part);
                    slot = if (slot + 1 == ring.len) 0 else slot + 1;
                    addProducts(channels, &total, &ring[slot], part);
                };
                left.*, right.* = total;
            },
            else => unreachable,
        }
    }
};

/// The ring's wrap throws the CPU's own prefetching off. Asking past an array's end is harmless.
inline fn fetchAhead(slot: anytype, part: anytype) void {
    inline for (.{ slot, part }) |item| inline for (0..@sizeOf(@TypeOf(item.*)) / 64) |line| {
        @prefetch(@as([*]const u8, @ptrCast(item)) + 4096 + 64 * line, .{ .locality = 2 });
    };
}

inline fn addProducts(comptime channels: usize, total: *[2]Bins, input: *const [2]Bins, part: *const [channels]Bins) void {
    inline for (0..2) |index| inline for (0..@max(2, channels)) |path| {
        const x = input[if (channels == 4) path / 2 else path][index];
        const h = part[path % channels][index];
        const y = &total[path % 2][index];
        y.* = .{ .re = simd.fma(-x.im, h.im, simd.fma(x.re, h.re, y.re)), .im = simd.fma(x.im, h.re, simd.fma(x.re, h.im, y.im)) };
    };
}
