//! Joins what a correction cannot do with biquads (its curve, impulse responses and delay) into one response.

const std = @import("std");
const max_lead_ms = @import("../interface.zig").max_lead_ms;
const Correction = @import("correction.zig").Correction;
const Impulse = @import("impulse.zig").Impulse;
const Shaper = @import("shaper.zig").Shaper;
const Workshop = @import("../preparation.zig").Workshop;

/// One side at the stream's rate: `delay` zeros and then `taps`, with time zero `lead` frames from the start.
const Side = struct { taps: []const f32, lead: usize = 0, delay: usize };

/// For the left and the right side, or null if neither needs it. The result lies in `arena`.
pub fn join(workshop: *const Workshop, arena: std.mem.Allocator, corrections: [2]*const Correction) error{OutOfMemory}!?Impulse {
    const rate = workshop.rate.hz;
    var room: [2]Side = undefined;
    const sides = room[0..if (corrections[0].equals(corrections[1].*)) 1 else 2];
    for (sides, 0..) |*side, index| side.* = try sideOf(workshop, arena, corrections[index]);

    var lead: usize = 0;
    var after_zero: usize = 0;
    var needed = false;
    for (sides) |side| {
        lead = @max(lead, side.lead -| side.delay);
        after_zero = @max(after_zero, side.delay + side.taps.len - side.lead);
        if (side.delay > 0 or side.taps.ptr != &unit) needed = true;
    }
    if (!needed) return null;
    // Each resampled response rings before time zero, and the engine has room for one.
    lead = @min(lead, rate * max_lead_ms / 1000);

    const result: Impulse = .{ .rate = rate, .channels = @intCast(sides.len), .samples = try arena.alloc(f32, sides.len * (lead + after_zero)), .lead = @intCast(lead) };
    @memset(result.samples, 0);
    for (sides, 0..) |side, index| {
        const kept = side.taps[side.lead -| (lead + side.delay)..];
        @memcpy(result.channel(index)[(lead + side.delay) -| side.lead..][0..kept.len], kept);
    }
    return result;
}

const unit = [_]f32{1};

fn sideOf(workshop: *const Workshop, arena: std.mem.Allocator, correction: *const Correction) !Side {
    const rate = workshop.rate.hz;
    var side: Side = .{ .taps = &unit, .delay = correction.delayAt(rate) };
    if (try correction.impulse(workshop.gpa, rate)) |fir| {
        defer fir.deinit(workshop.gpa);
        side.taps = try arena.dupe(f32, fir.samples);
    }
    for (correction.responses) |original| {
        const response = if (original.rate == rate) original else try workshop.resample(arena, original, rate);
        side.lead += response.lead;
        side.taps = if (side.taps.ptr == &unit) response.samples else try inSeries(workshop.gpa, arena, side.taps, response.samples);
    }
    return side;
}

fn inSeries(gpa: std.mem.Allocator, arena: std.mem.Allocator, first: []const f32, second: []const f32) ![]f32 {
    const taps = try arena.alloc(f32, first.len + second.len - 1);
    @memcpy(taps[0..first.len], first);
    @memset(taps[first.len..], 0);
    var points: usize = 1024;
    while (points < taps.len) points *= 4;
    var scratch: std.heap.ArenaAllocator = .init(gpa);
    defer scratch.deinit();
    var shaper: Shaper = try .init(scratch.allocator(), points);
    shaper.convolve(taps, second);
    return taps;
}
