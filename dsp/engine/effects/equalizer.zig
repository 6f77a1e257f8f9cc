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

const params = @import("../params.zig");
const parts = @import("../parts.zig");
const simd = parts.simd;
const V = simd.V;
const Equalizer = @This();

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

pub fn gainsOf(settings: *const params.Settings) ?Config {
    if (!settings.on(.eq_enable)) return null;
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
