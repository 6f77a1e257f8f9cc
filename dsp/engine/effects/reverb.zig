//! Reverb: the public-domain Freeverb topology with its usual tuning. Each side is fed u = 0.015·(L + R), sums eight
//! parallel combs, and passes the sum through four diffusers in series:
//!
//!     comb:       o = b[n−N];   z[n] = (1−d)·o + d·z[n−1];   b[n] = u + f·z[n];   gives o
//!     diffuser:   b[n] = x + b[n−N]/2;   gives b[n−N] − x
//!     L' = D·L + W·((1+w)/2·t_L + (1−w)/2·t_R), and the mirror image
//!
//! The lengths are the same at 44.1 and 48 kHz, as in the original.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const V = simd.V;
const lanes = simd.lanes;
const Reverb = @This();

pub const effect: parts.Effect = .{
    .id = "reverb",
    .title = "Reverb",
    .summary = "Adds the sound of a room.",
    .scope = .{ .speakers = true, .lone = true },
    .parameters = &.{
        .{
            .name = "reverb_roomsize",
            .title = "Room size",
            .doc = "Length of the reverb's tail.",
            .range = .{ 0, 100 },
            .default = 30,
            .unit = "%",
            .display = .{ .unit = "s", .points = &decays_per_second, .curve = .reciprocal },
            .idle = &.{&.{.is("reverb_wet", 0)}},
        },
        .{
            .name = "reverb_width",
            .title = "Room width",
            .doc = "Stereo width of the reverb; 0 is mono.",
            .range = .{ 0, 100 },
            .default = 40,
            .unit = "%",
            .idle = &.{&.{.is("reverb_wet", 0)}},
        },
        .{
            .name = "reverb_damp",
            .title = "Damping",
            .doc = "How much sooner the treble dies away.",
            .range = .{ 0, 100 },
            .default = 10,
            .unit = "%",
            .idle = &.{&.{.is("reverb_wet", 0)}},
        },
        .{
            .name = "reverb_wet",
            .title = "Reverb level",
            .doc = "Level of the reverberated sound.",
            .range = .{ 0, 100 },
            .default = 20,
            .unit = "%",
        },
        .{
            .name = "reverb_dry",
            .title = "Direct level",
            .doc = "Level of the direct sound; 50 leaves it as it is.",
            .range = .{ 0, 100 },
            .default = 80,
            .unit = "%",
            .display = .gain(0, 2),
        },
    },
};

/// By room size, how often in a second a comb of the mean length loses 60 dB: the inverse of the reverberation time.
const decays_per_second = blk: {
    var points: [11][2]f64 = undefined;
    for (&points, 0..) |*point, step| {
        const size: f64 = @floatFromInt(10 * step);
        point.* = .{ size, -@log10(feedbackOf(size / 100)) / 3 * 48000 / 1378 };
    }
    break :blk points;
};

const comb_lengths = [lanes]f64{ 1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617 };
const diffuser_lengths = [_]f64{ 556, 441, 341, 225 };
const right_spread = 23;

rate: parts.Rate,
sides: [2]Side,
config: Config = .{},
/// f and d act inside the loops, where a step would outlast the stage's crossfade, so they glide by themselves.
glide_from: Config = .{},
glided: u32 = 0,
feedback: parts.Plane = undefined,
damping: parts.Plane = undefined,

pub const Config = struct { feedback: f64 = 0, damping: f64 = 0, dry: f64 = 0, wet_own: f64 = 0, wet_other: f64 = 0 };

pub fn select(setup: parts.Setup) ?Config {
    const settings = setup.settings;
    const wet = 3 * settings.fraction(.reverb_wet);
    const width = settings.fraction(.reverb_width);
    return .{
        .feedback = feedbackOf(settings.fraction(.reverb_roomsize)),
        .damping = parts.design.carryPole(0.4 * settings.fraction(.reverb_damp), setup.rate),
        .dry = 2 * settings.fraction(.reverb_dry),
        .wet_own = wet * (1 + width) / 2,
        .wet_other = wet * (1 - width) / 2,
    };
}

fn feedbackOf(room_size: f64) f64 {
    return 0.7 + 0.28 * room_size;
}

pub fn init(context: parts.Context) !Reverb {
    return .{ .rate = context.rate, .sides = .{ try .init(context, 0), try .init(context, right_spread) } };
}

pub fn update(self: *Reverb, config: Config) void {
    self.glide_from = self.config;
    self.glided = 0;
    self.config = config;
}

pub fn reset(self: *Reverb) void {
    self.glide_from = self.config;
    self.glided = 0;
    for (&self.sides) |*side| side.reset();
}

pub fn process(self: *Reverb, block: parts.Block) void {
    self.glide(block.frames);
    var feed: parts.Plane = undefined;
    for (block.vectors(0), block.vectors(1), 0..) |left, right, index| feed[index] = (left + right) * simd.splat(0.015);

    var tails: [2]parts.Plane = undefined;
    for (&self.sides, &tails) |*side, *tail| {
        var done: usize = 0;
        while (done < block.frames) {
            const run = @min(block.frames - done, side.combs[0].longestRun());
            const at = done / lanes;
            side.runCombs(feed[at..].ptr, self.feedback[at..].ptr, self.damping[at..].ptr, tail[at..].ptr, run);
            done += run;
        }
        side.runDiffusers(tail, block.frames);
    }

    const dry = simd.splat(self.config.dry);
    const own = simd.splat(self.config.wet_own);
    const other = simd.splat(self.config.wet_other);
    inline for (0..2) |channel| for (block.vectors(channel), 0..) |*x, index| {
        x.* = simd.fma(dry, x.*, simd.fma(own, tails[channel][index], other * tails[1 - channel][index]));
    };
}

