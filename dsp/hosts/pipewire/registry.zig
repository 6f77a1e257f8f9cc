//! Reports the parts of PipeWire's graph that routing depends on. src/native/pipewire.ts lists the events.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const pod = @import("pod.zig");
const text = @import("../events.zig").text;
const Connection = @import("connection.zig").Connection;

const gpa = std.heap.c_allocator;
const pw = &library.pw;
const call = library.call;
const Dictionary = library.Dictionary;

/// An `other` is a node that is no sink, source or audio stream.
const Kind = enum { sink, source, player, recorder, other, port, link, card, client, metadata };

pub const Registry = struct {
    connection: *Connection,
    proxy: *c.pw_registry,
    listener: c.spa_hook = .{},
    objects: std.AutoArrayHashMapUnmanaged(u32, *Object) = .empty,

    pub fn init(self: *Registry, connection: *Connection) error{OutOfMemory}!void {
        const proxy = call(connection.core, c.pw_core_methods, "get_registry", .{ c.PW_VERSION_REGISTRY, 0 });
        self.* = .{ .connection = connection, .proxy = proxy orelse return error.OutOfMemory };
        _ = call(self.proxy, c.pw_registry_methods, "add_listener", .{ &self.listener, &registry_events, self });
    }

    pub fn deinit(self: *Registry) void {
        for (self.objects.values()) |object| object.destroy();
        self.objects.deinit(gpa);
        pw.pw_proxy_destroy(@ptrCast(self.proxy));
    }

    /// Has the server remove another client's object.
    pub fn remove(self: *Registry, id: u32) void {
        _ = call(self.proxy, c.pw_registry_methods, "destroy", .{id});
    }

    /// Sets a key of `subject` in the metadata object `id`. A null value removes it, and a null key removes them all.
    pub fn setMetadata(self: *Registry, id: u32, subject: u32, key: ?[*:0]const u8, value_type: ?[*:0]const u8, value: ?[*:0]const u8) void {
        const object = self.objects.get(id) orelse return;
        if (object.kind == .metadata) _ = call(object.proxy, c.pw_metadata_methods, "set_property", .{ subject, key, value_type, value });
    }

    /// Has the server report every value of the metadata object `id` again.
    pub fn rereadMetadata(self: *Registry, id: u32) void {
        const old = self.objects.get(id) orelse return;
        if (old.kind != .metadata) return;
        self.bind(id, c.PW_TYPE_INTERFACE_Metadata, .metadata) catch return;
        old.destroy();
    }

    /// The server has answered the first questions about the node `id`.
    pub fn described(self: *Registry, id: u32) void {
        self.connection.events.post(.{ .event = "described", .id = id });
    }

    const registry_events: c.pw_registry_events = .{ .version = 0, .global = onAdded, .global_remove = onRemoved };

    fn onAdded(data: ?*anyopaque, id: u32, _: u32, interface: [*c]const u8, _: u32, dictionary: [*c]const c.spa_dict) callconv(.c) void {
        const self: *Registry = @ptrCast(@alignCast(data));
        const props: Dictionary = .{ .pointer = dictionary };
        const kind = kindOf(std.mem.span(interface), props) orelse return;
        self.connection.events.post(.{ .event = "added", .id = id, .kind = kind, .props = props });
        if (kind != .port and kind != .link and kind != .other) self.bind(id, interface, kind) catch {};
    }

    fn onRemoved(data: ?*anyopaque, id: u32) callconv(.c) void {
        const self: *Registry = @ptrCast(@alignCast(data));
        if (self.objects.fetchSwapRemove(id)) |entry| entry.value.destroy();
        self.connection.events.post(.{ .event = "removed", .id = id });
    }

    fn bind(self: *Registry, id: u32, interface: [*c]const u8, kind: Kind) error{OutOfMemory}!void {
        try self.objects.ensureUnusedCapacity(gpa, 1);
        const object = try gpa.create(Object);
        errdefer gpa.destroy(object);
        const interface_version = 3;
        const proxy = call(self.proxy, c.pw_registry_methods, "bind", .{ id, interface, interface_version, 0 });
        object.* = .{ .connection = self.connection, .id = id, .kind = kind, .proxy = @ptrCast(proxy orelse return error.OutOfMemory) };
        self.objects.putAssumeCapacity(id, object);
        object.listen();
    }
};

fn kindOf(interface: []const u8, props: Dictionary) ?Kind {
    const eql = std.mem.eql;
    const class = props.get("media.class");
    if (eql(u8, interface, c.PW_TYPE_INTERFACE_Port)) return .port;
    if (eql(u8, interface, c.PW_TYPE_INTERFACE_Link)) return .link;
    if (eql(u8, interface, c.PW_TYPE_INTERFACE_Client)) return .client;
    if (eql(u8, interface, c.PW_TYPE_INTERFACE_Metadata)) return .metadata;
    if (eql(u8, interface, c.PW_TYPE_INTERFACE_Device) and eql(u8, class, "Audio/Device")) return .card;
    if (!eql(u8, interface, c.PW_TYPE_INTERFACE_Node)) return null;
    if (eql(u8, class, "Audio/Sink") or eql(u8, class, "Audio/Duplex")) return .sink;
    if (eql(u8, class, "Audio/Source") or eql(u8, class, "Audio/Source/Virtual")) return .source;
    if (eql(u8, class, "Stream/Output/Audio")) return .player;
    return if (eql(u8, class, "Stream/Input/Audio")) .recorder else .other;
}

