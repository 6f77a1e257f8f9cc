//! The convolver: the user's impulse response, and after a mono or stereo one a mix of the channels into each other:
//!
//!     L' = L + c·R        R' = R + c·L'
//!
//! The right side takes the new left, so it ends up louder. That is a slip in the original, but presets rely on it.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const Convolution = @This();

pub const effect: parts.Effect = .{
    .id = "conv",
    .title = "Convolver",
    .summary = "Plays the sound through an impulse response.",
    .scope = .{ .speakers = true, .lone = true },
    .parameters = &.{
        .{
            .name = "conv_ir_path",
            .kind = .path,
            .title = "Impulse response",
            .doc = "A WAV (.irs) or FLAC file of 1, 2 or 4 channels.",
            .file = .{ .format = .impulse, .noun = "impulse response" },
        },
        .{
            .name = "conv_cc_level",
            .title = "Cross-channel level",
            .doc = "Mixes each channel into the other after a mono or stereo response.",
            .range = .{ 0, 100 },
            .unit = "%",
            .display = .gain(0, 1),
            .rare = true,
            .example = 30,
        },
    },
};

pub const stages = .{ parts.Convolution(Convolution), CrossChannel };

/// The original scales every impulse response by this, and presets expect it.
pub const fixed_gain = 0.5;

/// Frames at the stream's rate, times the stream's channel groups: about 1 GB of history.
const most_frames = 1 << 26;

pub const Prepared = extern struct { convolver: *parts.PreparedConvolver, channels: u32 };

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const content = workshop.content(.conv_ir_path);
    const impulse = if (content == .impulse) content.impulse else return null;
    const rate = workshop.rate.hz;
    if (impulse.frames() * rate / impulse.rate * workshop.groups.len > most_frames) {
        const message = "the impulse response is too long for this many channels at {d} Hz; use one of at most {d} s";
        workshop.problem.set(message, .{ rate, most_frames / workshop.groups.len / rate });
        return null;
    }
    return .{ .convolver = try workshop.convolver(impulse, fixed_gain), .channels = impulse.channels };
}

const CrossChannel = struct {
    level: Config = 0,

    pub const Config = f64;

    pub fn select(setup: parts.Setup) ?Config {
        const prepared = setup.prepared(Convolution) orelse return null;
        return if (setup.kind == .pair and prepared.channels < 4) setup.settings.fraction(.conv_cc_level) else null;
    }

    pub fn init(_: parts.Context) !CrossChannel {
        return .{};
    }

    pub fn update(self: *CrossChannel, config: Config) void {
        self.level = config;
    }

    pub fn reset(_: *CrossChannel) void {}

    pub fn process(self: *CrossChannel, block: parts.Block) void {
        if (self.level == 0) return;
        const level = simd.splat(self.level);
        for (block.vectors(0), block.vectors(1)) |*left, *right| {
            left.* = simd.fma(level, right.*, left.*);
            right.* = simd.fma(level, left.*, right.*);
        }
    }
};

const Rig = @import("dsp").Rig;
const on = Rig.unity.with(.{ .conv_enable = true });

fn directSum(impulse: parts.Impulse, input: []const Rig.Frame, at: usize, cross: f64) [2]f64 {
    var y = [2]f64{ 0, 0 };
    for (0..@max(2, impulse.channels)) |path| {
        const taps = impulse.channel(path % impulse.channels);
        const from = if (impulse.channels == 4) path / 2 else path;
        for (taps[0..@min(taps.len, at + 1)], 0..) |tap, age| y[path % 2] += 0.5 * Rig.resting_gain * @as(f64, tap) * input[at - age][from];
    }
    if (impulse.channels == 4) return y;
    y[0] += cross * y[1];
    y[1] += cross * y[0];
    return y;
}

