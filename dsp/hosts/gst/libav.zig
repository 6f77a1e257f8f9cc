//! Two faults of the demuxers in GStreamer's libav plugin (as of 1.22), which read DSD and some other formats.

const std = @import("std");
const c = @import("gst");
const support = @import("../../media/gstreamer.zig");

/// For a decodebin that has not started.
pub fn guard(decoder: *c.GstElement) void {
    _ = c.g_signal_connect_data(decoder, "element-added", @ptrCast(&seeElement), null, null, 0);
}

fn seeElement(decoder: *c.GstElement, added: *c.GstElement, _: ?*anyopaque) callconv(.c) void {
    if (!std.mem.startsWith(u8, support.text(added.object.name), "avdemux_")) return;
    const inner = c.gst_proxy_pad_get_internal(@ptrCast(@alignCast(support.staticPad(decoder, "sink")))) orelse return;
    defer c.gst_object_unref(inner);
    c.gst_pad_set_getrange_function_full(@ptrCast(inner), failAtEnd, null, null);
    _ = c.g_signal_connect_data(added, "pad-added", @ptrCast(&seePad), null, null, 0);
}

/// They report the end of a file to libav as a read of no bytes, which libav repeats for ever. An error ends that,
/// and after some sound they take it for the end of the stream.
fn failAtEnd(pad: ?*c.GstPad, parent: [*c]c.GstObject, offset: u64, size: c_uint, buffer: [*c][*c]c.GstBuffer) callconv(.c) c.GstFlowReturn {
    const flow = c.gst_proxy_pad_getrange_default(pad, parent, offset, size, buffer);
    return if (flow == c.GST_FLOW_EOS) c.GST_FLOW_ERROR else flow;
}

fn seePad(_: *c.GstElement, pad: *c.GstPad, _: ?*anyopaque) callconv(.c) void {
    _ = c.gst_pad_add_probe(pad, c.GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, refuseFrameCount, null, null);
}

/// Asked for a length in frames, they divide by a video frame rate, which sound does not have.
fn refuseFrameCount(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, _: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    const query = c.gst_pad_probe_info_get_query(probe);
    if (query.*.type != c.GST_QUERY_DURATION) return c.GST_PAD_PROBE_OK;
    var format: c.GstFormat = undefined;
    c.gst_query_parse_duration(query, &format, null);
    return if (format == c.GST_FORMAT_DEFAULT) c.GST_PAD_PROBE_DROP else c.GST_PAD_PROBE_OK;
}
