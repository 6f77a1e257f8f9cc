//! Makes and measures sums of sines that each fit a whole number of cycles into one period, so that they can be told
//! apart with no leakage.
//!
//! Both are a sparse Fourier transform, split once. The period is cut into M segments. From one segment to the next, a
//! tone of k cycles turns by k/M of a circle, so all tones with the same k mod M share the work across segments, and
//! each only has to be followed through one.

const std = @import("std");
const tau = 2 * std.math.pi;

pub const Frame = [2]f32;
const Pair = @Vector(2, f64);

/// The largest M up to 24 that divides the period. More would cost more across segments than it saves within one.
fn segmentsOf(frames: usize) usize {
    var count: usize = 24;
    while (frames % count != 0) count -= 1;
    return count;
}

/// The angle of `turns`/`steps` of a circle.
fn angleOf(turns: usize, steps: usize) f64 {
    return tau * @as(f64, @floatFromInt(turns % steps)) / @as(f64, @floatFromInt(steps));
}

/// Fills `period` with tones of peak `amplitude` each. Their phases are spread, so that they never peak together.
pub fn synthesize(gpa: std.mem.Allocator, cycles: []const u32, amplitude: f64, period: []f32) error{OutOfMemory}!void {
    const segments = segmentsOf(period.len);
    const length = period.len / segments;
    const sums = try gpa.alloc(f64, period.len);
    defer gpa.free(sums);
    @memset(sums, 0);
    // Sine and cosine.
    const first = try gpa.alloc(Pair, length);
    defer gpa.free(first);

    for (0..segments) |residue| {
        var any = false;
        for (cycles, 0..) |k, index| {
            if (k % segments != residue) continue;
            if (!any) @memset(first, @splat(0));
            any = true;
            const step = angleOf(k, period.len);
            const phase = angleOf(index * index, 2 * cycles.len);
            const twice_cosine: Pair = @splat(2 * @cos(step));
            var before: Pair = .{ amplitude * @sin(phase - step), amplitude * @cos(phase - step) };
            var now: Pair = .{ amplitude * @sin(phase), amplitude * @cos(phase) };
            for (first) |*sum| {
                sum.* += now;
                const next = twice_cosine * now - before;
                before = now;
                now = next;
            }
        }
        if (any) for (0..segments) |segment| {
            const turn = angleOf(residue * segment, segments);
            const cosine, const sine = [2]f64{ @cos(turn), @sin(turn) };
            for (sums[segment * length ..][0..length], first) |*sum, x| sum.* += x[0] * cosine + x[1] * sine;
        };
    }
    for (period, sums) |*x, sum| x.* = @floatCast(sum);
}

/// The peak amplitude of each tone, on the left and the right.
pub fn measure(gpa: std.mem.Allocator, cycles: []const u32, period: []const Frame, amplitudes: [][2]f64) error{OutOfMemory}!void {
    const segments = segmentsOf(period.len);
    const length = period.len / segments;
    // Real and imaginary parts.
    const folded = try gpa.alloc([2]Pair, length);
    defer gpa.free(folded);

    // For real sound, the fold for M − r is the conjugate of that for r.
    for (0..segments / 2 + 1) |residue| {
        @memset(folded, @splat(@splat(0)));
        for (0..segments) |segment| {
            const turn = angleOf(residue * segment, segments);
            const weights = [2]Pair{ @splat(@cos(turn)), @splat(-@sin(turn)) };
            for (folded, period[segment * length ..][0..length]) |*sum, frame| {
                const x: Pair = @floatCast(@as(@Vector(2, f32), frame));
                inline for (sum, weights) |*part, weight| part.* += weight * x;
            }
        }
        for (cycles, amplitudes) |k, *amplitude| {
            if (k % segments != residue and k % segments != segments - residue) continue;
            const step = angleOf(k, period.len);
            amplitude.* = goertzel(folded, if (k % segments == residue) step else -step) * @as(Pair, @splat(2 / @as(f64, @floatFromInt(period.len))));
        }
    }
}

/// The magnitude of the Fourier transform of complex `samples` at `step` radians a frame.
fn goertzel(samples: []const [2]Pair, step: f64) Pair {
    const cosine: Pair = @splat(@cos(step));
    const sine: Pair = @splat(@sin(step));
    var last: [2]Pair = @splat(@splat(0));
    var before = last;
    for (samples) |x| inline for (0..2) |part| {
        const next = (x[part] - before[part]) + (cosine + cosine) * last[part];
        before[part] = last[part];
        last[part] = next;
    };
    const re = last[0] - cosine * before[0] - sine * before[1];
    const im = last[1] - cosine * before[1] + sine * before[0];
    return @sqrt(re * re + im * im);
}

test "tones are found at their amplitude, and none where there is none, in a period of any length" {
    const gpa = std.testing.allocator;
    inline for (.{ 960, 882, 2 * 499 }) |length| {
        var mono: [length]f32 = undefined;
        try synthesize(gpa, &.{ 1, 12, 24, 47, 400 }, 0.125, &mono);
        var period: [length]Frame = undefined;
        for (&period, mono) |*frame, x| frame.* = .{ x, -2 * x };
        var found: [7][2]f64 = undefined;
        try measure(gpa, &.{ 1, 12, 24, 47, 400, 23, 25 }, &period, &found);
        for (found, 0..) |sides, index| for (sides, [2]f64{ 0.125, 0.25 }) |got, wanted| {
            try std.testing.expectApproxEqAbs(if (index < 5) wanted else 0, got, 1e-7);
        };
    }
}
