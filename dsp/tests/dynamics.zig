//! The limiter, the automatic gain and the compressor, each against its equations written out frame by frame in f64.

const std = @import("std");
const Compressor = @import("../engine/effects/compressor.zig");
const design = @import("../engine/parts/design.zig");
const Rig = @import("Rig.zig");
const Frame = Rig.Frame;

fn limit(frames: []Frame, input: []const Frame, threshold: f64) void {
    for (0..2) |side| {
        var smoothed: f64 = Rig.resting_gain;
        var gain = smoothed;
        for (frames, 0..) |*frame, n| {
            var peak = threshold;
            for (input[n -| 255 .. n + 1]) |x| peak = @max(peak, @abs(x[side]));
            smoothed = 0.8999 * smoothed + 0.0999 * threshold / peak;
            gain = @min(smoothed, 0.9999 * gain + 0.0001);
            frame[side] = if (n < 255) 0 else @floatCast(gain * input[n - 255][side]);
        }
    }
}

fn level(frames: []Frame, ratio: f64, volume: f64, max_gain: f64) void {
    const detector = design.bandPass(.{ .hz = 48000 }, 2200, 0.33).system();
    var states: [2][2]f64 = @splat(.{ 0, 0 });
    var energies = [2]f64{ 0, 0 };
    var start: f64 = 1;
    var gain: f64 = 1;
    for (frames, 0..) |*frame, n| {
        if (n % 1024 == 0) start, energies = .{ gain, .{ 0, 0 } };
        for (frame, &states, &energies) |*x, *state, *energy| {
            energy.* += std.math.pow(f64, detector.step(state, x.*), 2);
            x.* = @floatCast(gain * x.*);
        }
        const position: f64 = @floatFromInt(n % 1024 + 1);
        const hop: f64 = @floatFromInt(@min(n / 1024 + 1, 100));
        const c = -hop / 100 * (1 - 1 / ratio) * (10 * @log10(@max(energies[0], energies[1]) / position + 1e-10) + 23);
        const slope = (volume * std.math.pow(f64, 10, (c - c * c / 200) / 20) - start) / 1200;
        gain = @min(max_gain, start + position * (if (slope > 0) slope / 16 else slope));
    }
}

fn kappa(seconds: f64) f64 {
    return if (seconds > 0) -std.math.expm1(-1 / (seconds * 48000)) else 1;
}

fn compress(frames: []Frame, config: Compressor.Config) void {
    var peak: f64 = 1e-6;
    var mean_square: f64 = 1e-6;
    var held: f64 = 0;
    var reduction: f64 = 0;
    var mean = -config.slope * config.threshold / 2;
    for (frames) |*frame| {
        const amplitude: f64 = @max(@abs(frame[0]), @abs(frame[1]));
        const power = @max(amplitude * amplitude, 1e-6);
        const log_level = @log(@max(amplitude, 1e-6));
        peak = @max(power, peak + kappa(config.crest_time) * (power - peak));
        mean_square += kappa(config.crest_time) * (power - mean_square);
        const attack = if (config.auto_attack) 2 * config.attack * mean_square / peak else config.attack;
        const release = if (config.auto_release) 2 * config.release * mean_square / peak - attack else config.release;
        const width = @max(0, config.knee_width + config.knee_scale * mean);
        const excess = log_level - config.threshold;
        const wanted = config.slope * if (excess >= width / 2) excess else if (excess <= -width / 2) 0 else std.math.pow(f64, excess + width / 2, 2) / (2 * width);
        held = @max(wanted, held + kappa(release) * (wanted - held));
        reduction += kappa(attack) * (held - reduction);
        mean += kappa(config.mean_time) * (reduction - mean);
        if (config.no_clip) mean = @min(mean, reduction - log_level - 0.00115129);
        for (frame) |*x| x.* = @floatCast(x.* * @min(128, @exp((config.make_up orelse mean) - reduction)));
    }
}

fn configOf(settings: Rig.Settings) Compressor.Config {
    return Compressor.select(.{ .settings = &settings, .program = &.{}, .rate = .{ .hz = 48000 }, .kind = .pair, .group = 0 }).?;
}

/// Bursts with a silence in them that is long enough for the engine to rest.
fn burstsWithGap(signals: *Rig.Signals, peak: f32, random: std.Random) []Frame {
    const frames = signals.bursts(60000, peak, random);
    @memset(frames[20000..40000], .{ 0, 0 });
    return frames;
}

