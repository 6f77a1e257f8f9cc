//! Carries an impulse response to another rate with GStreamer's resampler.

const std = @import("std");
const c = @import("gst");
const interface = @import("../engine/interface.zig");
const support = @import("gstreamer.zig");
const Impulse = @import("impulse.zig").Impulse;

/// Ringing before time zero is kept from where it first passes this share of the largest tap.
const audible_ringing = 1e-4;

/// The same response, with the same gain, at `rate`. The resampler rings before a sharp start, and cutting that off
/// would change the sound, so as much of it as matters is kept and counted in `lead`.
pub fn resample(gpa: std.mem.Allocator, impulse: Impulse, rate: u32) error{OutOfMemory}!Impulse {
    const resampler = open(impulse.rate, rate, impulse.channels);
    defer c.gst_audio_resampler_free(resampler);

    // Silence in front, a whole number of frames at both rates, gives that ringing a place.
    const reach = c.gst_audio_resampler_get_max_latency(resampler);
    const padding = std.mem.alignForwardAnyAlign(usize, reach, impulse.rate / std.math.gcd(impulse.rate, rate));
    const padded_frames = padding + impulse.frames() + 2 * reach;
    const padded: Impulse = .{ .rate = impulse.rate, .channels = impulse.channels, .samples = try gpa.alloc(f32, padded_frames * impulse.channels) };
    defer padded.deinit(gpa);
    @memset(padded.samples, 0);
    const frames = c.gst_audio_resampler_get_out_frames(resampler, padded_frames);
    const whole: Impulse = .{ .rate = rate, .channels = impulse.channels, .samples = try gpa.alloc(f32, frames * impulse.channels) };
    defer whole.deinit(gpa);

    // All channels go in one call. A reset keeps the resampler's phase, so one after the other they would be out of step.
    var from: [interface.max_channels]c.gpointer = undefined;
    var to: [interface.max_channels]c.gpointer = undefined;
    for (0..impulse.channels) |channel| {
        @memcpy(padded.channel(channel)[padding..][0..impulse.frames()], impulse.channel(channel));
        from[channel] = padded.channel(channel).ptr;
        to[channel] = whole.channel(channel).ptr;
    }
    c.gst_audio_resampler_resample(resampler, &from, padded_frames, &to, frames);

    const time_zero = padding * rate / impulse.rate;
    const start = firstAudible(whole, time_zero -| rate * interface.max_lead_ms / 1000, time_zero);
    const result: Impulse = .{
        .rate = rate,
        .channels = impulse.channels,
        .samples = try gpa.alloc(f32, (frames - start) * impulse.channels),
        .lead = @intCast(time_zero - start),
    };
    // More taps in the same time sum to more.
    const gain = @as(f32, @floatFromInt(impulse.rate)) / @as(f32, @floatFromInt(rate));
    for (0..impulse.channels) |channel| {
        for (result.channel(channel), whole.channel(channel)[start..]) |*tap, value| tap.* = value * gain;
    }
    return result;
}

fn open(from_rate: u32, to_rate: u32, channels: u32) *c.GstAudioResampler {
    _ = support.start();
    const method = c.GST_AUDIO_RESAMPLER_METHOD_KAISER;
    const options = c.gst_structure_new_empty("options");
    defer c.gst_structure_free(options);
    c.gst_audio_resampler_options_set_quality(method, c.GST_AUDIO_RESAMPLER_QUALITY_MAX, @intCast(from_rate), @intCast(to_rate), options);
    // An interpolated filter would shift the sound by a fraction of a frame.
    const mode = c.GST_AUDIO_RESAMPLER_OPT_FILTER_MODE;
    c.gst_structure_set(options, mode, c.gst_audio_resampler_filter_mode_get_type(), c.GST_AUDIO_RESAMPLER_FILTER_MODE_FULL, c.NULL);
    const interpolation = c.GST_AUDIO_RESAMPLER_OPT_FILTER_INTERPOLATION;
    c.gst_structure_set(options, interpolation, c.gst_audio_resampler_filter_interpolation_get_type(), c.GST_AUDIO_RESAMPLER_FILTER_INTERPOLATION_NONE, c.NULL);
    const planar = c.GST_AUDIO_RESAMPLER_FLAG_NON_INTERLEAVED_IN | c.GST_AUDIO_RESAMPLER_FLAG_NON_INTERLEAVED_OUT;
    return c.gst_audio_resampler_new(method, planar, c.GST_AUDIO_FORMAT_F32, @intCast(channels), @intCast(from_rate), @intCast(to_rate), options).?;
}

/// The first frame from `earliest` on that is loud enough to keep, or `latest`.
fn firstAudible(impulse: Impulse, earliest: usize, latest: usize) usize {
    var peak: f32 = 0;
    for (impulse.samples) |tap| peak = @max(peak, @abs(tap));
    for (earliest..latest) |frame| for (0..impulse.channels) |channel| {
        if (@abs(impulse.channel(channel)[frame]) > audible_ringing * peak) return frame;
    };
    return latest;
}
