//! The limiter's classic mode: looking 255 frames ahead, and separate for each channel. With threshold T:
//!
//!     P = the largest |x| of the last 256 frames        w = min(1, T/P)
//!     s = 0.8999·s + 0.0999·w
//!     g = min(s, 0.9999·g + 0.0001)
//!     y[n] = g·x[n−255]
//!
//! The weights of s do not sum to 1, so the gain at rest is 0.998004, and the output stays that far under T. g is
//! carried in f64, since f32 would round its small steps away next to 1.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const V = simd.V;
const lanes = simd.lanes;
const Classic = @This();

const resting_gain = 0.0999 / 0.1001;
/// s is f32, and can come to a halt this far short of its resting value.
const resting_slack = 4e-6;

channels: [2]Channel,
attack: parts.Filter(1),
threshold: f32 = 1,
/// The share of the way to 1 that g rises in 1, 2 … 8 frames.
released: [lanes]f64,
/// For the sliding maximum.
scratch: []align(64) f32,

const Channel = struct {
    line: parts.Delay,
    gain: f64 = resting_gain,
    /// Frames for which a sample over the threshold may still be in the window.
    hot: usize = 0,
};

pub fn latency(rate: parts.Rate) u32 {
    return rate.scale(255);
}

pub fn init(context: parts.Context) !Classic {
    const ahead = latency(context.rate);
    var self: Classic = .{
        .channels = undefined,
        .attack = .init(parts.design.onePole(context.rate.decay(0.8999)).scaled(resting_gain)),
        .released = undefined,
        .scratch = try context.arena.alignedAlloc(f32, .@"64", ahead + parts.max_frames + 2 * lanes),
    };
    @memset(self.scratch, 0);
    for (&self.released, 1..) |*share, frames| share.* = 1 - std.math.pow(f64, context.rate.decay(0.9999), @floatFromInt(frames));
    for (&self.channels) |*channel| channel.* = .{ .line = try .init(context.arena, ahead) };
    return self;
}

pub fn update(self: *Classic, threshold: f32) void {
    self.threshold = threshold;
    for (&self.channels) |*channel| channel.hot = channel.line.reach;
}

pub fn reset(self: *Classic) void {
    for (&self.channels) |*channel| channel.gain = resting_gain;
    self.rest(0);
}

pub fn rest(self: *Classic, frames: u64) void {
    self.attack.settleAt(1);
    for (&self.channels) |*channel| {
        channel.line.reset();
        channel.hot = 0;
        channel.gain = @min(resting_gain, 1 - (1 - channel.gain) * std.math.pow(f64, 1 - self.released[0], @floatFromInt(frames)));
    }
}

pub fn process(self: *Classic, block: parts.Block) void {
    var late: [2][*]const f32 = undefined;
    var idle = true;
    for (&self.channels, block.planes, block.peaks(), &late) |*channel, *plane, peak, *oldest| {
        if (peak > self.threshold) channel.hot = block.frames + channel.line.reach;
        oldest.* = channel.line.push(plane, block.frames) - channel.line.reach;
        if (channel.hot > 0 or channel.gain < resting_gain - resting_slack) idle = false;
    }
    if (!idle) return self.limit(block, late);
    for (late, 0..) |from, side| for (block.vectors(side), 0..) |*y, index| {
        y.* = simd.load(from + index * lanes) * simd.splat(resting_gain);
    };
}

fn limit(self: *Classic, block: parts.Block, late: [2][*]const f32) void {
    var gains: [2]parts.Plane = undefined;
    for (&self.channels, &gains, late) |*channel, *plane, from| {
        if (channel.hot > 0) self.wantedGains(from, channel.line.reach + 1, plane, block.frames) else plane.* = @splat(simd.one);
        channel.hot -|= block.frames;
    }
    self.attack.process(&gains, &gains, block.frames);
    const threshold = simd.splat(self.threshold);
    for (&self.channels, &gains, late, 0..) |*channel, *plane, from, side| {
        channel.gain = self.release(plane, channel.gain, block.frames);
        // The clamp acts only when the threshold has just been lowered, or rounding meets an absurd level.
        for (block.vectors(side), 0..) |*y, index| y.* = simd.clamp(simd.load(from + index * lanes) * plane[index], threshold);
        // A gain is held for a whole window, so looking once a block misses next to nothing.
        block.report.limiter_gain = @min(block.report.limiter_gain, @as(f32, @floatCast(channel.gain / resting_gain)));
    }
}

