//! Buffer metas. Most simply stay on the buffer, which is processed in place.

const std = @import("std");
const c = @import("gst");
const frames = @import("frames.zig");
const Codec = @import("codec.zig").Codec;

pub const Selection = enum {
    /// Those that describe the stream, and so belong on every buffer of it.
    descriptive,
    /// All but those tied to a buffer's memory or to its first and last frames.
    movable,
    /// All but those tied to a buffer's memory or to its channels.
    of_any_channels,

    fn holds(self: Selection, api: c.GType) bool {
        return switch (self) {
            .descriptive => api == c.gst_audio_downmix_meta_api_get_type() or api == c.gst_audio_level_meta_api_get_type(),
            .movable => !describesMemory(api) and api != c.gst_audio_clipping_meta_api_get_type(),
            .of_any_channels => !describesMemory(api) and api != c.gst_audio_downmix_meta_api_get_type(),
        };
    }
};

fn describesMemory(api: c.GType) bool {
    return api == c.gst_audio_meta_api_get_type() or c.gst_meta_api_type_has_tag(api, c.g_quark_from_static_string("memory")) != 0;
}

pub fn any(buffer: *c.GstBuffer, selection: Selection) bool {
    var cursor: ?*anyopaque = null;
    while (c.gst_buffer_iterate_meta(buffer, &cursor)) |meta| if (selection.holds(meta.*.info.*.api)) return true;
    return false;
}

pub fn copy(target: *c.GstBuffer, source: *c.GstBuffer, selection: Selection) void {
    var whole: c.GstMetaTransformCopy = .{ .region = 0, .offset = 0, .size = std.math.maxInt(usize) };
    var cursor: ?*anyopaque = null;
    while (c.gst_buffer_iterate_meta(source, &cursor)) |meta| {
        const transform = meta.*.info.*.transform_func orelse continue;
        if (selection.holds(meta.*.info.*.api)) _ = transform(target, meta, source, c.g_quark_from_static_string("gst-copy"), &whole);
    }
}

/// A clipping meta counts from its buffer's two ends, so it is true only while those stay where they are.
pub fn pinsEnds(buffer: *c.GstBuffer) bool {
    return c.gst_buffer_get_meta(buffer, c.gst_audio_clipping_meta_api_get_type()) != null;
}

/// Makes a level meta, if the buffer has one, describe the samples now in it: decibels below full scale, as in RFC 6464.
pub fn updateLevel(info: *const c.GstAudioInfo, codec: Codec, buffer: *c.GstBuffer) frames.Error!void {
    const meta = c.gst_buffer_get_audio_level_meta(buffer) orelse return;
    var view: frames.View = undefined;
    try view.map(info, buffer, .read);
    defer view.unmap();

    var energy: f64 = 0;
    var floats: [1024]f32 = undefined;
    const step = floats.len / view.channelsInPlane();
    for (0..view.planes()) |plane| {
        var done: usize = 0;
        while (done < view.frames()) : (done += step) {
            const length = @min(step, view.frames() - done);
            const samples = floats[0 .. length * view.channelsInPlane()];
            codec.read(view.bytes(plane, done, length), samples);
            for (samples) |sample| energy += sample * sample;
        }
    }
    const power = energy / @as(f64, @floatFromInt(view.frames() * @as(usize, @intCast(info.channels))));
    meta.*.level = @min(127, std.math.lossyCast(u8, @round(-10 * @log10(power))));
}
