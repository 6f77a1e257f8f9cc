//! The test tone, which takes the place of the output, or joins the sound of one speaker of virtual surround.

const std = @import("std");
const parts = @import("parts.zig");
const Speaker = @import("parts/speaker_convolver.zig").Speaker;
const simd = parts.simd;

pub const peak = 0.25;
const edge_seconds = 0.002;

pub const Tone = struct {
    /// In cycles. It runs on from one tone to the next.
    phase: f64 = 0,
    cycles_per_frame: f64 = 0,
    remaining: u32 = 0,
    speaker: ?Speaker = null,
    /// Rises to 1 over the tone's first 2 ms and falls to 0 over its last.
    level: f32 = 0,
    edge_step: f32 = 0,

    pub fn play(self: *Tone, rate: parts.Rate, hertz: u32, frames: u32) void {
        self.edge_step = @floatCast(1 / (edge_seconds * rate.real()));
        const to_fade_out: u32 = @intFromFloat(@ceil(self.level / self.edge_step));
        // A frequency that the rate cannot carry would come out as another; it only ends the tone that is playing.
        const playable = hertz > 0 and hertz < rate.hz / 2;
        self.remaining = @max(if (playable) frames else 0, to_fade_out);
        if (playable) self.cycles_per_frame = @as(f64, @floatFromInt(hertz)) / rate.real();
    }

    /// Fills `sine` on both sides, and `keep` with the share of the stream that is left at each frame.
    pub fn render(self: *Tone, sine: parts.Block, keep: *parts.Plane, amplitude: f32) void {
        sine.planes[0] = @splat(simd.zero);
        keep.* = @splat(simd.zero);
        const frames = @min(sine.frames, self.remaining);
        for (parts.samples(&sine.planes[0])[0..frames], parts.samples(keep)[0..frames]) |*y, *level| {
            self.remaining -= 1;
            self.level = @min(1, self.level + self.edge_step, @as(f32, @floatFromInt(self.remaining)) * self.edge_step);
            level.* = self.level;
            y.* = amplitude * @as(f32, @floatCast(@sin(2 * std.math.pi * self.phase)));
            self.phase = @mod(self.phase + self.cycles_per_frame, 1);
        }
        sine.planes[1] = sine.planes[0];
        for (keep) |*weight| weight.* = simd.one - simd.smoothstep(weight.*);
    }
};
