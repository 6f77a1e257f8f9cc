//! Takes frames of any raw format through a stream of the engine, in place.

const std = @import("std");
const c = @import("gst");
const frames = @import("frames.zig");
const interface = @import("../../engine/interface.zig");
const Codec = @import("codec.zig").Codec;
const Stream = @import("../../control/stream.zig").Stream;

const gpa = std.heap.c_allocator;

/// Frames converted at a time: a size that the engine is fast at, and that stays in the cache.
const block = 512;

pub const Samples = struct {
    stream: *Stream,
    codec: Codec,
    scratch: []f32,

    pub fn init(info: *const c.GstAudioInfo, stream: *Stream) error{OutOfMemory}!Samples {
        const scratch = try gpa.alloc(f32, block * @as(usize, @intCast(info.channels)));
        const codec: Codec = .init(info.finfo);
        // It takes a millisecond, which the direct formats need not spend.
        if (codec.format.format != c.GST_AUDIO_FORMAT_F32 and codec.format.format != c.GST_AUDIO_FORMAT_S16) codec.warmUp();
        return .{ .stream = stream, .codec = codec, .scratch = scratch };
    }

    pub fn deinit(self: Samples) void {
        self.codec.deinit();
        gpa.free(self.scratch);
    }

    pub fn process(self: Samples, view: *frames.View, first: usize, length: usize, dither: bool) void {
        if (self.processDirectly(view, first, length, dither)) return;
        var done: usize = 0;
        while (done < length) : (done += block) self.processConverted(view, first + done, @min(block, length - done), dither);
    }

    /// False if the engine cannot work on these samples where they lie.
    fn processDirectly(self: Samples, view: *frames.View, first: usize, length: usize, dither: bool) bool {
        switch (self.codec.format.format) {
            c.GST_AUDIO_FORMAT_F32 => {
                var room: [interface.max_channels][*]f32 = undefined;
                self.processFloats(planesOf(f32, view, first, &room) orelse return false, length);
            },
            c.GST_AUDIO_FORMAT_S16 => {
                var room: [interface.max_channels][*]i16 = undefined;
                const planes = planesOf(i16, view, first, &room) orelse return false;
                if (planes.len > 1) {
                    self.stream.processS16Planes(planes, length, dither);
                } else self.stream.processS16(planes[0][0 .. length * self.stream.channels], dither);
            },
            else => return false,
        }
        return true;
    }

    fn processConverted(self: Samples, view: *frames.View, first: usize, length: usize, dither: bool) void {
        const plane_samples = length * view.channelsInPlane();
        var room: [interface.max_channels][*]f32 = undefined;
        const planes = room[0..view.planes()];
        for (planes, 0..) |*plane, index| {
            plane.* = self.scratch[index * plane_samples ..].ptr;
            self.codec.read(view.bytes(index, first, length), plane.*[0..plane_samples]);
        }
        const bypassed = self.stream.sync().bypassed;
        self.processFloats(planes, length);
        // Floats cannot hold every S32 or F64 sample, so a bypass is exact only if nothing is written back.
        if (bypassed and self.stream.sync().bypassed) return;
        const ceiling = self.stream.program.settings.fraction(.lim_threshold);
        for (planes, 0..) |plane, index| self.codec.write(plane[0..plane_samples], view.bytes(index, first, length), dither, ceiling);
    }

    fn processFloats(self: Samples, planes: []const [*]f32, length: usize) void {
        if (planes.len > 1) return self.stream.process(planes, length);
        self.stream.processInterleaved(planes[0][0 .. length * self.stream.channels]);
    }
};

/// Null if a plane is not aligned for `T`.
fn planesOf(comptime T: type, view: *frames.View, first: usize, room: *[interface.max_channels][*]T) ?[]const [*]T {
    const planes = room[0..view.planes()];
    for (planes, 0..) |*plane, index| {
        const start = view.bytes(index, first, 1).ptr;
        if (!std.mem.isAligned(@intFromPtr(start), @alignOf(T))) return null;
        plane.* = @ptrCast(@alignCast(start));
    }
    return planes;
}
