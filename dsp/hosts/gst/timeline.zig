//! Timestamps and offsets. A run is a stretch of input without a break in time; its nth output frame gets the time
//! and the offset of its nth input frame.

const c = @import("gst");
const support = @import("../../media/gstreamer.zig");
const none = support.none;

pub const Timeline = struct {
    judge: *c.GstAudioStreamAlign,
    rate: c_int,

    start_ns: u64 = none,
    start_offset: u64 = none,
    frames_in: u64 = 0,
    frames_out: u64 = 0,
    /// The next output buffer is marked as a discontinuity.
    discont: bool = false,

    pub fn init(rate: c_int, threshold_ns: u64, wait_ns: u64) Timeline {
        return .{ .judge = c.gst_audio_stream_align_new(rate, threshold_ns, wait_ns).?, .rate = rate };
    }

    pub fn deinit(self: Timeline) void {
        c.gst_audio_stream_align_free(self.judge);
    }

    /// Whether a buffer breaks off the run. Call once for each buffer, before `add`.
    pub fn breaksRun(self: *Timeline, buffer: *const c.GstBuffer, length: usize) bool {
        const running = self.frames_in > 0;
        const pts = if (buffer.pts == none and running) self.timeOf(self.frames_in) else buffer.pts;
        if (pts == none) return false;
        const restart = isFlagged(buffer) or !running or self.start_ns == none;
        if (c.gst_audio_stream_align_process(self.judge, @intFromBool(restart), pts, @intCast(length), null, null, null) == 0) return false;
        if (!running) return false;
        if (self.start_ns == none) return true;
        // Parsers also flag buffers that follow on exactly, and those need no gap in the sound.
        const expected = self.timeOf(self.frames_in);
        return support.nsToFrames(@max(pts, expected) - @min(pts, expected), self.rate) > 0;
    }

    pub fn add(self: *Timeline, buffer: *const c.GstBuffer, length: usize) void {
        if (self.frames_in == 0) {
            self.start_ns = buffer.pts;
            self.start_offset = buffer.offset;
        }
        self.frames_in += length;
        if (isFlagged(buffer)) self.discont = true;
    }

    /// Gives a writable buffer the next place in the output.
    pub fn stamp(self: *Timeline, buffer: *c.GstBuffer, length: usize) void {
        const first = self.frames_out;
        self.frames_out += length;
        buffer.pts = self.timeOf(first);
        buffer.dts = if (buffer.dts == none) none else buffer.pts;
        buffer.duration = if (buffer.pts == none) support.framesToNs(length, self.rate) else self.timeOf(self.frames_out) - buffer.pts;
        buffer.offset = self.start_offset +| first;
        buffer.offset_end = self.start_offset +| self.frames_out;
        support.setFlag(buffer, c.GST_BUFFER_FLAG_DISCONT, self.discont);
        self.discont = false;
    }

    pub fn endRun(self: *Timeline) void {
        self.frames_in = 0;
        self.frames_out = 0;
    }

    fn timeOf(self: *const Timeline, frame: u64) u64 {
        return self.start_ns +| support.framesToNs(frame, self.rate);
    }
};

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
