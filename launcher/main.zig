//! The executable where `deno compile` is not to be had. It unpacks Deno, the bundle and the library into a cache folder
//! once, then replaces itself with Deno: the process id, signals, open files and exit code are the program's own.

const std = @import("std");
const Cache = @import("cache.zig");
const Payload = @import("payload.zig");

const runtime_flags = [_][]const u8{ "run", "-A", "--no-config", "--no-lock", "--no-npm", "--no-remote" };

/// They keep the daemon's heap small, and keep the memory reducer from waking it when idle. tools/build/compile.ts reads
/// the same file. There they bind every command, which rules out lite mode: it packs a zip five times slower.
const v8_flags = "--v8-flags=" ++ std.mem.trimEnd(u8, @embedFile("v8-flags.txt"), "\n");

/// The user's settings for their own Deno and Node must not reach ours.
const foreign_prefixes = [_][]const u8{ "DENO_", "NODE_", "OTEL_DENO" };

pub fn main(init: std.process.Init) !u8 {
    const arena = init.arena.allocator();
    const payload = Payload.open(init.io, arena) catch |err| return reportDamage(err);
    if (try obstacle(init.io, arena)) |message| {
        std.debug.print("viperfxd: {s}\n", .{message});
        return 1;
    }
    const places = try cachePlaces(arena, init.environ_map);

    // All places are searched before any is filled, so that a full first choice costs time only once.
    for (places) |place| startUnpacked(init, payload, place) catch {};

    var failures: std.ArrayList(u8) = .empty;
    for (places) |place| unpackAndStart(init, payload, place) catch |err| {
        if (err == error.Damaged) return reportDamage(err);
        try failures.print(arena, "  {s}: {s}\n", .{ place, explain(err) });
    };
    std.debug.print(
        "viperfxd: cannot unpack itself into any of these folders:\n{s}" ++
            "Set XDG_CACHE_HOME to a folder of yours that has 100 MB free and lets programs run.\n",
        .{failures.items},
    );
    return 1;
}

/// What Deno cannot start with, and would report in words that mean nothing to our users.
fn obstacle(io: std.Io, arena: std.mem.Allocator) !?[]const u8 {
    _ = std.process.currentPathAlloc(io, arena) catch return "the current folder no longer exists; change to another";
    if (std.unicode.utf8ValidateSlice(try std.process.executablePathAlloc(io, arena))) return null;
    return "the path of this executable is not valid UTF-8; move it";
}

/// The user's cache folder, then stand-ins for when it is missing, full, read-only or mounted `noexec`.
fn cachePlaces(arena: std.mem.Allocator, environment: *const std.process.Environ.Map) ![]const []const u8 {
    var places: std.ArrayList([]const u8) = .empty;
    if (folderVariable(environment, "XDG_CACHE_HOME")) |cache| {
        try places.append(arena, try std.fs.path.join(arena, &.{ cache, "viperfxd" }));
    } else if (folderVariable(environment, "HOME")) |home| {
        try places.append(arena, try std.fs.path.join(arena, &.{ home, ".cache/viperfxd" }));
    }
    const name = try std.fmt.allocPrint(arena, "viperfxd-{d}", .{std.os.linux.geteuid()});
    const temporary = folderVariable(environment, "TMPDIR") orelse "/var/tmp";
    try places.append(arena, try std.fs.path.join(arena, &.{ temporary, name }));
    if (folderVariable(environment, "XDG_RUNTIME_DIR")) |runtime| {
        try places.append(arena, try std.fs.path.join(arena, &.{ runtime, name }));
    }
    return places.items;
}

/// Relative paths are invalid by the XDG rules, and Deno cannot load code from a path that is not UTF-8.
fn folderVariable(environment: *const std.process.Environ.Map, name: []const u8) ?[]const u8 {
    const path = environment.get(name) orelse return null;
    return if (std.fs.path.isAbsolute(path) and std.unicode.utf8ValidateSlice(path)) path else null;
}

fn startUnpacked(init: std.process.Init, payload: Payload, place: []const u8) !void {
    const cache = try Cache.open(init.io, place);
    defer cache.close();
    try cache.lock(.shared);
    if (cache.holds(payload)) return start(init, payload, place);
}

fn unpackAndStart(init: std.process.Init, payload: Payload, place: []const u8) !void {
    const cache = try Cache.create(init.io, place);
    defer cache.close();
    try cache.lock(.exclusive);
    // Another first start may have done the work while this one waited for the lock.
    if (!cache.holds(payload)) try cache.add(payload);
    return start(init, payload, place);
}

/// Returns only if the runtime cannot be started.
fn start(init: std.process.Init, payload: Payload, place: []const u8) anyerror {
    const arena = init.arena.allocator();
    const folder = try std.fs.path.join(arena, &.{ place, &payload.id });
    const args = try init.minimal.args.toSlice(arena);

    var argv: std.ArrayList([]const u8) = .empty;
    try argv.append(arena, try std.fs.path.join(arena, &.{ folder, Cache.runtime_name }));
    try argv.appendSlice(arena, &runtime_flags);
    try argv.append(arena, v8_flags);
    try argv.append(arena, try std.fs.path.join(arena, &.{ folder, "main.js" }));
    for (args[1..]) |arg| try argv.append(arena, arg);

    // src/base/self.ts removes these again.
    var environment = try inheritedEnvironment(arena, init.environ_map);
    try environment.put("VIPERFXD_LAUNCHER", try std.process.executablePathAlloc(init.io, arena));
    try environment.put("VIPERFXD_ARGV0", if (std.unicode.utf8ValidateSlice(args[0])) args[0] else "");
    try environment.put("DENO_DIR", try std.fs.path.join(arena, &.{ folder, "code-cache" }));
    try environment.put("DENO_DISABLE_NODE_SHIM", "1");
    try environment.put("DENO_NO_PACKAGE_JSON", "1");
    try environment.put("DENO_NO_UPDATE_CHECK", "1");
    return std.process.replace(init.io, .{ .argv = argv.items, .environ_map = &environment });
}

fn inheritedEnvironment(arena: std.mem.Allocator, all: *const std.process.Environ.Map) !std.process.Environ.Map {
    var kept: std.process.Environ.Map = .init(arena);
    variables: for (all.keys(), all.values()) |name, value| {
        for (foreign_prefixes) |prefix| if (std.mem.startsWith(u8, name, prefix)) continue :variables;
        try kept.put(name, value);
    }
    return kept;
}

fn reportDamage(err: anyerror) u8 {
    std.debug.print("viperfxd: cannot read the program inside this executable: {s}. Install it again.\n", .{explain(err)});
    return 1;
}

fn explain(err: anyerror) []const u8 {
    return switch (err) {
        error.Damaged => "the file is cut short, stripped or altered",
        error.NoSpaceLeft, error.DiskQuota, error.FileTooBig => "no space is left",
        error.ReadOnlyFileSystem => "the file system is read-only",
        error.AccessDenied, error.PermissionDenied => "permission denied",
        error.NoExec => "programs may not run from there (noexec)",
        error.NotPrivate => "it is another user's, or others can write to it",
        error.NotDir, error.SymLinkLoop => "it is not a folder",
        else => @errorName(err),
    };
}
