//! What the exports of both servers share. src/native/sound_server.ts is the other side.

const std = @import("std");
const interface = @import("../engine/interface.zig");

pub const Result = enum(i32) { ok, out_of_memory, unsupported_format, no_library, no_server, no_pipe };

/// Stores a new handle, or says why there is none.
pub fn deliver(made: anytype, handle: anytype) Result {
    handle.* = made catch |failure| return switch (@as(Failure, failure)) {
        error.OutOfMemory => .out_of_memory,
        error.UnsupportedFormat => .unsupported_format,
        error.NoLibrary => .no_library,
        error.NoServer => .no_server,
        error.NoPipe => .no_pipe,
    };
    return .ok;
}

const Failure = error{ OutOfMemory, UnsupportedFormat, NoLibrary, NoServer, NoPipe };

/// Three bytes for each group: its kind and its two channels.
pub fn groups(bytes: [*]const [3]u8, count: u32) ?[]const interface.Group {
    if (count > interface.max_channels) return null;
    for (bytes[0..count]) |group| _ = std.enums.fromInt(interface.Group.Kind, group[0]) orelse return null;
    return @ptrCast(bytes[0..count]);
}
