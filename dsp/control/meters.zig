//! What audio threads tell the control side, through atomics.

const std = @import("std");
const Report = @import("../engine/interface.zig").Report;
const Meters = @This();

/// The bits of non-negative floats, which order as the floats do. Gains are kept as what they take away.
levels: [6]std.atomic.Value(u32) = @splat(.init(0)),
frames: std.atomic.Value(u64) = .init(0),
audio_ns: std.atomic.Value(u64) = .init(0),
busy_ns: std.atomic.Value(u64) = .init(0),

pub const Totals = extern struct { frames: u64, audio_ns: u64, busy_ns: u64 };

pub const Levels = extern struct { input_peak: [2]f32, output_peak: [2]f32, limiter_gain: f32, compressor_gain: f32 };

/// The monotonic clock in nanoseconds. It is read in user space, with no system call.
pub fn now() u64 {
    var time: std.c.timespec = undefined;
    _ = std.c.clock_gettime(.MONOTONIC, &time);
    return @intCast(time.sec * std.time.ns_per_s + time.nsec);
}

pub fn record(self: *Meters, report: Report, frames: usize, rate: u32, busy_ns: u64) void {
    const values = report.input_peak ++ report.output_peak ++ [_]f32{ 1 - report.limiter_gain, 1 - report.compressor_gain };
    for (&self.levels, values) |*level, value| {
        if (value > @as(f32, @bitCast(level.load(.monotonic)))) _ = level.fetchMax(@bitCast(value), .monotonic);
    }
    _ = self.frames.fetchAdd(frames, .monotonic);
    _ = self.audio_ns.fetchAdd(frames * std.time.ns_per_s / rate, .monotonic);
    _ = self.busy_ns.fetchAdd(busy_ns, .monotonic);
}

pub fn totals(self: *const Meters) Totals {
    return .{ .frames = self.frames.load(.monotonic), .audio_ns = self.audio_ns.load(.monotonic), .busy_ns = self.busy_ns.load(.monotonic) };
}

pub fn takeLevels(self: *Meters) Levels {
    var values: [6]f32 = undefined;
    for (&values, &self.levels) |*value, *level| value.* = @bitCast(level.swap(0, .monotonic));
    return .{ .input_peak = values[0..2].*, .output_peak = values[2..4].*, .limiter_gain = 1 - values[4], .compressor_gain = 1 - values[5] };
}
