//! A folder that holds unpacked versions of the program, each in a subfolder named by its payload's id.

const std = @import("std");
const Io = std.Io;
const linux = std.os.linux;
const Payload = @import("payload.zig");
const Cache = @This();

/// Deno, under the name that `top` and `pgrep` should show.
pub const runtime_name = "viperfxd";

io: Io,
folder: Io.Dir,

pub fn open(io: Io, path: []const u8) !Cache {
    // Links are not followed and the owner is checked, since in /tmp anyone could have put code there for us to run.
    const folder = try Io.Dir.cwd().openDir(io, path, .{ .iterate = true, .follow_symlinks = false });
    errdefer folder.close(io);
    var stat: linux.Statx = undefined;
    const status = linux.statx(folder.handle, "", linux.AT.EMPTY_PATH, .{ .UID = true, .MODE = true }, &stat);
    if (linux.errno(status) != .SUCCESS or stat.uid != linux.geteuid() or stat.mode & 0o022 != 0) return error.NotPrivate;
    return .{ .io = io, .folder = folder };
}

pub fn create(io: Io, path: []const u8) !Cache {
    _ = try Io.Dir.cwd().createDirPathStatus(io, path, .fromMode(0o700));
    return open(io, path);
}

pub fn close(self: Cache) void {
    self.folder.close(self.io);
}

/// Starting takes the lock shared and unpacking takes it exclusive, so nothing is removed between a check and the start
/// that relies on it. It ends with `close` or with the start of the runtime.
pub fn lock(self: Cache, kind: Io.File.Lock) !void {
    const file: Io.File = .{ .handle = self.folder.handle, .flags = .{ .nonblocking = false } };
    try file.lock(self.io, kind);
}

pub fn holds(self: Cache, payload: Payload) bool {
    const version = self.folder.openDir(self.io, &payload.id, .{}) catch return false;
    defer version.close(self.io);
    return payload.isUnpackedIn(self.io, version);
}

/// Unpacks `payload`, in place of a damaged copy if there is one. Needs the exclusive lock.
pub fn add(self: Cache, payload: Payload) !void {
    const io = self.io;
    try self.folder.deleteTree(io, &payload.id);
    self.prune() catch {};

    errdefer self.folder.deleteTree(io, &payload.id) catch {};
    const version = try self.folder.createDirPathOpen(io, &payload.id, .{ .permissions = .fromMode(0o700) });
    defer version.close(io);
    try checkCanExecute(io, version);
    try payload.unpack(io, version);
}

/// Finds a `noexec` mount before a second is spent on unpacking.
fn checkCanExecute(io: Io, folder: Io.Dir) !void {
    const probe = try folder.createFile(io, runtime_name, .{ .permissions = .fromMode(0o700) });
    probe.close(io);
    folder.access(io, runtime_name, .{ .execute = true }) catch return error.NoExec;
}

/// Removes old versions. It keeps those that are running, which still load code from their folder, and the newest of
/// the rest, so that an installed copy and a fresh build do not evict each other.
fn prune(self: Cache) !void {
    var newest: ?struct { id: Payload.Id, time: i96 } = null;
    var entries = self.folder.iterate();
    while (try entries.next(self.io)) |entry| {
        const id = Payload.parseId(entry.name) orelse continue;
        if (self.isRunning(id)) continue;
        var found: @TypeOf(newest) = .{ .id = id, .time = (try self.folder.statFile(self.io, &id, .{})).mtime.nanoseconds };
        if (newest == null or found.?.time > newest.?.time) std.mem.swap(@TypeOf(newest), &found, &newest);
        if (found) |older| try self.folder.deleteTree(self.io, &older.id);
    }
}

/// The kernel refuses to open a running executable for writing.
fn isRunning(self: Cache, id: Payload.Id) bool {
    const path = id ++ "/" ++ runtime_name;
    const file = self.folder.openFile(self.io, path, .{ .mode = .write_only }) catch |err| return err == error.FileBusy;
    file.close(self.io);
    return false;
}
