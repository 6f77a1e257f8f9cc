//! Small conveniences over GStreamer's C API.

const std = @import("std");
const c = @import("gst");

/// GST_CLOCK_TIME_NONE and GST_BUFFER_OFFSET_NONE.
pub const none = std.math.maxInt(u64);

/// Safe to repeat, from any thread. The first call reads GStreamer's registry.
pub fn start() bool {
    return c.gst_init_check(null, null, null) != 0;
}

/// For a buffer, caps, event, message or query.
pub fn unref(mini_object: anytype) void {
    c.gst_mini_object_unref(@ptrCast(@alignCast(mini_object)));
}

/// Takes a reference to a buffer, caps or event, and returns one that nobody else holds.
pub fn writable(mini_object: anytype) @TypeOf(mini_object) {
    return @ptrCast(c.gst_mini_object_make_writable(@ptrCast(@alignCast(mini_object))));
}

pub fn hasFlag(buffer: *const c.GstBuffer, flag: c_uint) bool {
    return buffer.mini_object.flags & flag != 0;
}

pub fn setFlag(buffer: *c.GstBuffer, flag: c_uint, on: bool) void {
    buffer.mini_object.flags = if (on) buffer.mini_object.flags | flag else buffer.mini_object.flags & ~flag;
}

pub fn framesToNs(frames: u64, rate: c_int) u64 {
    return c.gst_util_uint64_scale_int(frames, std.time.ns_per_s, rate);
}

pub fn nsToFrames(ns: u64, rate: c_int) u64 {
    return c.gst_util_uint64_scale_int_round(ns, rate, std.time.ns_per_s);
}

/// Of a caps event. All zeros unless it describes raw audio.
pub fn audioInfoOf(event: *c.GstEvent) c.GstAudioInfo {
    var caps: [*c]c.GstCaps = null;
    c.gst_event_parse_caps(event, &caps);
    var info: c.GstAudioInfo = undefined;
    return if (c.gst_audio_info_from_caps(&info, caps) != 0) info else .{};
}

/// An event for a segment of time from zero on.
pub fn openSegment() *c.GstEvent {
    var segment: c.GstSegment = undefined;
    c.gst_segment_init(&segment, c.GST_FORMAT_TIME);
    return c.gst_event_new_segment(&segment);
}

/// Posts a warning or an error on the element's bus.
pub fn post(element: *c.GstElement, kind: c.GstMessageType, domain: c.GQuark, code: c_int, message: []const u8) void {
    // File names need not be UTF-8, but messages must.
    const owned = c.g_utf8_make_valid(message.ptr, @intCast(message.len));
    c.gst_element_message_full(element, kind, domain, code, owned, null, "viperfx", "", 0);
}

/// Fails on any error, also on those that gst-launch would run on with. The caller frees `failure`.
pub fn parsePipeline(description: [*:0]const u8, failure: *?*c.GError) ?*c.GstElement {
    const parsed = c.gst_parse_launch_full(description, null, c.GST_PARSE_FLAG_FATAL_ERRORS, @ptrCast(failure)) orelse return null;
    return @ptrCast(@alignCast(c.gst_object_ref_sink(parsed)));
}

/// An element of a bin. The bin keeps it alive.
pub fn child(bin: *c.GstElement, name: [*:0]const u8) ?*c.GstElement {
    const found = c.gst_bin_get_by_name(@ptrCast(bin), name) orelse return null;
    c.gst_object_unref(found);
    return found;
}

/// A pad that the element always has. The element keeps it alive.
pub fn staticPad(element: *c.GstElement, name: [*:0]const u8) ?*c.GstPad {
    const found = c.gst_element_get_static_pad(element, name) orelse return null;
    c.gst_object_unref(found);
    return found;
}

/// A C string that may be null.
pub fn text(pointer: [*c]const u8) []const u8 {
    return if (pointer == null) "" else std.mem.span(pointer);
}
