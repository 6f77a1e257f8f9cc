//! Reads and writes the flat objects of PipeWire's POD format. The headers do that with variadic inline functions,
//! which do not translate. A POD is its body's size, its type and its body, padded to 8 bytes; an object's body is
//! its own type, a parameter id, and for each property a key, flags and a POD.

const std = @import("std");
const c = @import("pipewire");

const header_words = 4;

pub const Builder = struct {
    words: [192]u32 align(8) = undefined,
    length: usize = header_words,

    pub fn init(object_type: u32, param: u32) Builder {
        var self: Builder = .{};
        self.words[0..header_words].* = .{ 8, c.SPA_TYPE_Object, object_type, param };
        return self;
    }

    /// 32-bit floats, in a plane for each channel.
    pub fn audioFormat(param: u32, subtype: u32) Builder {
        var format: Builder = .init(c.SPA_TYPE_OBJECT_Format, param);
        format.id(c.SPA_FORMAT_mediaType, c.SPA_MEDIA_TYPE_audio);
        format.id(c.SPA_FORMAT_mediaSubtype, subtype);
        format.id(c.SPA_FORMAT_AUDIO_format, c.SPA_AUDIO_FORMAT_F32P);
        return format;
    }

    pub fn id(self: *Builder, key: u32, value: u32) void {
        self.add(key, c.SPA_TYPE_Id, &.{std.mem.asBytes(&value)});
    }

    pub fn number(self: *Builder, key: u32, comptime T: type, value: T) void {
        self.add(key, typeOf(T), &.{std.mem.asBytes(&value)});
    }

    pub fn flag(self: *Builder, key: u32, value: bool) void {
        self.add(key, c.SPA_TYPE_Bool, &.{std.mem.asBytes(&@as(u32, @intFromBool(value)))});
    }

    pub fn range(self: *Builder, key: u32, preferred: i32, least: i32, most: i32) void {
        const choice = [_]i32{ c.SPA_CHOICE_Range, 0, @sizeOf(i32), c.SPA_TYPE_Int, preferred, least, most };
        self.add(key, c.SPA_TYPE_Choice, &.{std.mem.asBytes(&choice)});
    }

    pub fn array(self: *Builder, key: u32, comptime T: type, values: []const T) void {
        const element = [2]u32{ @sizeOf(T), typeOf(T) };
        self.add(key, c.SPA_TYPE_Array, &.{ std.mem.asBytes(&element), std.mem.sliceAsBytes(values) });
    }

    pub fn pod(self: *const Builder) *const c.spa_pod {
        return @ptrCast(&self.words);
    }

    fn add(self: *Builder, key: u32, value_type: u32, parts: []const []const u8) void {
        const body = std.mem.sliceAsBytes(self.words[self.length + 4 ..]);
        var size: usize = 0;
        for (parts) |part| {
            @memcpy(body[size..][0..part.len], part);
            size += part.len;
        }
        @memset(body[size..padded(size)], 0);
        self.words[self.length..][0..4].* = .{ key, 0, @intCast(size), value_type };
        self.length += 4 + padded(size) / 4;
        self.words[0] = @intCast(self.length * 4 - 8);
    }
};

