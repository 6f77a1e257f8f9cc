//! Timestamps and offsets. A run is a stretch of input without a break in time; its nth output frame gets the time
//! and the offset of its nth input frame.

const c = @import("gst");
const support = @import("../../media/gstreamer.zig");
const none = support.none;

/// Where a track begins within a run, and the time and offset of that frame.
pub const Origin = struct {
    frame: u64 = 0,
    time_ns: u64 = none,
    offset: u64 = none,
    /// The next buffer is marked as a discontinuity.
    discont: bool = false,

    fn timeOf(self: Origin, frame: u64, rate: c_int) u64 {
        return self.time_ns +| support.framesToNs(frame - self.frame, rate);
    }
};

pub const Timeline = struct {
    judge: *c.GstAudioStreamAlign,
    rate: c_int,

    /// Of the track that is coming in, and of the one that is going out.
    input: Origin = .{},
    output: Origin = .{},
    frames_in: u64 = 0,
    frames_out: u64 = 0,

    pub fn init(rate: c_int, threshold_ns: u64, wait_ns: u64) Timeline {
        return .{ .judge = c.gst_audio_stream_align_new(rate, threshold_ns, wait_ns).?, .rate = rate };
    }

    pub fn deinit(self: Timeline) void {
        c.gst_audio_stream_align_free(self.judge);
    }

    /// Whether a buffer breaks off the run. Call once for each buffer of a track but the first, before `add`.
    pub fn breaksRun(self: *Timeline, buffer: *const c.GstBuffer, length: usize) bool {
        const pts = if (buffer.pts == none) self.endNs() else buffer.pts;
        if (pts == none) return false;
        if (!self.strays(pts, length, isFlagged(buffer) or self.input.time_ns == none)) return false;
        if (self.input.time_ns == none) return true;
        // Parsers also flag buffers that follow on exactly, and those need no gap in the sound.
        return support.nsToFrames(distance(pts, self.endNs()), self.rate) > 0;
    }

    /// Call for the first buffer of a run or a track, before `add`. The result is for `output`, once it gets there.
    pub fn begin(self: *Timeline, buffer: *const c.GstBuffer, length: usize) Origin {
        if (buffer.pts != none) _ = self.strays(buffer.pts, length, true);
        self.input = .{ .frame = self.frames_in, .time_ns = buffer.pts, .offset = buffer.offset, .discont = isFlagged(buffer) };
        return self.input;
    }

    pub fn add(self: *Timeline, buffer: *const c.GstBuffer, length: usize) void {
        if (isFlagged(buffer) and self.input.frame != self.frames_in) self.output.discont = true;
        self.frames_in += length;
    }

    /// The time at which the input so far ends.
    pub fn endNs(self: *const Timeline) u64 {
        return self.input.timeOf(self.frames_in, self.rate);
    }

    /// Gives a writable buffer the next place in the output.
    pub fn stamp(self: *Timeline, buffer: *c.GstBuffer, length: usize) void {
        const origin = &self.output;
        const first = self.frames_out;
        self.frames_out += length;
        buffer.pts = origin.timeOf(first, self.rate);
        buffer.dts = if (buffer.dts == none) none else buffer.pts;
        buffer.duration = if (buffer.pts == none) support.framesToNs(length, self.rate) else origin.timeOf(self.frames_out, self.rate) - buffer.pts;
        buffer.offset = origin.offset +| (first - origin.frame);
        buffer.offset_end = buffer.offset +| length;
        support.setFlag(buffer, c.GST_BUFFER_FLAG_DISCONT, origin.discont);
        origin.discont = false;
    }

    pub fn endRun(self: *Timeline) void {
        self.frames_in = 0;
        self.frames_out = 0;
        self.input = .{};
        self.output = .{};
    }

    fn strays(self: *Timeline, pts: u64, length: usize, restart: bool) bool {
        return c.gst_audio_stream_align_process(self.judge, @intFromBool(restart), pts, @intCast(length), null, null, null) != 0;
    }
};

pub fn distance(a_ns: u64, b_ns: u64) u64 {
    return @max(a_ns, b_ns) - @min(a_ns, b_ns);
}

/// Takes a buffer, and returns the part of it that lies in the segment. `gst_audio_buffer_clip` rounds down, and so
/// keeps a frame too many where an edge falls on a frame but its time was rounded. Moving the edges inwards mends that.
pub fn clip(buffer: *c.GstBuffer, segment: *const c.GstSegment, info: *const c.GstAudioInfo) ?*c.GstBuffer {
    const rounding_ns = 2;
    const pts = buffer.pts;
    if (segment.format != c.GST_FORMAT_TIME or pts == none or info.bpf == 0) return buffer;
    if (pts >= segment.start and pts +| buffer.duration <= segment.stop) return buffer;
    var inner = segment.*;
    if (pts < segment.start) inner.start += rounding_ns;
    if (segment.stop != none) inner.stop = @max(inner.start, segment.stop -| rounding_ns);
    const clipped = support.writable(c.gst_audio_buffer_clip(buffer, &inner, info.rate, info.bpf) orelse return null);
    clipped.*.pts = @max(pts, segment.start);
    return clipped;
}

fn isFlagged(buffer: *const c.GstBuffer) bool {
    return support.hasFlag(buffer, c.GST_BUFFER_FLAG_DISCONT | c.GST_BUFFER_FLAG_RESYNC);
}
