//! GStreamer's channel positions, as the engine takes them.

const std = @import("std");
const c = @import("gst");
const interface = @import("../../engine/interface.zig");
const channels = @import("../../control/channels.zig");

/// GStreamer's names for the positions that the engine tells apart.
const names = .{
    .FL = "FRONT_LEFT",
    .FR = "FRONT_RIGHT",
    .FC = "FRONT_CENTER",
    .RL = "REAR_LEFT",
    .RR = "REAR_RIGHT",
    .SL = "SIDE_LEFT",
    .SR = "SIDE_RIGHT",
    .RC = "REAR_CENTER",
    .TRC = "TOP_REAR_CENTER",
    .FLC = "FRONT_LEFT_OF_CENTER",
    .FRC = "FRONT_RIGHT_OF_CENTER",
    .TFL = "TOP_FRONT_LEFT",
    .TFR = "TOP_FRONT_RIGHT",
    .TRL = "TOP_REAR_LEFT",
    .TRR = "TOP_REAR_RIGHT",
    .TSL = "TOP_SIDE_LEFT",
    .TSR = "TOP_SIDE_RIGHT",
    .BLC = "BOTTOM_FRONT_LEFT",
    .BRC = "BOTTOM_FRONT_RIGHT",
    .FLW = "WIDE_LEFT",
    .FRW = "WIDE_RIGHT",
    .RLC = "SURROUND_LEFT",
    .RRC = "SURROUND_RIGHT",
    .LFE = "LFE1",
    .LFE2 = "LFE2",
};

fn positionOf(position: c.GstAudioChannelPosition) channels.Position {
    inline for (comptime std.meta.fieldNames(@TypeOf(names))) |name| {
        if (position == @field(c, "GST_AUDIO_CHANNEL_POSITION_" ++ @field(names, name))) return @field(channels.Position, name);
    }
    return .unknown;
}

pub fn groups(info: *const c.GstAudioInfo, room: *[interface.max_channels]interface.Group) []interface.Group {
    const count: usize = @intCast(info.channels);
    var positions: [interface.max_channels]channels.Position = undefined;
    for (positions[0..count], info.position[0..count]) |*ours, theirs| ours.* = positionOf(theirs);
    return channels.groups(positions[0..count], room);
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