/// An object that we listen to.
const Object = struct {
    connection: *Connection,
    id: u32,
    kind: Kind,
    proxy: *c.pw_proxy,
    listener: c.spa_hook = .{},

    const node_events: c.pw_node_events = .{ .version = 0, .info = onNodeInfo, .param = onParam };
    const card_events: c.pw_device_events = .{ .version = 0, .info = onCardInfo, .param = onParam };
    const client_events: c.pw_client_events = .{ .version = 0, .info = onClientInfo };
    const metadata_events: c.pw_metadata_events = .{ .version = 0, .property = onMetadata };
    const all = std.math.maxInt(u32);

    fn listen(self: *Object) void {
        pw.pw_proxy_add_object_listener(self.proxy, &self.listener, switch (self.kind) {
            .sink, .source, .player, .recorder => &node_events,
            .client => &client_events,
            .card => &card_events,
            .metadata => &metadata_events,
            .port, .link, .other => unreachable,
        }, self);
        if (!self.isDevice() and !self.isStream()) return;
        var volume = [_]u32{c.SPA_PARAM_Props};
        if (self.isDevice()) _ = call(self.proxy, c.pw_node_methods, "subscribe_params", .{ &volume, volume.len });
        _ = call(self.proxy, c.pw_node_methods, "enum_params", .{ 0, c.SPA_PARAM_EnumFormat, 0, all, null });
        // The server hands this id back untouched, after the answers: see `Registry.described`.
        _ = call(self.connection.core, c.pw_core_methods, "sync", .{ self.id, 0 });
    }

    fn isDevice(self: *const Object) bool {
        return self.kind == .sink or self.kind == .source;
    }

    fn isStream(self: *const Object) bool {
        return self.kind == .player or self.kind == .recorder;
    }

    fn destroy(self: *Object) void {
        c.spa_hook_remove(&self.listener);
        pw.pw_proxy_destroy(self.proxy);
        gpa.destroy(self);
    }

    fn onNodeInfo(data: ?*anyopaque, info: [*c]const c.pw_node_info) callconv(.c) void {
        const self: *Object = @ptrCast(@alignCast(data));
        if (self.isStream() and info.*.change_mask & c.PW_NODE_CHANGE_MASK_STATE != 0) {
            self.connection.events.post(.{ .event = "state", .id = self.id, .running = info.*.state == c.PW_NODE_STATE_RUNNING });
        }
        if (info.*.change_mask & c.PW_NODE_CHANGE_MASK_PROPS == 0) return;
        self.connection.events.post(.{ .event = "props", .id = self.id, .props = Dictionary{ .pointer = info.*.props } });
    }

    fn onClientInfo(data: ?*anyopaque, info: [*c]const c.pw_client_info) callconv(.c) void {
        const self: *Object = @ptrCast(@alignCast(data));
        if (info.*.change_mask & c.PW_CLIENT_CHANGE_MASK_PROPS == 0) return;
        self.connection.events.post(.{ .event = "props", .id = self.id, .props = Dictionary{ .pointer = info.*.props } });
    }

    fn onCardInfo(data: ?*anyopaque, info: [*c]const c.pw_device_info) callconv(.c) void {
        const self: *Object = @ptrCast(@alignCast(data));
        if (info.*.change_mask & c.PW_DEVICE_CHANGE_MASK_PARAMS == 0) return;
        _ = call(self.proxy, c.pw_device_methods, "enum_params", .{ 0, c.SPA_PARAM_Route, 0, all, null });
    }

    fn onParam(data: ?*anyopaque, _: c_int, param: u32, _: u32, _: u32, value: ?*const c.spa_pod) callconv(.c) void {
        const self: *Object = @ptrCast(@alignCast(data));
        const object = pod.Object.of(value orelse return);
        switch (param) {
            c.SPA_PARAM_EnumFormat => if (object.id(c.SPA_FORMAT_mediaSubtype) != c.SPA_MEDIA_SUBTYPE_raw) {
                self.connection.events.post(.{ .event = "encoded", .id = self.id });
            } else if (self.kind == .player) {
                var room: [c.SPA_AUDIO_MAX_CHANNELS]u32 = undefined;
                self.connection.events.post(.{ .event = "layout", .id = self.id, .positions = object.array(c.SPA_FORMAT_AUDIO_position, u32, &room) orelse return });
            },
            c.SPA_PARAM_Route => self.connection.events.post(.{
                .event = "route",
                .id = self.id,
                .device = object.number(c.SPA_PARAM_ROUTE_device, i32) orelse return,
                .name = text(object.string(c.SPA_PARAM_ROUTE_name) orelse return),
                .volume = if (object.object(c.SPA_PARAM_ROUTE_props)) |props| props.greatest(c.SPA_PROP_channelVolumes) else null,
            }),
            c.SPA_PARAM_Props => self.connection.events.post(.{
                .event = "volume",
                .id = self.id,
                .volume = object.greatest(c.SPA_PROP_channelVolumes) orelse return,
                .muted = object.flag(c.SPA_PROP_mute) orelse false,
            }),
            else => {},
        }
    }

    fn onMetadata(data: ?*anyopaque, subject: u32, key: [*c]const u8, _: [*c]const u8, value: [*c]const u8) callconv(.c) c_int {
        const self: *Object = @ptrCast(@alignCast(data));
        self.connection.events.post(.{ .event = "metadata", .id = self.id, .subject = subject, .key = text(key), .value = text(value) });
        return 0;
    }
};
