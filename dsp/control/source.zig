//! What a list or path stands for, once read. A source never changes and is shared by reference count, so streams
//! prepare from it without a lock while the next one loads.

const std = @import("std");
const impulse_file = @import("../media/impulse_file.zig");
const lock = @import("lock.zig");
const params = @import("../engine/params.zig");
const Content = @import("../engine/preparation.zig").Content;
const List = @import("../engine/declaration.zig").List;
const Problem = @import("../media/impulse.zig").Problem;
const Stamp = @import("../media/stamp.zig").Stamp;

var last_serial: std.atomic.Value(u64) = .init(0);

pub const Source = struct {
    gpa: std.mem.Allocator,
    users: lock.Users = .{},
    content: Content,
    /// Equal for sources that sound the same, and never 0.
    serial: u64,
    /// Positive for an impulse response, else 0.
    hash: u32 = 0,
    /// Of the file that `content` came from.
    stamp: ?Stamp = null,
    /// A stream may find one later, so it has a lock.
    problem: Problem = .{},
    problem_mutex: lock.Mutex = .{},

    /// Owns `content` from here on, even if it fails. The same sound as `before` is no change for the streams.
    pub fn create(gpa: std.mem.Allocator, content: Content, before: ?*const Source) error{OutOfMemory}!*Source {
        errdefer free(gpa, content);
        const self = try gpa.create(Source);
        const is_same = before != null and isSame(before.?.content, content);
        self.* = .{ .gpa = gpa, .content = content, .serial = if (is_same) before.?.serial else last_serial.fetchAdd(1, .monotonic) + 1 };
        if (content == .impulse) {
            const impulse = content.impulse;
            self.hash = @max(1, @as(u31, @truncate(std.hash.Wyhash.hash(impulse.rate + impulse.channels, std.mem.sliceAsBytes(impulse.samples)))));
        }
        return self;
    }

    /// Reads an impulse response, unless `before` came from the same, unchanged file.
    pub fn load(gpa: std.mem.Allocator, path: []const u8, use: impulse_file.Use, before: ?*Source) error{OutOfMemory}!*Source {
        const name = try gpa.dupeZ(u8, path);
        defer gpa.free(name);
        const stamp = Stamp.of(name);
        if (before) |known| if (stamp != null and std.meta.eql(stamp, known.stamp)) return known.retain();

        var problem: Problem = .{};
        const content: Content = if (impulse_file.loadFor(use, gpa, name, &problem)) |impulse| .{ .impulse = impulse } else |err| switch (err) {
            error.Unusable => .none,
            error.OutOfMemory => return error.OutOfMemory,
        };
        const self = try create(gpa, content, before);
        self.problem = problem;
        if (content != .none) self.stamp = stamp;
        return self;
    }

    pub fn retain(self: *Source) *Source {
        self.users.add();
        return self;
    }

    pub fn release(self: *Source) void {
        if (!self.users.remove()) return;
        free(self.gpa, self.content);
        self.gpa.destroy(self);
    }

    pub fn setProblem(self: *Source, problem: Problem) void {
        self.problem_mutex.lock();
        defer self.problem_mutex.unlock();
        self.problem = problem;
    }

    pub fn getProblem(self: *Source) Problem {
        self.problem_mutex.lock();
        defer self.problem_mutex.unlock();
        return self.problem;
    }
};

/// Whether the list `id` takes `text`. If not, `problem` says why.
pub fn checkList(id: params.Id, text: []const u8, problem: *Problem) bool {
    if (text.len <= List.max_bytes) return params.rowOf(id).declared.list.?.check(text, problem);
    problem.set("it has {d} bytes; use at most {d}", .{ text.len, List.max_bytes });
    return false;
}

fn free(gpa: std.mem.Allocator, content: Content) void {
    switch (content) {
        .none => {},
        .list => |text| gpa.free(text),
        inline else => |read| read.deinit(gpa),
    }
}

fn isSame(a: Content, b: Content) bool {
    return std.meta.activeTag(a) == std.meta.activeTag(b) and switch (a) {
        .none => true,
        .list => |text| std.mem.eql(u8, text, b.list),
        .impulse => |own| own.rate == b.impulse.rate and own.channels == b.impulse.channels and std.mem.eql(f32, own.samples, b.impulse.samples),
        .correction => |own| own.equals(b.correction),
    };
}
