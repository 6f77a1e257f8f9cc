//! What rendering a file needs on the streaming thread. The pipeline starts as a decoder alone, and is held at the
//! first decoded buffer until its owner, who by then knows the format, has added the rest.

const std = @import("std");
const c = @import("gst");
const decoders = @import("decoders.zig");
const libav = @import("libav.zig");
const pipeline = @import("pipeline.zig");
const support = @import("../../media/gstreamer.zig");
const Joiner = @import("joiner.zig").Joiner;
const Patches = @import("patches.zig").Patches;
const Tap = @import("tap.zig").Tap;

pub const Options = extern struct {
    /// Bits to round the output to, or 0 to leave it as floats.
    depth: f64,
    /// Rounding carries no sample past this.
    ceiling: f64,
    /// Not 0 if the output cannot be rewound. It then gets no tags and no corrected header, which would follow the
    /// samples and be played as noise.
    piped: f64,
    /// Not 0 if the muxer needs `Joiner.plain_date`.
    plain_date: f64,
};

pub const Measures = extern struct {
    /// Frames, peak and mean square.
    input: [3]f64,
    output: [3]f64,
    input_seconds: f64,
    end_seconds: f64,
    gap_seconds: f64,
    highest_rate: f64,
    most_channels: f64,
    piped_bytes: f64,
};

const gpa = std.heap.c_allocator;

pub const Render = struct {
    /// The element named `decoded`, where the decoder's first audio stream arrives.
    junction: *c.GstElement,
    hold_id: c_ulong = 0,
    rest: ?*c.GstElement = null,
    patches: Patches = .{},
    joiner: Joiner = .{},
    resampled: Joiner = .{},
    input: Tap = .{},
    output: Tap = .{},
    written: enum { nothing, some, all } = .nothing,
    /// Of samples, on a pipe.
    piped_bytes: u64 = 0,
    /// Of all the formats that were decoded.
    highest_rate: c_int = 0,
    most_channels: c_int = 0,

    /// Needs a decodebin named `decoder`. The owner gets a `decoded` event when the hold begins.
    pub fn start(self: *Render, bin: *c.GstElement) error{Unusable}!void {
        const decoder = support.child(bin, "decoder") orelse return error.Unusable;
        self.* = .{ .junction = support.child(bin, "decoded") orelse return error.Unusable };
        libav.guard(decoder);
        decoders.guard(decoder);
        _ = c.gst_pad_add_probe(support.staticPad(self.junction, "sink"), c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, noteFormat, self, null);
        _ = c.g_signal_connect_data(decoder, "pad-added", @ptrCast(&link), self.junction, null, 0);
        self.hold_id = c.gst_pad_add_probe(support.staticPad(self.junction, "src"), c.GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, hold, self.junction, null);
    }

    pub fn deinit(self: *Render) void {
        if (self.joiner.kept) |kept| gpa.free(kept);
        self.joiner.deinit();
        self.resampled.deinit();
        self.output.deinit();
    }

    /// See `Patches.add`. Needs a filesrc named `reader`.
    pub fn patch(self: *Render, bin: *c.GstElement, offset: u64, value: u32) error{Unusable}!void {
        try self.patches.add(try padOf(bin, "reader", "src"), offset, value);
    }

    /// Gives the next bytes to an appsrc named `reader`, or with none ends it. False if it takes no more.
    pub fn feed(bin: *c.GstElement, bytes: []const u8) bool {
        const reader = support.child(bin, "reader") orelse return false;
        var flow: c.GstFlowReturn = c.GST_FLOW_ERROR;
        if (bytes.len == 0) {
            c.g_signal_emit_by_name(reader, "end-of-stream", &flow);
        } else {
            const buffer = c.gst_buffer_new_allocate(null, bytes.len, null);
            defer support.unref(buffer);
            _ = c.gst_buffer_fill(buffer, 0, bytes.ptr, bytes.len);
            c.g_signal_emit_by_name(reader, "push-buffer", buffer, &flow);
        }
        return flow == c.GST_FLOW_OK;
    }

    /// Links the rest and lets the sound through. Its elements `before` and `after` must give interleaved floats,
    /// with `resampler` between them, and its sink is `writer`. `kept` is as in `Joiner`.
    pub fn release(self: *Render, options: Options, kept: []const [2]f64) error{ Unusable, OutOfMemory }!void {
        const rest = self.rest orelse return error.Unusable;
        const depth = std.math.lossyCast(u6, @min(options.depth, 32));
        if (depth > 0) self.output.rounding = .init(depth);
        self.output.ceiling = options.ceiling;
        const ranges = try gpa.alloc([2]u64, kept.len);
        for (ranges, kept) |*range, ends| range.* = .{ std.math.lossyCast(u64, ends[0]), std.math.lossyCast(u64, ends[1]) };
        self.joiner.kept = ranges;
        self.joiner.plain_date = options.plain_date != 0;
        if (options.piped != 0) {
            self.joiner.keep_tags = false;
            _ = c.gst_pad_add_probe(try padOf(rest, "writer", "sink"), c.GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, seePiped, self, null);
        }
        self.joiner.attach(try padOf(rest, "before", "src"));
        self.resampled.attach(try padOf(rest, "resampler", "src"));
        self.joiner.resampled = &self.resampled;
        self.input.attach(try padOf(rest, "before", "src"));
        self.output.attach(try padOf(rest, "after", "src"));
        _ = c.gst_element_set_locked_state(rest, 0);
        if (c.gst_element_sync_state_with_parent(rest) == 0 or c.gst_element_link(self.junction, rest) == 0) return error.Unusable;
        c.gst_pad_remove_probe(support.staticPad(self.junction, "src"), self.hold_id);
    }

    pub fn measures(self: *const Render) Measures {
        return .{
            .input = .{ @floatFromInt(self.input.frames), self.input.peak, self.input.meanSquare() },
            .output = .{ @floatFromInt(self.output.frames), self.output.peak, self.output.meanSquare() },
            .input_seconds = seconds(self.joiner.time_ns.load(.monotonic)),
            .end_seconds = seconds(self.joiner.end_ns),
            .gap_seconds = seconds(self.joiner.gaps_ns),
            .highest_rate = @floatFromInt(self.highest_rate),
            .most_channels = @floatFromInt(self.most_channels),
            .piped_bytes = @floatFromInt(self.piped_bytes),
        };
    }

    /// The kind of file that the decoder found, such as `audio/x-flac`. GLib keeps the text for good.
    pub fn mediaType(bin: *c.GstElement) []const u8 {
        var caps: ?*c.GstCaps = null;
        c.g_object_get(support.child(bin, "typefind") orelse return "", "caps", &caps, c.NULL);
        const found = caps orelse return "";
        defer support.unref(found);
        return support.text(c.g_intern_string(c.gst_structure_get_name(c.gst_caps_get_structure(found, 0))));
    }

    /// The length that the input claims, or 0.
    pub fn durationNs(self: *Render) u64 {
        var duration_ns: i64 = 0;
        if (c.gst_pad_peer_query_duration(support.staticPad(self.junction, "sink"), c.GST_FORMAT_TIME, &duration_ns) == 0) return 0;
        return @intCast(@max(0, duration_ns));
    }
};

