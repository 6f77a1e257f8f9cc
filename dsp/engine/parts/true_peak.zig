//! The peaks of the wave between samples. Converters and meters rebuild the top of the band differently, so this takes
//! the higher of two estimates: a long filter at eight times the rate, which is close to the ideal, and a short one at
//! four times, as meters after ITU-R BS.1770 have.

const std = @import("std");
const simd = @import("simd.zig");
const Block = @import("block.zig").Block;
const Delay = @import("delay.zig").Delay;
const Plane = @import("block.zig").Plane;
const V = simd.V;

pub const TruePeak = struct {
    lines: [2]Delay,

    /// Frames by which the peaks come late.
    pub const latency = 32;
    /// No estimate exceeds the samples around it by this factor.
    const most_overshoot = 3.2;

    pub fn init(arena: std.mem.Allocator) !TruePeak {
        return .{ .lines = try Delay.initPair(arena, 2 * latency) };
    }

    pub fn reset(self: *TruePeak) void {
        for (&self.lines) |*line| line.reset();
    }

    /// Raises `peaks` to the highest level of either side from each frame to the next. It may leave out those under `floor`.
    pub fn raise(self: *TruePeak, block: Block, floor: f32, peaks: *Plane) void {
        for (&self.lines, block.planes, block.peaks()) |*line, *plane, newest| {
            const now = line.push(plane, block.frames);
            var highest = simd.splat(newest);
            for (1..2 * latency / simd.lanes + 1) |back| highest = simd.max(highest, @abs(simd.load(now - back * simd.lanes)));
            if (most_overshoot * @reduce(.Max, highest) <= floor) continue;
            for (peaks[0..simd.count(block.frames)], 0..) |*peak, index| {
                const at = now + index * simd.lanes - latency;
                peak.* = simd.max(simd.max(peak.*, @abs(simd.load(at))), simd.max(between(latency, 8, 0.56, at), between(6, 4, 0.5, at)));
            }
        }
    }
};

/// The largest magnitude at `factor` − 1 points between each frame and the next, by a sinc that reaches `reach` frames
/// each way, under a raised cosine with a mean of `pedestal`. Points that mirror each other are e + o and e − o, with e
/// from the sums of mirrored samples and o from their differences.
inline fn between(comptime reach: usize, comptime factor: usize, comptime pedestal: f64, at: [*]const f32) V {
    const taps = comptime blk: {
        @setEvalBranchQuota(100_000);
        var table: [reach][factor / 2][2]f32 = undefined;
        for (&table, 0..) |*row, distance| for (row, 1..) |*pair, phase| {
            const t = @as(f64, @floatFromInt(phase)) / factor;
            var sides = [2]f64{ distance + t, distance + 1 - t };
            for (&sides) |*x| x.* = @sin(std.math.pi * x.*) / (std.math.pi * x.*) * (pedestal + (1 - pedestal) * @cos(std.math.pi * x.* / reach));
            pair.* = .{ @floatCast((sides[0] + sides[1]) / 2), @floatCast((sides[0] - sides[1]) / 2) };
        };
        break :blk table;
    };
    var even: [factor / 2]V = @splat(simd.zero);
    var odd = even;
    for (&taps, 0..) |*row, distance| {
        const before = simd.load(at - distance);
        const after = simd.load(at + 1 + distance);
        inline for (&even, &odd, row) |*e, *o, pair| {
            e.* = simd.fma(before + after, @as(V, @splat(pair[0])), e.*);
            o.* = simd.fma(before - after, @as(V, @splat(pair[1])), o.*);
        }
    }
    var highest = simd.zero;
    inline for (even, odd) |e, o| highest = simd.max(highest, @abs(e) + @abs(o));
    return highest;
}
