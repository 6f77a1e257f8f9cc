//! One chain on a path: the pipe of one of our sinks, and the effects that its sound goes through. Everything here is
//! under the lock of the path's client, except the atomics.

const std = @import("std");
const c = @import("pulse");
const Fifo = @import("fifo.zig").Fifo;
const Stream = @import("../../control/stream.zig").Stream;
const Tail = @import("../tail.zig").Tail;

pub const max_samples = 16384;
const fade_ms = 30;

pub const Lane = struct {
    node: std.DoublyLinkedList.Node = .{},
    fifo: Fifo,
    watch: ?*c.pa_io_event = null,
    /// Without one the pipe is not read, so players wait and lose nothing.
    stream: ?*Stream = null,
    /// The stream before, while it fades out.
    fading: ?*Stream = null,
    fade_frames_left: usize = 0,
    /// Players are writing, so the path waits for their samples.
    flowing: bool = false,
    /// The server has said that they have stopped, so there is no need to wait once the pipe is empty.
    stopping: bool = false,
    /// Lingers until the last sound has left the server's buffer.
    tail: Tail = .{ .linger_ms = 20 },
    /// Read from the pipe, and not yet processed.
    input: [max_samples]f32 = undefined,
    input_length: usize = 0,

    /// A stream that has faded out, for the control side to close.
    spent: std.atomic.Value(?*Stream) = .init(null),
    sounding: std.atomic.Value(bool) = .init(false),

    /// Changes the effects, with a crossfade if they are being heard. Returns the streams that are to be closed.
    pub fn use(self: *Lane, next: ?*Stream) [3]?*Stream {
        const fades = next != null and self.stream != null and self.isActive();
        const unused: [3]?*Stream = .{ self.spent.swap(null, .acquire), self.fading, if (fades) null else self.stream };
        self.fading = if (fades) self.stream else null;
        self.fade_frames_left = if (fades) fadeFrames(next.?) else 0;
        self.stream = next;
        return unused;
    }

    /// Drops the sound that is on its way, tails too.
    pub fn clear(self: *Lane) void {
        const frame_samples = self.channels();
        var left = self.fifo.capacity_frames;
        while (left > 0) {
            const frames = @min(left, max_samples / frame_samples);
            _ = self.fifo.read(self.input[0 .. frames * frame_samples]);
            left -= frames;
        }
        self.input_length = 0;
        if (self.stream) |stream| stream.reset();
        if (self.fading) |stream| stream.reset();
    }

    pub fn channels(self: *const Lane) usize {
        return self.fifo.frame_bytes / @sizeOf(f32);
    }

    pub fn isActive(self: *const Lane) bool {
        const stream = self.stream orelse return false;
        return self.flowing or !self.tail.ended() or stream.wantsBlocks();
    }

    /// The path cannot go on until the pipe has more.
    pub fn isAwaited(self: *const Lane) bool {
        return self.stream != null and self.flowing and self.input_length == 0;
    }

    /// Returns how many of `length` samples the lane can give now. With `patient` false, an empty pipe means that the
    /// players have stopped, and silence stands in for them.
    pub fn fill(self: *Lane, length: usize, patient: bool) usize {
        if (self.stream == null) return length;
        if (self.input_length < length) self.input_length += self.fifo.read(self.input[self.input_length..length]).len;
        if (self.input_length > 0) {
            self.flowing = true;
        } else if (self.stopping or !patient) {
            self.flowing = false;
            self.stopping = false;
        }
        return if (self.flowing) @min(length, self.input_length) else length;
    }

    /// For an active lane, after `fill`. `scratch` is as long as `block`. A stream that folds leaves its result at the
    /// start of `block`.
    pub fn render(self: *Lane, block: []f32, scratch: []f32) void {
        const stream = self.stream.?;
        if (self.flowing) {
            @memcpy(block, self.input[0..block.len]);
            @memmove(self.input[0 .. self.input_length - block.len], self.input[block.len..self.input_length]);
            self.input_length -= block.len;
        } else @memset(block, 0);
        if (self.fading != null) @memcpy(scratch, block);
        stream.processInterleaved(block);
        if (self.fading) |old| self.fadeFrom(old, scratch, block);
        if (self.flowing or self.fading != null) self.tail.restart(stream) else self.tail.advance(stream, block.len / stream.channels);
        if (stream.output_channels < stream.channels) for (1..block.len / stream.channels) |frame| {
            for (0..2) |side| block[2 * frame + side] = block[stream.channels * frame + side];
        };
    }

    fn fadeFrom(self: *Lane, old: *Stream, input: []f32, block: []f32) void {
        old.processInterleaved(input);
        const length: f32 = @floatFromInt(fadeFrames(old));
        for (block, input, 0..) |*sample, before, index| {
            const share = @as(f32, @floatFromInt(self.fade_frames_left -| index / old.channels)) / length;
            sample.* += share * (before - sample.*);
        }
        self.fade_frames_left -|= block.len / old.channels;
        if (self.fade_frames_left > 0) return;
        self.fading = null;
        self.spent.store(old, .release);
    }

    fn fadeFrames(stream: *const Stream) usize {
        return stream.rate * fade_ms / 1000;
    }
};

pub fn close(streams: []const ?*Stream) void {
    for (streams) |unused| if (unused) |stream| stream.processor.close(stream);
}
