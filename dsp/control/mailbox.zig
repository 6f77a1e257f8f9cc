//! Hands values from the control side to an audio thread, and back to be freed, without a lock. Only the newest value
//! posted is ever taken.

const std = @import("std");

/// `T` has a `deinit(*T)`, which only ever runs on the control side.
pub fn Mailbox(comptime T: type) type {
    return struct {
        posted: std.atomic.Value(?*Letter) = .init(null),
        returned: std.atomic.Value(?*Letter) = .init(null),
        /// The audio thread's: the value in use, and the one it may still be fading from.
        current: ?*Letter = null,
        previous: ?*Letter = null,

        const Self = @This();
        const Letter = struct { value: T, next: ?*Letter = null };

        /// Control side. Owns `value` from here on, even if it fails.
        pub fn post(self: *Self, gpa: std.mem.Allocator, value: T) error{OutOfMemory}!void {
            var owned = value;
            errdefer owned.deinit();
            const letter = try gpa.create(Letter);
            letter.* = .{ .value = owned };
            free(gpa, self.posted.swap(letter, .acq_rel));
            self.collect(gpa);
        }

        /// Control side. Frees what the audio thread is done with.
        pub fn collect(self: *Self, gpa: std.mem.Allocator) void {
            free(gpa, self.returned.swap(null, .acquire));
        }

        /// Control side, once the audio thread has stopped.
        pub fn deinit(self: *Self, gpa: std.mem.Allocator) void {
            for ([_]?*Letter{ self.posted.raw, self.returned.raw, self.current, self.previous }) |letters| free(gpa, letters);
        }

        /// Audio side. The value before stays alive until `releasePrevious`, which must come before the next take.
        pub fn take(self: *Self) ?*const T {
            if (self.posted.load(.monotonic) == null) return null;
            std.debug.assert(self.previous == null);
            self.previous = self.current;
            self.current = self.posted.swap(null, .acq_rel);
            return &self.current.?.value;
        }

        /// Audio side.
        pub fn releasePrevious(self: *Self) void {
            const letter = self.previous orelse return;
            self.previous = null;
            // No one else adds to the list, so taking it and putting it back cannot lose anything.
            letter.next = self.returned.swap(null, .monotonic);
            self.returned.store(letter, .release);
        }

        fn free(gpa: std.mem.Allocator, first: ?*Letter) void {
            var next = first;
            while (next) |letter| {
                next = letter.next;
                letter.value.deinit();
                gpa.destroy(letter);
            }
        }
    };
}
