//! Keeps sound on its timestamps when the latency changes. The engine gives one frame for each that it gets, so a
//! longer latency repeats some sound and a shorter one skips some. A splice undoes that, under a crossfade.

const c = @import("gst");
const frames = @import("frames.zig");
const metas = @import("metas.zig");
const Codec = @import("codec.zig").Codec;

const fade_ms = 10;

pub const Splice = struct {
    /// The frame at which the output leaves the input, and the one that it goes on from.
    leave: usize,
    rejoin: usize,
    fade: usize,
    /// Frames before and after splicing.
    length: usize,
    new_length: usize,

    /// Removes up to `excess` frames at or after frame `at`, or repeats them if `excess` is negative. Half of what
    /// is left of the buffer is kept for the fade, so short buffers share a change between them.
    pub fn plan(length: usize, at: usize, excess: isize, rate: c_int) ?Splice {
        const shift = @min(@abs(excess), (length - at) / 2);
        if (shift == 0) return null;
        return .{
            .leave = if (excess > 0) at else at + shift,
            .rejoin = if (excess > 0) at + shift else at,
            .fade = @min(length - at - shift, @as(usize, @intCast(rate)) * fade_ms / 1000),
            .length = length,
            .new_length = if (excess > 0) length - shift else length + shift,
        };
    }

    /// Removes the first `dropped` frames, with no fade.
    pub fn dropping(length: usize, dropped: usize) Splice {
        return .{ .leave = 0, .rejoin = dropped, .fade = 0, .length = length, .new_length = length - dropped };
    }

    /// Returns a new buffer.
    pub fn apply(self: Splice, info: *const c.GstAudioInfo, codec: Codec, buffer: *c.GstBuffer) frames.Error!*c.GstBuffer {
        var input: frames.View = undefined;
        try input.map(info, buffer, .read);
        defer input.unmap();

        const result = frames.silent(info, self.new_length);
        _ = c.gst_buffer_copy_into(result, buffer, c.GST_BUFFER_COPY_FLAGS, 0, 0);
        metas.copy(result, buffer, .movable);
        var output: frames.View = undefined;
        output.map(info, result, .write) catch unreachable;
        defer output.unmap();

        output.copy(0, &input, 0, self.leave);
        for (0..input.planes()) |plane| self.crossfade(codec, &input, &output, plane);
        output.copy(self.leave + self.fade, &input, self.rejoin + self.fade, self.length - self.rejoin - self.fade);
        return result;
    }

    fn crossfade(self: Splice, codec: Codec, input: *const frames.View, output: *frames.View, plane: usize) void {
        var old: [1024]f32 = undefined;
        var new: [1024]f32 = undefined;
        const channels = input.channelsInPlane();
        var done: usize = 0;
        while (done < self.fade) {
            const length = @min(self.fade - done, old.len / channels);
            const mixed = old[0 .. length * channels];
            codec.read(input.bytes(plane, self.leave + done, length), mixed);
            codec.read(input.bytes(plane, self.rejoin + done, length), new[0..mixed.len]);
            for (mixed, new[0..mixed.len], 0..) |*sample, other, index| {
                const x = @as(f32, @floatFromInt(done + index / channels + 1)) / @as(f32, @floatFromInt(self.fade + 1));
                sample.* += (other - sample.*) * x * x * (3 - 2 * x);
            }
            codec.write(mixed, output.bytes(plane, self.leave + done, length), false, 1);
            done += length;
        }
    }
};
