//! The exports that judge impulse response files. src/native/impulse.ts is their other side.

const std = @import("std");
const impulse_file = @import("../media/impulse_file.zig");
const text = @import("text.zig");
const level = @import("../media/level.zig");
const Problem = @import("../media/impulse.zig").Problem;

const gpa = std.heap.c_allocator;

const Facts = extern struct { rate: f64, channels: f64, frames: f64, level_db: f64 };

/// Any thread but an audio thread. Loads the file as the convolver would, and fills `facts`. If the file cannot be
/// used, the result is the length of the reason, which fills `buffer` as far as it goes.
export fn vfx_impulse_inspect(path: [*:0]const u8, facts: *Facts, buffer: [*]u8, capacity: u32) u32 {
    var problem: Problem = .{};
    if (inspect(std.mem.span(path), &problem)) |found| {
        facts.* = found;
    } else |err| if (err == error.OutOfMemory) problem.set("the impulse response {s} does not fit in memory; shorten it", .{path});
    const length = @min(capacity, problem.len);
    @memcpy(buffer[0..length], problem.text()[0..length]);
    return @intCast(problem.len);
}

/// The same for a HeSuVi or SOFA file, with no facts.
export fn vfx_surround_inspect(path: [*:0]const u8, buffer: [*]u8, capacity: u32) u32 {
    var problem: Problem = .{};
    if (impulse_file.loadFor(.surround, gpa, std.mem.span(path), &problem)) |impulse| {
        impulse.deinit(gpa);
    } else |err| if (err == error.OutOfMemory) problem.set("the impulse response {s} does not fit in memory; shorten it", .{path});
    return text.give(buffer[0..capacity], problem.text());
}

fn inspect(path: [:0]const u8, problem: *Problem) impulse_file.Error!Facts {
    const impulse = try impulse_file.load(gpa, path, problem);
    defer impulse.deinit(gpa);
    return .{
        .rate = @floatFromInt(impulse.rate),
        .channels = @floatFromInt(impulse.channels),
        .frames = @floatFromInt(impulse.frames()),
        .level_db = try level.changeDb(gpa, impulse),
    };
}
