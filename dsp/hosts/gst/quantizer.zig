//! Rounds floats to integers of some depth, with libgstaudio's dither, as 32-bit values whose low bits are zero.

const std = @import("std");
const c = @import("gst");

/// The most samples that one call takes.
pub const chunk = 1024;

/// Deeper integers round far below the noise of any recording.
const max_dithered_depth = 16;

pub const lanes = 4;
pub const Doubles = @Vector(lanes, f64);
const Integers = @Vector(lanes, i32);

pub const Quantizer = struct {
    plain: *c.GstAudioQuantize,
    dithering: ?*c.GstAudioQuantize,
    step: u32,

    pub fn init(depth: u6) Quantizer {
        const step = @as(u32, 1) << @intCast(32 - depth);
        return .{
            .plain = create(c.GST_AUDIO_DITHER_NONE, step),
            .dithering = if (depth <= max_dithered_depth) create(c.GST_AUDIO_DITHER_TPDF, step) else null,
            .step = step,
        };
    }

    pub fn deinit(self: Quantizer) void {
        c.gst_audio_quantize_free(self.plain);
        if (self.dithering) |quantize| c.gst_audio_quantize_free(quantize);
    }

    /// Saturates. A sample that needs no rounding gets no dither, so silence stays silent, and neither rounding nor
    /// dither carries a sample past `ceiling`, the limiter's threshold.
    pub fn round(self: Quantizer, comptime T: type, input: []const T, output: []i32, dither: bool, ceiling: f64) void {
        var exact: [chunk]i32 = undefined;
        var rounded: [chunk]i32 = undefined;
        var first: usize = 0;
        while (first < input.len) : (first += lanes) exact[first..][0..lanes].* = toIntegers(load(T, input, first));
        run(if (dither) self.dithering orelse self.plain else self.plain, exact[0..first], &rounded);

        const low_bits: Integers = @splat(@intCast(self.step - 1));
        const limit = toIntegers(@splat(ceiling));
        first = 0;
        while (first < input.len) : (first += lanes) {
            const before: Integers = exact[first..][0..lanes].*;
            const after: Integers = rounded[first..][0..lanes].*;
            const bound = @max(limit, before, -%before) & ~low_bits;
            const on_step = before & low_bits == @as(Integers, @splat(0));
            rounded[first..][0..lanes].* = @select(i32, on_step, before, @min(bound, @max(-bound, after)));
        }
        @memcpy(output, rounded[0..input.len]);
    }
};

/// The samples from `first` on, with zeros past the end.
pub fn load(comptime T: type, samples: []const T, first: usize) Doubles {
    var part: [lanes]T = @splat(0);
    if (first + lanes <= samples.len) part = samples[first..][0..lanes].* else @memcpy(part[0 .. samples.len - first], samples[first..]);
    return @as(@Vector(lanes, T), part);
}

fn create(method: c.GstAudioDitherMethod, step: u32) *c.GstAudioQuantize {
    return c.gst_audio_quantize_new(method, c.GST_AUDIO_NOISE_SHAPING_NONE, 0, c.GST_AUDIO_FORMAT_S32, 1, step).?;
}

fn run(quantize: *c.GstAudioQuantize, input: []i32, output: []i32) void {
    var from: ?*anyopaque = input.ptr;
    var to: ?*anyopaque = output.ptr;
    c.gst_audio_quantize_samples(quantize, &from, &to, @intCast(input.len));
}

/// Saturates, and makes NaN 0.
fn toIntegers(samples: Doubles) Integers {
    const lowest: Doubles = @splat(std.math.minInt(i32));
    const highest: Doubles = @splat(std.math.maxInt(i32));
    var scaled = @select(f64, samples == samples, samples * -lowest, @as(Doubles, @splat(0)));
    scaled = @select(f64, scaled < highest, scaled, highest);
    return @intFromFloat(@select(f64, scaled > lowest, scaled, lowest));
}
