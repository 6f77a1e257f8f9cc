//! A node of ours in the graph: the `spa_node` interface, for ports that each carry one channel. A `pw_stream` has a
//! converter inside and ports on one side only, and the `pw_filter` of PipeWire 0.3 cannot be a sink.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const events = @import("../events.zig");
const pod = @import("pod.zig");
const port_file = @import("port.zig");
const Connection = @import("connection.zig").Connection;
const Latency = @import("latency.zig").Latency;
const Port = port_file.Port;
const Position = @import("../../control/channels.zig").Position;

const gpa = std.heap.c_allocator;
const pw = &library.pw;

pub const Status = extern struct {
    /// All ones until the server has made the node.
    id: u32 = c.SPA_ID_INVALID,
    /// Someone has removed it.
    broken: u32 = 0,
};

/// What the owner of a node does.
pub const Role = struct {
    /// Audio thread.
    process: *const fn (*Node, *const c.spa_io_clock) void,
    param: ?*const fn (*Node, id: u32) ?pod.Builder = null,
    setParam: ?*const fn (*Node, id: u32, pod.Object) error{OutOfMemory}!void = null,
};

pub const PortOptions = struct {
    /// The port's name is this and its channel.
    prefix: []const u8,
    /// A `spa_audio_channel`.
    position: ?u32 = null,
    /// It is for our own links: WirePlumber links nothing to a port that claims to be a control.
    private: bool = false,
    monitor: bool = false,
    /// Its links do not by themselves keep the graph running. Without a value, the node's property holds.
    passive: ?bool = null,
};

