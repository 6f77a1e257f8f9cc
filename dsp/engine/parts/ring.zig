//! A fixed delay, longer than a run of frames, that is written right where it was just read. It moves a third of the
//! memory that a `Delay` does, which tells when there are sixteen of them.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");
const lanes = simd.lanes;

/// How far a run's whole vectors can reach past its last frame.
const overhang = 3 * lanes;

pub const Ring = struct {
    /// The ring, then room for a copy of its start, so that a run across its end is contiguous.
    buffer: []align(64) f32,
    length: usize,
    /// Reading is this far ahead of writing: enough that the spare lanes of a last vector overwrite nothing unread.
    ahead: usize,
    position: usize = 0,

    pub fn init(arena: std.mem.Allocator, delay: usize) !Ring {
        const length = (simd.count(delay) + 1) * lanes;
        const buffer = try arena.alignedAlloc(f32, .@"64", length + block.max_frames + overhang + lanes);
        @memset(buffer, 0);
        return .{ .buffer = buffer, .length = length, .ahead = length - delay };
    }

    pub fn reset(self: *Ring) void {
        @memset(self.buffer[0..self.length], 0);
        self.position = 0;
    }

    /// A whole number of vectors.
    pub fn longestRun(self: *const Ring) usize {
        return self.length - overhang;
    }

    /// Where the next `frames` samples are written. The delayed ones are `ahead` further on, and each vector of them
    /// must be read before the same vector is written. `close` must follow.
    pub inline fn open(self: *Ring, frames: usize) [*]f32 {
        const start = self.buffer.ptr;
        simd.copy(start + self.length, start, self.position + frames + overhang -| self.length);
        return start + self.position;
    }

    pub inline fn close(self: *Ring, frames: usize) void {
        self.position += frames;
        if (self.position < self.length) return;
        self.position -= self.length;
        simd.copy(self.buffer.ptr, self.buffer.ptr + self.length, self.position);
    }
};
