//! A link between two ports. The server removes it when we go, however we go.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const events = @import("../events.zig");
const Connection = @import("connection.zig").Connection;

const gpa = std.heap.c_allocator;
const pw = &library.pw;
const call = library.call;

pub const Link = struct {
    connection: *Connection,
    proxy: *c.pw_proxy,
    listener: c.spa_hook = .{},
    info_listener: c.spa_hook = .{},
    state: State = .resting,

    /// `broken`: the server refused it, or has removed it.
    pub const State = enum(u32) { resting, flowing, broken };

    /// A passive link does not by itself keep its nodes running.
    pub fn create(connection: *Connection, output_port: u32, input_port: u32, passive: bool) error{OutOfMemory}!*Link {
        var digits: [2][12]u8 = undefined;
        const properties = library.properties(&.{
            .{ "link.output.port", std.fmt.bufPrintZ(&digits[0], "{d}", .{output_port}) catch unreachable },
            .{ "link.input.port", std.fmt.bufPrintZ(&digits[1], "{d}", .{input_port}) catch unreachable },
            .{ "link.passive", if (passive) "true" else "false" },
        }) orelse return error.OutOfMemory;
        defer pw.pw_properties_free(properties);
        const self = try gpa.create(Link);
        errdefer gpa.destroy(self);
        const arguments = .{ "link-factory", c.PW_TYPE_INTERFACE_Link, c.PW_VERSION_LINK, &properties.dict, 0 };
        const proxy = call(connection.core, c.pw_core_methods, "create_object", arguments) orelse return error.OutOfMemory;
        self.* = .{ .connection = connection, .proxy = @ptrCast(proxy) };
        pw.pw_proxy_add_listener(self.proxy, &self.listener, &proxy_events, self);
        pw.pw_proxy_add_object_listener(self.proxy, &self.info_listener, &link_events, self);
        return self;
    }

    pub fn destroy(self: *Link) void {
        c.spa_hook_remove(&self.listener);
        c.spa_hook_remove(&self.info_listener);
        pw.pw_proxy_destroy(self.proxy);
        gpa.destroy(self);
    }

    const proxy_events: c.pw_proxy_events = .{ .version = 0, .removed = onRemoved, .@"error" = onError };
    const link_events: c.pw_link_events = .{ .version = 0, .info = onInfo };

    fn enter(data: ?*anyopaque, state: State) void {
        const self: *Link = @ptrCast(@alignCast(data));
        if (self.state == state or self.state == .broken) return;
        self.state = state;
        events.signal(self.connection.events.fd);
    }

    fn onInfo(data: ?*anyopaque, info: [*c]const c.pw_link_info) callconv(.c) void {
        enter(data, if (info.*.state == c.PW_LINK_STATE_ACTIVE) .flowing else .resting);
    }

    fn onRemoved(data: ?*anyopaque) callconv(.c) void {
        enter(data, .broken);
    }

    fn onError(data: ?*anyopaque, _: c_int, _: c_int, _: [*c]const u8) callconv(.c) void {
        enter(data, .broken);
    }
};
