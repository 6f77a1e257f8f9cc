//! Rounds floats to integers of some depth, with libgstaudio's dither, as 32-bit values whose low bits are zero.

const std = @import("std");
const c = @import("gst");

/// The most samples that one call takes.
pub const chunk = 1024;

/// Deeper integers round far below the noise of any recording.
const max_dithered_depth = 16;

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
        for (input, exact[0..input.len]) |sample, *value| value.* = toInteger(sample);
        run(if (dither) self.dithering orelse self.plain else self.plain, exact[0..input.len], output);

        const grid = ~(self.step - 1);
        const limit: u32 = @intCast(toInteger(ceiling));
        for (exact[0..input.len], output) |before, *after| {
            const bound: i32 = @intCast(@min(@max(limit, @abs(before)), std.math.maxInt(i32)) & grid);
            after.* = if (@abs(before) & ~grid == 0) before else std.math.clamp(after.*, -bound, bound);
        }
    }
};

fn create(method: c.GstAudioDitherMethod, step: u32) *c.GstAudioQuantize {
    const quantize = c.gst_audio_quantize_new(method, c.GST_AUDIO_NOISE_SHAPING_NONE, 0, c.GST_AUDIO_FORMAT_S32, 1, step).?;
    // It allocates when it meets its longest run so far, which must not happen while sound flows.
    var zeros: [chunk]i32 = @splat(0);
    run(quantize, &zeros, &zeros);
    return quantize;
}

fn run(quantize: *c.GstAudioQuantize, input: []i32, output: []i32) void {
    var from: ?*anyopaque = input.ptr;
    var to: ?*anyopaque = output.ptr;
    c.gst_audio_quantize_samples(quantize, &from, &to, @intCast(input.len));
}

fn toInteger(sample: f64) i32 {
    return std.math.lossyCast(i32, sample * 0x1p31);
}