/// w for each frame. `oldest` is the start of the first frame's window. Each pass folds a window into a quarter of its
/// length that has the same maximum, so four passes of plain vector operations leave one entry for each frame.
fn wantedGains(self: *Classic, oldest: [*]const f32, window: usize, gains: *parts.Plane, frames: usize) void {
    const peaks = self.scratch.ptr;
    var span = fold(true, oldest, peaks, window, frames);
    while (span > 1) span = fold(false, peaks, peaks, span, frames);
    const threshold = simd.splat(self.threshold);
    for (gains[0..simd.count(frames)], 0..) |*gain, index| gain.* = threshold / simd.max(simd.load(peaks + index * lanes), threshold);
}

/// Returns the new span.
inline fn fold(comptime signed: bool, from: [*]const f32, to: [*]f32, span: usize, frames: usize) usize {
    const quarter = (span + 3) / 4;
    const offsets = [4]usize{ 0, @min(quarter, span - quarter), @min(2 * quarter, span - quarter), span - quarter };
    for (0..simd.count(quarter - 1 + frames)) |index| {
        var x: [4]V = undefined;
        inline for (&x, offsets) |*value, offset| value.* = simd.load(from + index * lanes + offset);
        if (signed) inline for (&x) |*value| {
            value.* = @abs(value.*);
        };
        simd.store(to + index * lanes, simd.max(simd.max(x[0], x[1]), simd.max(x[2], x[3])));
    }
    return quarter;
}

/// Turns s into g, and returns the last. g is the least of all earlier values of s, each released for its age.
fn release(self: *const Classic, gains: *parts.Plane, before: f64, frames: usize) f64 {
    const exact = self.released;
    const released: V = @floatCast(@as(@Vector(lanes, f64), exact));
    // By the distance to the lane that each step of the scan brings.
    const shares = [simd.scan_steps]V{ @splat(released[0]), @splat(released[1]), @shuffle(f32, released, undefined, [_]i32{ 0, 1, 2, 3 } ** 2) };
    var last = before;
    for (gains[0..simd.count(frames)], 0..) |*gain, index| {
        var least = gain.*;
        inline for (shares, 0..) |share, step| least = simd.min(simd.fma(simd.earlier(least, step, simd.one), simd.one - share, share), least);
        gain.* = simd.min(simd.fma(simd.splat(last), simd.one - released, released), least);
        if ((index + 1) * lanes <= frames) {
            last = simd.min(simd.fma(last, 1 - exact[lanes - 1], exact[lanes - 1]), least[lanes - 1]);
        } else {
            const end = frames % lanes - 1;
            last = simd.min(simd.fma(last, 1 - exact[end], exact[end]), simd.lane(least, end));
        }
    }
    return last;
}

const Rig = @import("dsp").Rig;

/// The equations, frame by frame in f64.
fn reference(frames: []Rig.Frame, input: []const Rig.Frame, threshold: f64) void {
    for (0..2) |side| {
        var smoothed: f64 = resting_gain;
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

test "the limiter follows its equations" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(2);
    const input = signals.bursts(24000, 2, random.random());
    @memset(input[8000..16000], .{ 0, 0 });
    const wanted = signals.copy(input);
    reference(wanted, input, 0.3);
    for (Rig.cpuLevels()) |cpu| {
        const got = signals.copy(input);
        const rig: Rig = try .init(Rig.unity.with(.{ .lim_threshold = 30 }), .{ .level = cpu });
        defer rig.deinit();
        rig.runSplit(got, random.random());
        try Rig.expectBelow(-90, Rig.residualDb(got, wanted));
        try std.testing.expectApproxEqAbs(0.15, rig.processor.takeLevels().limiter_gain, 0.001);
    }
}
