//! Sorts channels into the engine's groups by their positions.

const std = @import("std");
const c = @import("gst");
const interface = @import("../../engine/interface.zig");

const pairs = [_][2]c.GstAudioChannelPosition{
    positions("FRONT_LEFT", "FRONT_RIGHT"),
    positions("REAR_LEFT", "REAR_RIGHT"),
    positions("SIDE_LEFT", "SIDE_RIGHT"),
    positions("FRONT_LEFT_OF_CENTER", "FRONT_RIGHT_OF_CENTER"),
    positions("TOP_FRONT_LEFT", "TOP_FRONT_RIGHT"),
    positions("TOP_REAR_LEFT", "TOP_REAR_RIGHT"),
    positions("TOP_SIDE_LEFT", "TOP_SIDE_RIGHT"),
    positions("BOTTOM_FRONT_LEFT", "BOTTOM_FRONT_RIGHT"),
    positions("WIDE_LEFT", "WIDE_RIGHT"),
    positions("SURROUND_LEFT", "SURROUND_RIGHT"),
};

fn positions(comptime left: []const u8, comptime right: []const u8) [2]c.GstAudioChannelPosition {
    return .{ @field(c, "GST_AUDIO_CHANNEL_POSITION_" ++ left), @field(c, "GST_AUDIO_CHANNEL_POSITION_" ++ right) };
}

/// A side whose partner is absent stands alone, as do mono, centre and unpositioned channels.
pub fn groups(info: *const c.GstAudioInfo, room: *[interface.max_channels]interface.Group) []interface.Group {
    const layout = info.position[0..@intCast(info.channels)];
    var found: std.ArrayList(interface.Group) = .initBuffer(room);
    var paired: std.StaticBitSet(interface.max_channels) = .initEmpty();
    for (pairs) |pair| {
        const left = std.mem.indexOfScalar(c.GstAudioChannelPosition, layout, pair[0]) orelse continue;
        const right = std.mem.indexOfScalar(c.GstAudioChannelPosition, layout, pair[1]) orelse continue;
        found.appendAssumeCapacity(.pair(@intCast(left), @intCast(right)));
        paired.set(left);
        paired.set(right);
    }
    for (layout, 0..) |position, channel| {
        if (paired.isSet(channel)) continue;
        const is_lfe = position == c.GST_AUDIO_CHANNEL_POSITION_LFE1 or position == c.GST_AUDIO_CHANNEL_POSITION_LFE2;
        found.appendAssumeCapacity(if (is_lfe) .lfe(@intCast(channel)) else .lone(@intCast(channel)));
    }
    return found.items;
}

/// A copy of fixed caps in which a missing channel mask is GStreamer's usual one for that many channels.
pub fn withMask(caps: *const c.GstCaps) *c.GstCaps {
    const copy: *c.GstCaps = @ptrCast(c.gst_mini_object_copy(@ptrCast(caps)));
    const structure = c.gst_caps_get_structure(copy, 0);
    var count: c_int = 0;
    _ = c.gst_structure_get_int(structure, "channels", &count);
    if (count > 2 and c.gst_structure_has_field(structure, "channel-mask") == 0) {
        c.gst_structure_set(structure, "channel-mask", c.gst_bitmask_get_type(), c.gst_audio_channel_get_fallback_mask(count), c.NULL);
    }
    return copy;
}
