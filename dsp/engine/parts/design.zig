//! Filter sections from their frequencies, in f64. The second-order ones are those of the Audio EQ Cookbook,
//! which AutoEq and Equalizer APO filters are too. Correction files are designed here as well, through the C ABI.

const std = @import("std");
const Rate = @import("rate.zig").Rate;
const System = @import("system.zig").System;
const stateVariable = @import("system.zig").biquad;
const firstOrder = @import("system.zig").firstOrder;
const pi = std.math.pi;

/// b0, b1, b2, a1, a2, with the feedback terms added, as in `.vdc` files.
pub const Section = [5]f64;

/// Coefficients of z⁰, z⁻¹ and z⁻².
pub const Biquad = struct {
    numerator: [3]f64,
    denominator: [3]f64,

    pub fn system(self: Biquad) System(2) {
        return stateVariable(self.numerator, self.denominator);
    }

    pub fn section(self: Biquad) Section {
        const b = self.numerator;
        const a = self.denominator;
        return .{ b[0] / a[0], b[1] / a[0], b[2] / a[0], -a[1] / a[0], -a[2] / a[0] };
    }

    /// The squared magnitude at `phiOf` a frequency. This form keeps its precision in the deepest bass.
    pub fn power(self: Biquad, phi: f64) f64 {
        var values: [2]f64 = undefined;
        for (&values, [_][3]f64{ self.numerator, self.denominator }) |*value, c| {
            const at_dc = c[0] + c[1] + c[2];
            const re = at_dc - 2 * phi * (c[0] + c[2]);
            value.* = re * re + 4 * phi * (1 - phi) * (c[0] - c[2]) * (c[0] - c[2]);
        }
        return values[0] / values[1];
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

/// sin²(ω/2)
pub fn phiOf(rate: Rate, hz: f64) f64 {
    return @sin(omega(rate, hz) / 2) * @sin(omega(rate, hz) / 2);
}

/// src/native/filters.ts lists these, and the kinds of `Width`, in the same order.
pub const Shape = enum(u8) { peak, low_shelf, high_shelf, low_pass, high_pass, band_pass, notch, all_pass, low_pass_1, high_pass_1 };

pub const Width = struct {
    /// A `slope` of 1 is the steepest shelf without overshoot.
    kind: enum(u8) { q, octaves, slope } = .q,
    value: f64,
};

/// The Cookbook's A: the square root of the gain.
pub fn amplitudeOf(gain_db: f64) f64 {
    return pow(10, gain_db / 40);
}

/// The C library's rounds correctly, and the standard library's does not.
extern fn pow(f64, f64) f64;

/// `hz` lies below half the rate. Only peaks and shelves have an `amplitude`, and first-order shapes have no width.
pub fn biquad(shape: Shape, rate: Rate, hz: f64, amplitude: f64, width: Width) Biquad {
    const w = omega(rate, hz);
    const alpha = switch (width.kind) {
        .q => @sin(w) / (2 * width.value),
        .octaves => @sin(w) * std.math.sinh(std.math.ln2 / 2.0 * width.value * w / @sin(w)),
        .slope => @sin(w) / 2 * @sqrt((amplitude + 1 / amplitude) * (1 / width.value - 1) + 2),
    };
    const poles = resonance(w, alpha);
    const low = @sin(w / 2) * @sin(w / 2);
    const high = (1 + @cos(w)) / 2;
    const k = warp(rate, hz);
    return switch (shape) {
        .peak => .{ .numerator = resonance(w, alpha * amplitude), .denominator = resonance(w, alpha * (1 / amplitude)) },
        .low_shelf => shelf(1, @cos(w), alpha, amplitude),
        .high_shelf => shelf(-1, @cos(w), alpha, amplitude),
        .low_pass => .{ .numerator = .{ low, 2 * low, low }, .denominator = poles },
        .high_pass => .{ .numerator = .{ high, -2 * high, high }, .denominator = poles },
        .band_pass => .{ .numerator = .{ alpha, 0, -alpha }, .denominator = poles },
        .notch => .{ .numerator = resonance(w, 0), .denominator = poles },
        .all_pass => .{ .numerator = resonance(w, -alpha), .denominator = poles },
        .low_pass_1 => .{ .numerator = .{ k, k, 0 }, .denominator = .{ k + 1, k - 1, 0 } },
        .high_pass_1 => .{ .numerator = .{ 1, -1, 0 }, .denominator = .{ k + 1, k - 1, 0 } },
    };
}

/// A low shelf. A `sign` of −1 puts −z for z, which mirrors it into a high shelf.
fn shelf(sign: f64, cosine: f64, alpha: f64, a: f64) Biquad {
    const c = sign * cosine;
    const plus = a + 1;
    const minus = a - 1;
    const beta = 2 * @sqrt(a) * alpha;
    return .{
        .numerator = .{ a * (plus - minus * c + beta), sign * 2 * a * (minus - plus * c), a * (plus - minus * c - beta) },
        .denominator = .{ plus + minus * c + beta, sign * -2 * (minus + plus * c), plus + minus * c - beta },
    };
}

pub fn lowPass2(rate: Rate, hz: f64, q: f64) Biquad {
    return biquad(.low_pass, rate, hz, 1, .{ .value = q });
}

pub fn highPass2(rate: Rate, hz: f64, q: f64) Biquad {
    return biquad(.high_pass, rate, hz, 1, .{ .value = q });
}

/// Its peak gain is `q`.
pub fn bandPass(rate: Rate, hz: f64, q: f64) Biquad {
    var result = biquad(.band_pass, rate, hz, 1, .{ .value = q });
    for (&result.numerator) |*term| term.* *= q;
    return result;
}

/// `gain` is linear.
pub fn peak(rate: Rate, hz: f64, gain: f64, octaves: f64) Biquad {
    return biquad(.peak, rate, hz, @sqrt(gain), .{ .kind = .octaves, .value = octaves });
}

/// `gain` is linear.
pub fn highShelf(rate: Rate, hz: f64, gain: f64, slope: f64) Biquad {
    return biquad(.high_shelf, rate, hz, @sqrt(gain), .{ .kind = .slope, .value = slope });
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