test "convolution equals the direct sum with no added delay, for every length, layout and block size" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var prng: std.Random.DefaultPrng = .init(5);
    const random = prng.random();
    for ([_]usize{ 1, 16, 255, 256, 257, 2048, 2049, 9001, 40000, 150_000, 700_001 }, 0..) |length, index| {
        const impulse = signals.impulse(length, ([_]u32{ 1, 2, 4 })[index % 3], 48000, random);
        const input = signals.bursts(length + length / 4 + 3000, 0.1, random);
        for (Rig.cpuLevels(), 0..) |cpu, pass| {
            const output = signals.copy(input);
            const rig: Rig = try .init(on.with(.{ .conv_cc_level = 38 }), .{ .impulse = impulse, .level = cpu });
            defer rig.deinit();
            if ((index + pass) % 2 == 0) rig.run(output) else rig.runSplit(output, random);
            try std.testing.expectEqual(255, rig.stream.latency());
            for (0..std.math.clamp(4_000_000 / length, 8, 500)) |probe| {
                const at = if (probe == 0) input.len - 256 else random.uintLessThan(usize, input.len - 255);
                for (directSum(impulse, input, at, 0.38), output[at + 255]) |wanted, got| try std.testing.expectApproxEqAbs(wanted, got, 2e-7);
            }
        }
    }
}

test "an impulse response at another rate keeps its gain, its pitch and its timing" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_][2]u32{ .{ 44100, 48000 }, .{ 48000, 44100 }, .{ 96000, 48000 }, .{ 44100, 384000 }, .{ 48000, 8000 }, .{ 8000, 48000 }, .{ 44101, 48000 } }) |rates| {
        // A sharp start, which is what resampling harms most, and an echo after 2 ms.
        var taps: [400]f32 = @splat(0);
        const echo = rates[0] / 500;
        taps[0] = 2;
        taps[echo] = 1;
        const response = try signals.response(on, .{ .rate = rates[1], .impulse = .{ .rate = rates[0], .channels = 1, .samples = &taps } }, .{ 1, 1 }, 0.1);
        for ([_]f64{ 0, 250, 1130, 0.4 * @as(f64, @floatFromInt(@min(rates[0], rates[1]))) }) |hz| {
            const angle = 2 * std.math.pi * hz * @as(f64, @floatFromInt(echo)) / @as(f64, @floatFromInt(rates[0]));
            try std.testing.expectApproxEqAbs(10 * @log10(1.25 + @cos(angle)), response.decibels(0, hz), 0.02);
        }
        try std.testing.expectEqual(Rig.peakOf(response.frames), response.at(0)[0]);
    }
}

test "an impulse response whose sound comes late is not cut off by the rest that silence brings" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const taps = try signals.arena.allocator().alloc(f32, 60000);
    @memset(taps, 0);
    taps[59999] = 2;
    const response = try signals.response(on, .{ .impulse = .{ .rate = 48000, .channels = 1, .samples = taps } }, .{ 1, 1 }, 1.5);
    try std.testing.expectApproxEqAbs(1, response.at(59999)[1], 1e-5);
}

test "without a usable file the convolver is bypassed, and the problem names the file" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(6);
    const rig: Rig = try .init(on, .{ .impulse = signals.impulse(100, 2, 48000, random.random()) });
    defer rig.deinit();
    try std.testing.expect(rig.processor.status().impulse_hash > 0);
    try rig.processor.commit(on.with(.{ .conv_cc_level = 50 }), .{ .conv_ir_path = "/no/such/room.irs" });
    try std.testing.expect(std.mem.indexOf(u8, rig.processor.problemWith(.conv_ir_path).text(), "/no/such/room.irs") != null);
    try std.testing.expectEqual(0, rig.processor.status().impulse_hash);
    const sound = signals.sine(4800, 0.01, .{ 0.5, 0 });
    rig.run(sound);
    try std.testing.expectApproxEqAbs(0.5 * Rig.resting_gain, Rig.amplitude(sound[800..], 0, 0.01), 1e-6);
    try std.testing.expectEqual(0, Rig.amplitude(sound, 1, 0.01));
}