/// Other programs write these, so nothing inside is trusted. A property that is absent or of another type is null.
pub const Object = struct {
    properties: []const u8,

    pub fn of(pod: *const c.spa_pod) Object {
        if (pod.type != c.SPA_TYPE_Object or pod.size < 8) return .{ .properties = "" };
        return .{ .properties = @as([*]const u8, @ptrCast(pod))[header_words * 4 .. 8 + @as(usize, pod.size)] };
    }

    pub fn id(self: Object, key: u32) ?u32 {
        return read(u32, self.find(key, c.SPA_TYPE_Id) orelse return null);
    }

    pub fn number(self: Object, key: u32, comptime T: type) ?T {
        return read(T, self.find(key, typeOf(T)) orelse return null);
    }

    pub fn string(self: Object, key: u32) ?[*:0]const u8 {
        const body = self.find(key, c.SPA_TYPE_String) orelse return null;
        return if (std.mem.endsWith(u8, body, "\x00")) @ptrCast(body.ptr) else null;
    }

    pub fn flag(self: Object, key: u32) ?bool {
        return (read(u32, self.find(key, c.SPA_TYPE_Bool) orelse return null) orelse return null) != 0;
    }

    pub fn object(self: Object, key: u32) ?Object {
        const body = self.find(key, c.SPA_TYPE_Object) orelse return null;
        return if (body.len < 8) null else .{ .properties = body[8..] };
    }

    /// The greatest finite value of an array of floats, and at least 0.
    pub fn greatest(self: Object, key: u32) ?f32 {
        var room: [c.SPA_AUDIO_MAX_CHANNELS]f32 = undefined;
        const values = self.array(key, f32, &room) orelse return null;
        var most: f32 = 0;
        for (values) |value| if (std.math.isFinite(value)) {
            most = @max(most, value);
        };
        return if (values.len == 0) null else most;
    }

    /// Nothing if it does not fit in `room`.
    pub fn array(self: Object, key: u32, comptime T: type, room: []T) ?[]T {
        const body = self.find(key, c.SPA_TYPE_Array) orelse return null;
        if (!std.meta.eql(read([2]u32, body), .{ @sizeOf(T), typeOf(T) }) or (body.len - 8) / @sizeOf(T) > room.len) return null;
        const found = room[0 .. (body.len - 8) / @sizeOf(T)];
        @memcpy(std.mem.sliceAsBytes(found), body[8..][0 .. @sizeOf(T) * found.len]);
        return found;
    }

    fn find(self: Object, key: u32, value_type: u32) ?[]const u8 {
        var rest = self.properties;
        while (read([4]u32, rest)) |header| {
            const found_key, _, const size, const found_type = header;
            if (size > rest.len - 16) return null;
            if (found_key == key) return unwrap(found_type, rest[16..][0..size], value_type);
            rest = rest[@min(rest.len, 16 + padded(size))..];
        }
        return null;
    }

    /// A value may come as a choice, whose first option is the preferred one.
    fn unwrap(found_type: u32, body: []const u8, value_type: u32) ?[]const u8 {
        if (found_type == value_type) return body;
        if (found_type != c.SPA_TYPE_Choice) return null;
        _, _, const size, const option_type = read([4]u32, body) orelse return null;
        return if (option_type == value_type and size <= body.len - 16) body[16..][0..size] else null;
    }
};

fn read(comptime T: type, bytes: []const u8) ?T {
    return if (bytes.len < @sizeOf(T)) null else std.mem.bytesToValue(T, bytes[0..@sizeOf(T)]);
}

fn padded(size: usize) usize {
    return std.mem.alignForward(usize, size, 8);
}

fn typeOf(comptime T: type) u32 {
    return switch (T) {
        u32 => c.SPA_TYPE_Id,
        i32 => c.SPA_TYPE_Int,
        i64 => c.SPA_TYPE_Long,
        f32 => c.SPA_TYPE_Float,
        else => @compileError("no POD type for " ++ @typeName(T)),
    };
}

test "an object gives back what was put in, by key and type" {
    var route = Builder.init(c.SPA_TYPE_OBJECT_ParamRoute, c.SPA_PARAM_Route);
    route.array(1, u32, &.{ 3, 4, 5 });
    route.add(2, c.SPA_TYPE_String, &.{"analog-output-headphones\x00"});
    route.number(3, i64, -7);
    route.add(4, c.SPA_TYPE_Choice, &.{std.mem.asBytes(&[_]u32{ c.SPA_CHOICE_None, 0, 4, c.SPA_TYPE_Id, 9 })});
    const found = Object.of(route.pod());
    try std.testing.expectEqualStrings("analog-output-headphones", std.mem.span(found.string(2).?));
    try std.testing.expectEqual(-7, found.number(3, i64));
    try std.testing.expectEqual(9, found.id(4));
    try std.testing.expectEqual(null, found.id(3));
    try std.testing.expectEqual(null, found.id(5));
}

test "a route gives the volume of its loudest channel" {
    var props = Builder.init(c.SPA_TYPE_OBJECT_Props, c.SPA_PARAM_Route);
    const volumes = [_]f32{ 0.25, std.math.inf(f32), 0.5 };
    props.add(1, c.SPA_TYPE_Array, &.{ std.mem.asBytes(&[_]u32{ 4, c.SPA_TYPE_Float }), std.mem.asBytes(&volumes) });
    var route = Builder.init(c.SPA_TYPE_OBJECT_ParamRoute, c.SPA_PARAM_Route);
    route.add(7, c.SPA_TYPE_Object, &.{std.mem.sliceAsBytes(props.words[2..props.length])});
    try std.testing.expectEqual(0.5, Object.of(route.pod()).object(7).?.greatest(1));
}

test "a property that claims more than its object holds is absent" {
    var format = Builder.init(c.SPA_TYPE_OBJECT_Format, c.SPA_PARAM_EnumFormat);
    format.id(1, 2);
    format.words[header_words + 2] = 0xffff_ffff;
    try std.testing.expectEqual(null, Object.of(format.pod()).id(1));
}
