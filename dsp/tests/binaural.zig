//! Virtual surround against the direct sum, and the figures of the built-in head.

const std = @import("std");
const Rig = @import("Rig.zig");
const Group = @import("../engine/interface.zig").Group;
const channels = @import("../control/channels.zig");
const Frame = Rig.Frame;
const Wide = [8]f32;

const on = Rig.unity.with(.{ .binaural_enable = true });
const folding: Rig.Options = .{ .groups = Rig.seven_one, .folds = true };

/// For FL, FR, FC, RL, RR, SL and SR: the input channel, and the HeSuVi channels to the left and right ear.
const paths = [_][3]usize{ .{ 0, 0, 1 }, .{ 1, 8, 7 }, .{ 2, 6, 13 }, .{ 4, 4, 5 }, .{ 5, 12, 11 }, .{ 6, 2, 3 }, .{ 7, 10, 9 } };
const mirrored = [_]usize{ 0, 1, 2, 3, 4, 5, 6, 0, 1, 2, 3, 4, 5, 6 };

fn silence(signals: *Rig.Signals, frames: usize) []Wide {
    return @ptrCast(signals.silence(4 * frames));
}

/// In blocks of random lengths. Returns the first two channels.
fn play(signals: *Rig.Signals, rig: Rig, input: []Wide, random: std.Random) []Frame {
    var rest = input;
    while (rest.len > 0) {
        const length = @min(rest.len, random.intRangeAtMost(usize, 1, if (random.boolean()) 20 else 1500));
        rig.stream.processInterleaved(@ptrCast(rest[0..length]));
        rest = rest[length..];
    }
    const ears = signals.silence(input.len);
    for (ears, input) |*frame, wide| frame.* = wide[0..2].*;
    return ears;
}

test "virtual surround equals the direct sum, at any length, while channels fall silent and return" {
    var random: std.Random.DefaultPrng = .init(1);
    for ([_]usize{ 1, 257, 4096, 5147, 21000, 83000 }, 0..) |taps, round| for (Rig.cpuLevels()) |level| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const file = signals.impulse(taps, if (round % 2 == 0) 14 else 7, 48000, random.random());
        // Sparse input keeps the direct sum cheap, and leaves gaps of every length.
        const input = silence(&signals, 3 * taps + 20000);
        const wanted = signals.silence(input.len);
        for (0..40) |click| {
            const at = random.random().uintLessThan(usize, input.len - 300);
            const size = 0.02 * random.random().floatNorm(f32);
            if (click % 8 == 7) {
                input[at][3] += size;
                for (&wanted[at]) |*y| y.* += size * 0.5;
                continue;
            }
            const path = paths[click % 8];
            input[at][path[0]] += size;
            for (path[1..], 0..) |channel, ear| {
                const response = file.channel(if (file.channels == 7) mirrored[channel] else channel);
                for (wanted[at..][0..@min(taps, input.len - at)], 0..) |*y, tap| y[ear] += size * response[tap];
            }
        }
        for (wanted) |*frame| frame.* = .{ frame[0] * Rig.resting_gain, frame[1] * Rig.resting_gain };

        // Without folding, the ears are the front pair and the other channels fall silent.
        const folds = round != 2;
        const rig: Rig = try .init(on.with(.{ .binaural_lfe = 20 * @log10(0.5) }), .{ .groups = Rig.seven_one, .folds = folds, .head = file, .level = level });
        defer rig.deinit();
        const got = play(&signals, rig, input, random.random());
        // That is the limiter's.
        try std.testing.expectEqual(255, rig.stream.latency());
        try Rig.expectBelow(-120, Rig.residualDb(got[255..], wanted[0 .. wanted.len - 255]));
        if (!folds) for (input) |frame| try std.testing.expect(std.mem.allEqual(f32, frame[2..], 0));
    };
}

test "with virtual surround off, a stream that folds is mixed down, and stereo in it keeps every bit" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(1);
    const stereo = signals.bursts(3000, 0.9, random.random());
    const input = silence(&signals, stereo.len + 8);
    for (input[8..], stereo) |*wide, frame| wide[0..2].* = frame;
    for (0..8) |channel| input[channel][channel] = 1;
    const rig: Rig = try .init(.{}, folding);
    defer rig.deinit();
    const got = play(&signals, rig, input, random.random());
    try std.testing.expectEqualSlices(Frame, &.{ .{ 1, 0 }, .{ 0, 1 }, @splat(std.math.sqrt1_2), .{ 1, 1 }, .{ 1, 0 }, .{ 0, 1 }, .{ 1, 0 }, .{ 0, 1 } }, got[0..8]);
    try std.testing.expectEqualSlices(Frame, stereo, got[8..]);
}

