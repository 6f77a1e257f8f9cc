//! Filter sections from their frequencies, in f64. The second-order ones are those of the Audio EQ Cookbook.

const std = @import("std");
const Rate = @import("rate.zig").Rate;
const System = @import("system.zig").System;
const biquad = @import("system.zig").biquad;
const firstOrder = @import("system.zig").firstOrder;
const pi = std.math.pi;

/// Coefficients of z⁰, z⁻¹ and z⁻².
pub const Biquad = struct {
    numerator: [3]f64,
    denominator: [3]f64,

    pub fn system(self: Biquad) System(2) {
        return biquad(self.numerator, self.denominator);
    }

    /// Takes a treble section designed at the reference rate to `rate`. Designing it anew there would change its
    /// shape, or be impossible at low rates. The squared magnitude is a quadratic in φ = sin²(ω/2); this puts
    /// r²φ/(1 + Bφ) in the place of φ and factors the result again.
    pub fn carry(self: Biquad, rate: Rate) Biquad {
        if (rate.isNative()) return self;
        return .{ .numerator = carryTriple(self.numerator, rate.ratio()), .denominator = carryTriple(self.denominator, rate.ratio()) };
    }
};

fn carryTriple(c: [3]f64, ratio: f64) [3]f64 {
    const r2 = ratio * ratio;
    const bend = 0.4 * (r2 - 1);
    const at_dc = @abs(c[0] + c[1] + c[2]);
    const p0 = at_dc * at_dc;
    const p1 = -4 * (c[0] * c[1] + c[1] * c[2] + 4 * c[0] * c[2]);
    const p2 = 16 * c[0] * c[2];
    const q1 = 2 * bend * p0 + r2 * p1;
    const q2 = bend * bend * p0 + bend * r2 * p1 + r2 * r2 * p2;
    const at_nyquist = @sqrt(@max(0, p0 + q1 + q2));
    const outer = (at_dc + at_nyquist) / 2;
    const first = (outer + @sqrt(@max(0, outer * outer - q2 / 4))) / 2;
    return .{ first, (at_dc - at_nyquist) / 2, outer - first };
}

fn omega(rate: Rate, hz: f64) f64 {
    return 2 * pi * hz / rate.real();
}

pub fn lowPass2(rate: Rate, hz: f64, q: f64) Biquad {
    const w = omega(rate, hz);
    const half = @sin(w / 2) * @sin(w / 2);
    return .{ .numerator = .{ half, 2 * half, half }, .denominator = resonance(w, @sin(w) / (2 * q)) };
}

pub fn highPass2(rate: Rate, hz: f64, q: f64) Biquad {
    const w = omega(rate, hz);
    const half = (1 + @cos(w)) / 2;
    return .{ .numerator = .{ half, -2 * half, half }, .denominator = resonance(w, @sin(w) / (2 * q)) };
}

/// Its peak gain is `q`.
pub fn bandPass(rate: Rate, hz: f64, q: f64) Biquad {
    const w = omega(rate, hz);
    return .{ .numerator = .{ @sin(w) / 2, 0, -@sin(w) / 2 }, .denominator = resonance(w, @sin(w) / (2 * q)) };
}

/// `gain` is linear.
pub fn peak(rate: Rate, hz: f64, gain: f64, octaves: f64) Biquad {
    const w = omega(rate, hz);
    const alpha = @sin(w) * std.math.sinh(std.math.ln2 / 2.0 * octaves * w / @sin(w));
    return .{ .numerator = resonance(w, alpha * @sqrt(gain)), .denominator = resonance(w, alpha / @sqrt(gain)) };
}

/// `gain` is linear. A `slope` of 1 is the steepest without overshoot.
pub fn highShelf(rate: Rate, hz: f64, gain: f64, slope: f64) Biquad {
    const w = omega(rate, hz);
    const c = @cos(w);
    const a = @sqrt(gain);
    const beta = @sin(w) * @sqrt((a * a + 1) * (1 / slope - 1) + 2 * a);
    const plus = a + 1;
    const minus = a - 1;
    return .{
        .numerator = .{ a * (plus + minus * c + beta), -2 * a * (minus + plus * c), a * (plus + minus * c - beta) },
        .denominator = .{ plus - minus * c + beta, 2 * (minus - plus * c), plus - minus * c - beta },
    };
}

fn resonance(w: f64, alpha: f64) [3]f64 {
    return .{ 1 + alpha, -2 * @cos(w), 1 - alpha };
}

/// The bilinear transform's prewarped frequency, K.
pub fn warp(rate: Rate, hz: f64) f64 {
    return @tan(omega(rate, hz) / 2);
}

pub fn lowPass1(k: f64) System(1) {
    return firstOrder(k / (1 + k), k / (1 + k), (1 - k) / (1 + k));
}

pub fn highPass1(k: f64) System(1) {
    return firstOrder(1 / (1 + k), -1 / (1 + k), (1 - k) / (1 + k));
}

/// y[n] = (1 − pole)·x[n] + pole·y[n−1]
pub fn onePole(pole: f64) System(1) {
    return firstOrder(1 - pole, 0, pole);
}

/// Takes the pole of `onePole` from the reference rate to `rate`, matching its loss at 8 kHz, or at a quarter of the
/// rate if that is lower.
pub fn carryPole(pole: f64, rate: Rate) f64 {
    if (rate.isNative() or pole == 0) return pole;
    const hz = @min(8000, rate.real() / 4);
    const stretch = @sin(omega(rate.reference(), hz) / 2) / @sin(omega(rate, hz) / 2);
    const c = pole / ((1 - pole) * (1 - pole)) * stretch * stretch;
    return (2 * c + 1 - @sqrt(4 * c + 1)) / (2 * c);
}

/// Removes the offset that a polynomial leaves.
pub fn dcBlocker(rate: Rate) System(1) {
    return firstOrder(1, -1, rate.decay(0.999));
}
