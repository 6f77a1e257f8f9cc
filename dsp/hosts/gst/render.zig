//! What rendering a file needs on the streaming thread. The pipeline starts as a decoder alone, and is held at the
//! first decoded buffer until its owner, who by then knows the format, has added the rest.

const std = @import("std");
const c = @import("gst");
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
    /// Frames to drop at the start of the input, and the most to take after them.
    skip: f64,
    limit: f64,
    /// Not 0 if the output cannot be rewound. It then gets no tags and no corrected header, which would follow the
    /// samples and be played as noise.
    piped: f64,
    /// Not 0 if the muxer needs `Joiner.plain_date`.
    plain_date: f64,
};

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

    /// Needs a decodebin named `decoder`. The owner gets a `decoded` event when the hold begins.
    pub fn start(self: *Render, bin: *c.GstElement) error{Unusable}!void {
        const decoder = support.child(bin, "decoder") orelse return error.Unusable;
        self.* = .{ .junction = support.child(bin, "decoded") orelse return error.Unusable };
        libav.guard(decoder);
        _ = c.g_signal_connect_data(decoder, "pad-added", @ptrCast(&link), self.junction, null, 0);
        self.hold_id = c.gst_pad_add_probe(support.staticPad(self.junction, "src"), c.GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, hold, self.junction, null);
    }

    pub fn deinit(self: *Render) void {
        self.joiner.deinit();
        self.resampled.deinit();
        self.output.deinit();
    }

    /// See `Patches.add`. Needs a filesrc named `reader`.
    pub fn patch(self: *Render, bin: *c.GstElement, offset: u64, value: u32) error{Unusable}!void {
        try self.patches.add(try padOf(bin, "reader", "src"), offset, value);
    }

    /// Links the rest and lets the sound through. Its elements `before` and `after` must give interleaved floats,
    /// with `resampler` between them, and its sink is `writer`.
    pub fn release(self: *Render, options: Options) error{Unusable}!void {
        const rest = self.rest orelse return error.Unusable;
        const depth = std.math.lossyCast(u6, @min(options.depth, 32));
        if (depth > 0) self.output.rounding = .init(depth);
        self.output.ceiling = options.ceiling;
        self.joiner.skip = std.math.lossyCast(u64, options.skip);
        self.joiner.limit = std.math.lossyCast(u64, options.limit);
        self.joiner.plain_date = options.plain_date != 0;
        if (options.piped != 0) {
            self.joiner.keep_tags = false;
            _ = c.gst_pad_add_probe(try padOf(rest, "writer", "sink"), c.GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, dropRewrite, self, null);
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

/// A muxer goes back to its header by sending a new segment.
fn dropRewrite(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    const self: *Render = @ptrCast(@alignCast(data));
    if (probe.*.type & c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM == 0) {
        if (self.written == .all) return c.GST_PAD_PROBE_DROP;
        self.written = .some;
    } else if (c.gst_pad_probe_info_get_event(probe).*.type == c.GST_EVENT_SEGMENT) {
        if (self.written == .nothing) return c.GST_PAD_PROBE_OK;
        self.written = .all;
        return c.GST_PAD_PROBE_DROP;
    }
    return c.GST_PAD_PROBE_OK;
}
