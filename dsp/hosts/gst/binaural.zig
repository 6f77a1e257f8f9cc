//! The `viperfxbinaural` element: `viperfx` with any number of channels in and two out. Its stream folds, so the result
//! lies in the first two channels of each buffer, and `narrow` takes it from there on the way out.

const std = @import("std");
const c = @import("gst");
const frames = @import("frames.zig");
const metas = @import("metas.zig");
const support = @import("../../media/gstreamer.zig");
const interface = @import("../../engine/interface.zig");

pub const name = "viperfxbinaural";

const stereo_mask: u64 = 0x3;

/// `class` is that of a subtype of `viperfx`.
pub fn initClass(class: ?*anyopaque, _: ?*anyopaque) callconv(.c) void {
    const transform: *c.GstBaseTransformClass = @ptrCast(@alignCast(class));
    const element = &transform.parent_class;
    const about = "Turns 5.1, 7.1 or any other layout into virtual surround or a downmix, then applies the ViPER effects";
    c.gst_element_class_set_static_metadata(element, "ViPER effects with virtual surround", "Filter/Effect/Audio", about, "The viperfxd project");
    inline for (.{ "sink", "src" }, .{ c.GST_PAD_SINK, c.GST_PAD_SRC }) |pad, direction| {
        const caps = capsFor(direction, c.gst_element_class_get_pad_template(element, pad).*.caps);
        defer support.unref(caps);
        c.gst_element_class_add_pad_template(element, c.gst_pad_template_new(pad, direction, c.GST_PAD_ALWAYS, caps));
    }
    transform.transform_caps = transformCaps;
    transform.propose_allocation = proposeAllocation;
}

pub fn folds(base: *c.GstBaseTransform) bool {
    const class: *c.GstBaseTransformClass = @ptrCast(base.element.object.object.g_type_instance.g_class);
    return class.transform_caps == transformCaps;
}

/// `caps` with the channels that the pad takes.
fn capsFor(pad: c.GstPadDirection, caps: *const c.GstCaps) *c.GstCaps {
    const result: *c.GstCaps = @ptrCast(c.gst_mini_object_copy(@ptrCast(caps)));
    for (0..c.gst_caps_get_size(result)) |index| {
        const structure = c.gst_caps_get_structure(result, @intCast(index));
        if (pad == c.GST_PAD_SRC) {
            c.gst_structure_set(structure, "channels", c.G_TYPE_INT, @as(c_int, 2), "channel-mask", c.gst_bitmask_get_type(), stereo_mask, c.NULL);
        } else {
            c.gst_structure_set(structure, "channels", c.gst_int_range_get_type(), @as(c_int, 2), @as(c_int, interface.max_channels), c.NULL);
            c.gst_structure_remove_field(structure, "channel-mask");
        }
    }
    return result;
}

fn transformCaps(_: [*c]c.GstBaseTransform, from: c.GstPadDirection, caps: [*c]c.GstCaps, filter: [*c]c.GstCaps) callconv(.c) [*c]c.GstCaps {
    const result = capsFor(if (from == c.GST_PAD_SINK) c.GST_PAD_SRC else c.GST_PAD_SINK, caps);
    if (filter == null) return result;
    defer support.unref(result);
    return c.gst_caps_intersect_full(filter, result, c.GST_CAPS_INTERSECT_FIRST);
}

/// Downstream's buffers are of no use upstream, since they have other channels.
fn proposeAllocation(_: [*c]c.GstBaseTransform, _: [*c]c.GstQuery, _: [*c]c.GstQuery) callconv(.c) c.gboolean {
    return 1;
}

pub fn stereoOf(wide: *const c.GstAudioInfo) c.GstAudioInfo {
    var info: c.GstAudioInfo = undefined;
    c.gst_audio_info_set_format(&info, wide.finfo.*.format, wide.rate, 2, null);
    info.layout = wide.layout;
    return info;
}

/// A new buffer with the first two channels of `wide`, and with its flags and metas.
pub fn narrow(info: *const c.GstAudioInfo, wide: *c.GstBuffer, length: usize) frames.Error!*c.GstBuffer {
    var from: frames.View = undefined;
    try from.map(info, wide, .read);
    defer from.unmap();
    const stereo = stereoOf(info);
    const result = frames.silent(&stereo, length);
    _ = c.gst_buffer_copy_into(result, wide, c.GST_BUFFER_COPY_FLAGS | c.GST_BUFFER_COPY_TIMESTAMPS, 0, std.math.maxInt(usize));
    metas.copy(result, wide, .of_any_channels);

    var to: frames.View = undefined;
    to.map(&stereo, result, .write) catch unreachable;
    defer to.unmap();
    if (frames.isPlanar(info)) {
        for (0..2) |plane| @memcpy(to.bytes(plane, 0, length), from.bytes(plane, 0, length));
    } else switch (stereo.bpf) {
        inline 2, 4, 6, 8, 16 => |size| {
            const source = from.bytes(0, 0, length);
            for (std.mem.bytesAsSlice([size]u8, to.bytes(0, 0, length)), 0..) |*frame, index| frame.* = source[index * @as(usize, @intCast(info.bpf)) ..][0..size].*;
        },
        else => unreachable,
    }
    return result;
}
