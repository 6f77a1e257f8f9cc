//! The limiter: always on, looking 255 frames ahead, and separate for each channel. With threshold T:
//!
//!     P = the largest |x| of the last 256 frames        w = min(1, T/P)
//!     s = 0.8999·s + 0.0999·w
//!     g = min(s, 0.9999·g + 0.0001)
//!     y[n] = g·x[n−255]
//!
//! The weights of s do not sum to 1, so the gain at rest is 0.998004, and the output stays that far under T. The code
//! keeps 1 − w and 1 − g, whose small steps f32 would round away next to 1.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const V = simd.V;
const lanes = simd.lanes;
const Limiter = @This();

const resting_gain = 0.0999 / 0.1001;
const resting_cut: f32 = 1 - resting_gain;

channels: [2]Channel,
threshold: f32 = 1,
/// The logarithm of the release factor, and the share of the cut that is released after 1, 2 … 8 frames.
log_release: f64,
released: V,
/// For the sliding maximum.
scratch: []f32,

const Channel = struct {
    line: parts.Delay,
    attack: parts.Filter(1, 1),
    /// 1 − g.
    cut: f32 = resting_cut,
    /// Frames for which a sample over the threshold may still be in the window.
    hot: usize = 0,
};

pub const Config = f32;

pub fn select(setup: parts.Setup) ?Config {
    return @floatCast(setup.settings.fraction(.lim_threshold));
}

pub fn timing(_: Config, rate: parts.Rate) parts.Timing {
    return .ofDelay(rate.scale(255));
}

pub fn init(context: parts.Context) !Limiter {
    const ahead = timing(1, context.rate).latency;
    var self: Limiter = .{
        .channels = undefined,
        .log_release = @log(context.rate.decay(0.9999)),
        .released = undefined,
        .scratch = try context.arena.alloc(f32, ahead + parts.max_frames + 2 * lanes),
    };
    @memset(self.scratch, 0);
    inline for (0..lanes) |index| self.released[index] = @floatCast(-std.math.expm1((index + 1) * self.log_release));
    for (&self.channels) |*channel| channel.* = .{
        .line = try .init(context.arena, ahead),
        .attack = .init(parts.design.onePole(context.rate.decay(0.8999)).scaled(resting_gain)),
    };
    return self;
}

pub fn update(self: *Limiter, threshold: Config) void {
    self.threshold = threshold;
    for (&self.channels) |*channel| channel.hot = channel.line.reach;
}

pub fn reset(self: *Limiter) void {
    for (&self.channels) |*channel| channel.cut = resting_cut;
    self.rest(0);
}

pub fn rest(self: *Limiter, frames: u64) void {
    for (&self.channels) |*channel| {
        channel.line.reset();
        channel.attack.reset();
        channel.hot = 0;
        channel.cut = @floatCast(@max(resting_cut, channel.cut * @exp(self.log_release * @as(f64, @floatFromInt(frames)))));
    }
}

pub fn process(self: *Limiter, block: parts.Block) void {
    for (&self.channels, block.planes, 0..) |*channel, *plane, side| {
        if (simd.peak(plane, block.frames) > self.threshold) channel.hot = block.frames + channel.line.reach;
        const late = channel.line.push(plane, block.frames) - channel.line.reach;
        if (channel.hot == 0 and channel.cut <= resting_cut) {
            for (block.vectors(side), 0..) |*y, index| y.* = simd.load(late + index * lanes) * simd.splat(resting_gain);
            continue;
        }

        var cuts: [1]parts.Plane = undefined;
        if (channel.hot > 0) self.wantedCuts(late, channel.line.reach + 1, &cuts[0], block.frames) else cuts[0] = @splat(simd.zero);
        channel.hot -|= block.frames;
        channel.attack.process(&cuts, &cuts, block.frames);
        channel.cut = self.release(&cuts[0], channel.cut, block.frames);
        for (block.vectors(side), 0..) |*y, index| {
            // The clamp acts only when the threshold has just been lowered, or rounding meets an absurd level.
            y.* = simd.clamp(simd.load(late + index * lanes) * (simd.one - cuts[0][index]), simd.splat(self.threshold));
        }
        block.report.limiter_gain = @min(block.report.limiter_gain, (1 - simd.peak(&cuts[0], block.frames)) / @as(f32, resting_gain));
    }
}

/// 1 − w for each frame. `oldest` is the start of the first frame's window. Each pass doubles the span that an entry
/// is the maximum of, so the window takes eight passes of plain vector operations.
fn wantedCuts(self: *Limiter, oldest: [*]const f32, window: usize, cuts: *parts.Plane, frames: usize) void {
    const peaks = self.scratch.ptr;
    for (0..simd.count(window - 2 + frames)) |index| {
        const at = index * lanes;
        simd.store(peaks + at, simd.max(@abs(simd.load(oldest + at)), @abs(simd.load(oldest + at + 1))));
    }
    var span: usize = 2;
    while (span < window) {
        const step = @min(span, window - span);
        span += step;
        for (0..simd.count(window - span + frames)) |index| {
            const at = index * lanes;
            simd.store(peaks + at, simd.max(simd.load(peaks + at), simd.load(peaks + at + step)));
        }
    }
    const threshold = simd.splat(self.threshold);
    for (cuts[0..simd.count(frames)], 0..) |*cut, index| {
        cut.* = simd.one - threshold / simd.max(simd.load(peaks + index * lanes), threshold);
    }
}

/// Turns what the attack adds to the resting cut into 1 − g, and returns the last. The cut at a frame is the largest
/// of all earlier ones, each released for its age; within a vector that takes three doubling steps.
fn release(self: *const Limiter, cuts: *parts.Plane, before: f32, frames: usize) f32 {
    const released = self.released;
    var last = simd.splat(before);
    for (cuts[0..simd.count(frames)]) |*cut| {
        var highest = cut.* + simd.splat(resting_cut);
        inline for (.{ 1, 2, 4 }) |age| {
            highest = simd.max(simd.delayed(highest, age) * simd.splat(1 - released[age - 1]), highest);
        }
        cut.* = simd.max(simd.fma(-released, last, last), highest);
        last = simd.broadcast(lanes, cut.*, lanes - 1);
    }
    return parts.samples(cuts)[frames - 1];
}
