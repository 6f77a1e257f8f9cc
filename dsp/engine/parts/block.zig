//! The unit of work inside the engine: up to 256 stereo frames, small enough to stay in the first-level cache while
//! every effect passes over it.

const simd = @import("simd.zig");
const Report = @import("../interface.zig").Report;
const V = simd.V;

pub const max_frames = 256;

/// One channel of a block. Work that has no memory runs over whole vectors; lanes past the last frame mean nothing.
pub const Plane = [max_frames / simd.lanes]V;

/// The largest sample let into the effects, 60 dB over full scale. Their gains cannot carry that to infinity.
pub const sample_bound = 1024;

pub const Block = struct {
    planes: *[2]Plane,
    frames: usize,
    /// The stream is cut at every multiple of `max_frames`; this is the first frame's distance from the last cut.
    offset: usize,
    report: *Report,

    pub fn vectors(self: Block, channel: usize) []V {
        return self.planes[channel][0..simd.count(self.frames)];
    }

    /// The same frames in other planes.
    pub fn on(self: Block, planes: *[2]Plane) Block {
        var other = self;
        other.planes = planes;
        return other;
    }

    pub fn copyTo(self: Block, planes: *[2]Plane) Block {
        for (planes, 0..) |*plane, channel| {
            for (self.vectors(channel), 0..) |x, index| plane[index] = x;
        }
        return self.on(planes);
    }

    pub fn peaks(self: Block) [2]f32 {
        return .{ simd.peak(&self.planes[0], self.frames), simd.peak(&self.planes[1], self.frames) };
    }

    /// Multiplies both channels by a gain for each frame.
    pub fn scale(self: Block, gains: *const Plane) void {
        for (self.vectors(0), self.vectors(1), 0..) |*left, *right, index| {
            left.* *= gains[index];
            right.* *= gains[index];
        }
    }

    pub fn add(self: Block, other: Block, gain: f64) void {
        for (0..2) |channel| for (self.vectors(channel), other.vectors(channel)) |*x, y| {
            x.* = simd.fma(y, simd.splat(gain), x.*);
        };
    }

    pub fn addToBoth(self: Block, plane: *const Plane, gain: f64) void {
        for (self.vectors(0), self.vectors(1), 0..) |*left, *right, index| {
            left.* = simd.fma(plane[index], simd.splat(gain), left.*);
            right.* = simd.fma(plane[index], simd.splat(gain), right.*);
        }
    }

    /// Left plus right, in the place of the left.
    pub fn sum(self: Block) *Plane {
        for (self.vectors(0), self.vectors(1)) |*left, right| left.* += right;
        return &self.planes[0];
    }

    /// Between left and right, and mid and side, either way. There and back doubles the sound.
    pub fn sumAndDifference(self: Block) void {
        for (self.vectors(0), self.vectors(1)) |*first, *second| {
            const both = first.* + second.*;
            second.* = first.* - second.*;
            first.* = both;
        }
    }

    /// Keeps `weights` of this block's sound and takes the rest from `other`.
    pub fn mix(self: Block, other: Block, weights: *const Plane) void {
        for (0..2) |channel| for (self.vectors(channel), other.vectors(channel), 0..) |*x, y, index| {
            x.* = simd.fma(x.* - y, weights[index], y);
        };
    }

    /// Silences NaN and infinity, and holds the rest within `sample_bound`. Returns the peaks.
    pub fn sanitize(self: Block) [2]f32 {
        const found = self.peaks();
        if (found[0] <= sample_bound and found[1] <= sample_bound) return found;
        const infinity: V = @bitCast(@as(simd.Bits, @splat(0x7f80_0000)));
        for (0..2) |channel| for (self.vectors(channel)) |*x| {
            x.* = @select(f32, @abs(x.*) < infinity, simd.clamp(x.*, simd.splat(sample_bound)), simd.zero);
        };
        return self.peaks();
    }
};

pub fn samples(plane: *Plane) *[max_frames]f32 {
    return @ptrCast(plane);
}
