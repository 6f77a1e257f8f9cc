//! What lies between one track's last frame and the next one's first. When a track follows on without a gap, the
//! engine still holds the end of the last, so the events that open the new one wait here until that end has left.

const std = @import("std");
const c = @import("gst");
const support = @import("../../media/gstreamer.zig");
const Origin = @import("timeline.zig").Origin;

const gpa = std.heap.c_allocator;

pub const Seam = struct {
    /// The frames of the run that come before it.
    frame: u64,
    change: union(enum) { event: *c.GstEvent, origin: Origin },
};

pub const Seams = struct {
    /// In the order that they came.
    waiting: std.ArrayList(Seam) = .empty,

    pub fn deinit(self: *Seams) void {
        for (self.waiting.items) |seam| if (seam.change == .event) support.unref(seam.change.event);
        self.waiting.deinit(gpa);
    }

    pub fn add(self: *Seams, seam: Seam) error{OutOfMemory}!void {
        try self.waiting.append(gpa, seam);
    }

    /// The frame before which the first one lies.
    pub fn next(self: *const Seams) ?u64 {
        return if (self.waiting.items.len > 0) self.waiting.items[0].frame else null;
    }

    /// Sends the events that lie before `frame`, and moves `origin` to the track that the frame belongs to.
    pub fn cross(self: *Seams, frame: u64, pad: *c.GstPad, origin: *Origin) void {
        while ((self.next() orelse return) <= frame) switch (self.waiting.orderedRemove(0).change) {
            .event => |event| _ = c.gst_pad_push_event(pad, event),
            .origin => |new| origin.* = new,
        };
    }
};
