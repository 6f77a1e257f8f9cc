//! Sums the chains that play on one device, and keeps the sum within full scale. Each chain has a limiter of its own,
//! so one that sounds alone passes bit for bit. This one adds no latency, because it looks ahead only inside the block:
//! the gain glides down to meet a peak, holds for longer than any bass note's period, and glides back.

const std = @import("std");

/// The time in which the gain would cover its whole range.
const attack_s = 0.005;
const release_s = 0.5;
const hold_s = 0.1;
/// A peak this near to full scale prolongs the hold, so that steady sound gets a steady gain.
const near = 1.01;
const window_frames = 1024;

/// Samples that belong to someone else. Channel `c` of frame `f` is `channels[c][f * stride]`.
pub const Block = struct {
    channels: []const [*]f32,
    stride: usize = 1,
    frames: usize,

    fn isSilent(self: Block) bool {
        for (self.channels) |channel| for (0..self.frames) |frame| {
            if (channel[frame * self.stride] != 0) return false;
        };
        return true;
    }
};

/// Audio thread. For each block: `add` every chain that ran, then `finish`.
pub const Mixer = struct {
    gain: f32 = 1,
    hold_frames: usize = 0,
    /// The chains that have sounded in this block.
    sounding: usize = 0,

    /// `sum` needs no clearing, and may be the very samples of the first chain.
    pub fn add(self: *Mixer, sum: Block, chain: Block) void {
        if (chain.isSilent()) return;
        defer self.sounding += 1;
        for (sum.channels, chain.channels) |to, from| {
            if (self.sounding > 0) {
                for (0..sum.frames) |frame| to[frame * sum.stride] += from[frame * chain.stride];
            } else if (to != from) {
                for (0..sum.frames) |frame| to[frame * sum.stride] = from[frame * chain.stride];
            }
        }
    }

    pub fn finish(self: *Mixer, sum: Block, rate: u32) void {
        defer self.sounding = 0;
        if (self.sounding == 0) {
            for (sum.channels) |channel| for (0..sum.frames) |frame| {
                channel[frame * sum.stride] = 0;
            };
            self.* = .{};
        } else if (self.sounding > 1 or self.gain < 1) {
            var start: usize = 0;
            while (start < sum.frames) : (start += window_frames) {
                self.limit(sum, start, @min(window_frames, sum.frames - start), @floatFromInt(rate));
            }
        }
    }

    fn limit(self: *Mixer, sum: Block, start: usize, frames: usize, rate: f32) void {
        // For each frame, the gain that would put it at full scale, and the most that lets later frames be met in time.
        var most: [window_frames]f32 = undefined;
        var ahead: [window_frames]f32 = undefined;
        const attack = 1 / (attack_s * rate);
        var later: f32 = near * near;
        var frame = frames;
        while (frame > 0) {
            frame -= 1;
            var peak: f32 = 0.5;
            if (self.sounding > 1) for (sum.channels) |channel| {
                peak = @max(peak, @abs(channel[(start + frame) * sum.stride]));
            };
            most[frame] = 1 / peak;
            later = @min(most[frame], later + attack);
            ahead[frame] = later;
        }
        for (most[0..frames], ahead[0..frames], start..) |allowed, wanted, index| {
            if (wanted <= self.gain * near) self.hold_frames = @intFromFloat(hold_s * rate);
            self.hold_frames -|= 1;
            const rise = if (self.hold_frames == 0) 1 / (release_s * rate) else 0;
            // A peak early in the block is seen late. The gain then hurries, but steps no further than a sample needs.
            self.gain = @min(1, allowed, self.gain + rise, @max(wanted, self.gain - 2 * attack));
            for (sum.channels) |channel| channel[index * sum.stride] *= self.gain;
        }
    }
};

const test_rate = 48000;

fn testSine(hertz: f64, peak: f64, frame: usize) f32 {
    return @floatCast(peak * @sin(std.math.tau * hertz * @as(f64, @floatFromInt(frame)) / test_rate));
}

