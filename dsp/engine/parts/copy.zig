//! Deep copies of effects. A mutable slice is the effect's own memory and is copied; constant slices and single
//! pointers are shared tables.

const std = @import("std");

/// A copy with memory of its own.
pub fn duplicate(arena: std.mem.Allocator, comptime T: type, source: *const T, target: *T) error{OutOfMemory}!void {
    if (comptime !ownsMemory(T)) {
        target.* = source.*;
        return;
    }
    switch (@typeInfo(T)) {
        .pointer => |pointer| {
            target.* = try arena.alignedAlloc(pointer.child, .fromByteUnits(pointer.alignment orelse @alignOf(pointer.child)), source.len);
            @memcpy(target.*, source.*);
        },
        .array => |array| for (source, target) |*from, *to| try duplicate(arena, array.child, from, to),
        .@"struct" => |info| inline for (info.fields) |field| {
            try duplicate(arena, field.type, &@field(source, field.name), &@field(target, field.name));
        },
        else => comptime unreachable,
    }
}

/// Makes a duplicate equal to its source again, without allocating.
pub fn overwrite(comptime T: type, source: *const T, target: *T) void {
    if (comptime !ownsMemory(T)) {
        target.* = source.*;
        return;
    }
    switch (@typeInfo(T)) {
        .pointer => @memcpy(target.*, source.*),
        .array => |array| for (source, target) |*from, *to| overwrite(array.child, from, to),
        .@"struct" => |info| inline for (info.fields) |field| {
            overwrite(field.type, &@field(source, field.name), &@field(target, field.name));
        },
        else => comptime unreachable,
    }
}

fn ownsMemory(comptime T: type) bool {
    @setEvalBranchQuota(100_000);
    return switch (@typeInfo(T)) {
        .pointer => |pointer| pointer.size == .slice and !pointer.is_const,
        .array => |array| ownsMemory(array.child),
        .@"struct" => |info| for (info.fields) |field| {
            if (ownsMemory(field.type)) break true;
        } else false,
        else => false,
    };
}
