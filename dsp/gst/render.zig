//! What rendering a file needs on the streaming thread. The pipeline starts as a decoder alone, and is held at the
//! first decoded buffer until its owner, who by then knows the format, has added the rest.

const c = @import("gst");
const pipeline = @import("pipeline.zig");
const support = @import("support.zig");
const Tap = @import("tap.zig").Tap;

pub const Render = struct {
    /// The element named `decoded`, where the decoder's first audio stream arrives.
    junction: *c.GstElement,
    hold_id: c_ulong = 0,
    rest: ?*c.GstElement = null,
    input: Tap = .{ .side = .input },
    output: Tap = .{ .side = .output },

    /// Needs a decodebin named `decoder`. The owner gets a `decoded` event when the hold begins.
    pub fn start(self: *Render, bin: *c.GstElement) error{Unusable}!void {
        const decoder = support.child(bin, "decoder") orelse return error.Unusable;
        self.* = .{ .junction = support.child(bin, "decoded") orelse return error.Unusable };
        _ = c.g_signal_connect_data(decoder, "pad-added", @ptrCast(&link), self.junction, null, 0);
        self.hold_id = c.gst_pad_add_probe(support.staticPad(self.junction, "src"), c.GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, hold, self.junction, null);
    }

    pub fn deinit(self: *Render) void {
        self.output.deinit();
    }

    /// Links the rest and lets the sound through. Its elements `before` and `after` must give interleaved floats.
    pub fn release(self: *Render) error{Unusable}!void {
        const rest = self.rest orelse return error.Unusable;
        self.input.attach(support.child(rest, "before") orelse return error.Unusable);
        self.output.attach(support.child(rest, "after") orelse return error.Unusable);
        if (c.gst_element_sync_state_with_parent(rest) == 0 or c.gst_element_link(self.junction, rest) == 0) return error.Unusable;
        c.gst_pad_remove_probe(support.staticPad(self.junction, "src"), self.hold_id);
    }

    /// The length that the input claims, or 0.
    pub fn durationNs(self: *Render) u64 {
        var duration_ns: i64 = 0;
        if (c.gst_pad_peer_query_duration(support.staticPad(self.junction, "sink"), c.GST_FORMAT_TIME, &duration_ns) == 0) return 0;
        return @intCast(@max(0, duration_ns));
    }
};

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
