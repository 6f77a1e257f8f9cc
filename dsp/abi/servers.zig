//! What the exports of both servers share. src/native/sound_server.ts is the other side.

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
