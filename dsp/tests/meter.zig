//! The loudness meter, on the cases of EBU Tech 3341. tests/loudness_test.ts compares it with libebur128.

const std = @import("std");
const Levels = @import("../control/meters.zig").Levels;
const Rig = @import("Rig.zig");

const rate = 48000;

/// Plays 1 kHz as pairs of seconds and peak dBFS, with the master switch off. Returns a reading for each 20 ms.
fn play(signals: *Rig.Signals, passages: []const [2]f64) ![]Levels {
    const rig: Rig = try .init(.{}, .{});
    defer rig.deinit();
    var readings: std.ArrayList(Levels) = .empty;
    _ = rig.processor.takeLevels();
    for (passages) |passage| {
        const sound = signals.sine(rate / 50, 1000.0 / @as(f64, rate), @splat(@floatCast(std.math.pow(f64, 10, passage[1] / 20))));
        for (0..@intFromFloat(@round(50 * passage[0]))) |_| {
            rig.run(sound);
            try readings.append(signals.arena.allocator(), rig.processor.takeLevels());
        }
    }
    return readings.items;
}

test "the meter gives the loudness of the Tech 3341 cases" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]f64{ -23, -33 }) |level| {
        const steady = (try play(&signals, &.{.{ 20, level }}))[999];
        for ([_]f64{ steady.momentary_lufs, steady.short_term_lufs, steady.integrated_lufs }) |lufs| try Rig.near(level, lufs, 0.1);
    }
    const gated = [_][2]f64{ .{ 10, -36 }, .{ 60, -23 }, .{ 10, -36 } };
    const faint = [_][2]f64{.{ 10, -72 }};
    for ([_][]const [2]f64{ &gated, &(faint ++ gated ++ faint), &.{ .{ 20, -26 }, .{ 20.1, -20 }, .{ 20, -26 } } }) |passages| {
        const readings = try play(&signals, passages);
        try Rig.near(-23, readings[readings.len - 1].integrated_lufs, 0.1);
    }
    for ((try play(&signals, &([_][2]f64{ .{ 1.34, -20 }, .{ 1.66, -30 } } ** 5)))[150..]) |levels| try Rig.near(-23, levels.short_term_lufs, 0.1);
    for ((try play(&signals, &([_][2]f64{ .{ 0.18, -20 }, .{ 0.22, -30 } } ** 25)))[50..]) |levels| try Rig.near(-23, levels.momentary_lufs, 0.1);
}

test "the meter gives the true peak of the Tech 3341 cases" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    // The peak, the period in frames and the phase in degrees.
    for ([_][3]f64{ .{ 0.5, 4, 0 }, .{ 0.5, 4, 45 }, .{ 0.5, 6, 60 }, .{ 0.5, 8, 67.5 }, .{ 1.41, 4, 45 } }) |case| {
        const sound = signals.silence(4800);
        for (sound, 0..) |*frame, n| frame.* = @splat(@floatCast(case[0] * @sin(2 * std.math.pi * (@as(f64, @floatFromInt(n)) / case[1] + case[2] / 360))));
        const rig: Rig = try .init(.{}, .{});
        defer rig.deinit();
        _ = rig.processor.takeLevels();
        rig.run(sound);
        try Rig.near(0, 20 * @log10(rig.processor.takeLevels().true_peak / case[0]), 0.1);
    }
}

test "the meter does not run until it is read, and falls in silence" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const rig: Rig = try .init(.{}, .{});
    defer rig.deinit();
    const sound = signals.sine(rate, 1000.0 / @as(f64, rate), .{ 0.1, 0.1 });
    rig.run(sound);
    const unwatched = rig.processor.takeLevels();
    try std.testing.expectEqual(.{ -120, 0 }, .{ unwatched.momentary_lufs, unwatched.true_peak });
    rig.run(sound);
    for (0..2) |_| rig.run(signals.silence(rate));
    const after = rig.processor.takeLevels();
    try std.testing.expectEqual(-120, after.momentary_lufs);
    try Rig.near(-20 - 10 * @log10(3.0), after.short_term_lufs, 0.1);
}
