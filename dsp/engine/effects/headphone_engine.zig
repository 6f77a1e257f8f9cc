//! The headphone engine: one impulse response for each ear, with no crossfeed. parts/rooms.zig designs them.

const std = @import("std");
const parts = @import("../parts.zig");
const rooms = @import("../parts/rooms.zig");

pub const effect: parts.Effect = .{
    .id = "vhe",
    .title = "Headphone engine",
    .summary = "Places headphone sound in a room.",
    .prepared_for_each = "vhe_level",
    .parameters = &.{.{
        .name = "vhe_level",
        .title = "Room",
        .doc = "One of five rooms; they differ in kind, not in strength.",
        .range = .{ 0, 4 },
        .choices = &.{
            .{ .name = "dry", .title = "Dry room" },
            .{ .name = "widener", .title = "Widener" },
            .{ .name = "dense", .title = "Dense room" },
            .{ .name = "long", .title = "Long, light room" },
            .{ .name = "densest", .title = "Densest room" },
        },
    }},
};

pub const stages = .{parts.Convolution(@This())};

pub const Prepared = extern struct { convolver: *parts.PreparedConvolver };

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const impulse = try rooms.design(workshop.gpa, workshop.variant, workshop.rate.hz);
    defer impulse.deinit(workshop.gpa);
    return .{ .convolver = try workshop.convolver(impulse, 1) };
}

const Rig = @import("dsp").Rig;
const targets = @import("../parts/room_targets.zig");

test "the headphone rooms meet their targets and feed nothing across" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for (targets.rooms, 0..) |maybe, level| {
        const settings = Rig.unity.with(.{ .vhe_enable = true, .vhe_level = @as(i32, @intCast(level)) });
        try std.testing.expectEqual(0, Rig.magnitude((try signals.response(settings, .{}, Rig.left_only, 0.1)).frames, 1, 0.01));
        const response = try signals.response(settings, .{}, Rig.both, 0.1);
        const room = maybe orelse {
            try Rig.near(0.472, response.at(0)[0], 1e-5);
            try Rig.near(-response.at(706)[0], response.at(706)[1], 1e-6);
            try std.testing.expect(response.at(706)[0] > 0.05);
            continue;
        };
        for ([_]usize{ 22, 28, 34, 40 }) |band| for (0..2) |ear| {
            var power: f64 = 0;
            for (0..48) |step| {
                const position = @as(f64, @floatFromInt(band)) + (@as(f64, @floatFromInt(step)) - 23.5) / 48;
                power += std.math.pow(f64, 10, response.decibels(ear, targets.lowest_hz * @exp2(position / 6)) / 10) / 48;
            }
            try Rig.near(@as(f64, room.ear_db[ear][band]), 10 * @log10(power), 1);
        };
    }
}
