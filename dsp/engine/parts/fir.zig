//! A short FIR filter that adds no delay, by overlap-save on the engine's grid of 256 frames.
//!
//! A block that fills only part of the grid is transformed as it stands, with silence for the frames yet to come,
//! which cannot reach the frames that are wanted now. So any block length works, and whole blocks are the cheapest.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");
const fft = @import("fft.zig");
const partitions = @import("partitions.zig");

comptime {
    std.debug.assert(fft.leaf_points == block.max_frames);
}

pub const Fir = struct {
    transform: fft.Fft,
    history: partitions.History,
    /// The input of the last whole step of the grid, and of the step under way.
    previous: [2]block.Plane = undefined,
    current: [2]block.Plane = undefined,
    /// What earlier steps add to the one under way.
    earlier: [2]fft.Leaf = undefined,
    /// That, and the history's sums, are of another kernel.
    stale: bool = false,
    begun: bool = false,

    /// `transform` has one leaf. Every kernel given to `process` has `count` partitions.
    pub fn init(arena: std.mem.Allocator, transform: fft.Fft, count: usize) !Fir {
        var self: Fir = .{ .transform = transform, .history = try .init(arena, fft.leaf_points, count) };
        self.reset();
        return self;
    }

    pub fn reset(self: *Fir) void {
        self.history.reset();
        self.previous = @splat(@splat(simd.zero));
        self.begun = false;
    }

    /// To be called when the next `process` brings another kernel.
    pub fn kernelChanged(self: *Fir) void {
        self.stale = true;
    }

    pub fn process(self: *Fir, kernel: partitions.Kernel, io: block.Block) void {
        if (!self.begun) self.history.advance();
        if (io.frames == block.max_frames and !self.stale) self.processWhole(kernel, io) else self.processPart(kernel, io);
    }

    fn processWhole(self: *Fir, kernel: partitions.Kernel, io: block.Block) void {
        var work: [2]fft.Leaf = undefined;
        for (&work, &self.previous, io.planes) |*leaf, *previous, *plane| {
            for (leaf, previous, plane) |*bins, *before, now| {
                bins.* = .{ .re = before.*, .im = now };
                before.* = now;
            }
            self.transform.forwardLeaf(leaf, 0);
        }
        self.history.convolve(kernel, 0, .{ &work[0], &work[1] });
        for (&work, io.planes) |*leaf, *plane| self.unload(leaf, plane);
    }

    fn processPart(self: *Fir, kernel: partitions.Kernel, io: block.Block) void {
        if (!self.begun) self.current = @splat(@splat(simd.zero));
        if (!self.begun) self.history.convolveEarlier(kernel, 0, .{ &self.earlier[0], &self.earlier[1] });
        if (self.stale) self.history.convolveEarlierAgain(kernel, 0, .{ &self.earlier[0], &self.earlier[1] });
        self.stale = false;
        self.begun = io.offset + io.frames < block.max_frames;

        var work: [2]fft.Leaf = undefined;
        for (&work, &self.previous, &self.current, io.planes) |*leaf, *previous, *current, *plane| {
            @memcpy(block.samples(current)[io.offset..][0..io.frames], block.samples(plane)[0..io.frames]);
            for (leaf, previous, current) |*bins, before, now| bins.* = .{ .re = before, .im = now };
            if (!self.begun) previous.* = current.*;
            self.transform.forwardLeaf(leaf, 0);
        }
        self.history.convolveNewest(kernel, 0, .{ &work[0], &work[1] }, .{ &self.earlier[0], &self.earlier[1] });
        for (&work, io.planes) |*leaf, *plane| {
            var output: block.Plane = undefined;
            self.unload(leaf, &output);
            @memcpy(block.samples(plane)[0..io.frames], block.samples(&output)[io.offset..][0..io.frames]);
        }
    }

    /// The first half of the result holds the wrap-around; the second is the output.
    fn unload(self: *const Fir, leaf: *fft.Leaf, output: *block.Plane) void {
        self.transform.inverseLeaf(leaf, 0);
        for (output, leaf) |*y, *bins| y.* = bins.im;
    }
};

test "a change of kernel holds from the next frame, for any length and at any place in the grid and in a batch" {
    var arena: std.heap.ArenaAllocator = .init(std.testing.allocator);
    defer arena.deinit();
    var prng: std.Random.DefaultPrng = .init(1);
    const random = prng.random();
    const transform: fft.Fft = try .init(arena.allocator(), fft.leaf_points);
    var noise: [3][8192]f32 = undefined;
    for (&noise) |*each| for (each) |*x| {
        x.* = random.float(f32) - 0.5;
    };
    for ([_]usize{ 700, 1025, 1026, 1537, 2400 }) |length| {
        var kernels: [2]partitions.Kernel = undefined;
        for (&kernels, noise[0..2]) |*kernel, *taps| kernel.* = try .init(arena.allocator(), &transform, &.{taps[0..length]}, 1);
        var fir: Fir = try .init(arena.allocator(), transform, kernels[0].partitions);
        var which: u1 = 0;
        for (0..2) |_| {
            defer fir.reset();
            var at: usize = 0;
            while (at < noise[2].len) {
                const offset = at % block.max_frames;
                const frames = if (random.boolean()) block.max_frames - offset else random.intRangeAtMost(usize, 1, block.max_frames - offset);
                if (random.uintLessThan(u8, 4) == 0) {
                    which = ~which;
                    fir.kernelChanged();
                }
                var planes: [2]block.Plane = @splat(@splat(simd.zero));
                @memcpy(block.samples(&planes[1])[0..frames], noise[2][at..][0..frames]);
                fir.process(kernels[which], .{ .planes = &planes, .frames = frames, .offset = offset, .report = undefined });
                var wanted: f64 = 0;
                for (noise[which][0..@min(length, at + 1)], 0..) |tap, age| wanted += tap * noise[2][at - age];
                try std.testing.expectApproxEqAbs(wanted, block.samples(&planes[1])[0], 1e-4);
                at += frames;
            }
        }
    }
}
