//! Lets the test tone sound in a pipeline whose source has fallen quiet, by feeding the element silence in its place.

const std = @import("std");
const c = @import("gst");
const frames = @import("frames.zig");
const support = @import("../../media/gstreamer.zig");
const Element = @import("element.zig").Element;
const Processor = @import("../../control/processor.zig");

/// A source that has sent nothing for this long is not playing.
const patience_ms = 250;

const block_ms = 20;

/// For a source that has not yet said what it will send.
const fallback_caps = "audio/x-raw, format=F32LE, layout=interleaved, rate=48000, channels=2, channel-mask=(bitmask)0x3";

/// Blocks until the tone has ended or the element is stopped.
pub fn feed(element: *Element) void {
    const source = c.gst_pad_get_peer(element.base.sinkpad) orelse return;
    defer c.gst_object_unref(source);
    // A playing source carries the tone by itself, and then sound never rests: that ends only by the clock.
    var watched_ms: u64 = 0;
    while (element.running.load(.acquire)) {
        const seen = element.buffers_in.load(.monotonic);
        c.g_usleep(patience_ms * std.time.us_per_ms);
        if (element.buffers_in.load(.monotonic) == seen) {
            const info = formatOf(element, source) orelse return;
            if (feedSilence(element, &info) == .done) return;
        }
        watched_ms += patience_ms;
        const rate = element.controls.processor.status().rate;
        if (watched_ms * rate > Processor.max_tone_frames * std.time.ms_per_s) return;
    }
}

fn feedSilence(element: *Element, info: *const c.GstAudioInfo) enum { done, source_resumed } {
    const length: usize = @intCast(@divTrunc(info.rate * block_ms, std.time.ms_per_s));
    var expected = element.buffers_in.load(.monotonic);
    var pts = placeInTime(element);
    while (element.wantsBlocks()) {
        if (element.buffers_in.load(.monotonic) != expected) return .source_resumed;
        const buffer = frames.silent(info, length);
        // Without a time, the later buffers follow on from the first.
        buffer.pts = pts;
        pts = support.none;
        if (c.gst_pad_chain(element.base.sinkpad, buffer) != c.GST_FLOW_OK) break;
        expected += 1;
    }
    return .done;
}

/// Now, or a sink that follows the clock would drop the tone as late.
fn placeInTime(element: *Element) u64 {
    const event = c.gst_pad_get_sticky_event(element.base.sinkpad, c.GST_EVENT_SEGMENT, 0) orelse return support.none;
    defer support.unref(event);
    var segment: c.GstSegment = undefined;
    c.gst_event_copy_segment(event, &segment);
    if (segment.format != c.GST_FORMAT_TIME) return support.none;
    const now_ns = c.gst_element_get_current_running_time(&element.base.element);
    if (now_ns == support.none) return segment.start;
    return c.gst_segment_position_from_running_time(&segment, c.GST_FORMAT_TIME, now_ns + block_ms * std.time.ns_per_ms);
}

/// The element's format. Whatever the source has not yet sent to open the stream is sent in its name.
fn formatOf(element: *Element, source: *c.GstPad) ?c.GstAudioInfo {
    const pad = element.base.sinkpad.?;
    if (lacks(pad, c.GST_EVENT_STREAM_START)) _ = c.gst_pad_send_event(pad, c.gst_event_new_stream_start("viperfxd-tone"));
    if (lacks(pad, c.GST_EVENT_CAPS)) {
        const likely = likelyCaps(source, pad) orelse return null;
        defer support.unref(likely);
        _ = c.gst_pad_send_event(pad, c.gst_event_new_caps(likely));
    }
    if (lacks(pad, c.GST_EVENT_SEGMENT)) _ = c.gst_pad_send_event(pad, support.openSegment());
    return element.format();
}

fn lacks(pad: *c.GstPad, kind: c.GstEventType) bool {
    support.unref(c.gst_pad_get_sticky_event(pad, kind, 0) orelse return true);
    return false;
}

/// Caps that both ends allow, as near to `fallback_caps` as they let them be.
fn likelyCaps(source: *c.GstPad, sink: *c.GstPad) ?*c.GstCaps {
    const accepted = c.gst_pad_query_caps(sink, null);
    defer support.unref(accepted);
    const allowed = c.gst_pad_query_caps(source, accepted);
    defer support.unref(allowed);
    if (c.gst_caps_is_empty(allowed) != 0) return null;
    const fallback = c.gst_caps_from_string(fallback_caps);
    defer support.unref(fallback);
    const likely: *c.GstCaps = c.gst_caps_copy_nth(if (c.gst_caps_can_intersect(allowed, fallback) != 0) fallback else allowed, 0);
    const structure = c.gst_caps_get_structure(likely, 0);
    _ = c.gst_structure_fixate_field_nearest_int(structure, "rate", 48000);
    _ = c.gst_structure_fixate_field_nearest_int(structure, "channels", 2);
    return c.gst_caps_fixate(likely);
}
