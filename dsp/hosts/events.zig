//! Carries what a sound server says to TypeScript, as lines of JSON. An eventfd tells it when to look.

const std = @import("std");

const gpa = std.heap.c_allocator;

pub const Events = struct {
    /// TypeScript's eventfd, which outlives this queue.
    fd: std.c.fd_t,
    mutex: std.c.pthread_mutex_t = .{},
    lines: std.ArrayList(u8) = .empty,

    pub fn deinit(self: *Events) void {
        self.lines.deinit(gpa);
    }

    /// Never from an audio thread. Without memory the event is dropped.
    pub fn post(self: *Events, event: anytype) void {
        const line = std.fmt.allocPrint(gpa, "{f}\n", .{std.json.fmt(event, .{ .emit_null_optional_fields = false })}) catch return;
        defer gpa.free(line);
        _ = std.c.pthread_mutex_lock(&self.mutex);
        self.lines.appendSlice(gpa, line) catch {};
        _ = std.c.pthread_mutex_unlock(&self.mutex);
        signal(self.fd);
    }

    /// Returns the length of the waiting lines, and moves them into `buffer` if they all fit.
    pub fn take(self: *Events, buffer: []u8) usize {
        _ = std.c.pthread_mutex_lock(&self.mutex);
        defer _ = std.c.pthread_mutex_unlock(&self.mutex);
        const length = self.lines.items.len;
        if (length > buffer.len) return length;
        @memcpy(buffer[0..length], self.lines.items);
        self.lines.clearRetainingCapacity();
        return length;
    }
};

/// Wakes whoever waits on an eventfd. It never blocks, so an audio thread may call it.
pub fn signal(fd: std.c.fd_t) void {
    const one: u64 = 1;
    _ = std.c.write(fd, std.mem.asBytes(&one), @sizeOf(u64));
}

/// A C string in an event. Other programs choose these, so it may be null, and need not be UTF-8.
pub const Text = struct {
    pointer: ?[*:0]const u8,

    pub fn jsonStringify(self: Text, json: *std.json.Stringify) !void {
        const bytes = std.mem.span(self.pointer orelse return json.write(null));
        try json.beginWriteRaw();
        try std.json.Stringify.encodeJsonString(bytes, .{}, json.writer);
        json.endWriteRaw();
    }
};

pub fn text(pointer: ?[*:0]const u8) Text {
    return .{ .pointer = pointer };
}

test "any text stays one string on one line, and lines are taken whole" {
    var events: Events = .{ .fd = -1 };
    defer events.deinit();
    events.post(.{ .name = text("a\n\"b\" \xe9"), .port = text(null) });
    const expected = "{\"name\":\"a\\n\\\"b\\\" \xe9\",\"port\":null}\n";
    var buffer: [64]u8 = undefined;
    try std.testing.expectEqual(expected.len, events.take(buffer[0..8]));
    try std.testing.expectEqualStrings(expected, buffer[0..events.take(&buffer)]);
    try std.testing.expectEqual(0, events.take(&buffer));
}
