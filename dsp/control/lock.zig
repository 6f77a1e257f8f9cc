//! What the control side shares between threads with: a mutex that needs no `Io`, and a reference count.

const std = @import("std");

pub const Mutex = struct {
    raw: std.c.pthread_mutex_t = .{},

    pub fn lock(self: *Mutex) void {
        _ = std.c.pthread_mutex_lock(&self.raw);
    }

    pub fn tryLock(self: *Mutex) bool {
        return std.c.pthread_mutex_trylock(&self.raw) == .SUCCESS;
    }

    pub fn unlock(self: *Mutex) void {
        _ = std.c.pthread_mutex_unlock(&self.raw);
    }
};

pub const Users = struct {
    count: std.atomic.Value(usize) = .init(1),

    pub fn add(self: *Users) void {
        _ = self.count.fetchAdd(1, .monotonic);
    }

    /// Returns whether that was the last.
    pub fn remove(self: *Users) bool {
        return self.count.fetchSub(1, .acq_rel) == 1;
    }
};
