//! What tells one version of a file from another without reading it.

const std = @import("std");

pub const Stamp = extern struct {
    device: [2]u32,
    inode: u64,
    size: u64,
    changed: [2]i64,

    pub fn of(path: [:0]const u8) ?Stamp {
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