fn seconds(ns: u64) f64 {
    return @as(f64, @floatFromInt(ns)) / std.time.ns_per_s;
}

fn padOf(bin: *c.GstElement, element: [*:0]const u8, pad: [*:0]const u8) error{Unusable}!*c.GstPad {
    return support.staticPad(support.child(bin, element) orelse return error.Unusable, pad) orelse error.Unusable;
}

/// Later streams find the junction taken, unless they follow on from the first, as in a chained Ogg file.
fn link(_: *c.GstElement, pad: *c.GstPad, junction: *c.GstElement) callconv(.c) void {
    _ = c.gst_pad_link(pad, support.staticPad(junction, "sink"));
}

fn hold(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, junction: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    const is_event = probe.*.type & c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM != 0;
    if (is_event and c.gst_pad_probe_info_get_event(probe).*.type != c.GST_EVENT_EOS) return c.GST_PAD_PROBE_PASS;
    pipeline.notify(@ptrCast(@alignCast(junction)), if (is_event) "end" else "decoded");
    return c.GST_PAD_PROBE_OK;
}

fn noteFormat(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    const self: *Render = @ptrCast(@alignCast(data));
    const event = c.gst_pad_probe_info_get_event(probe);
    if (event.*.type != c.GST_EVENT_CAPS) return c.GST_PAD_PROBE_OK;
    const info = support.audioInfoOf(event);
    self.highest_rate = @max(self.highest_rate, info.rate);
    self.most_channels = @max(self.most_channels, info.channels);
    return c.GST_PAD_PROBE_OK;
}

/// wavenc's first header claims just under 2 GiB, which readers believe. All ones is the usual mark of an unknown size.
fn withUnknownSizes(wav_header: *c.GstBuffer) *c.GstBuffer {
    const header = support.writable(wav_header);
    for ([_]usize{ 4, c.gst_buffer_get_size(header) -| 4 }) |offset| _ = c.gst_buffer_memset(header, offset, 0xff, 4);
    return header;
}

/// wavenc sends its header, the samples, and then a new segment to go back to the header.
fn seePiped(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    const self: *Render = @ptrCast(@alignCast(data));
    if (probe.*.type & c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM == 0) {
        if (self.written == .all) return c.GST_PAD_PROBE_DROP;
        const buffer = c.gst_pad_probe_info_get_buffer(probe);
        if (self.written == .nothing) probe.*.data = withUnknownSizes(buffer) else self.piped_bytes += c.gst_buffer_get_size(buffer);
        self.written = .some;
    } else if (c.gst_pad_probe_info_get_event(probe).*.type == c.GST_EVENT_SEGMENT) {
        if (self.written == .nothing) return c.GST_PAD_PROBE_OK;
        self.written = .all;
        return c.GST_PAD_PROBE_DROP;
    }
    return c.GST_PAD_PROBE_OK;
}