test "virtual surround plays each position from its speaker, or the nearest" {
    // Each channel of the file is a click of its own size.
    var taps: [14]f32 = undefined;
    for (&taps, 1..) |*tap, size| tap.* = @floatFromInt(size);
    const Case = struct { channels.Position, channels.Position, Frame };
    const behind: Frame = .{ 18 * std.math.sqrt1_2, 18 * std.math.sqrt1_2 };
    for ([_]Case{ .{ .SL, .SR, .{ 3, 4 } }, .{ .RR, .RL, .{ 13, 12 } }, .{ .TRL, .TRR, .{ 5, 6 } }, .{ .FLW, .FRW, .{ 1, 2 } }, .{ .RC, .LFE, behind }, .{ .unknown, .LFE, .{ 7, 14 } } }) |case| {
        var room: [64]Group = undefined;
        const rig: Rig = try .init(on, .{ .groups = channels.groups(&.{ .FL, .FR, case[0], case[1] }, &room), .folds = true, .head = .{ .rate = 48000, .channels = 14, .samples = &taps } });
        defer rig.deinit();
        var frames: [256][4]f32 = @splat(@splat(0));
        frames[0][2] = 0.01;
        rig.stream.processInterleaved(@ptrCast(&frames));
        for (case[2], frames[255][0..2]) |wanted, got| try Rig.near(wanted * 0.01 * Rig.resting_gain, got, 1e-6);
    }
}

test "virtual surround switches without a click where it silences other channels" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const sine = signals.sine(30000, 100.0 / 48000.0, .{ 0.05, 0.03 });
    const input = silence(&signals, sine.len);
    for (input, sine) |*wide, frame| wide.* = frame ++ frame ++ frame ++ frame;
    const rig: Rig = try .init(Rig.unity, .{ .groups = Rig.seven_one });
    defer rig.deinit();
    for ([_]Rig.Settings{ Rig.unity, on, .{} }, 0..) |settings, part| {
        try rig.commit(settings);
        rig.stream.processInterleaved(@ptrCast(input[10000 * part ..][0..10000]));
    }
    for (0..4) |pair| {
        for (sine, input) |*frame, wide| frame.* = wide[2 * pair ..][0..2].*;
        try Rig.expectBelow(1e-4, Rig.roughness(sine[1000..]));
        try std.testing.expectEqual(pair > 0, Rig.peakOf(sine[16000..20000]) == 0);
    }
}

/// What the ears hear of a click in the channels that `shape` names, without the limiter.
fn responseTo(signals: *Rig.Signals, settings: Rig.Settings, rate: u32, shape: Wide) ![]Frame {
    var options = folding;
    options.rate = rate;
    const rig: Rig = try .init(settings, options);
    defer rig.deinit();
    const plain: Rig = try .init(Rig.unity, options);
    defer plain.deinit();
    try std.testing.expectEqual(plain.stream.latency(), rig.stream.latency());
    const input = silence(signals, rate / 10);
    for (&input[0], shape) |*x, share| x.* = share / 64;
    var random: std.Random.DefaultPrng = .init(1);
    const ears = play(signals, rig, input, random.random())[rig.stream.latency()..];
    for (ears) |*frame| frame.* = .{ frame[0] * 64, frame[1] * 64 };
    return ears;
}

test "the built-in head keeps a centred voice flat in every octave, from the centre or from stereo" {
    for ([_]u32{ 44100, 48000, 96000 }, [_]i32{ 0, 30, 100 }) |rate, room| for ([_]Wide{ .{ 1, 1, 0, 0, 0, 0, 0, 0 }, .{ 0, 0, std.math.sqrt2, 0, 0, 0, 0, 0 } }) |shape| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const response: Rig.Response = .{ .frames = try responseTo(&signals, on.with(.{ .binaural_room = room }), rate, shape), .rate = rate, .latency = 0 };
        for (0..8) |octave| for (0..2) |ear| {
            var power: f64 = 0;
            for (0..32) |step| {
                const hz = 62.5 * @exp2(@as(f64, @floatFromInt(32 * octave + step)) / 32 - 0.5);
                power += std.math.pow(f64, 10, response.decibels(ear, hz) / 10) / 32;
            }
            try Rig.near(0, 10 * @log10(power), 3);
        };
    };
}

test "the built-in head puts each speaker on its side, with no wait for the nearer ear" {
    for ([_]usize{ 0, 6, 4, 1, 7, 5 }, [_]f64{ 12, 33, 13, 12, 33, 13 }) |channel, lag| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        var shape: Wide = @splat(0);
        shape[channel] = 1;
        const ears = try responseTo(&signals, on.with(.{ .binaural_room = 0 }), 48000, shape);
        var onsets: [2]f64 = undefined;
        var energies: [2]f64 = .{ 0, 0 };
        for (&onsets, &energies, [_]usize{ channel % 2, 1 - channel % 2 }) |*onset, *energy, ear| {
            for (ears) |frame| energy.* += frame[ear] * frame[ear];
            onset.* = for (ears, 0..) |frame, index| {
                if (frame[ear] * frame[ear] > energy.* / 20) break @floatFromInt(index);
            } else unreachable;
        }
        try Rig.expectBelow(12, onsets[0]);
        try Rig.near(lag, onsets[1] - onsets[0], 3);
        try Rig.expectBelow(-4, 10 * @log10(energies[1] / energies[0]));
    }
}

test "virtual surround leaves stereo untouched if told to, and is bypassed while its file is unusable" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(1);
    const input = signals.bursts(3000, 0.3, random.random());
    const wanted = signals.copy(input);
    _ = try Rig.render(Rig.unity, .{}, wanted);
    for ([_]i32{ 1, 0 }, [_][]const u8{ "", "/no/such/head.sofa" }) |stereo, path| {
        const rig: Rig = try .init(on, .{});
        defer rig.deinit();
        try rig.processor.commit(on.with(.{ .binaural_stereo = stereo }), .{ .binaural_path = path });
        const got = signals.copy(input);
        rig.run(got);
        try std.testing.expectEqualSlices(Frame, wanted, got);
    }
}
