//! Measures the floats that go into a render and those that come out. The input side also joins whatever the decoder
//! gives into one stream that starts at time zero, and the output side rounds to the depth of the file.

const std = @import("std");
const c = @import("gst");
const quantizer = @import("quantizer.zig");
const support = @import("support.zig");

/// Tags that describe the input's loudness or coding, and would be false of the output.
const stale_tags = [_][:0]const u8{
    "replaygain-track-gain", "replaygain-track-peak", "replaygain-album-gain", "replaygain-album-peak", "replaygain-reference-level",
    "audio-codec",           "container-format",      "bitrate",               "nominal-bitrate",       "minimum-bitrate",
    "maximum-bitrate",       "encoder",               "encoder-version",       "duration",
};

pub const Tap = struct {
    side: enum { input, output },
    rounding: ?quantizer.Quantizer = null,
    ceiling: f64 = 1,
    keep_tags: bool = true,

    /// Any thread may read this one. The other totals are for after the end of the stream.
    time_ns: std.atomic.Value(u64) = .init(0),
    frames: u64 = 0,
    samples: u64 = 0,
    energy: f64 = 0,
    peak: f64 = 0,

    info: c.GstAudioInfo = .{},
    /// Where the present format began.
    origin: struct { time_ns: u64 = 0, frames: u64 = 0 } = .{},

    pub fn attach(self: *Tap, element: *c.GstElement) void {
        _ = c.gst_pad_add_probe(support.staticPad(element, "src"), c.GST_PAD_PROBE_TYPE_BUFFER | c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, see, self, null);
    }

    pub fn deinit(self: Tap) void {
        if (self.rounding) |rounding| rounding.deinit();
    }

    pub fn meanSquare(self: *const Tap) f64 {
        return self.energy / @as(f64, @floatFromInt(@max(1, self.samples)));
    }

    fn see(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Tap = @ptrCast(@alignCast(data));
        if (probe.*.type & c.GST_PAD_PROBE_TYPE_BUFFER != 0) {
            probe.*.data = self.seeBuffer(support.writable(c.gst_pad_probe_info_get_buffer(probe)));
            return c.GST_PAD_PROBE_OK;
        }
        const event: *c.GstEvent = c.gst_pad_probe_info_get_event(probe);
        if (event.type == c.GST_EVENT_CAPS) self.seeCaps(event);
        if (self.side == .output) return c.GST_PAD_PROBE_OK;
        const replacement = switch (event.type) {
            c.GST_EVENT_STREAM_START => if (self.frames == 0) return c.GST_PAD_PROBE_OK else null,
            c.GST_EVENT_SEGMENT => if (self.frames == 0) openSegment() else null,
            c.GST_EVENT_TAG => if (self.keep_tags) withoutStaleTags(event) else null,
            c.GST_EVENT_TOC => if (self.keep_tags) return c.GST_PAD_PROBE_OK else null,
            c.GST_EVENT_GAP, c.GST_EVENT_STREAM_GROUP_DONE => null,
            else => return c.GST_PAD_PROBE_OK,
        } orelse return c.GST_PAD_PROBE_DROP;
        support.unref(event);
        probe.*.data = replacement;
        return c.GST_PAD_PROBE_OK;
    }

    fn seeCaps(self: *Tap, event: *c.GstEvent) void {
        var caps: [*c]c.GstCaps = null;
        c.gst_event_parse_caps(event, &caps);
        _ = c.gst_audio_info_from_caps(&self.info, caps);
        self.origin = .{ .time_ns = self.time_ns.load(.monotonic), .frames = self.frames };
    }

    fn seeBuffer(self: *Tap, buffer: *c.GstBuffer) *c.GstBuffer {
        var map: c.GstMapInfo = undefined;
        if (self.info.bpf == 0 or c.gst_buffer_map(buffer, &map, if (self.rounding == null) c.GST_MAP_READ else c.GST_MAP_READWRITE) == 0) return buffer;
        defer c.gst_buffer_unmap(buffer, &map);
        const first = self.frames;
        self.frames += map.size / @as(usize, @intCast(self.info.bpf));
        if (map.size > 0) switch (self.info.finfo.*.width) {
            32 => self.seeSamples(f32, @alignCast(std.mem.bytesAsSlice(f32, map.data[0..map.size]))),
            else => self.seeSamples(f64, @alignCast(std.mem.bytesAsSlice(f64, map.data[0..map.size]))),
        };

        const end_ns = self.origin.time_ns + support.framesToNs(self.frames - self.origin.frames, self.info.rate);
        const start_ns = self.time_ns.swap(end_ns, .monotonic);
        if (self.side == .input) {
            buffer.pts = start_ns;
            buffer.dts = support.none;
            buffer.duration = end_ns - start_ns;
            buffer.offset = first;
            buffer.offset_end = self.frames;
            support.setFlag(buffer, c.GST_BUFFER_FLAG_DISCONT | c.GST_BUFFER_FLAG_RESYNC, false);
        }
        return buffer;
    }

    fn seeSamples(self: *Tap, comptime T: type, samples: []T) void {
        if (self.rounding) |rounding| round(T, rounding, samples, self.ceiling);
        var energy: f64 = 0;
        var peak: T = 0;
        for (samples) |sample| {
            const magnitude = if (std.math.isFinite(sample)) @abs(sample) else 0;
            energy += @as(f64, magnitude) * magnitude;
            if (magnitude > peak) peak = magnitude;
        }
        self.energy += energy;
        self.peak = @max(self.peak, peak);
        self.samples += samples.len;
    }
};

/// Leaves floats that audioconvert turns into integers without loss. Its own dither would fill silence with noise.
fn round(comptime T: type, rounding: quantizer.Quantizer, samples: []T, ceiling: f64) void {
    var integers: [quantizer.chunk]i32 = undefined;
    var done: usize = 0;
    while (done < samples.len) : (done += integers.len) {
        const part = samples[done..@min(done + integers.len, samples.len)];
        rounding.round(T, part, integers[0..part.len], true, ceiling);
        for (part, integers[0..part.len]) |*sample, value| sample.* = @as(T, @floatFromInt(value)) * 0x1p-31;
    }
}

fn openSegment() ?*c.GstEvent {
    var segment: c.GstSegment = undefined;
    c.gst_segment_init(&segment, c.GST_FORMAT_TIME);
    return c.gst_event_new_segment(&segment);
}

fn withoutStaleTags(event: *c.GstEvent) ?*c.GstEvent {
    var tags: [*c]c.GstTagList = null;
    c.gst_event_parse_tag(event, &tags);
    const kept: *c.GstTagList = @ptrCast(c.gst_mini_object_copy(@ptrCast(tags)));
    for (stale_tags) |tag| c.gst_tag_list_remove_tag(kept, tag);
    return c.gst_event_new_tag(kept);
}
