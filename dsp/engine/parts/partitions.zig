//! Uniformly partitioned convolution in the frequency domain: the spectra of a response's equal parts, the spectra of
//! as many past input blocks, and the sum of their products.
//!
//! On a live stream, fetching those spectra costs more than multiplying them. So blocks are taken in batches of four.
//! As a batch begins, one pass over all earlier ones sums what they add to each of its blocks. A block then needs only
//! the products within its batch. Leaves begin their batches in turns, so that each block has the same work.

const std = @import("std");
const simd = @import("simd.zig");
const fft = @import("fft.zig");
const Complex = fft.Complex;
const Leaf = fft.Leaf;

const batch = 4;
const vectors = @sizeOf(Leaf) / @sizeOf(Complex);

/// The earlier batches that a response reaches back to. One that fits into a batch needs none.
fn batchesFor(partitions: usize) usize {
    return if (partitions <= batch) 0 else (partitions + batch - 2) / batch;
}

/// The partitions that a pass reads, from the second on.
fn rowLength(batches: usize) usize {
    return if (batches == 0) 0 else (batches + 1) * batch - 1;
}

/// Of one leaf's products, where a slice of a transform's pass costs 1.
pub fn cost(partitions: usize, channels: usize) usize {
    const batches = batchesFor(partitions);
    return (if (batches == 0) 4 * partitions else 16 + 9 * batches) * (channels + 2) / 12;
}

/// Partitions are as long as the transform has points. Overlap-save leaves room for one tap more, which the last uses.
pub fn countFor(transform: *const fft.Fft, taps: usize) usize {
    return @max(1, (taps + transform.points - 2) / transform.points);
}

/// Leaves the spectrum of one partition, times `gain`, in `data`.
pub fn transformOne(transform: *const fft.Fft, data: []Leaf, taps: []const f32, partition: usize, gain: f32) void {
    const points = transform.points;
    const end = if (partition + 1 == countFor(transform, taps.len)) taps.len else (partition + 1) * points;
    fft.fill(data, taps[partition * points .. end], gain / @as(f32, @floatFromInt(points)));
    transform.forward(data);
}

pub const Kernel = struct {
    /// First the partitions of one batch: by leaf, partition and channel. Then the rows: by vector and channel.
    spectra: []const Complex,
    partitions: usize,
    /// 1: the same on both sides. 2: left and right. 4: L→L, L→R, R→L, R→R.
    channels: usize,

    pub fn init(arena: std.mem.Allocator, transform: *const fft.Fft, channels: []const []const f32, gain: f32) !Kernel {
        const partitions = countFor(transform, channels[0].len);
        const near = @min(partitions, batch);
        const row = rowLength(batchesFor(partitions));
        const spectra = try arena.alloc(Complex, transform.leaves() * vectors * channels.len * (near + row));
        const rows = spectra[transform.leaves() * vectors * channels.len * near ..];
        @memset(rows, .zero);
        const data = try arena.alloc(Leaf, transform.leaves());
        defer arena.free(data);
        for (0..partitions) |partition| for (channels, 0..) |taps, channel| {
            transformOne(transform, data, taps, partition, gain);
            if (partition < near) for (data, 0..) |*leaf, index| {
                spectra[((index * near + partition) * channels.len + channel) * vectors ..][0..vectors].* = leaf.*;
            };
            if (partition > 0 and row > 0) for (fft.vectors(data), 0..) |bins, index| {
                rows[(index * channels.len + channel) * row + partition - 1] = bins;
            };
        };
        return .{ .spectra = spectra, .partitions = partitions, .channels = channels.len };
    }
};