/// Mixes `second` into `first`, both mono.
fn testMix(first: []f32, second: []f32, block_frames: usize) void {
    var mixer: Mixer = .{};
    var start: usize = 0;
    while (start < first.len) : (start += block_frames) {
        const sum: Block = .{ .channels = &.{first.ptr + start}, .frames = @min(block_frames, first.len - start) };
        mixer.add(sum, sum);
        mixer.add(sum, .{ .channels = &.{second.ptr + start}, .frames = sum.frames });
        mixer.finish(sum, test_rate);
    }
}

test "mixer: two loud chains stay within full scale, under a gain that is steady" {
    for ([_]usize{ 1, 64, 216, 4096 }) |block_frames| {
        var first: [test_rate]f32 = undefined;
        var second: [test_rate]f32 = undefined;
        for (&first, &second, 0..) |*a, *b, frame| a.*, b.* = .{ testSine(30, 1, frame), testSine(1000, 1, frame) };
        testMix(&first, &second, block_frames);
        for (first, 0..) |sample, frame| {
            try std.testing.expect(@abs(sample) <= 1);
            const plain = testSine(30, 1, frame) + testSine(1000, 1, frame);
            if (frame > test_rate / 10 and @abs(plain) > 0.1) try std.testing.expectApproxEqAbs(0.5, sample / plain, 1e-3);
        }
    }
}

test "mixer: the gain glides down to a peak that it sees coming, and returns to exactly 1" {
    var first: [test_rate]f32 = @splat(0.75);
    var second: [test_rate]f32 = @splat(0);
    second[700] = 1;
    testMix(&first, &second, 1024);
    try std.testing.expectApproxEqAbs(1, first[700], 1e-6);
    first[700] *= 0.75 / 1.75;
    for (first[1..], first[0 .. first.len - 1]) |sample, before| try std.testing.expect(@abs(sample - before) < 0.004);
    for (first[test_rate / 2 ..]) |sample| try std.testing.expectEqual(0.75, sample);
}

test "mixer: a chain that sounds alone is untouched at any level, and so is a sum that fits" {
    for ([_][2]f64{ .{ 1.5, 0 }, .{ 0, 1.5 }, .{ 0.5, 0.5 } }) |peaks| {
        var first: [4800]f32 = undefined;
        var second: [4800]f32 = undefined;
        for (&first, &second, 0..) |*a, *b, frame| a.*, b.* = .{ testSine(50, peaks[0], frame), testSine(700, peaks[1], frame) };
        testMix(&first, &second, 256);
        for (first, 0..) |sample, frame| try std.testing.expectEqual(testSine(50, peaks[0], frame) + testSine(700, peaks[1], frame), sample);
    }
}

test "mixer: bursts of interleaved noise never pass full scale, and the channels share one gain" {
    var random: std.Random.DefaultPrng = .init(1);
    var mixer: Mixer = .{};
    for (0..300) |_| {
        var samples: [2 * 1500]f32 = undefined;
        var chain: [2 * 1500]f32 = undefined;
        const sum: Block = .{ .channels = &.{ &samples, samples[1..] }, .stride = 2, .frames = random.random().intRangeAtMost(usize, 1, 1500) };
        for (0..3) |_| {
            const level = random.random().float(f32) * 2;
            for (0..sum.frames) |frame| {
                chain[2 * frame + 1] = level * (2 * random.random().float(f32) - 1);
                chain[2 * frame] = chain[2 * frame + 1] / 4;
            }
            mixer.add(sum, .{ .channels = &.{ &chain, chain[1..] }, .stride = 2, .frames = sum.frames });
        }
        mixer.finish(sum, test_rate);
        for (0..sum.frames) |frame| {
            try std.testing.expect(@abs(samples[2 * frame + 1]) <= 1);
            try std.testing.expectEqual(samples[2 * frame + 1] / 4, samples[2 * frame]);
        }
    }
}
