//! The recurrence x ← x + rate·(target − x) over eight frames at once, with its own rate and target at each frame.
//!
//! One frame maps x to x − share·x + sum, and two such maps in a row are again one. So three doubling steps give each
//! lane the map from before the vector to its own frame, and only applying that waits for the vector before. The same
//! holds when x may never fall below a target that is not negative, which is how peaks are held.

const simd = @import("simd.zig");
const V = simd.V;

pub const Smoothing = struct {
    share: V,
    sum: V,
    floor: V,

    pub inline fn of(rate: V, target: V) Smoothing {
        var self: Smoothing = .{ .share = rate, .sum = rate * target, .floor = target };
        inline for (0..simd.scan_steps) |step| {
            const kept = simd.one - self.share;
            self.floor = simd.max(simd.fma(kept, simd.earlier(self.floor, step, simd.zero), self.sum), self.floor);
            self.sum = simd.fma(kept, simd.earlier(self.sum, step, simd.zero), self.sum);
            self.share = simd.fma(kept, simd.earlier(self.share, step, simd.zero), self.share);
        }
        return self;
    }

    /// x after each frame.
    pub inline fn values(self: Smoothing, before: f64) V {
        return simd.fma(simd.one - self.share, simd.splat(before), self.sum);
    }

    /// As `values`, if x jumps up to any target above it.
    pub inline fn heldValues(self: Smoothing, before: f64) V {
        return simd.max(self.values(before), self.floor);
    }

    /// x after the frame in `lane`, in the precision that slow rates need from one vector to the next.
    pub inline fn value(self: Smoothing, before: f64, lane: usize) f64 {
        return simd.fma(1 - @as(f64, simd.lane(self.share, lane)), before, simd.lane(self.sum, lane));
    }

    pub inline fn heldValue(self: Smoothing, before: f64, lane: usize) f64 {
        return simd.max(self.value(before, lane), simd.lane(self.floor, lane));
    }
};
