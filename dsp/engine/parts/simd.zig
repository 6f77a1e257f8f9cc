//! The vector that all processing is written in: eight consecutive samples. AVX2 holds it in one register, SSE2 and
//! NEON in two.

const builtin = @import("builtin");
const std = @import("std");

pub const lanes = 8;
pub const V = @Vector(lanes, f32);
pub const Bits = @Vector(lanes, u32);
pub const Ints = @Vector(lanes, i32);

pub const zero: V = @splat(0);
pub const one: V = @splat(1);
/// 0, 1, 2 … 7.
pub const ramp: V = std.simd.iota(f32, lanes);

pub const has_fma = builtin.cpu.has(.x86, .fma) or builtin.cpu.arch == .aarch64;

pub inline fn splat(value: anytype) V {
    return @splat(std.math.lossyCast(f32, value));
}

/// a·b + c. `@mulAdd` alone would call a slow library routine on CPUs without FMA.
pub inline fn fma(a: anytype, b: @TypeOf(a), c: @TypeOf(a)) @TypeOf(a) {
    return if (has_fma) @mulAdd(@TypeOf(a), a, b, c) else a * b + c;
}

/// One instruction, where `@max` takes three to order NaNs. Gives `b` if either is NaN.
pub inline fn max(a: anytype, b: @TypeOf(a)) @TypeOf(a) {
    const T = @TypeOf(a);
    return if (@typeInfo(T) == .vector) @select(std.meta.Child(T), a > b, a, b) else if (a > b) a else b;
}

pub inline fn min(a: anytype, b: @TypeOf(a)) @TypeOf(a) {
    const T = @TypeOf(a);
    return if (@typeInfo(T) == .vector) @select(std.meta.Child(T), a < b, a, b) else if (a < b) a else b;
}

pub inline fn clamp(x: V, bound: V) V {
    return min(max(x, -bound), bound);
}

/// Through a vector pointer: from arrays, the compiler would piece overlapping loads together with shuffles.
pub inline fn load(from: [*]const f32) V {
    return @as(*align(@alignOf(f32)) const V, @ptrCast(from)).*;
}

pub inline fn store(to: [*]f32, value: V) void {
    @as(*align(@alignOf(f32)) V, @ptrCast(to)).* = value;
}

/// Copies the whole vectors that cover `frames`, from the first on.
pub inline fn copy(to: [*]f32, from: [*]const f32, frames: usize) void {
    for (0..count(frames)) |index| store(to + index * lanes, load(from + index * lanes));
}

/// The vectors that cover `frames`.
pub inline fn count(frames: usize) usize {
    return (frames + lanes - 1) / lanes;
}

/// A lane chosen at run time.
pub inline fn lane(vector: V, index: usize) f32 {
    return @as([lanes]f32, vector)[index];
}

/// The last lane in every lane.
pub inline fn last(vector: V) V {
    return @shuffle(f32, vector, undefined, @as(Ints, @splat(lanes - 1)));
}

/// Fills each half of a vector with its own lane `index`.
pub inline fn spread(vector: V, comptime index: i32) V {
    return @shuffle(f32, vector, undefined, [_]i32{index} ** 4 ++ [_]i32{4 + index} ** 4);
}

/// Both low halves, and both high halves.
pub inline fn exchangeHalves(pair: [2]V) [2]V {
    return exchange(pair, 1, low_halves, high_halves);
}

const low_halves: Ints = .{ 0, 1, 2, 3, -1, -2, -3, -4 };
const high_halves: Ints = .{ 4, 5, 6, 7, -5, -6, -7, -8 };

/// A recurrence along a vector takes this many steps, if in each a lane joins what `earlier` gives it.
pub const scan_steps = 3;

/// For each lane, the lane that ends the run of frames just before the run it has joined so far, or `none` if that is
/// all of them. Only the last step crosses between the halves, which is slow.
pub inline fn earlier(vector: V, comptime step: usize, none: V) V {
    return @shuffle(f32, vector, none, ([scan_steps]Ints{
        .{ -1, 0, 1, 2, -5, 4, 5, 6 },
        .{ -1, -2, 0, 1, -5, -6, 4, 5 },
        .{ -1, -2, -3, -4, 3, 3, 3, 3 },
    })[step]);
}

/// Each lane plus all the lanes before it.
pub inline fn runningSum(vector: V) V {
    var sum = vector;
    inline for (0..scan_steps) |step| sum += earlier(sum, step, zero);
    return sum;
}

/// The largest magnitude among the first `frames` samples, or NaN if there is one.
pub inline fn peak(vectors: [*]const V, frames: usize) f32 {
    // Magnitudes order like their bit patterns, and integer maxima may be regrouped by the compiler.
    var top: Ints = @splat(0);
    for (vectors[0 .. frames / lanes]) |x| top = @max(top, @as(Ints, @bitCast(@abs(x))));
    if (frames % lanes != 0) {
        const rest = @select(f32, ramp < splat(frames % lanes), @abs(vectors[frames / lanes]), zero);
        top = @max(top, @as(Ints, @bitCast(rest)));
    }
    return @bitCast(@reduce(.Max, top));
}

/// Horner's rule. The constant term comes first.
pub inline fn polynomial(x: V, comptime coefficients: []const f32) V {
    var sum = splat(coefficients[coefficients.len - 1]);
    inline for (2..coefficients.len + 1) |back| sum = fma(sum, x, splat(coefficients[coefficients.len - back]));
    return sum;
}

/// An S-curve from 0 to 1 over 0 ≤ t ≤ 1, level at both ends and constant beyond them.
pub inline fn smoothstep(t: V) V {
    const x = min(max(t, zero), one);
    return x * x * (splat(3) - x - x);
}

/// Swaps rows and columns.
pub inline fn transpose(rows: [lanes]V) [lanes]V {
    const halves = exchange(rows, 4, low_halves, high_halves);
    const zip_low: Ints = .{ 0, -1, 1, -2, 4, -5, 5, -6 };
    const zip_high: Ints = .{ 2, -3, 3, -4, 6, -7, 7, -8 };
    return exchange(exchange(halves, 2, zip_low, zip_high), 1, zip_low, zip_high);
}

inline fn exchange(rows: anytype, comptime distance: usize, comptime low: Ints, comptime high: Ints) [rows.len]V {
    var result: [rows.len]V = undefined;
    inline for (0..rows.len) |row| if (row & distance == 0) {
        result[row] = @shuffle(f32, rows[row], rows[row + distance], low);
        result[row + distance] = @shuffle(f32, rows[row], rows[row + distance], high);
    };
    return result;
}

test "transpose swaps rows and columns" {
    var rows: [lanes]V = undefined;
    for (&rows, 0..) |*row, index| row.* = ramp + splat(10 * index);
    for (transpose(rows), 0..) |column, index| try std.testing.expectEqual(ramp * splat(10) + splat(index), column);
}
