//! Sorts channels into pairs, lone channels and LFE by their positions, for every host.

const std = @import("std");
const interface = @import("../engine/interface.zig");
const Group = interface.Group;

/// PipeWire's short names, with the numbers of its `spa_audio_channel`. Any other number stands alone.
pub const Position = enum(u32) {
    // zig fmt: off
    unknown = 0,
    MONO = 2, FL, FR, FC, LFE, SL, SR, FLC, FRC, RC, RL, RR, TC, TFL, TFC, TFR, TRL, TRC, TRR,
    RLC, RRC, FLW, FRW, LFE2, FLH, FCH, FRH, TFLC, TFRC, TSL, TSR, LLFE, RLFE, BC, BLC, BRC,
    AUX0 = 0x1000, AUX1,
    _,
    // zig fmt: on
};

const pairs = [_][2]Position{
    .{ .FL, .FR },     .{ .SL, .SR },   .{ .RL, .RR },   .{ .FLC, .FRC },
    .{ .TFL, .TFR },   .{ .TRL, .TRR }, .{ .RLC, .RRC }, .{ .FLW, .FRW },
    .{ .TFLC, .TFRC }, .{ .FLH, .FRH }, .{ .TSL, .TSR }, .{ .BLC, .BRC },
    .{ .AUX0, .AUX1 },
};

/// There are at most `max_channels` positions. A side whose partner is absent stands alone, as do mono, centre and
/// unpositioned channels.
pub fn groups(positions: []const Position, room: *[interface.max_channels]Group) []Group {
    var found: std.ArrayList(Group) = .initBuffer(room);
    var paired: std.StaticBitSet(interface.max_channels) = .initEmpty();
    for (pairs) |pair| {
        // A device without positions, such as a studio interface, plays stereo on its first two channels.
        if (pair[0] == .AUX0 and std.mem.indexOfScalar(Position, positions, .FL) != null) continue;
        const left = std.mem.indexOfScalar(Position, positions, pair[0]) orelse continue;
        const right = std.mem.indexOfScalar(Position, positions, pair[1]) orelse continue;
        found.appendAssumeCapacity(Group.pair(@intCast(left), @intCast(right)).at(switch (pair[0]) {
            .FL, .AUX0 => .front,
            .SL => .side,
            .RL => .rear,
            else => .other,
        }).near(switch (pair[0]) {
            .TSL => .side,
            .TRL, .RLC => .rear,
            else => .front,
        }));
        paired.set(left);
        paired.set(right);
    }
    for (positions, 0..) |position, channel| {
        if (paired.isSet(channel)) continue;
        found.appendAssumeCapacity(switch (position) {
            .LFE, .LFE2, .LLFE, .RLFE => .lfe(@intCast(channel)),
            .FC => Group.lone(@intCast(channel)).at(if (positions.len > 1) .centre else .other),
            .RC, .TRC => Group.lone(@intCast(channel)).near(.rear),
            else => .lone(@intCast(channel)),
        });
    }
    return found.items;
}

test "channels are paired by position, whatever their order" {
    var room: [interface.max_channels]Group = undefined;
    const expect = std.testing.expectEqualSlices;
    try expect(Group, &.{ .pair(1, 0), Group.pair(2, 3).at(.rear), Group.lone(4).at(.centre), .lfe(5) }, groups(&.{ .FR, .FL, .RL, .RR, .FC, .LFE }, &room));
    try expect(Group, &.{ .pair(0, 1), .lone(2) }, groups(&.{ .FL, .FR, .SL }, &room));
    try expect(Group, &.{ .pair(0, 1), .lone(2) }, groups(&.{ .AUX0, .AUX1, @enumFromInt(0x1002) }, &room));
    try expect(Group, &.{ .pair(0, 1), .lone(2), .lone(3) }, groups(&.{ .FL, .FR, .AUX0, .AUX1 }, &room));
    try expect(Group, &.{ .lone(0), .lone(1) }, groups(&.{ .unknown, .unknown }, &room));
    try std.testing.expectEqual(37, @intFromEnum(Position.BRC));
}
