//! Changes while sound is playing. parameters.zig sweeps each one for clicks.

const std = @import("std");
const Rig = @import("Rig.zig");
const Frame = Rig.Frame;

const cycles = 100.0 / 48000.0;
/// Not on a block's edge, and near a peak of the sine.
const change_at = 9700;
const length = change_at + 9600;

test "switching on an impulse response that peaks late leaves no gap" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var taps: [4801]f32 = @splat(0);
    taps[4800] = 2;
    const rig: Rig = try .init(Rig.unity, .{ .impulse = .{ .rate = 48000, .channels = 1, .samples = &taps } });
    defer rig.deinit();
    const sound = signals.sine(length, cycles, .{ 0.5, 0.5 });
    const wanted = signals.copy(sound);
    _ = try Rig.render(Rig.unity, .{}, wanted);
    rig.run(sound[0..change_at]);
    try rig.commit(Rig.unity.with(.{ .conv_enable = true }));
    rig.run(sound[change_at..]);
    // The response is a delay of ten whole periods.
    try Rig.expectBelow(-100, Rig.residualDb(sound, wanted));
}

test "a commit that changes nothing alters no sample" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(9);
    const options: Rig.Options = .{ .impulse = signals.impulse(3000, 2, 44100, random.random()), .correction = Rig.some_correction };
    const input = signals.bursts(20000, 0.5, random.random());
    const outputs = [2][]Frame{ signals.copy(input), signals.copy(input) };
    for (outputs, [_]bool{ false, true }) |output, commits| {
        const rig: Rig = try .init(Rig.everything, options);
        defer rig.deinit();
        for (0..20) |index| {
            rig.run(output[1000 * index ..][0..1000]);
            if (commits) try rig.commitWith(Rig.everything, options);
        }
    }
    try std.testing.expectEqualSlices(Frame, outputs[0], outputs[1]);
}

test "settings given before the first sample, or after a reset, apply at once" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(10);
    const options: Rig.Options = .{ .impulse = signals.impulse(9000, 2, 48000, random.random()), .correction = Rig.some_correction };
    const input = signals.bursts(30000, 0.5, random.random());
    const wanted = signals.copy(input);
    _ = try Rig.render(Rig.everything, options, wanted);

    const rig: Rig = try .init(.{}, options);
    defer rig.deinit();
    for (0..2) |_| {
        const got = signals.copy(input);
        try rig.commit(Rig.everything);
        rig.run(got);
        try std.testing.expectEqualSlices(Frame, wanted, got);
        try rig.commit(Rig.everything.with(.{ .vb_mode = 1, .out_volume = 20 }));
        rig.run(got[0..333]);
        rig.stream.reset();
    }
}

test "an effect switched back on plays nothing stale" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(11);
    const options: Rig.Options = .{ .impulse = signals.impulse(40000, 2, 48000, random.random()), .correction = Rig.some_correction };
    const all = Rig.everything.with(.{ .reverb_roomsize = 100, .vb_mode = 1, .vc_mode = 2 });
    // The last pause outlasts the memory of all effects together, so that the engine comes to rest.
    for ([_]Rig.Settings{ Rig.unity, all.with(.{ .fx_enable = false }), all.with(.{ .out_volume = 0, .match_enable = false, .leveller_enable = false }) }, [_]usize{ 600, 600, 96000 }) |off, pause| {
        const rig: Rig = try .init(all, options);
        defer rig.deinit();
        rig.run(signals.bursts(30000, 0.5, random.random()));
        try rig.commit(off);
        rig.run(signals.bursts(5000, 0.5, random.random()));
        rig.run(signals.silence(pause));
        try rig.commit(all);
        const after = signals.silence(50000);
        rig.run(after);
        try std.testing.expectEqual(0, Rig.peakOf(after));
    }
}

test "the newest of many quick changes wins, by commit or by automation" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const rig: Rig = try .init(Rig.unity, .{ .automated = true });
    defer rig.deinit();
    const sound = signals.sine(14400, cycles, .{ 0.5, 0.5 });
    for (0..48) |index| {
        rig.run(sound[100 * index ..][0..100]);
        try rig.commit(Rig.unity.with(.{ .out_volume = @as(i32, @intCast(87 - index)) }));
    }
    rig.stream.automate(.eq_enable, 1);
    rig.run(sound[4800..]);
    try std.testing.expectApproxEqAbs(0.2 * Rig.resting_gain, Rig.amplitude(sound[9600..], 0, cycles), 1e-6);
    try std.testing.expectEqual(511, rig.stream.latency());
}

test "the test tone replaces the sound, in tune and without a jump between tones" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]u32{ 8000, 44100, 192000 }, [_]Rig.Settings{ .{}, Rig.unity, Rig.unity.with(.{ .out_volume = 10 }) }) |rate, settings| {
        const rig: Rig = try .init(settings, .{ .rate = rate });
        defer rig.deinit();
        const sound = signals.sine(rate, 0.1, .{ 0.5, 0.5 });
        rig.processor.playTone(440, rate / 2);
        try std.testing.expect(rig.stream.wantsBlocks());
        rig.run(sound[0..1234]);
        rig.processor.playTone(440, rate * 7 / 10);
        rig.run(sound[1234..]);
        const middle = sound[rate / 10 ..][0 .. rate / 2];
        try std.testing.expectApproxEqAbs(0.25, Rig.amplitude(middle, 1, 440 / @as(f64, @floatFromInt(rate))), 1e-5);
        try std.testing.expectApproxEqAbs(0.25, Rig.peakOf(middle), 1e-3);
        try std.testing.expect(Rig.amplitude(sound[rate * 9 / 10 ..], 0, 0.1) > 0.049);
    }
}

test "a stream wants blocks until its tail has ended" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const rig: Rig = try .init(Rig.unity.with(.{ .reverb_enable = true }), .{});
    defer rig.deinit();
    try std.testing.expect(!rig.stream.wantsBlocks());
    rig.run(signals.sine(4800, 0.01, .{ 0.5, 0.5 }));
    var peaks: std.ArrayList(f32) = .empty;
    while (rig.stream.wantsBlocks() and peaks.items.len < 500) {
        const tail = signals.silence(1024);
        rig.run(tail);
        try peaks.append(signals.arena.allocator(), Rig.peakOf(tail));
    }
    try std.testing.expect(!rig.stream.wantsBlocks());
    try std.testing.expect(peaks.items[10] > 1e-3);
    try Rig.expectBelow(1e-6, peaks.getLast());
}
