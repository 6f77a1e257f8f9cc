//! How much louder or quieter the convolver makes ordinary programme.
//!
//! The model of programme is pink noise from 20 Hz to 20 kHz, with half of its power common to both channels. The
//! convolver's fixed gain counts, because the figure is what a listener hears on switching the convolver on: a response
//! that is a single full-scale sample gives −6 dB.

const std = @import("std");
const fft = @import("../engine/parts/fft.zig");
const fixed_gain = @import("../engine/effects/convolution.zig").fixed_gain;
const Impulse = @import("impulse.zig").Impulse;

const lowest_hz = 20.0;
const highest_hz = 20000.0;

/// Between left and right. It matters only to four-channel responses, which mix the two.
const correlation = 0.5;

/// Puts bins 1.5 Hz apart at 48 kHz.
const min_points = 16384;

/// In dB, with both channels' power taken together. Always finite. Control threads only.
pub fn changeDb(gpa: std.mem.Allocator, impulse: Impulse) error{OutOfMemory}!f64 {
    var arena: std.heap.ArenaAllocator = .init(gpa);
    defer arena.deinit();
    const transform = try transformFor(arena.allocator(), impulse);
    const peak = peakOf(impulse);

    // Each output is fed by one channel of the response, or of four by two: channels 0 and 2 feed the left.
    const outputs = @min(impulse.channels, 2);
    var room: [2][]fft.Leaf = undefined;
    const paths = room[0 .. impulse.channels / outputs];
    for (paths) |*path| path.* = try arena.allocator().alloc(fft.Leaf, transform.leaves());
    var power: f64 = 0;
    for (0..outputs) |output| {
        for (paths, 0..) |path, input| {
            fft.fill(path, impulse.channel(2 * input + output), 1 / peak);
            transform.forward(path);
        }
        power += pinkPower(&transform, impulse.rate, paths) / @as(f64, @floatFromInt(outputs));
    }
    return 10 * @log10(@max(power, 1e-30)) + 20 * @log10(fixed_gain * @as(f64, peak));
}

/// The gain in dB of the response's strongest channel, without the convolver's, for white noise up to `top_hz`.
pub fn whiteDb(gpa: std.mem.Allocator, impulse: Impulse, top_hz: f64) error{OutOfMemory}!f64 {
    var arena: std.heap.ArenaAllocator = .init(gpa);
    defer arena.deinit();
    const transform = try transformFor(arena.allocator(), impulse);
    const peak = peakOf(impulse);
    const spectrum = try arena.allocator().alloc(fft.Leaf, transform.leaves());
    const bin_hz = @as(f64, @floatFromInt(impulse.rate)) / @as(f64, @floatFromInt(2 * transform.points));
    var strongest: f64 = 1e-30;
    for (0..impulse.channels) |channel| {
        fft.fill(spectrum, impulse.channel(channel), 1 / peak);
        transform.forward(spectrum);
        var sum: f64 = 0;
        for (fft.vectors(spectrum), 0..) |vector, index| {
            const bins = transform.binsOf(index);
            const powers: [bins.len]f32 = vector.re * vector.re + vector.im * vector.im;
            for (bins, powers) |bin, power| {
                if (bin_hz * @as(f64, @floatFromInt(bin)) < top_hz) sum += power;
            }
        }
        strongest = @max(strongest, sum * bin_hz / top_hz);
    }
    return 10 * @log10(strongest) + 20 * @log10(@as(f64, peak));
}

fn transformFor(arena: std.mem.Allocator, impulse: Impulse) error{OutOfMemory}!fft.Fft {
    var points: usize = min_points;
    while (2 * points < impulse.frames()) points *= 4;
    return .init(arena, points);
}

/// Scaling by it keeps the transform of any finite file finite.
fn peakOf(impulse: Impulse) f32 {
    var peak: f32 = 1e-30;
    for (impulse.samples) |tap| peak = @max(peak, @abs(tap));
    return peak;
}

/// The mean over log frequency of the power gain to one output. Nothing passes above the response's Nyquist frequency.
fn pinkPower(transform: *const fft.Fft, rate: u32, paths: []const []fft.Leaf) f64 {
    const bin_hz = @as(f64, @floatFromInt(rate)) / @as(f64, @floatFromInt(2 * transform.points));
    var sum: f64 = 0;
    for (fft.vectors(paths[0]), 0..) |a, index| {
        const b: fft.Complex = if (paths.len == 2) fft.vectors(paths[1])[index] else .zero;
        const shared = (a.re * b.re + a.im * b.im) * @as(@TypeOf(a.re), @splat(2 * correlation));
        const bins = transform.binsOf(index);
        const powers: [bins.len]f32 = a.re * a.re + a.im * a.im + b.re * b.re + b.im * b.im + shared;
        for (bins, powers) |bin, power| {
            const from_hz = @max(lowest_hz, bin_hz * @as(f64, @floatFromInt(bin)));
            const to_hz = @min(highest_hz, bin_hz * @as(f64, @floatFromInt(bin + 1)));
            if (to_hz > from_hz) sum += power * @log(to_hz / from_hz);
        }
    }
    return sum / @log(highest_hz / lowest_hz);
}
