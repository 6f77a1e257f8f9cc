//! Keeps sound on its timestamps when the latency changes. The engine gives one frame for each that it gets, so a
//! longer latency repeats some sound and a shorter one skips some. A splice undoes that: it crossfades the sound into
//! a shifted copy of itself, over as many buffers as the fade takes.

const c = @import("gst");
const frames = @import("frames.zig");
const metas = @import("metas.zig");
const support = @import("../../media/gstreamer.zig");
const Codec = @import("codec.zig").Codec;

const fade_ms = 10;

pub const Splice = struct {
    info: c.GstAudioInfo,
    codec: Codec,
    direction: enum { remove, repeat },
    shift: usize,
    fade: usize,
    /// Room for the `shift + fade` frames that the splice covers, of which `seen` have come.
    history: *c.GstBuffer,
    seen: usize,
    /// All of them came in GAP buffers.
    only_gaps: bool = true,

    /// Removes `excess` frames, or repeats that many if it is negative. After silence those frames are silent too, so
    /// there is no fade, which would blur a sound that starts just then.
    pub fn init(info: *const c.GstAudioInfo, codec: Codec, excess: isize, after_silence: bool) Splice {
        const fade = if (after_silence) 0 else @as(usize, @intCast(info.rate)) * fade_ms / 1000;
        return .{
            .info = info.*,
            .codec = codec,
            .direction = if (excess > 0) .remove else .repeat,
            .shift = @abs(excess),
            .fade = fade,
            .history = frames.silent(info, @abs(excess) + fade),
            .seen = if (after_silence and excess < 0) @abs(excess) else 0,
        };
    }

    pub fn deinit(self: Splice) void {
        support.unref(self.history);
    }

    /// Frames still to come before the splice is complete.
    pub fn remaining(self: Splice) usize {
        return self.shift + self.fade - self.seen;
    }

    /// Goes on with the frames of a writable buffer from `at`, and returns a new buffer unless nothing is ready.
    pub fn apply(self: *Splice, buffer: *c.GstBuffer, at: usize) frames.Error!?*c.GstBuffer {
        var input: frames.View = undefined;
        try input.map(&self.info, buffer, .write);
        defer input.unmap();
        if (support.hasFlag(buffer, c.GST_BUFFER_FLAG_GAP)) input.silence() else self.only_gaps = false;
        var history: frames.View = undefined;
        history.map(&self.info, self.history, .write) catch unreachable;
        defer history.unmap();

        // The first `shift` frames are what the fade's other side starts from. A repeat also plays them as they come.
        const taken = @min(self.remaining(), input.frames() - at);
        const leading = @min(taken, self.shift -| self.seen);
        const fade_from = (self.seen + leading) -| self.shift;
        history.copy(self.seen, &input, at, taken);
        self.seen += taken;

        const before = if (self.direction == .repeat) at + leading else at;
        const faded = taken - leading;
        const repeated = if (self.direction == .repeat and self.remaining() == 0) self.shift else 0;
        const after = input.frames() - at - taken;
        if (before + faded + repeated + after == 0) return null;

        const result = silentLike(&self.info, buffer, before + faded + repeated + after);
        support.setFlag(result, c.GST_BUFFER_FLAG_GAP, self.only_gaps);
        var output: frames.View = undefined;
        output.map(&self.info, result, .write) catch unreachable;
        defer output.unmap();
        output.copy(0, &input, 0, before);
        for (0..input.planes()) |plane| self.crossfade(&history, fade_from, &output, before, faded, plane);
        output.copy(before + faded, &history, self.fade, repeated);
        output.copy(before + faded + repeated, &input, at + taken, after);
        return result;
    }

    /// Writes `total` frames of the fade, from its frame `from`, to the output at `to`.
    fn crossfade(self: Splice, history: *const frames.View, from: usize, output: *frames.View, to: usize, total: usize, plane: usize) void {
        var old: [1024]f32 = undefined;
        var new: [1024]f32 = undefined;
        const old_offset = if (self.direction == .repeat) self.shift else 0;
        const channels = history.channelsInPlane();
        var done: usize = 0;
        while (done < total) {
            const length = @min(total - done, old.len / channels);
            const first = from + done;
            const mixed = old[0 .. length * channels];
            self.codec.read(history.bytes(plane, first + old_offset, length), mixed);
            self.codec.read(history.bytes(plane, first + self.shift - old_offset, length), new[0..mixed.len]);
            for (mixed, new[0..mixed.len], 0..) |*sample, other, index| {
                const x = @as(f32, @floatFromInt(first + index / channels + 1)) / @as(f32, @floatFromInt(self.fade + 1));
                sample.* += (other - sample.*) * x * x * (3 - 2 * x);
            }
            self.codec.write(mixed, output.bytes(plane, to + done, length), false, 1);
            done += length;
        }
    }
};

/// A new buffer with some of the frames of another, and no fade.
pub fn excerpt(info: *const c.GstAudioInfo, buffer: *c.GstBuffer, first: usize, length: usize) frames.Error!*c.GstBuffer {
    const result = silentLike(info, buffer, length);
    errdefer support.unref(result);
    try frames.copy(info, result, 0, buffer, first, length);
    return result;
}

/// Silence with the flags and metas of `model`.
fn silentLike(info: *const c.GstAudioInfo, model: *c.GstBuffer, length: usize) *c.GstBuffer {
    const result = frames.silent(info, length);
    _ = c.gst_buffer_copy_into(result, model, c.GST_BUFFER_COPY_FLAGS, 0, 0);
    metas.copy(result, model, .movable);
    return result;
}
