//! The export that measures an impulse response's energy. src/native/impulse_energy.ts is its other side.

const std = @import("std");
const impulse_file = @import("../media/impulse_file.zig");
const level = @import("../media/level.zig");
const Problem = @import("../media/impulse.zig").Problem;

const gpa = std.heap.c_allocator;

/// Any thread but an audio thread. `level.whiteDb` of the file, or NaN if it cannot be used.
export fn vfx_impulse_white_db(path: [*:0]const u8, top_hz: f64) f64 {
    var problem: Problem = .{};
    const impulse = impulse_file.load(gpa, std.mem.span(path), &problem) catch return std.math.nan(f64);
    defer impulse.deinit(gpa);
    return level.whiteDb(gpa, impulse, top_hz) catch std.math.nan(f64);
}
