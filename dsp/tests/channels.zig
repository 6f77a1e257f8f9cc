//! Where effects run: more channels than two, and speaker mode. And 16-bit samples.

const std = @import("std");
const params = @import("../engine/params.zig");
const Rig = @import("Rig.zig");

test "pairs, lone channels and LFE stay in step, and each gets only its own effects" {
    var taps = [_]f32{2} ++ [_]f32{0} ** 20;
    const settings = Rig.unity.with(.{ .eq_enable = true, .conv_enable = true, .ds_enable = true, .ds_level = 10, .out_pan = 50, .out_volume = 80 });
    for ([_]u32{ 8000, 48000, 384000 }) |rate| {
        const rig: Rig = try .init(settings, .{
            .rate = rate,
            .groups = &.{ .pair(0, 1), .lone(2), .lfe(3), .pair(5, 4) },
            .impulse = .{ .rate = 44100, .channels = 1, .samples = &taps },
        });
        defer rig.deinit();
        const frames = try std.testing.allocator.alloc([6]f32, rate / 10);
        defer std.testing.allocator.free(frames);
        @memset(frames, @splat(0));
        frames[0] = @splat(0.5);
        rig.stream.processInterleaved(@ptrCast(frames));

        const delays = [6]u32{ 0, rate / 500, 0, 0, rate / 500, 0 };
        for (delays, [6]f32{ 0.2, 0.4, 0.4, 0.4, 0.4, 0.2 }, 0..) |delay, gain, channel| {
            var loudest: usize = 0;
            var sum: f32 = 0;
            for (frames, 0..) |frame, index| {
                if (frame[channel] > frames[loudest][channel]) loudest = index;
                sum += frame[channel];
            }
            try std.testing.expectEqual(rig.stream.latency() + delay, loudest);
            try std.testing.expectApproxEqAbs(gain * Rig.resting_gain, sum, 1e-3);
        }
    }
}

test "a layout must name every channel once, at a rate the engine takes" {
    const rig: Rig = try .init(.{}, .{});
    defer rig.deinit();
    try std.testing.expectError(error.UnsupportedFormat, rig.processor.open(.{ .rate = 7999 }));
    try std.testing.expectError(error.UnsupportedFormat, rig.processor.open(.{ .rate = 48000, .groups = &.{} }));
    try std.testing.expectError(error.UnsupportedFormat, rig.processor.open(.{ .rate = 48000, .groups = &.{.pair(0, 2)} }));
    try std.testing.expectError(error.UnsupportedFormat, rig.processor.open(.{ .rate = 48000, .groups = &.{ .pair(0, 1), .lone(1) } }));
}

test "16-bit samples are rounded, dithered without bias, and kept under the ceiling" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const samples = try signals.arena.allocator().alloc([2]i16, 48000);
    const settings = Rig.unity.with(.{ .out_volume = 37 });
    const exact = 1001 * 0.37 * Rig.resting_gain;
    for (Rig.cpuLevels()) |cpu| for ([_]bool{ false, true }) |dither| {
        const rig: Rig = try .init(settings, .{ .level = cpu });
        defer rig.deinit();
        @memset(samples, .{ 1001, -1001 });
        rig.stream.processS16(@ptrCast(samples[0..1003]), dither);
        rig.stream.processS16(@ptrCast(samples[1003..]), dither);
        try std.testing.expectEqual(.{ 0, 0 }, samples[254]);
        var sums = [3]f64{ 0, 0, 0 };
        for (samples[255..]) |frame| {
            const errors = [2]f64{ @as(f64, frame[0]) - exact, @as(f64, frame[1]) + exact };
            for (&sums, [3]f64{ errors[0], errors[0] * errors[0], errors[0] * errors[1] }) |*sum, value| sum.* += value / (48000 - 255);
        }
        if (!dither) {
            try std.testing.expectEqual(.{ 370, -370 }, samples[1002]);
            continue;
        }
        // Triangular dither leaves an error with no mean and a variance of a quarter, unrelated between channels.
        for (sums, [3]f64{ 0, 0.25, 0 }) |sum, wanted| try std.testing.expectApproxEqAbs(wanted, sum, 0.01);
    };

    const rig: Rig = try .init(Rig.unity.with(.{ .lim_threshold = 1, .out_volume = 200 }), .{});
    defer rig.deinit();
    @memset(samples, .{ 32767, -32768 });
    rig.stream.processS16(@ptrCast(samples), true);
    for (samples[255..]) |frame| for (frame) |x| try std.testing.expect(@abs(x) >= 325 and @abs(x) <= 327);
}

test "speaker mode skips the balance and the effects for headphones" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(1);
    const options: Rig.Options = .{ .impulse = signals.impulse(500, 2, 48000, random.random()), .correction = Rig.some_correction };
    const got = signals.bursts(20000, 0.3, random.random());
    const wanted = signals.copy(got);
    _ = try Rig.render(Rig.everything.with(.{ .speaker_mode = true, .out_pan = 50 }), options, got);
    var without = Rig.everything;
    for ([_]params.Id{ .binaural_enable, .vhe_enable, .ddc_enable, .vse_enable, .colm_enable, .ds_enable, .dynsys_enable, .vb_enable, .vc_enable, .cure_enable, .tube_enable, .ax_enable }) |id| without.set(id, 0);
    _ = try Rig.render(without, options, wanted);
    try std.testing.expectEqualSlices(Rig.Frame, wanted, got);
}