/// Compares with a reference that has had neither the limiter nor the volume of 1 % that keeps the limiter idle.
fn expectMatch(settings: Rig.Settings, input: []Frame, reference: []Frame, limit_db: f64, random: std.Random) !void {
    for (reference) |*frame| for (frame) |*x| {
        x.* *= 0.01 * Rig.resting_gain;
    };
    for (Rig.cpuLevels()) |cpu| {
        const got = try std.testing.allocator.dupe(Frame, input);
        defer std.testing.allocator.free(got);
        const rig: Rig = try .init(settings.with(.{ .out_volume = 1 }), .{ .level = cpu });
        defer rig.deinit();
        rig.runSplit(got, random);
        try Rig.expectBelow(limit_db, Rig.residualDb(got[255..], reference[0 .. reference.len - 255]));
    }
}

test "the limiter follows its equations" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(2);
    const input = signals.bursts(24000, 2, random.random());
    @memset(input[8000..16000], .{ 0, 0 });
    const wanted = signals.copy(input);
    limit(wanted, input, 0.3);
    for (Rig.cpuLevels()) |cpu| {
        const got = signals.copy(input);
        const rig: Rig = try .init(Rig.unity.with(.{ .lim_threshold = 30 }), .{ .level = cpu });
        defer rig.deinit();
        rig.runSplit(got, random.random());
        try Rig.expectBelow(-90, Rig.residualDb(got, wanted));
        try std.testing.expectApproxEqAbs(0.15, rig.processor.takeLevels().limiter_gain, 0.001);
    }
}

test "automatic gain follows its equations, through silence too" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(3);
    const input = burstsWithGap(&signals, 0.5, random.random());
    const wanted = signals.copy(input);
    level(wanted, 4, 0.8, 20);
    const settings = Rig.unity.with(.{ .agc_enable = true, .agc_ratio = 300, .agc_volume = 80, .agc_maxgain = 2000 });
    try expectMatch(settings, input, wanted, -90, random.random());
}

test "the compressor follows its equations in every combination of modes, through silence too" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var prng: std.Random.DefaultPrng = .init(4);
    const random = prng.random();
    const Id = @import("../engine/params.zig").Id;
    for (0..32) |modes| {
        var settings = Rig.unity.with(.{ .fetcomp_enable = true });
        for (@intFromEnum(Id.fetcomp_threshold)..@intFromEnum(Id.fetcomp_noclip)) |id| {
            settings.values[id] = random.intRangeAtMost(i32, 0, if (id == @intFromEnum(Id.fetcomp_gain)) 40 else 100);
        }
        for ([_]Id{ .fetcomp_autoknee, .fetcomp_autogain, .fetcomp_autoattack, .fetcomp_autorelease, .fetcomp_noclip }, 0..) |id, bit| {
            settings.set(id, @intCast(modes >> @intCast(bit) & 1));
        }
        const input = burstsWithGap(&signals, 0.5, random);
        const wanted = signals.copy(input);
        compress(wanted, configOf(settings));
        try expectMatch(settings, input, wanted, -70, random);
    }
}

test "the compressor follows its equations as it goes idle and wakes" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(12);
    const settings = Rig.unity.with(.{ .fetcomp_enable = true, .fetcomp_threshold = 10, .fetcomp_meta_maxrelease = 10, .fetcomp_meta_maxattack = 30 });
    const input = signals.bursts(100_000, 0.9, random.random());
    const wanted = signals.copy(input);
    compress(wanted, configOf(settings));
    try expectMatch(settings, input, wanted, -90, random.random());
}

test "a compressor at 4:1 takes three quarters of the excess, and its gain stops at 128" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const manual = Rig.unity.with(.{ .fetcomp_enable = true, .fetcomp_autoknee = false, .fetcomp_autogain = false, .fetcomp_autoattack = false, .fetcomp_autorelease = false });
    const loud = signals.sine(24000, 1.0 / 48.0, .{ 0.5, 0.5 });
    _ = try Rig.render(manual.with(.{ .fetcomp_threshold = 50, .fetcomp_ratio = 75, .fetcomp_release = 100 }), .{}, loud);
    try std.testing.expectApproxEqAbs(-30 + 23.98 / 4.0, 20 * @log10(Rig.peakOf(loud[12000..]) / Rig.resting_gain), 0.05);
    const faint = signals.sine(4800, 1.0 / 48.0, .{ 0.001, 0.001 });
    _ = try Rig.render(manual.with(.{ .fetcomp_gain = 100 }), .{}, faint);
    try std.testing.expectApproxEqAbs(0.128 * Rig.resting_gain, Rig.peakOf(faint), 1e-5);
}
