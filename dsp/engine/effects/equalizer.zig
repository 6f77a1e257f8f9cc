//! The ten-band equalizer: a linear-phase FIR of 513 taps, made of differences of nested moving sums. With v the
//! value of band k:
//!
//!     G_k = 1 + v/600 for v ≥ 0, else 1 + v/1200
//!     A_0 = 0;  A_10 = δ;  otherwise A_k[n] = 1/(2m) for |n| ≤ m = 2^(9−k)
//!     h = Σ G_k·(A_k − A_{k−1}) = Σ (G_k − G_{k+1})·A_k
//!
//! Presets rely on its quirks, so they stay: each sum of 2m + 1 taps is divided by 2m, a boost digs a dip at 2.3 times
//! its frequency, band 10 also cuts the bass, and at 44.1 kHz every frequency is 8 % lower.
//!
//! This runs it at 44.1 and 48 kHz, and equalizer_fir.zig at other rates. Sums of 8, 32 and 128 frames are each made
//! from the shorter ones, and the rest from those. Nothing is fed back, so unlike running totals they cannot drift.

const std = @import("std");
const params = @import("../params.zig");
const parts = @import("../parts.zig");
const simd = parts.simd;
const V = simd.V;
const Equalizer = @This();

pub const effect: parts.Effect = .{
    .id = "eq",
    .title = "Equalizer",
    .summary = "A ten-band linear-phase equalizer.",
    .scope = .{ .speakers = true, .lone = true },
    .parameters = &.{
        band(1, "below 50 Hz", 20),
        band(2, "around 107 Hz", 107),
        band(3, "around 214 Hz", 214),
        band(4, "around 425 Hz", 425),
        band(5, "around 841 Hz", 841),
        band(6, "around 1.6 kHz", 1645),
        band(7, "around 3.1 kHz", 3146),
        band(8, "around 5.8 kHz", 5801),
        band(9, "around 10 kHz", 10065),
        band(10, "above 15 kHz", 15000),
    },
};

pub const stages = .{ Equalizer, @import("equalizer_fir.zig") };

/// It is shown as the gain at `hz` with the other bands at 0. Bands overlap, so that is less than G.
fn band(comptime k: usize, comptime where: []const u8, comptime hz: f64) parts.Parameter {
    const number = std.fmt.comptimePrint("{d}", .{k});
    const share = averageAt(k, hz) - averageAt(k - 1, hz);
    return .{
        .name = "eq_band" ++ number,
        .title = "Equalizer " ++ where,
        .doc = "Gain of the band " ++ where ++ ": -1200 removes it, 0 leaves it, 1200 triples it.",
        .range = .{ -1200, 1200 },
        .display = .gainThrough(&.{ .{ -1200, 1 - share }, .{ 0, 1 }, .{ 1200, 1 + 2 * share } }),
        .example = if (k == 2) 300 else null,
    };
}

/// The gain of A_k at `hz`, at 48 kHz.
fn averageAt(k: usize, hz: f64) f64 {
    if (k == 0 or k == bands) return if (k == 0) 0 else 1;
    const m: f64 = @floatFromInt(reachOf(k));
    const angle = std.math.pi * hz / 48000;
    return @sin((2 * m + 1) * angle) / (2 * m * @sin(angle));
}

pub const bands = 10;
/// The taps on each side of the centre.
pub const half = 256;
const spans = [_]usize{ 1, 8, 32, 128 };

/// For each channel, the sums of the last `spans` frames.
lines: [2][spans.len]parts.Delay,
/// Of the sum that reaches 256, 128 … 1 frames to each side, then of the centre alone.
weights: [bands]f32 = undefined,

/// G.
pub const Config = [bands]f64;

pub fn select(setup: parts.Setup) ?Config {
    return if (setup.rate.isNative()) gainsOf(setup.settings) else null;
}

pub fn gainsOf(settings: *const params.Settings) Config {
    var gains: Config = undefined;
    for (&gains, @intFromEnum(params.Id.eq_band1)..) |*gain, id| {
        const value = settings.real(@enumFromInt(id));
        gain.* = 1 + value / @as(f64, if (value >= 0) 600 else 1200);
    }
    return gains;
}