pub const Node = struct {
    // Shared.
    role: *const Role,
    position: std.atomic.Value(?*c.spa_io_position) = .init(null),
    /// Odd while the audio thread is at work.
    cycle: std.atomic.Value(u32) = .init(0),
    /// Set whenever the node pauses. The audio thread may clear it.
    paused: std.atomic.Value(bool) = .init(true),

    connection: *Connection,
    params: []c.spa_param_info = &.{},
    status: Status = .{},
    running: bool = false,
    /// By direction and id.
    ports: [2]std.ArrayList(*Port) = @splat(.empty),
    interface: c.spa_node = undefined,
    hooks: c.spa_list = undefined,
    proxy: *c.pw_proxy = undefined,
    listener: c.spa_hook = .{},

    /// `properties` is a JSON object. From here on the node must not move.
    pub fn connect(self: *Node, properties: [*:0]const u8) error{OutOfMemory}!void {
        const parsed: *c.pw_properties = pw.pw_properties_new_string(properties) orelse return error.OutOfMemory;
        defer pw.pw_properties_free(parsed);
        // Only the server is to list it, not our own context too.
        _ = pw.pw_properties_set(parsed, "object.register", "false");
        self.interface = .{ .iface = .{ .type = c.SPA_TYPE_INTERFACE_Node, .cb = .{ .funcs = &methods, .data = self } } };
        c.spa_list_init(&self.hooks);
        self.proxy = pw.pw_core_export(self.connection.node_core, c.SPA_TYPE_INTERFACE_Node, &parsed.dict, &self.interface, 0) orelse return error.OutOfMemory;
        pw.pw_proxy_add_listener(self.proxy, &self.listener, &proxy_events, self);
    }

    pub fn deinit(self: *Node) void {
        c.spa_hook_remove(&self.listener);
        pw.pw_proxy_destroy(self.proxy);
        for (&self.ports) |*ports| {
            for (ports.items) |port| gpa.destroy(port);
            ports.deinit(gpa);
        }
    }

    pub fn addPort(self: *Node, direction: c.spa_direction, options: PortOptions) error{OutOfMemory}!*Port {
        const properties = library.properties(&.{.{ "format.dsp", "32 bit float mono audio" }}) orelse return error.OutOfMemory;
        defer pw.pw_properties_free(properties);
        var room: [2][48]u8 = undefined;
        const channel = if (options.position) |position| channelName(position, &room[0]) else null;
        if (channel) |name| _ = pw.pw_properties_set(properties, "audio.channel", name);
        _ = pw.pw_properties_set(properties, "port.name", std.fmt.bufPrintZ(&room[1], "{s}{s}", .{ options.prefix, channel orelse "" }) catch unreachable);
        if (options.private) _ = pw.pw_properties_set(properties, "port.control", "true");
        if (options.monitor) _ = pw.pw_properties_set(properties, "port.monitor", "true");
        if (options.passive) |passive| _ = pw.pw_properties_set(properties, "port.passive", if (passive) "true" else "false");

        const ports = &self.ports[direction];
        try ports.ensureUnusedCapacity(gpa, 1);
        const port = try gpa.create(Port);
        port.* = .{ .direction = direction, .id = @intCast(ports.items.len) };
        ports.appendAssumeCapacity(port);
        self.announcePort(port, &properties.dict);
        return port;
    }

    /// A port for each of `positions`.
    pub fn addPorts(self: *Node, direction: c.spa_direction, options: PortOptions, positions: []const u32, ports: []*Port) error{OutOfMemory}!void {
        for (positions, ports[0..positions.len]) |position, *port| {
            var own = options;
            own.position = position;
            port.* = try self.addPort(direction, own);
        }
    }

    pub fn setProperty(self: *Node, key: [*:0]const u8, value: [*:0]const u8) void {
        const item: c.spa_dict_item = .{ .key = key, .value = value };
        self.emit("info", .{&self.info(&.{ .n_items = 1, .items = &item })});
    }

    /// Has the server fetch a parameter of the node anew.
    pub fn paramChanged(self: *Node, id: u32) void {
        markChanged(self.params, id);
        self.emit("info", .{&self.info(null)});
    }

    /// Tells the players of an input how late their sound is heard.
    pub fn reportLatency(self: *Node, port: *Port, latency: Latency) void {
        if (std.meta.eql(port.latency, latency)) return;
        port.latency = latency;
        markChanged(&port.params, c.SPA_PARAM_Latency);
        self.announcePort(port, null);
    }

    /// Returns when the audio thread can no longer be using what was replaced before the call.
    pub fn awaitCycle(self: *Node) void {
        awaitEven(&self.cycle);
    }

    /// Any thread.
    pub fn notify(self: *Node) void {
        events.signal(self.connection.events.fd);
    }

    fn info(self: *Node, properties: ?*const c.spa_dict) c.spa_node_info {
        return .{
            .max_input_ports = std.math.maxInt(u32),
            .max_output_ports = std.math.maxInt(u32),
            .change_mask = c.SPA_NODE_CHANGE_MASK_FLAGS | if (properties != null) c.SPA_NODE_CHANGE_MASK_PROPS else c.SPA_NODE_CHANGE_MASK_PARAMS,
            .flags = c.SPA_NODE_FLAG_RT,
            .props = @constCast(properties),
            .params = self.params.ptr,
            .n_params = @intCast(self.params.len),
        };
    }

    fn announcePort(self: *Node, port: *Port, properties: ?*const c.spa_dict) void {
        // WirePlumber gives up on a port that has no value for a parameter that it offers.
        for (&port.params) |*param| {
            param.flags &= ~@as(u32, c.SPA_PARAM_INFO_READ);
            if (port.param(param.id) != null) param.flags |= c.SPA_PARAM_INFO_READ;
        }
        self.emit("port_info", .{
            port.direction, port.id,
            &c.spa_port_info{
                .change_mask = c.SPA_PORT_CHANGE_MASK_PARAMS | if (properties != null) c.SPA_PORT_CHANGE_MASK_FLAGS | c.SPA_PORT_CHANGE_MASK_PROPS else 0,
                // It keeps no buffer beyond the cycle, and follows the mixer's pointers, so the mixer need not copy.
                .flags = c.SPA_PORT_FLAG_NO_REF | c.SPA_PORT_FLAG_DYNAMIC_DATA,
                .props = properties,
                .params = &port.params,
                .n_params = port.params.len,
            },
        });
    }

    /// A listener may add another meanwhile, to ask for parameters, but has removed that when it returns.
    fn emit(self: *Node, comptime event: []const u8, args: anytype) void {
        var link: *c.spa_list = self.hooks.next;
        while (link != &self.hooks) : (link = link.next) {
            const hook: *c.spa_hook = @fieldParentPtr("link", link);
            const listener: *const c.spa_node_events = @ptrCast(@alignCast(hook.cb.funcs));
            if (@field(listener, event)) |function| @call(.auto, function, .{hook.cb.data} ++ args);
        }
    }

    /// Each parameter has one value at most. libpipewire asks a client's node without a filter.
    fn answer(self: *Node, sequence: c_int, id: u32, start: u32, found: ?pod.Builder) c_int {
        if (start > 0 or found == null) return 0;
        const result: c.spa_result_node_params = .{ .id = id, .index = 0, .next = 1, .param = @constCast(found.?.pod()) };
        self.emit("result", .{ sequence, 0, c.SPA_RESULT_TYPE_NODE_PARAMS, &result });
        return 0;
    }

    fn find(self: *Node, direction: c.spa_direction, id: u32) ?*Port {
        return if (id < self.ports[direction].items.len) self.ports[direction].items[id] else null;
    }

    fn dropBuffers(self: *Node, port: *Port) void {
        port.buffer_count.store(0, .seq_cst);
        self.awaitCycle();
    }

    fn of(data: ?*anyopaque) *Node {
        return @ptrCast(@alignCast(data));
    }

    const proxy_events: c.pw_proxy_events = .{ .version = 0, .bound = onBound, .removed = onRemoved };

    fn onBound(data: ?*anyopaque, id: u32) callconv(.c) void {
        of(data).status.id = id;
        of(data).notify();
    }

    fn onRemoved(data: ?*anyopaque) callconv(.c) void {
        of(data).status = .{ .broken = 1 };
        of(data).notify();
    }

    const methods: c.spa_node_methods = .{
        .version = 0,
        .add_listener = addListener,
        .set_callbacks = setCallbacks,
        .enum_params = enumParams,
        .set_param = setParam,
        .set_io = setIo,
        .send_command = sendCommand,
        .port_enum_params = enumPortParams,
        .port_set_param = setPortParam,
        .port_use_buffers = usePortBuffers,
        .port_set_io = setPortIo,
        .process = process,
    };

    /// The one listener that wants to know of ports is added by `connect`, before there are any.
    fn addListener(data: ?*anyopaque, hook: [*c]c.spa_hook, listener: [*c]const c.spa_node_events, own: ?*anyopaque) callconv(.c) c_int {
        const self = of(data);
        hook.* = .{ .cb = .{ .funcs = listener, .data = own } };
        c.spa_list_insert(self.hooks.prev, &hook.*.link);
        if (listener.*.info) |function| function(own, &self.info(null));
        return 0;
    }

    /// They are for nodes that drive the graph.
    fn setCallbacks(_: ?*anyopaque, _: [*c]const c.spa_node_callbacks, _: ?*anyopaque) callconv(.c) c_int {
        return 0;
    }

    fn enumParams(data: ?*anyopaque, sequence: c_int, id: u32, start: u32, _: u32, _: [*c]const c.spa_pod) callconv(.c) c_int {
        const self = of(data);
        return self.answer(sequence, id, start, (self.role.param orelse return -c.ENOENT)(self, id));
    }

    fn setParam(data: ?*anyopaque, id: u32, _: u32, param: ?*const c.spa_pod) callconv(.c) c_int {
        const self = of(data);
        (self.role.setParam orelse return 0)(self, id, .of(param orelse return 0)) catch return -c.ENOMEM;
        return 0;
    }

    fn setIo(data: ?*anyopaque, id: u32, area: ?*anyopaque, _: usize) callconv(.c) c_int {
        if (id != c.SPA_IO_Position) return 0;
        of(data).position.store(@ptrCast(@alignCast(area)), .seq_cst);
        of(data).awaitCycle();
        return 0;
    }

    fn sendCommand(data: ?*anyopaque, command: [*c]const c.spa_command) callconv(.c) c_int {
        const self = of(data);
        self.running = switch (command.*.body.body.id) {
            c.SPA_NODE_COMMAND_Start => true,
            c.SPA_NODE_COMMAND_Pause, c.SPA_NODE_COMMAND_Suspend => false,
            else => return 0,
        };
        if (!self.running) self.paused.store(true, .monotonic);
        self.notify();
        return 0;
    }

    fn enumPortParams(data: ?*anyopaque, sequence: c_int, direction: c.spa_direction, port_id: u32, id: u32, start: u32, _: u32, _: [*c]const c.spa_pod) callconv(.c) c_int {
        const port = of(data).find(direction, port_id) orelse return -c.EINVAL;
        return of(data).answer(sequence, id, start, port.param(id));
    }

    fn setPortParam(data: ?*anyopaque, direction: c.spa_direction, port_id: u32, id: u32, _: u32, param: ?*const c.spa_pod) callconv(.c) c_int {
        const self = of(data);
        const port = self.find(direction, port_id) orelse return -c.EINVAL;
        if (id == c.SPA_PARAM_Format) {
            self.dropBuffers(port);
            port.has_format = param != null;
            markChanged(&port.params, id);
            self.announcePort(port, null);
        } else if (id == c.SPA_PARAM_Latency and direction == c.SPA_DIRECTION_OUTPUT) {
            port.latency = Latency.parse(param orelse return 0) orelse return 0;
            self.notify();
        }
        return 0;
    }

    fn usePortBuffers(data: ?*anyopaque, direction: c.spa_direction, port_id: u32, _: u32, buffers: [*c][*c]c.spa_buffer, count: u32) callconv(.c) c_int {
        const port = of(data).find(direction, port_id) orelse return -c.EINVAL;
        of(data).dropBuffers(port);
        if (count > port_file.max_buffers) return -c.ENOSPC;
        for (port.buffers[0..count], 0..) |*kept, index| {
            if (buffers[index].*.n_datas == 0) return -c.EINVAL;
            kept.* = buffers[index];
        }
        port.buffer_count.store(count, .seq_cst);
        return 0;
    }

    fn setPortIo(data: ?*anyopaque, direction: c.spa_direction, port_id: u32, id: u32, area: ?*anyopaque, _: usize) callconv(.c) c_int {
        const port = of(data).find(direction, port_id) orelse return -c.EINVAL;
        if (id != c.SPA_IO_Buffers) return 0;
        port.io.store(@ptrCast(@alignCast(area)), .seq_cst);
        of(data).awaitCycle();
        return 0;
    }

    /// Audio thread.
    fn process(data: ?*anyopaque) callconv(.c) c_int {
        const self = of(data);
        _ = self.cycle.fetchAdd(1, .seq_cst);
        defer _ = self.cycle.fetchAdd(1, .release);
        if (self.position.load(.seq_cst)) |position| self.role.process(self, &position.clock);
        return c.SPA_STATUS_NEED_DATA | c.SPA_STATUS_HAVE_DATA;
    }
};

/// For a count that is odd while an audio thread is at work: returns once any such work that had begun is done.
pub fn awaitEven(cycle: *const std.atomic.Value(u32)) void {
    const before = cycle.load(.seq_cst);
    while (before % 2 == 1 and cycle.load(.acquire) == before) _ = std.c.nanosleep(&.{ .sec = 0, .nsec = 50_000 }, null);
}

/// A change shows only as a change of the flags.
fn markChanged(params: []c.spa_param_info, id: u32) void {
    for (params) |*param| if (param.id == id) {
        param.flags ^= c.SPA_PARAM_INFO_SERIAL;
    };
}

fn channelName(position: u32, room: []u8) [:0]const u8 {
    if (std.enums.tagName(Position, @enumFromInt(position))) |name| return std.fmt.bufPrintZ(room, "{s}", .{name}) catch unreachable;
    return std.fmt.bufPrintZ(room, "AUX{d}", .{position -% @intFromEnum(Position.AUX0)}) catch unreachable;
}
