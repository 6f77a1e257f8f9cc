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
    /// What earlier steps add to the one under way, if `summed`.
    earlier: [2]fft.Leaf = undefined,
    summed: bool = false,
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
        self.summed = false;
    }

    pub fn process(self: *Fir, kernel: partitions.Kernel, io: block.Block) void {
        if (!self.begun) self.history.advance();
        if (io.frames == block.max_frames) self.processWhole(kernel, io) else self.processPart(kernel, io);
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
        if (!self.begun or !self.summed) self.history.convolveEarlier(kernel, 0, .{ &self.earlier[0], &self.earlier[1] });
        self.summed = true;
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