/// m, for A_k.
pub fn reachOf(k: usize) usize {
    return @as(usize, half) >> @intCast(k - 1);
}

pub fn timing(_: Config, _: parts.Rate) parts.Timing {
    return .ofDelay(half);
}

pub fn init(context: parts.Context) !Equalizer {
    var self: Equalizer = .{ .lines = undefined };
    for (&self.lines) |*lines| for (lines, [_]usize{ 2 * half, half, half, half + 128 }) |*line, reach| {
        line.* = try .init(context.arena, reach);
    };
    return self;
}

pub fn update(self: *Equalizer, gains: Config) void {
    for (1..bands) |k| self.weights[k - 1] = @floatCast((gains[k - 1] - gains[k]) / @as(f64, @floatFromInt(2 * reachOf(k))));
    self.weights[bands - 1] = @floatCast(gains[bands - 1]);
}

pub fn reset(self: *Equalizer) void {
    for (&self.lines) |*lines| for (lines) |*line| line.reset();
}

pub fn process(self: *Equalizer, block: parts.Block) void {
    const weights = self.weights;
    for (&self.lines, block.planes, 0..) |*lines, *plane, channel| {
        var sums: [spans.len][*]const f32 = undefined;
        sums[0] = lines[0].push(plane, block.frames);
        inline for (1..spans.len) |level| {
            const now = lines[level].extend(block.frames);
            for (0..simd.count(block.frames)) |index| {
                const at = index * simd.lanes;
                simd.store(now + at, gather(sums[level - 1] + at, spans[level - 1], spans[level]));
            }
            sums[level] = now;
        }
        for (block.vectors(channel), 0..) |*y, index| y.* = weigh(sums, index * simd.lanes, weights);
    }
}

/// The output for the frames that are `half` before `at`.
inline fn weigh(sums: [spans.len][*]const f32, at: usize, weights: [bands]f32) V {
    const centre = sums[0] + at - half;
    var window = simd.load(centre);
    var y = window * simd.splat(weights[bands - 1]);
    comptime var k = bands - 1;
    inline while (k > 0) : (k -= 1) {
        const m = comptime reachOf(k);
        if (m < spans[1]) {
            inline for (m / 2 + 1..m + 1) |distance| window += simd.load(centre - distance) + simd.load(centre + distance);
        } else {
            const level = if (2 * m >= spans[3]) 3 else if (2 * m >= spans[2]) 2 else 1;
            window = gather(sums[level] + at - half + m, spans[level], 2 * m) + simd.load(centre - m);
        }
        y = simd.fma(window, simd.splat(weights[k - 1]), y);
    }
    return y;
}

/// The sum of the `frames` that end at `last`, from a line of sums over `span`.
inline fn gather(last: [*]const f32, comptime span: usize, comptime frames: usize) V {
    if (frames == span) return simd.load(last);
    return gather(last, span, frames / 2) + gather(last - frames / 2, span, frames / 2);
}

const Rig = @import("dsp").Rig;

test "each equalizer band peaks where the original's does" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const hertz = [_]f64{ 0, 107, 214, 425, 841, 1645, 3146, 5801, 10065, 24000 };
    const decibels = [_]f64{ 9.6, 7.3, 7.4, 7.4, 7.4, 7.4, 7.6, 7.8, 8.4, 12.0 };
    for (hertz, decibels, @intFromEnum(params.Id.eq_band1)..) |hz, wanted, id| {
        var settings = Rig.unity.with(.{ .eq_enable = true });
        settings.set(@enumFromInt(id), 1200);
        try Rig.near(wanted, (try signals.response(settings, .{}, Rig.both, 0.05)).decibels(1, hz), 0.06);
    }
    const flat = try signals.response(Rig.unity.with(.{ .eq_enable = true }), .{}, Rig.both, 0.05);
    try std.testing.expectEqual(255 + 256, flat.latency);
    try Rig.near(1, flat.at(0)[0], 1e-5);
    try Rig.near(2, Rig.energyOf(flat.frames), 1e-5);
}
