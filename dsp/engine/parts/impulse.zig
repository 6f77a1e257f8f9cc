//! An impulse response in memory, and why a file could not become one.

const std = @import("std");

pub const Impulse = struct {
    rate: u32,
    /// 1, 2 or 4 for the convolver. Virtual surround has 7 or 14, or a ring (head.zig).
    channels: u32,
    /// Planar: all of channel 0, then all of channel 1, and so on. Every sample is finite.
    samples: []f32,
    /// Frames that lie before time zero: the pre-ringing that resampling leaves.
    lead: u32 = 0,

    pub fn deinit(self: Impulse, gpa: std.mem.Allocator) void {
        gpa.free(self.samples);
    }

    pub fn frames(self: Impulse) usize {
        return self.samples.len / self.channels;
    }

    pub fn channel(self: Impulse, index: usize) []f32 {
        return self.samples[index * self.frames() ..][0..self.frames()];
    }
};

/// A message for the user, with the cause and the remedy. Long ones are cut short.
pub const Problem = struct {
    buffer: [1024]u8 = undefined,
    len: usize = 0,

    pub fn set(self: *Problem, comptime format: []const u8, arguments: anytype) void {
        var writer: std.Io.Writer = .fixed(&self.buffer);
        writer.print(format, arguments) catch {};
        self.len = writer.end;
    }

    /// Empty when there is no problem.
    pub fn text(self: *const Problem) []const u8 {
        return self.buffer[0..self.len];
    }
};
