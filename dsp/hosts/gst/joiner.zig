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

pub const Joiner = struct {
    keep_tags: bool = true,
    /// Repeats the date as a plain one, the only kind that id3v2mux and wavenc write.
    plain_date: bool = false,
    /// Frames still to drop at the start, and the most to pass after them: an encoder's delay and padding.
    skip: u64 = 0,
    limit: u64 = std.math.maxInt(u64),

    /// The joiner after a resampler that follows this one, on the same thread.
    resampled: ?*Joiner = null,

    /// The sound passed so far. Any thread may read it.
    time_ns: std.atomic.Value(u64) = .init(0),
    frames: u64 = 0,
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
            if (event.type == c.GST_EVENT_EOS) self.completeResampled(pad);
            probe.*.data = self.replace(event) orelse return c.GST_PAD_PROBE_DROP;
            if (probe.*.data != @as(*anyopaque, event)) support.unref(event);
            return c.GST_PAD_PROBE_OK;
        }
        const buffer: *c.GstBuffer = support.writable(c.gst_pad_probe_info_get_buffer(probe));
        probe.*.data = buffer;
        const length = if (self.info.bpf > 0) self.trim(buffer) else 0;
        if (length == 0) return c.GST_PAD_PROBE_DROP;
        self.stamp(buffer, length);
        return c.GST_PAD_PROBE_OK;
    }

    /// audioresample may end a frame short or long. So it gets some silence to go on with, and the excess is cut off.
    fn completeResampled(self: *Joiner, pad: ?*c.GstPad) void {
        const resampled = self.resampled orelse return;
        if (self.frames == 0) return;
        const peer = c.gst_pad_get_peer(pad) orelse return;
        defer c.gst_object_unref(peer);
        resampled.limit = support.nsToFrames(self.time_ns.load(.monotonic), resampled.info.rate);
        _ = c.gst_pad_chain(peer, frames.silent(&self.info, @intCast(@divTrunc(self.info.rate, 100) + 1)));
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
        var length = whole;
        // Decoders clip to their segment by whole nanoseconds, which can leave one frame too many.
        if (buffer.duration != support.none and support.nsToFrames(buffer.duration, self.info.rate) + 1 == whole) {
            if (buffer.pts +| buffer.duration == self.segment.stop) length -= 1 else if (buffer.pts == self.segment.start) self.skip += 1;
        }
        const skipped = @min(self.skip, length);
        const kept = @min(length - skipped, self.limit -| self.frames);
        self.skip -= skipped;
        if (kept < whole) c.gst_buffer_resize(buffer, @intCast(skipped * frame_bytes), @intCast(kept * frame_bytes));
        return kept;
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
