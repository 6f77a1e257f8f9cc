//! What audio threads tell the control side, through atomics.

const std = @import("std");
const Report = @import("../engine/interface.zig").Report;
const lufsOf = @import("../engine/parts/loudness.zig").lufsOf;
const Meters = @This();

/// The bits of non-negative floats, which order as the floats do. Gains are kept as what they take away.
levels: [15]std.atomic.Value(u32) = @splat(.init(0)),
/// The latest of `Report.loudness` and `Report.steered_gain`, and when they came.
loudness: [3]std.atomic.Value(f32) = @splat(.init(0)),
steered_gain: std.atomic.Value(f32) = .init(1),
recorded_ns: std.atomic.Value(u64) = .init(0),
/// Readings that follow each other closely are one watch. It has a number, and ends when they stop.
watch: std.atomic.Value(u32) = .init(0),
watch_ends_ns: std.atomic.Value(u64) = .init(0),
frames: std.atomic.Value(u64) = .init(0),
audio_ns: std.atomic.Value(u64) = .init(0),
busy_ns: std.atomic.Value(u64) = .init(0),

pub const Totals = extern struct { frames: u64, audio_ns: u64, busy_ns: u64 };

pub const Levels = extern struct {
    input_peak: [2]f32,
    output_peak: [2]f32,
    limiter_gain: f32,
    compressor_gain: f32,
    true_peak: f32,
    momentary_lufs: f32,
    short_term_lufs: f32,
    integrated_lufs: f32,
    steered_gain: f32,
    speaker_peak: [8]f32,
};

const watch_ns = 5 * std.time.ns_per_s;
const silence_lufs = -120;

/// The monotonic clock in nanoseconds. It is read in user space, with no system call.
pub fn now() u64 {
    var time: std.c.timespec = undefined;
    _ = std.c.clock_gettime(.MONOTONIC, &time);
    return @intCast(time.sec * std.time.ns_per_s + time.nsec);
}

/// For `Audio.watch`.
pub fn watchAt(self: *const Meters, time_ns: u64) u32 {
    return if (time_ns < self.watch_ends_ns.load(.acquire)) self.watch.load(.monotonic) else 0;
}

pub fn record(self: *Meters, report: Report, frames: usize, rate: u32, started_ns: u64) void {
    const ended_ns = now();
    for (&self.loudness, report.loudness) |*power, value| power.store(value, .monotonic);
    if (!report.resting) self.steered_gain.store(report.steered_gain, .monotonic);
    self.recorded_ns.store(ended_ns, .monotonic);
    const values = report.input_peak ++ report.output_peak ++ [_]f32{ 1 - report.limiter_gain, 1 - report.compressor_gain, report.true_peak } ++ report.speaker_peak;
    for (&self.levels, values) |*level, value| {
        if (value > @as(f32, @bitCast(level.load(.monotonic)))) _ = level.fetchMax(@bitCast(value), .monotonic);
    }
    _ = self.frames.fetchAdd(frames, .monotonic);
    _ = self.audio_ns.fetchAdd(frames * std.time.ns_per_s / rate, .monotonic);
    _ = self.busy_ns.fetchAdd(ended_ns - started_ns, .monotonic);
}

pub fn totals(self: *const Meters) Totals {
    return .{ .frames = self.frames.load(.monotonic), .audio_ns = self.audio_ns.load(.monotonic), .busy_ns = self.busy_ns.load(.monotonic) };
}

pub fn takeLevels(self: *Meters) Levels {
    const time_ns = now();
    const watching = self.watchAt(time_ns) != 0;
    if (!watching) {
        _ = self.watch.fetchAdd(1, .monotonic);
        for (&self.loudness) |*power| power.store(0, .monotonic);
    }
    self.watch_ends_ns.store(time_ns + watch_ns, .release);

    var values: [15]f32 = undefined;
    for (&values, &self.levels) |*value, *level| value.* = @bitCast(level.swap(0, .monotonic));
    // A host stops giving blocks when nothing plays, and then the windows would never empty.
    const idle_ms = (time_ns -| self.recorded_ns.load(.monotonic)) / std.time.ns_per_ms;
    var lufs: [3]f32 = undefined;
    for (&lufs, &self.loudness, [3]u64{ 400, 3000, std.math.maxInt(u64) }) |*value, *power, window_ms| {
        value.* = @floatCast(if (idle_ms > window_ms) silence_lufs else @max(silence_lufs, lufsOf(power.load(.monotonic))));
    }
    return .{
        .input_peak = values[0..2].*,
        .output_peak = values[2..4].*,
        .limiter_gain = 1 - values[4],
        .compressor_gain = 1 - values[5],
        .true_peak = values[6],
        .momentary_lufs = lufs[0],
        .short_term_lufs = lufs[1],
        .integrated_lufs = lufs[2],
        .steered_gain = self.steered_gain.load(.monotonic),
        .speaker_peak = values[7..].*,
    };
}
