//! How exports give text: they fill `buffer` as far as it goes, and return the length of the whole.

const std = @import("std");

pub fn give(buffer: []u8, text: []const u8) u32 {
    const length = @min(buffer.len, text.len);
    @memcpy(buffer[0..length], text[0..length]);
    return @intCast(text.len);
}

pub fn giveJson(buffer: []u8, value: anytype) u32 {
    var writer: std.Io.Writer = .fixed(buffer);
    std.json.Stringify.value(value, .{}, &writer) catch return @intCast(std.fmt.count("{f}", .{std.json.fmt(value, .{})}));
    return @intCast(writer.end);
}
