//! Logarithm and exponential on vectors, good to a few units in the last place of an f32.

const std = @import("std");
const simd = @import("simd.zig");
const V = simd.V;
const splat = simd.splat;

const mantissa_bits: @Vector(simd.lanes, u5) = @splat(23);

/// For positive, normal `x`.
pub inline fn log(x: V) V {
    // x = 2^n · m with m between √½ and √2, and ln m = 2·atanh((m − 1)/(m + 1)).
    const bits: simd.Ints = @bitCast(x);
    const n = (bits - @as(simd.Ints, @bitCast(splat(std.math.sqrt1_2)))) >> mantissa_bits;
    const m: V = @bitCast(bits - (n << mantissa_bits));
    const s = (m - simd.one) / (m + simd.one);
    return simd.fma(@as(V, @floatFromInt(n)), splat(std.math.ln2), s * simd.polynomial(s * s, &.{ 2, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0 }));
}

/// For `x` up to 80. Below −80 it gives exp(−80).
pub inline fn exp(x: V) V {
    const scale, const rest = split(x);
    return simd.fma(scale, rest, scale);
}

/// exp(x) − 1, keeping its precision near 0.
pub inline fn expm1(x: V) V {
    const scale, const rest = split(x);
    return simd.fma(scale, rest, scale - simd.one);
}

/// exp(x) as 2^n · (1 + rest).
inline fn split(x: V) [2]V {
    // Adding 1.5·2^23 rounds to a whole number and leaves it in the low bits.
    const rounder = splat(1.5 * (1 << 23));
    const held = simd.max(x, splat(-80));
    const rounded = simd.fma(held, splat(std.math.log2e), rounder);
    const r = simd.fma(rounded - rounder, splat(-std.math.ln2), held);
    const scale: V = @bitCast((@as(simd.Bits, @bitCast(rounded)) << mantissa_bits) +% @as(simd.Bits, @bitCast(simd.one)));
    return .{ scale, r * simd.polynomial(r, &.{ 1, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0 }) };
}

test "they agree with the exact functions" {
    var x: f32 = 1e-7;
    while (x < 30) : (x *= 1.07) {
        const wide: f64 = x;
        try std.testing.expectApproxEqAbs(@log(wide), log(splat(x))[0], 2e-6);
        try std.testing.expectApproxEqRel(@exp(wide), exp(splat(x))[0], 2e-6);
        try std.testing.expectApproxEqRel(std.math.expm1(-wide), expm1(splat(-x))[0], 2e-6);
    }
}
