//! The impulse response that a processor has loaded, and the file it came from.

const std = @import("std");
const impulse_file = @import("../media/impulse_file.zig");
const Impulse = @import("../media/impulse.zig").Impulse;
const Problem = @import("../media/impulse.zig").Problem;

pub const Response = struct {
    impulse: ?Impulse = null,
    /// Changes whenever `impulse` does.
    generation: u64 = 0,
    /// Positive with an impulse, else 0.
    hash: u32 = 0,
    problem: Problem = .{},
    /// Of the file that `impulse` came from.
    stamp: ?Stamp = null,

    pub fn deinit(self: *Response, gpa: std.mem.Allocator) void {
        if (self.impulse) |impulse| impulse.deinit(gpa);
    }

    /// An empty path, or a file that cannot be used, leaves no impulse.
    pub fn load(self: *Response, gpa: std.mem.Allocator, path: []const u8) error{OutOfMemory}!void {
        const name = try gpa.dupeZ(u8, path);
        defer gpa.free(name);
        const stamp = Stamp.of(name);
        if (stamp != null and std.meta.eql(stamp, self.stamp)) return;

        self.problem = .{};
        const loaded = if (path.len == 0) null else impulse_file.load(gpa, name, &self.problem) catch |err| switch (err) {
            error.Unusable => null,
            error.OutOfMemory => return error.OutOfMemory,
        };
        self.set(gpa, loaded);
        if (loaded != null) self.stamp = stamp;
    }

    /// Takes `impulse` over. The same sound under another name or date is no change.
    pub fn set(self: *Response, gpa: std.mem.Allocator, impulse: ?Impulse) void {
        if (!isSame(self.impulse, impulse)) self.generation += 1;
        self.deinit(gpa);
        self.impulse = impulse;
        self.stamp = null;
        self.hash = if (impulse) |new| @max(1, @as(u31, @truncate(std.hash.Wyhash.hash(new.rate + new.channels, std.mem.sliceAsBytes(new.samples))))) else 0;
    }
};

fn isSame(old: ?Impulse, new: ?Impulse) bool {
    const a = old orelse return new == null;
    const b = new orelse return false;
    return a.rate == b.rate and a.channels == b.channels and std.mem.eql(f32, a.samples, b.samples);
}

/// What tells one version of a file from another without reading it.
const Stamp = struct {
    device: [2]u32,
    inode: u64,
    size: u64,
    changed: [2]i64,

    fn of(path: [:0]const u8) ?Stamp {
        const linux = std.os.linux;
        var status: linux.Statx = undefined;
        if (linux.statx(linux.AT.FDCWD, path, 0, .{ .INO = true, .SIZE = true, .CTIME = true }, &status) != 0) return null;
        return .{
            .device = .{ status.dev_major, status.dev_minor },
            .inode = status.ino,
            .size = status.size,
            .changed = .{ status.ctime.sec, status.ctime.nsec },
        };
    }
};