/// The spectra of the latest stereo input blocks.
pub const History = struct {
    /// For each leaf, the batch under way: the blocks that have come, and for the rest what earlier batches add to them.
    current: [][batch][2]Leaf,
    /// By vector and side, a ring of batches. In the ring and in a batch, age rises with the index.
    earlier: [][batch]Complex,
    partitions: usize,
    /// Blocks since the reset. Older ones are never read, so a reset need not clear megabytes.
    blocks: usize = 0,

    pub fn init(arena: std.mem.Allocator, points: usize, partitions: usize) !History {
        const leaves = if (partitions == 0) 0 else points / fft.leaf_points;
        const current = try arena.alloc([batch][2]Leaf, leaves);
        const earlier = try arena.alloc([batch]Complex, leaves * vectors * 2 * batchesFor(partitions));
        // Touches the pages now, so that the audio thread does not fault them in.
        @memset(std.mem.sliceAsBytes(current), 0);
        @memset(std.mem.sliceAsBytes(earlier), 0);
        return .{ .current = current, .earlier = earlier, .partitions = partitions };
    }

    pub fn reset(self: *History) void {
        self.blocks = 0;
    }

    /// Makes room for the next block.
    pub fn advance(self: *History) void {
        self.blocks += 1;
    }

    /// Takes one leaf of the newest block's spectrum, and leaves in its place that of the output.
    pub fn convolve(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        self.begin(kernel, leaf);
        self.sum(.all, kernel, leaf, sides, undefined);
    }

    /// As `convolve`, in two parts. The second may be repeated, and takes the result of the first as `earlier`.
    pub fn convolveEarlier(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        self.begin(kernel, leaf);
        self.sum(.earlier, kernel, leaf, sides, undefined);
    }

    pub fn convolveNewest(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf, earlier: [2]*const Leaf) void {
        self.sum(.newest, kernel, leaf, sides, earlier);
    }

    /// For a change of kernel, after the first part of a block: gives that part's result anew, and mends the batch.
    pub fn convolveEarlierAgain(self: *History, kernel: Kernel, leaf: usize, sides: [2]*Leaf) void {
        self.passOver(kernel, leaf);
        self.sum(.earlier, kernel, leaf, sides, undefined);
    }

    /// The newest block's number in this leaf's count, which starts inside the first batch.
    fn turn(self: History, leaf: usize) usize {
        return self.blocks - 1 + leaf % batch;
    }

    fn ringOf(self: History, leaf: usize, vector: usize, side: usize) [][batch]Complex {
        const batches = batchesFor(self.partitions);
        return self.earlier[((leaf * vectors + vector) * 2 + side) * batches ..][0..batches];
    }

    fn newestSlot(self: History, leaf: usize) usize {
        const batches = batchesFor(self.partitions);
        return batches - 1 - self.turn(leaf) / batch % batches;
    }

    fn begin(self: History, kernel: Kernel, leaf: usize) void {
        const current = &self.current[leaf];
        if (self.blocks == 1) return @memset(std.mem.asBytes(current), 0);
        if (self.earlier.len == 0 or self.turn(leaf) % batch > 0) return;
        const slot = self.newestSlot(leaf);
        for (0..vectors) |vector| for (0..2) |side| {
            inline for (&self.ringOf(leaf, vector, side)[slot], 1..) |*bins, age| bins.* = current[batch - age][side][vector];
        };
        self.passOver(kernel, leaf);
    }

    /// Sums what the earlier batches add to the newest block, and to those of its batch that are yet to come.
    fn passOver(self: History, kernel: Kernel, leaf: usize) void {
        if (self.earlier.len == 0) return;
        const batches = batchesFor(self.partitions);
        const row = rowLength(batches);
        const rows = kernel.spectra[self.current.len * vectors * kernel.channels * batch ..].ptr;
        const newest = self.newestSlot(leaf);
        const filled = @min(self.turn(leaf) / batch, batches);
        const place = self.turn(leaf) % batch;
        for (0..vectors) |vector| for (0..2) |side| {
            var totals: [batch]Complex = @splat(.zero);
            for (0..if (kernel.channels == 4) 2 else 1) |from| {
                const ring = self.ringOf(leaf, vector, if (kernel.channels == 4) from else side);
                var parts = rows + ((leaf * vectors + vector) * kernel.channels + ((2 * from + side) & (kernel.channels - 1))) * row;
                var slot = newest;
                for (0..filled) |_| {
                    inline for (0..batch) |age| inline for (&totals, 0..) |*total, later| addProduct(total, ring[slot][age], parts[age + later]);
                    parts += batch;
                    slot = if (slot + 1 == batches) 0 else slot + 1;
                }
            }
            inline for (totals, 0..) |total, later| if (later >= place) {
                self.current[leaf][later][side][vector] = total;
            };
        };
    }

    /// The products within the batch. Without earlier batches, this one is a ring.
    fn sum(self: History, comptime blocks: enum { all, earlier, newest }, kernel: Kernel, leaf: usize, sides: [2]*Leaf, earlier: [2]*const Leaf) void {
        const place = self.turn(leaf) % batch;
        const current = &self.current[leaf];
        const is_ring = self.earlier.len == 0;
        const ages = if (is_ring) self.partitions else place + 1;
        switch (kernel.channels) {
            inline 1, 2, 4 => |channels| {
                const parts = @as([*]const [channels]Leaf, @ptrCast(kernel.spectra.ptr)) + leaf * @min(self.partitions, batch);
                for (0..vectors) |vector| {
                    const own = [2]*Complex{ &current[place][0][vector], &current[place][1][vector] };
                    var totals: [2]Complex = if (blocks == .newest) pairAt(earlier, vector) else if (is_ring) @splat(.zero) else .{ own[0].*, own[1].* };
                    if (blocks != .earlier) {
                        const input = pairAt(sides, vector);
                        addProducts(channels, &totals, input, &parts[0], vector);
                        own[0].*, own[1].* = input;
                    }
                    if (blocks != .newest) inline for (1..batch) |age| if (age < ages) {
                        const past = &current[(place + batch - age) % batch];
                        addProducts(channels, &totals, .{ past[0][vector], past[1][vector] }, &parts[age], vector);
                    };
                    sides[0][vector], sides[1][vector] = totals;
                }
            },
            else => unreachable,
        }
    }
};

inline fn pairAt(sides: [2]*const Leaf, vector: usize) [2]Complex {
    return .{ sides[0][vector], sides[1][vector] };
}

inline fn addProducts(comptime channels: usize, totals: *[2]Complex, input: [2]Complex, part: *const [channels]Leaf, vector: usize) void {
    inline for (0..@max(2, channels)) |path| {
        addProduct(&totals[path % 2], input[if (channels == 4) path / 2 else path], part[path % channels][vector]);
    }
}

pub inline fn addProduct(y: *Complex, x: Complex, h: Complex) void {
    y.* = .{ .re = simd.fma(-x.im, h.im, simd.fma(x.re, h.re, y.re)), .im = simd.fma(x.im, h.re, simd.fma(x.re, h.im, y.im)) };
}
