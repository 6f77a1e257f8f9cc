//! Reads impulse responses from files.

const std = @import("std");
const Impulse = @import("../control/impulse.zig").Impulse;
const Problem = @import("../control/impulse.zig").Problem;

/// Control threads only. On `error.Unusable`, `problem` names the file, the cause and the remedy.
pub fn load(gpa: std.mem.Allocator, path: [:0]const u8, problem: *Problem) error{ Unusable, OutOfMemory }!Impulse {
    _ = gpa;
    problem.set("{s}: reading impulse responses is not built yet", .{path});
    return error.Unusable;
}
