//! Loudness as in ITU-R BS.1770 and EBU R128. A power is the mean square after K-weighting, summed over the channels
//! with their weights. A block is the power of 400 ms, and one starts every 100 ms.

const std = @import("std");
const design = @import("design.zig");
const simd = @import("simd.zig");
const Block = @import("block.zig").Block;
const Filter = @import("filter.zig").Filter;
const Group = @import("../interface.zig").Group;
const Plane = @import("block.zig").Plane;
const Rate = @import("rate.zig").Rate;

pub const hop_seconds = 0.1;
pub const hops_per_block = 4;
/// Blocks more than 10 LU under the mean do not count.
pub const relative_gate = 0.1;

pub fn lufsOf(power: f64) f64 {
    return 10 * @log10(power + 1e-30) - 0.691;
}

/// A high shelf for the head, and a high-pass. At 48 kHz these are the standard's coefficients.
pub fn kWeighting(rate: Rate) [2]design.Biquad {
    const k = design.warp(rate, 1681.974450955533);
    const width = k / 0.7071752369554196;
    const top = std.math.pow(f64, 10, 3.999843853973347 / 20.0);
    const middle = std.math.pow(f64, top, 0.4996667741545416);
    const low_cut = design.highPass2(rate, 38.13547087602444, 0.5003270373238773).denominator;
    return .{
        .{
            .numerator = .{ top + middle * width + k * k, 2 * (k * k - top), top - middle * width + k * k },
            .denominator = .{ 1 + width + k * k, 2 * (k * k - 1), 1 - width + k * k },
        },
        .{ .numerator = .{ low_cut[0], -2 * low_cut[0], low_cut[0] }, .denominator = low_cut },
    };
}

pub const Weighting = struct {
    filter: Filter(4),

    pub fn init(rate: Rate) Weighting {
        const shelf, const low_cut = kWeighting(rate);
        return .{ .filter = .init(shelf.system().then(low_cut.system())) };
    }

    /// Adds each frame's weighted squares. A lone channel is the mean of the block's sides, and LFE does not count.
    pub fn add(self: *Weighting, block: Block, group: Group, squares: *Plane) void {
        if (group.kind == .lfe) return;
        var planes: [2]Plane = undefined;
        self.filter.process(block.planes, &planes, block.frames);
        const weight = simd.splat(@as(f32, if (group.place == .side or group.place == .rear) 1.41 else 1));
        for (squares[0..simd.count(block.frames)], 0..) |*total, index| {
            const left, const right = .{ planes[0][index], planes[1][index] };
            total.* += weight * if (group.kind == .pair) left * left + right * right else (left + right) * (left + right) * simd.splat(0.25);
        }
    }
};

/// Of the frames from `start` up to `end`.
pub fn sum(squares: *const Plane, start: usize, end: usize) f64 {
    var total = simd.zero;
    for (start / simd.lanes..simd.count(end)) |index| {
        const at = simd.ramp + simd.splat(index * simd.lanes);
        total += @select(f32, at < simd.splat(end), @select(f32, at < simd.splat(start), simd.zero, squares[index]), simd.zero);
    }
    return @reduce(.Add, total);
}

/// The latest powers, newest first.
pub fn History(comptime capacity: usize) type {
    return struct {
        powers: [capacity]f64 = undefined,
        count: usize = 0,

        pub fn push(self: *@This(), power: f64) void {
            self.count = @min(self.count + 1, capacity);
            @memmove(self.powers[1..self.count], self.powers[0 .. self.count - 1]);
            self.powers[0] = power;
        }

        /// The mean of the newest `count`, or of all if there are fewer.
        pub fn mean(self: *const @This(), count: usize) f64 {
            return self.meanFrom(0, count);
        }

        /// The integrated loudness of the newest `count` blocks, in LUFS.
        pub fn integrated(self: *const @This(), count: usize) f64 {
            return lufsOf(self.meanFrom(relative_gate * self.mean(count), count));
        }

        fn meanFrom(self: *const @This(), gate: f64, count: usize) f64 {
            var total: f64 = 0;
            var passed: f64 = 0;
            for (self.powers[0..@min(count, self.count)]) |power| if (power >= gate) {
                total += power;
                passed += 1;
            };
            return total / @max(passed, 1);
        }
    };
}
