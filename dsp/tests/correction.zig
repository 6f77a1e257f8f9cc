//! Headphone correction is true in decibels at every rate.

const std = @import("std");
const design = @import("../engine/parts/design.zig");
const Section = @import("../engine/interface.zig").Section;
const Rig = @import("Rig.zig");

const on = Rig.unity.with(.{ .ddc_enable = true });

fn peak(rate: u32, hz: f64, decibels: f64) Section {
    const biquad = design.peak(.{ .hz = rate }, hz, std.math.pow(f64, 10, decibels / 20), 0.3);
    const b = biquad.numerator;
    const a = biquad.denominator;
    return .{ b[0] / a[0], b[1] / a[0], b[2] / a[0], -a[1] / a[0], -a[2] / a[0] };
}

test "biquads give their gains at their own rates and at others, with no delay" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const correction: @FieldType(Rig.Options, "correction") = .{
        .gain_db = -4,
        .sections_44100 = &.{ peak(44100, 30, 9), peak(44100, 400, -6), peak(44100, 3000, 5) },
        .sections_48000 = &.{ peak(48000, 30, 9), peak(48000, 400, -6), peak(48000, 3000, 5) },
    };
    for ([_]u32{ 8000, 44100, 48000, 96000 }) |rate| {
        const response = try signals.response(on, .{ .rate = rate, .correction = correction }, .{ 1, 1 }, 1.5);
        for ([_]f64{ 30, 400, 3000 }, [_]f64{ 5, -10, 1 }) |hz, wanted| try std.testing.expectApproxEqAbs(wanted, response.decibels(1, hz), 0.04);
        try std.testing.expectEqual((try signals.response(Rig.unity, .{ .rate = rate }, .{ 1, 1 }, 0.01)).latency, response.latency);
    }
}

test "a curve is met within 0.1 dB, at its corners too" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const curve = [_][2]f64{ .{ 25, 6 }, .{ 40, -6 }, .{ 63, 6 }, .{ 1000, 0 }, .{ 4000, -12 }, .{ 16000, 3 } };
    const response = try signals.response(on, .{ .correction = .{ .curve = &curve } }, .{ 1, 1 }, 3);
    for (curve ++ [_][2]f64{ .{ 20, 6 }, .{ 2000, -6 }, .{ 20000, 3 } }) |point| {
        try std.testing.expectApproxEqAbs(point[1], response.decibels(0, point[0]), 0.1);
    }
}

test "so is a graphic equalizer whose lowest neighbours are 24 dB apart" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const curve = [_][2]f64{ .{ 20, 12 }, .{ 25, -12 }, .{ 31.5, 12 }, .{ 40, -12 }, .{ 50, 12 }, .{ 63, 0 } };
    const response = try signals.response(on, .{ .correction = .{ .curve = &curve } }, .{ 1, 1 }, 6);
    for (curve) |point| try std.testing.expectApproxEqAbs(point[1], response.decibels(0, point[0]), 0.1);
}

test "an unstable section leaves the output finite and under the ceiling" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]u32{ 48000, 32000 }) |rate| {
        const sound = signals.sine(20000, 0.01, .{ 0.5, 0.5 });
        _ = try Rig.render(Rig.everything, .{ .rate = rate, .correction = .{ .sections_48000 = &.{.{ 1, 0, 0, 50, 0 }} } }, sound);
        try Rig.expectBelow(1, Rig.peakOf(sound));
    }
}
