//! Linear filters as state-space systems in f64, so that any network of sections can be combined into one before
//! `Filter` turns it into vector code.

/// s' = A·s + B·x and y = C·s + D·x.
pub fn System(comptime n: usize) type {
    return struct {
        a: [n][n]f64 = @splat(@splat(0)),
        b: [n]f64 = @splat(0),
        c: [n]f64 = @splat(0),
        d: f64 = 0,

        const Self = @This();
        pub const order = n;

        /// This system, then `next`.
        pub fn then(self: Self, next: anytype) System(n + @TypeOf(next).order) {
            var both = self.scaled(next.d).beside(next);
            for (next.b, n..) |feed, row| {
                for (self.c, 0..) |tap, column| both.a[row][column] = feed * tap;
                both.b[row] = feed * self.d;
            }
            both.d = self.d * next.d;
            return both;
        }

        /// The sum of both systems' outputs.
        pub fn beside(self: Self, other: anytype) System(n + @TypeOf(other).order) {
            var both: System(n + @TypeOf(other).order) = .{ .b = self.b ++ other.b, .c = self.c ++ other.c, .d = self.d + other.d };
            for (self.a, 0..) |row, index| both.a[index][0..n].* = row;
            for (other.a, n..) |row, index| both.a[index][n..].* = row;
            return both;
        }

        /// `count` of this system in series.
        pub fn repeated(self: Self, comptime count: usize) System(n * count) {
            return if (count == 1) self else self.then(self.repeated(count - 1));
        }

        pub fn scaled(self: Self, gain: f64) Self {
            var result = self;
            for (&result.c) |*tap| tap.* *= gain;
            result.d *= gain;
            return result;
        }

        /// The output plus `gain` times the input.
        pub fn plusInput(self: Self, gain: f64) Self {
            var result = self;
            result.d += gain;
            return result;
        }

        /// Runs one frame.
        pub fn step(self: *const Self, state: *[n]f64, x: f64) f64 {
            const before = state.*;
            var y = self.d * x;
            for (state, self.a, self.b, self.c, before) |*next, row, feed, tap, own| {
                y += tap * own;
                next.* = feed * x;
                for (row, before) |weight, value| next.* += weight * value;
            }
            return y;
        }
    };
}

/// (b0 + b1·z⁻¹) / (1 − pole·z⁻¹). The state is the input, smoothed, so it keeps its meaning when the pole moves.
pub fn firstOrder(b0: f64, b1: f64, pole: f64) System(1) {
    return .{ .a = .{.{pole}}, .b = .{1 - pole}, .c = .{(b1 + pole * b0) / (1 - pole)}, .d = b0 };
}

/// Any stable biquad, as a trapezoidal state-variable filter. The direct forms lose low frequencies to rounding in
/// f32 (a 20 Hz denominator at 384 kHz sums to 1e-7); this form does not, and its state survives retuning.
pub fn biquad(numerator: [3]f64, denominator: [3]f64) System(2) {
    const at_dc = denominator[0] + denominator[1] + denominator[2];
    const at_nyquist = denominator[0] - denominator[1] + denominator[2];
    const middle = @sqrt(at_dc * at_nyquist);
    const g = @sqrt(at_dc / at_nyquist);
    const damping = 2 * (denominator[0] - denominator[2]) / middle;

    // Each signal is a weighted sum of the two states and the input.
    const Sum = @Vector(3, f64);
    const all = struct {
        fn of(value: f64) Sum {
            return @splat(value);
        }
    }.of;
    const high = Sum{ -(damping + g), -1, 1 } / all(1 + g * (damping + g));
    const band = all(g) * high + Sum{ 1, 0, 0 };
    const low = all(g) * band + Sum{ 0, 1, 0 };
    const first = band + all(g) * high;
    const second = low + all(g) * band;
    const y = all((numerator[0] - numerator[1] + numerator[2]) / at_nyquist) * high +
        all(2 * (numerator[0] - numerator[2]) / middle) * band +
        all((numerator[0] + numerator[1] + numerator[2]) / at_dc) * low;
    return .{
        .a = .{ .{ first[0], first[1] }, .{ second[0], second[1] } },
        .b = .{ first[2], second[2] },
        .c = .{ y[0], y[1] },
        .d = y[2],
    };
}