/// Fills `feedback` and `damping` for each frame, until the glide's end has filled them whole.
fn glide(self: *Reverb, frames: usize) void {
    const length = parts.fadeFrames(self.rate);
    if (self.glided == std.math.maxInt(u32)) return;
    for (&self.feedback, &self.damping, 0..) |*feedback, *damping, index| {
        const left = simd.one - simd.smoothstep((simd.ramp + simd.splat(self.glided + index * lanes)) / simd.splat(length));
        feedback.* = simd.splat(self.config.feedback) + left * simd.splat(self.glide_from.feedback - self.config.feedback);
        damping.* = simd.splat(self.config.damping) + left * simd.splat(self.glide_from.damping - self.config.damping);
    }
    self.glided = if (self.glided >= length) std.math.maxInt(u32) else self.glided + @as(u32, @intCast(frames));
}

const Side = struct {
    combs: [lanes]parts.Ring,
    diffusers: [diffuser_lengths.len]parts.Delay,
    /// z/(1 − d), with a lane for each comb.
    damped: V = simd.zero,

    fn init(context: parts.Context, spread: f64) !Side {
        var self: Side = .{ .combs = undefined, .diffusers = undefined };
        for (&self.combs, comb_lengths) |*line, length| line.* = try .init(context.arena, context.rate.scale(length + spread));
        for (&self.diffusers, diffuser_lengths) |*line, length| line.* = try .init(context.arena, context.rate.scale(length + spread));
        return self;
    }

    fn reset(self: *Side) void {
        for (&self.combs) |*line| line.reset();
        for (&self.diffusers) |*line| line.reset();
        self.damped = simd.zero;
    }

    /// Lines are read and written eight frames at a time. Only z depends on the frame before, so for that step the
    /// square of eight combs by eight frames is turned on its side.
    fn runCombs(self: *Side, feed: [*]const V, feedback: [*]const V, damping: [*]const V, sum: [*]V, frames: usize) void {
        var now: [lanes][*]f32 = undefined;
        var then: [lanes][*]const f32 = undefined;
        for (&self.combs, &now, &then) |*line, *write, *read| {
            write.* = line.open(frames);
            read.* = write.* + line.ahead;
        }
        var z = self.damped;
        var by_frame: [lanes]V = undefined;
        for (0..simd.count(frames)) |index| {
            var by_comb: [lanes]V = undefined;
            inline for (&by_comb, then) |*o, read| o.* = simd.load(read + index * lanes);
            sum[index] = ((by_comb[0] + by_comb[1]) + (by_comb[2] + by_comb[3])) + ((by_comb[4] + by_comb[5]) + (by_comb[6] + by_comb[7]));

            by_frame = simd.transpose(by_comb);
            inline for (&by_frame, @as(*const [lanes]f32, @ptrCast(&damping[index]))) |*o, *d| {
                z = simd.fma(@as(V, @splat(d.*)), z, o.*);
                o.* = z;
            }
            const gain = feedback[index] * (simd.one - damping[index]);
            const u = feed[index];
            inline for (simd.transpose(by_frame), now) |damped, write| simd.store(write + index * lanes, simd.fma(gain, damped, u));
        }
        self.damped = by_frame[(frames - 1) % lanes];
        for (&self.combs) |*line| line.close(frames);
    }

    fn runDiffusers(self: *Side, plane: *parts.Plane, frames: usize) void {
        for (&self.diffusers) |*line| {
            const now = line.extend(frames);
            const then = now - line.reach;
            for (plane[0..simd.count(frames)], 0..) |*x, index| {
                const old = simd.load(then + index * lanes);
                simd.store(now + index * lanes, simd.fma(old, simd.splat(0.5), x.*));
                x.* = old - x.*;
            }
        }
    }
};

const Rig = @import("dsp").Rig;

test "the reverb starts after its shortest comb, and a larger room rings longer" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const settings = Rig.unity.with(.{ .reverb_enable = true, .reverb_width = 100, .reverb_wet = 50, .reverb_damp = 0 });
    const small = try signals.response(settings.with(.{ .reverb_roomsize = 0 }), .{}, Rig.both, 1);
    try Rig.near(1.6, small.at(0)[0], 1e-5);
    try std.testing.expectEqual(0, Rig.peakOf(small.frames[small.latency + 1 ..][0..1115]));
    try Rig.near(1.5 * 0.03, small.at(1116)[0], 1e-6);
    try Rig.near(1.5 * 0.03, small.at(1116 + 23)[1], 1e-6);
    // Each trip round a comb of about 1400 frames loses the feedback gain.
    const large = try signals.response(settings.with(.{ .reverb_roomsize = 100 }), .{}, Rig.both, 1);
    for ([_]Rig.Response{ small, large }, [_]f64{ 0.7, 0.98 }) |response, feedback| {
        const decay = 10 * @log10(Rig.energyOf(response.frames[14000..21000]) / Rig.energyOf(response.frames[7000..14000]));
        try Rig.near(5 * 20 * @log10(feedback), decay, 1);
    }
}
