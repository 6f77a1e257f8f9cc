//! What holds for any settings, rate and input, tried on seeded random ones.

const std = @import("std");
const params = @import("../engine/params.zig");
const Rig = @import("Rig.zig");
const Frame = Rig.Frame;

const rounds = 40;

const Trial = struct {
    signals: Rig.Signals = .{},
    prng: std.Random.DefaultPrng,

    /// Half the numbers are at an end of their range.
    fn settings(self: *Trial) Rig.Settings {
        const random = self.prng.random();
        var result: Rig.Settings = .{};
        for (params.table, &result.values) |row, *value| value.* = switch (random.int(u2)) {
            0 => row.min,
            1 => row.max,
            else => if (row.kind == .real) std.math.lerp(row.min, row.max, random.float(f64)) else @floatFromInt(random.intRangeAtMost(i32, @intFromFloat(row.min), @intFromFloat(row.max))),
        };
        return result.with(.{ .fx_enable = true, .speaker_mode = random.int(u3) == 0 });
    }

    fn options(self: *Trial) Rig.Options {
        const random = self.prng.random();
        const rates = [_]u32{ 8000, 11025, 22050, 44100, 48000, 48000, 96000, 384000, random.intRangeAtMost(u32, 8000, 100_000) };
        return .{
            .rate = rates[random.uintLessThan(usize, rates.len)],
            .level = Rig.cpuLevels()[random.uintLessThan(usize, Rig.cpuLevels().len)],
            .impulse = self.signals.impulse(random.intRangeAtMost(usize, 1, 6000), ([_]u32{ 1, 2, 4 })[random.uintLessThan(usize, 3)], 48000, random),
            .correction = Rig.some_correction,
        };
    }
};

fn forEachSeed(comptime check: fn (*Trial, std.Random) anyerror!void) !void {
    for (0..rounds) |seed| {
        errdefer std.debug.print("seed {d}\n", .{seed});
        var trial: Trial = .{ .prng = .init(seed) };
        defer trial.signals.deinit();
        try check(&trial, trial.prng.random());
    }
}

test "the output is finite and under the threshold, and processing never allocates, through any input and change" {
    try forEachSeed(struct {
        fn check(trial: *Trial, random: std.Random) !void {
            var counter: std.testing.FailingAllocator = .init(std.testing.allocator, .{});
            var options = trial.options();
            options.gpa = counter.allocator();
            const first = trial.settings();
            const rig: Rig = try .init(first, options);
            defer rig.deinit();
            const wild = [_]f32{ std.math.nan(f32), std.math.inf(f32), -std.math.inf(f32), std.math.floatMax(f32), -1e20, 1e-42 };
            for (0..3) |round| {
                const sound = trial.signals.bursts(8000, ([_]f32{ 0.1, 1, 1e4 })[random.uintLessThan(usize, 3)], random);
                for (wild) |value| sound[random.uintLessThan(usize, sound.len)][random.int(u1)] = value;
                if (round > 0) try rig.commit(trial.settings().with(.{ .lim_threshold = first.get(.lim_threshold) }));
                const calls = .{ counter.allocations, counter.deallocations, counter.resize_index };
                rig.runSplit(sound, random);
                try std.testing.expectEqual(calls, .{ counter.allocations, counter.deallocations, counter.resize_index });
                try Rig.expectBelow(@as(f32, @floatCast(first.fraction(.lim_threshold))), Rig.peakOf(sound));
            }
        }
    }.check);
}

test "NaN and infinity act as silence and poison nothing" {
    try forEachSeed(struct {
        fn check(trial: *Trial, random: std.Random) !void {
            const settings = trial.settings();
            const options = trial.options();
            const clean = trial.signals.bursts(8000, 0.5, random);
            @memset(clean[100..103], .{ 0, 0 });
            const spoilt = trial.signals.copy(clean);
            spoilt[100..103].* = .{ @splat(std.math.nan(f32)), .{ std.math.inf(f32), 0 }, .{ 0, -std.math.inf(f32) } };
            _ = try Rig.render(settings, options, clean);
            _ = try Rig.render(settings, options, spoilt);
            try std.testing.expectEqualSlices(Frame, clean, spoilt);
        }
    }.check);
}

test "how the stream is cut into blocks does not matter, across a change too" {
    try forEachSeed(struct {
        fn check(trial: *Trial, random: std.Random) !void {
            var settings = [2]Rig.Settings{ trial.settings(), trial.settings() };
            // Virtual surround rounds differently for each cut, and the network of noise removal would magnify that.
            const left_out: params.Id = if (random.boolean()) .binaural_enable else .denoise_enable;
            for (&settings) |*each| each.set(left_out, 0);
            const options = trial.options();
            const whole = trial.signals.bursts(20000, 0.3, random);
            const pieces = trial.signals.copy(whole);
            for ([_][]Frame{ whole, pieces }) |sound| {
                const rig: Rig = try .init(settings[0], options);
                defer rig.deinit();
                for (settings, [_][]Frame{ sound[0..7001], sound[7001..] }) |each, part| {
                    try rig.commit(each);
                    if (sound.ptr == whole.ptr) rig.run(part) else rig.runSplit(part, random);
                }
            }
            try Rig.expectBelow(-80, Rig.residualDb(pieces, whole));
        }
    }.check);
}

test "with the master switch off the output is the input, bit for bit" {
    try forEachSeed(struct {
        fn check(trial: *Trial, random: std.Random) !void {
            const options = trial.options();
            const settings = trial.settings();
            const rig: Rig = try .init(settings, options);
            defer rig.deinit();
            if (random.boolean()) rig.run(trial.signals.bursts(3000, 0.5, random));
            try rig.commit(settings.with(.{ .fx_enable = false }));
            rig.run(trial.signals.bursts(options.rate / 50, 0.5, random));

            const input = trial.signals.silence(3000);
            random.bytes(std.mem.sliceAsBytes(input));
            const output = trial.signals.copy(input);
            rig.runSplit(output, random);
            try std.testing.expectEqualSlices(u8, std.mem.sliceAsBytes(input), std.mem.sliceAsBytes(output));
            try std.testing.expectEqual(0, rig.stream.latency());
        }
    }.check);
}

test "a decaying tail never holds a denormal number, and the caller's floating-point mode is left alone" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    // One side keeps the engine awake while the other dies away.
    const sound = signals.sine(48000, 0.01, .{ 0.5, 0 });
    sound[0][1] = 0.5;
    _ = try Rig.render(Rig.unity.with(.{ .tube_enable = true, .vc_enable = true, .vc_mode = 2 }), .{}, sound);
    for (sound) |frame| try std.testing.expect(frame[1] == 0 or std.math.isNormal(frame[1]));
    var tiny: f32 = std.math.floatMin(f32);
    std.mem.doNotOptimizeAway(&tiny);
    try std.testing.expect(@as(u32, @bitCast(tiny / 2)) != 0);
}
