//! Joins whatever a decoder gives into one unbroken stream that starts at time zero, so that a render keeps every
//! frame once, whatever the timestamps and segments of its input say.

const std = @import("std");
const c = @import("gst");
const frames = @import("frames.zig");
const support = @import("../../media/gstreamer.zig");

/// Tags that describe the input's loudness or coding, and would be false of the output.
const stale_tags = [_][:0]const u8{
    "replaygain-track-gain",
    "replaygain-track-peak",
    "replaygain-album-gain",
    "replaygain-album-peak",
    "replaygain-reference-level",
    "audio-codec",
    "container-format",
    "bitrate",
    "nominal-bitrate",
    "minimum-bitrate",
    "maximum-bitrate",
    "application-name",
    "encoder",
    "encoder-version",
    "duration",
};

/// A container's timestamps can be this far out with no sound missing.
const max_jitter_ns = 50 * std.time.ns_per_ms;

pub const Joiner = struct {
    keep_tags: bool = true,
    /// Repeats the date as a plain one, the only kind that id3v2mux and wavenc write.
    plain_date: bool = false,
    /// The stretches of frames to pass, in order, each from its first frame to the one after its last. What lies between
    /// is an encoder's delay and padding. Null for all.
    kept: ?[]const [2]u64 = null,
    /// The most frames to pass.
    limit: u64 = std.math.maxInt(u64),

    /// The joiner after a resampler that follows this one, on the same thread.
    resampled: ?*Joiner = null,

    /// The sound passed so far. Any thread may read it.
    time_ns: std.atomic.Value(u64) = .init(0),
    frames: u64 = 0,
    /// The frames that have come, and the stretches of `kept` that they have left behind.
    seen: u64 = 0,
    passed: usize = 0,
    /// Where the last buffer ended in the decoder's time, and how much of that time had no sound.
    end_ns: u64 = support.none,
    gaps_ns: u64 = 0,
    /// Where the present format began.
    origin: struct { time_ns: u64 = 0, frames: u64 = 0 } = .{},
    info: c.GstAudioInfo = .{},
    /// The decoder's.
    segment: c.GstSegment = .{},
    tags: ?*c.GstTagList = null,

    /// The pad must carry interleaved audio.
    pub fn attach(self: *Joiner, pad: *c.GstPad) void {
        _ = c.gst_pad_add_probe(pad, c.GST_PAD_PROBE_TYPE_BUFFER | c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, see, self, null);
    }

    pub fn deinit(self: *Joiner) void {
        if (self.tags) |tags| support.unref(tags);
    }

    fn see(pad: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Joiner = @ptrCast(@alignCast(data));
        if (probe.*.type & c.GST_PAD_PROBE_TYPE_BUFFER == 0) {
            const event: *c.GstEvent = c.gst_pad_probe_info_get_event(probe);
            const changes_rate = event.type == c.GST_EVENT_CAPS and support.audioInfoOf(event).rate != self.info.rate;
            if (event.type == c.GST_EVENT_EOS or changes_rate) self.completeResampled(pad, changes_rate);
            probe.*.data = self.replace(event) orelse return c.GST_PAD_PROBE_DROP;
            if (probe.*.data != @as(*anyopaque, event)) support.unref(event);
            return c.GST_PAD_PROBE_OK;
        }
        const buffer: *c.GstBuffer = support.writable(c.gst_pad_probe_info_get_buffer(probe));
        probe.*.data = buffer;
        self.noteGap(buffer);
        const length = if (self.info.bpf > 0) self.trim(buffer) else 0;
        if (length == 0) return c.GST_PAD_PROBE_DROP;
        self.stamp(buffer, length);
        return c.GST_PAD_PROBE_OK;
    }

    /// audioresample may end a frame short or long, and loses the frames that it holds when its rate changes. So it gets
    /// some silence to go on with, and the excess is cut off.
    fn completeResampled(self: *Joiner, pad: ?*c.GstPad, more_follows: bool) void {
        const resampled = self.resampled orelse return;
        if (self.frames == 0) return;
        const peer = c.gst_pad_get_peer(pad) orelse return;
        defer c.gst_object_unref(peer);
        resampled.limit = support.nsToFrames(self.time_ns.load(.monotonic), resampled.info.rate);
        _ = c.gst_pad_chain(peer, frames.silent(&self.info, @intCast(@divTrunc(self.info.rate, 100) + 1)));
        if (!more_follows) return;
        // A new segment empties it.
        _ = c.gst_pad_send_event(peer, support.openSegment());
        resampled.limit = std.math.maxInt(u64);
    }

    fn noteGap(self: *Joiner, buffer: *const c.GstBuffer) void {
        if (buffer.pts != support.none and buffer.pts > self.end_ns +| max_jitter_ns) self.gaps_ns += buffer.pts - self.end_ns;
        self.end_ns = buffer.pts +| buffer.duration;
    }

    /// The event to pass on in this one's place, if any.
    fn replace(self: *Joiner, event: *c.GstEvent) ?*c.GstEvent {
        switch (event.type) {
            c.GST_EVENT_CAPS => {
                self.info = support.audioInfoOf(event);
                self.origin = .{ .time_ns = self.time_ns.load(.monotonic), .frames = self.frames };
                return event;
            },
            c.GST_EVENT_SEGMENT => {
                c.gst_event_copy_segment(event, &self.segment);
                self.end_ns = support.none;
                return if (self.frames == 0) support.openSegment() else null;
            },
            c.GST_EVENT_STREAM_START => return if (self.frames == 0) event else null,
            c.GST_EVENT_TAG => return if (self.keep_tags) self.gatherTags(event) else null,
            c.GST_EVENT_TOC => return if (self.keep_tags) event else null,
            c.GST_EVENT_GAP, c.GST_EVENT_STREAM_GROUP_DONE => return null,
            else => return event,
        }
    }

    /// Tags come from the container and from the stream, and wavenc keeps only the last list that it gets.
    fn gatherTags(self: *Joiner, event: *c.GstEvent) ?*c.GstEvent {
        var new: [*c]c.GstTagList = null;
        c.gst_event_parse_tag(event, &new);
        const all: *c.GstTagList = c.gst_tag_list_merge(self.tags, new, c.GST_TAG_MERGE_KEEP);
        c.gst_tag_list_set_scope(all, c.GST_TAG_SCOPE_STREAM);
        for (stale_tags) |tag| c.gst_tag_list_remove_tag(all, tag);
        if (self.plain_date) addPlainDate(all);
        const unchanged = self.tags != null and c.gst_tag_list_is_equal(self.tags, all) != 0;
        self.deinit();
        self.tags = all;
        return if (unchanged) null else c.gst_event_new_tag(@ptrCast(c.gst_mini_object_ref(&all.mini_object)));
    }

    /// Returns the frames that are left.
    fn trim(self: *Joiner, buffer: *c.GstBuffer) usize {
        const frame_bytes: usize = @intCast(self.info.bpf);
        const whole = c.gst_buffer_get_size(buffer) / frame_bytes;
        var first: usize = 0;
        var length = whole;
        // Decoders clip to their segment by whole nanoseconds, which can leave one frame too many.
        if (buffer.duration != support.none and support.nsToFrames(buffer.duration, self.info.rate) + 1 == whole) {
            const at_end = buffer.pts +| buffer.duration == self.segment.stop;
            if (at_end or buffer.pts == self.segment.start) length -= 1;
            if (!at_end and length < whole) first = 1;
        }
        const start = self.seen;
        self.seen += length;
        if (self.kept) |kept| {
            // Two stretches never share a buffer, since they come from different packets.
            while (self.passed < kept.len and kept[self.passed][1] <= start) self.passed += 1;
            if (self.passed == kept.len) return 0;
            const from = @min(kept[self.passed][0] -| start, length);
            first += from;
            length = @min(kept[self.passed][1] - start, length) -| from;
        }
        length = @min(length, self.limit -| self.frames);
        if (length < whole) c.gst_buffer_resize(buffer, @intCast(first * frame_bytes), @intCast(length * frame_bytes));
        return length;
    }

    fn stamp(self: *Joiner, buffer: *c.GstBuffer, length: usize) void {
        buffer.offset = self.frames;
        self.frames += length;
        buffer.offset_end = self.frames;
        const end_ns = self.origin.time_ns + support.framesToNs(self.frames - self.origin.frames, self.info.rate);
        buffer.pts = self.time_ns.swap(end_ns, .monotonic);
        buffer.dts = support.none;
        buffer.duration = end_ns - buffer.pts;
        support.setFlag(buffer, c.GST_BUFFER_FLAG_DISCONT | c.GST_BUFFER_FLAG_RESYNC, false);
    }
};

fn addPlainDate(tags: *c.GstTagList) void {
    var time: ?*c.GstDateTime = null;
    if (c.gst_tag_list_get_date_time(tags, "datetime", &time) == 0) return;
    defer c.gst_date_time_unref(time);
    const day = if (c.gst_date_time_has_day(time) != 0) c.gst_date_time_get_day(time) else 1;
    const month = if (c.gst_date_time_has_month(time) != 0) c.gst_date_time_get_month(time) else 1;
    const date = c.g_date_new_dmy(@intCast(day), @intCast(month), @intCast(c.gst_date_time_get_year(time)));
    defer c.g_date_free(date);
    c.gst_tag_list_add(tags, c.GST_TAG_MERGE_KEEP, "date", date, c.NULL);
}
