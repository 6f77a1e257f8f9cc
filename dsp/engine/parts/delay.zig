//! A delay line whose past is one contiguous run, so that it is read with plain vector loads. When the buffer fills,
//! the past is moved back to its start.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");

pub const Delay = struct {
    buffer: []align(64) f32,
    /// How many frames back it can be read.
    reach: usize,
    head: usize,

    pub fn init(arena: std.mem.Allocator, reach: usize) !Delay {
        const kept = keptFor(reach);
        const buffer = try arena.alignedAlloc(f32, .@"64", kept + @max(kept, 3 * block.max_frames) + block.max_frames + simd.lanes);
        @memset(buffer, 0);
        return .{ .buffer = buffer, .reach = reach, .head = kept };
    }

    pub fn initPair(arena: std.mem.Allocator, reach: usize) ![2]Delay {
        return .{ try init(arena, reach), try init(arena, reach) };
    }

    pub fn reset(self: *Delay) void {
        self.head = keptFor(self.reach);
        @memset(self.buffer[0..self.head], 0);
    }

    /// Where the caller writes the next `frames` samples, in whole vectors. The past lies right before it.
    pub inline fn extend(self: *Delay, frames: usize) [*]f32 {
        if (self.head + frames + simd.lanes > self.buffer.len) self.rewind();
        defer self.head += frames;
        return self.buffer.ptr + self.head;
    }

    /// Appends a block, and returns where its first sample now lies.
    pub inline fn push(self: *Delay, plane: *const block.Plane, frames: usize) [*]const f32 {
        const now = self.extend(frames);
        for (plane[0..simd.count(frames)], 0..) |x, index| simd.store(now + index * simd.lanes, x);
        return now;
    }

    /// Delays a block in place by the line's whole reach, or less.
    pub fn process(self: *Delay, plane: *block.Plane, frames: usize, by: usize) void {
        std.debug.assert(by <= self.reach);
        const then = self.push(plane, frames) - by;
        for (plane[0..simd.count(frames)], 0..) |*x, index| x.* = simd.load(then + index * simd.lanes);
    }

    fn rewind(self: *Delay) void {
        const kept = keptFor(self.reach);
        simd.copy(self.buffer.ptr, self.buffer.ptr + self.head - kept, kept);
        self.head = kept;
    }

    /// Whole vectors of the past, so that whole blocks are written without straddling cache lines.
    fn keptFor(reach: usize) usize {
        return simd.count(reach) * simd.lanes;
    }
};
