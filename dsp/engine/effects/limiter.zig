//! The limiter, which is always on. limiter_classic.zig is the original's, and limiter_linked.zig has the other modes.
//! All are one stage, so that a change of mode is a crossfade between two sounds that both keep to the threshold.

const std = @import("std");
const parts = @import("../parts.zig");
const linked = @import("limiter_linked.zig");
const Classic = @import("limiter_classic.zig");
const simd = parts.simd;
const Limiter = @This();

pub const effect: parts.Effect = .{
    .id = "lim",
    .title = "Limiter",
    .summary = "Keeps peaks under a ceiling, so that nothing clips.",
    .always_on = true,
    .scope = .everywhere,
    .parameters = &.{
        .{
            .name = "lim_threshold",
            .title = "Limiter threshold",
            .doc = "No sample exceeds this share of full scale.",
            .range = .{ 1, 100 },
            .default = 100,
            .unit = "%",
            .display = .gain(0, 1),
        },
        .{
            .name = "lim_mode",
            .kind = .choice,
            .title = "Limiter mode",
            .doc = "Classic limits each channel by itself. True peak links them, and holds the peaks between samples too. Fast adds only 1 ms.",
            .choices = &.{
                .{ .name = "classic", .title = "Classic" },
                .{ .name = "true_peak", .title = "True peak" },
                .{ .name = "fast", .title = "Fast" },
            },
        },
    },
};

pub const Link = linked.Link;
pub const stages = .{ linked.Detector, Limiter };
/// An envelope needs the peaks of every group.
pub const second_pass = true;

classic: Classic,
lines: [2]parts.Delay,
/// Null in the classic mode.
envelope: ?*linked.Envelope = null,

pub const Config = struct { threshold: f32, envelope: ?*linked.Envelope };

pub fn select(setup: parts.Setup) ?Config {
    return .{ .threshold = @floatCast(setup.settings.fraction(.lim_threshold)), .envelope = linked.Detector.select(setup) };
}

pub fn continues(old: Config, new: Config) bool {
    return old.envelope == new.envelope;
}

pub fn timing(config: Config, rate: parts.Rate) parts.Timing {
    return .ofDelay(if (config.envelope) |envelope| envelope.latency else Classic.latency(rate));
}

pub fn init(context: parts.Context) !Limiter {
    return .{ .classic = try .init(context), .lines = try parts.Delay.initPair(context.arena, linked.latencyOf(.true_peak, context.rate)) };
}

pub fn update(self: *Limiter, config: Config) void {
    self.classic.update(config.threshold);
    self.envelope = config.envelope;
}

pub fn reset(self: *Limiter) void {
    self.classic.reset();
    for (&self.lines) |*line| line.reset();
}

pub fn rest(self: *Limiter, frames: u64) void {
    if (self.envelope == null) self.classic.rest(frames) else self.reset();
}

pub fn process(self: *Limiter, block: parts.Block) void {
    const envelope = self.envelope orelse return self.classic.process(block);
    for (&self.lines, block.planes) |*line, *plane| line.process(plane, block.frames, envelope.latency);
    const gains = envelope.gains(block.frames) orelse return;
    block.scale(gains);
    // Rounding can leave a sample one step over.
    for (0..2) |side| for (block.vectors(side)) |*x| {
        x.* = simd.clamp(x.*, simd.splat(envelope.ceiling()));
    };
    block.report.limiter_gain = @min(block.report.limiter_gain, simd.lane(gains[0], 0));
}

const Rig = @import("dsp").Rig;
const true_peak = Rig.unity.with(.{ .lim_mode = 1, .lim_threshold = 50 });
const fast = Rig.unity.with(.{ .lim_mode = 2, .lim_threshold = 50 });

test {
    _ = Classic;
}

test "under the threshold the linked modes only delay the sound, the fast one by at most 1 ms" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(1);
    const input = signals.bursts(4000, 0.2, random.random());
    for ([_]u32{ 8000, 44100, 384000 }) |rate| for ([_]Rig.Settings{ true_peak, fast }, [_]u32{ 32 + rate * 3 / 1000, rate / 1000 }) |settings, wanted| {
        const output = signals.copy(input);
        try std.testing.expectEqual(wanted, try Rig.render(settings, .{ .rate = rate }, output));
        try std.testing.expectEqualSlices(Rig.Frame, input[0 .. input.len - wanted], output[wanted..]);
    };
}

test "a peak between samples is held, though no sample reaches the threshold" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for (Rig.cpuLevels()) |level| {
        const sound = signals.silence(9600);
        for (sound, 0..) |*frame, n| frame.* = @splat(if (n % 4 < 2) 0.49 else -0.49);
        _ = try Rig.render(true_peak, .{ .level = level }, sound);
        try Rig.near(0.485, Rig.amplitude(sound[4800..], 0, 0.25), 0.01);
    }
}

test "the linked modes give every channel the same gain, and do not clip or distort bass" {
    for ([_]Rig.Settings{ true_peak, fast }) |settings| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const rig: Rig = try .init(settings, .{ .groups = &.{ .pair(0, 1), .lone(2), .lfe(3) } });
        defer rig.deinit();
        const bass = signals.sine(48000, 40.0 / 48000.0, .{ 2, 2 });
        const frames = try signals.arena.allocator().alloc([4]f32, bass.len);
        for (frames, bass) |*frame, x| frame.* = .{ 0.1, 0.2, 0.3, x[0] };
        rig.stream.processInterleaved(@ptrCast(frames));
        const latency = rig.stream.latency();
        for (frames[latency..], bass[0 .. bass.len - latency], latency..) |frame, x, n| {
            const gain = frame[0] / 0.1;
            for (frame, [4]f32{ 0.1, 0.2, 0.3, x[0] }) |got, given| try Rig.near(gain * given, got, 1e-6);
            try Rig.expectBelow(0.5, @abs(frame[3]));
            if (n > 4800) try Rig.near(frames[4800][0], frame[0], 1e-6);
        }
    }
}

test "a new threshold holds from the end of its crossfade, without a click" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]Rig.Settings{ true_peak, fast }) |settings| {
        const rig: Rig = try .init(settings.with(.{ .lim_threshold = 100 }), .{});
        defer rig.deinit();
        const sound = signals.sine(9600, 100.0 / 48000.0, .{ 0.9, 0.9 });
        rig.run(sound[0..4900]);
        try rig.commit(settings.with(.{ .lim_threshold = 10 }));
        rig.run(sound[4900..]);
        try Rig.expectBelow(0.100001, Rig.peakOf(sound[4900 + 960 ..]));
        try Rig.expectBelow(2 * Rig.roughness(sound[1000..4000]), Rig.roughness(sound[4000..]));
    }
}
