//! The way through the effects on PipeWire: a sink that players are sent to, and a stream that is linked to the
//! device. The sink's cycle triggers the stream's, so both run in the same cycle and add no delay.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const events = @import("../events.zig");
const interface = @import("../../engine/interface.zig");
const Connection = @import("connection.zig").Connection;
const Effects = @import("effects.zig").Effects;
const Keeper = @import("keeper.zig").Keeper;
const Latency = @import("latency.zig").Latency;
const Node = @import("node.zig").Node;
const Processor = @import("../../control/processor.zig").Processor;
const Tail = @import("../tail.zig").Tail;

const gpa = std.heap.c_allocator;
const pw = &library.pw;
const call = library.call;

/// Four times PipeWire's usual limit on a cycle's length. Pages that are never reached cost nothing.
const max_frames = 32768;
/// Each start and stop of the keeper makes the server plan its graph anew, so a rest in the music should not cause one.
const linger_ms = 250;

pub const Status = extern struct {
    /// Node ids, or all ones until the server has made the node.
    sink_node: u32,
    output_node: u32,
    keeper_node: u32,
    rate: u32,
    dropouts: u32,
    playing: u32,
    /// Someone has removed one of the nodes.
    broken: u32,
};

pub const Path = struct {
    connection: *Connection,
    effects: Effects,
    sink: Node = undefined,
    output: Node = undefined,
    keeper: Keeper = .{},
    /// Lets the audio thread ask for `attend`.
    attention: *c.spa_source = undefined,
    device_latency: Latency = .{},
    reported_latency: ?Latency = null,

    // Shared.
    position: std.atomic.Value(?*c.spa_io_position) = .init(null),
    /// The engine wants blocks, whether or not a player sends any.
    sounding: std.atomic.Value(bool) = .init(false),
    /// The graph has paused since the last cycle, so a jump of its clock is no dropout.
    paused: std.atomic.Value(bool) = .init(true),
    output_runs: std.atomic.Value(bool) = .init(false),
    dropouts: std.atomic.Value(u32) = .init(0),

    // Audio side.
    /// Holds a cycle's sound between the sink's callback and the stream's.
    block: [][max_frames]f32,
    planes: [interface.max_channels][*]f32 = undefined,
    frames: usize = 0,
    tail: Tail = .{ .linger_ms = linger_ms },
    expected: struct { driver: u32 = 0, position: u64 = 0, rate: u32 = 0 } = .{},

    pub const Options = struct {
        rate: u32,
        groups: []const interface.Group,
        /// A `spa_audio_channel` for each channel.
        positions: []const u32,
        sink_name: [*:0]const u8,
        description: [*:0]const u8,
    };

    pub fn create(connection: *Connection, processor: *Processor, options: Options) error{ OutOfMemory, UnsupportedFormat }!*Path {
        const self = try gpa.create(Path);
        errdefer gpa.destroy(self);
        const block = try std.heap.page_allocator.alloc([max_frames]f32, options.positions.len);
        errdefer std.heap.page_allocator.free(block);
        self.* = .{ .connection = connection, .effects = try .init(processor, options.rate, options.groups), .block = block };
        errdefer self.effects.deinit();
        if (self.effects.newest.channels != options.positions.len) return error.UnsupportedFormat;

        self.attention = call(self.utilities(), c.spa_loop_utils_methods, "add_event", .{ onAttention, self }) orelse return error.OutOfMemory;
        errdefer call(self.utilities(), c.spa_loop_utils_methods, "destroy_source", .{self.attention});
        for (block, self.planes[0..block.len]) |*samples, *plane| plane.* = samples;
        try self.addNodes(options);
        return self;
    }

    fn addNodes(self: *Path, options: Options) error{OutOfMemory}!void {
        // One group shares a clock. One link group tells others that sound passes from the sink to the stream.
        var buffer: [32]u8 = undefined;
        const group = std.fmt.bufPrintZ(&buffer, "viperfxd-{d}", .{std.c.getpid()}) catch unreachable;
        try self.keeper.init(self.connection.node_core);
        errdefer self.keeper.node.deinit();
        try self.sink.init(self.connection.node_core, .{
            .name = options.sink_name,
            .description = options.description,
            .direction = c.SPA_DIRECTION_INPUT,
            .positions = options.positions,
            .properties = &.{
                .{ "media.class", "Audio/Sink" },
                .{ "node.group", group },
                .{ "node.link-group", group },
                // Below every device, so that the session manager never picks it as the default while there is one.
                .{ "priority.session", "-1000" },
                // WirePlumber 0.4 restores an old volume and mute, whatever it is told, to any sink without routes.
                .{ "device.routes", "1" },
            },
            .callbacks = &.{ .version = 0, .state_changed = onSinkState, .io_changed = onIo, .process = onInput },
            .data = self,
        });
        errdefer self.sink.deinit();
        // Last, since its callbacks use the sink.
        try self.output.init(self.connection.node_core, .{
            .name = "viperfxd-output",
            .description = options.description,
            .direction = c.SPA_DIRECTION_OUTPUT,
            .positions = options.positions,
            .flags = c.PW_STREAM_FLAG_TRIGGER,
            .properties = &.{
                .{ "media.class", "Stream/Output/Audio" },
                .{ "node.group", group },
                .{ "node.link-group", group },
                .{ "node.passive", "true" },
                .{ "stream.dont-remix", "true" },
            },
            .callbacks = &.{ .version = 0, .state_changed = onOutputState, .param_changed = onOutputParam, .process = onOutput },
            .data = self,
        });
    }

    pub fn destroy(self: *Path) void {
        self.sink.deinit();
        c.spa_hook_remove(&self.output.listener);
        self.output.deinit();
        self.keeper.node.deinit();
        call(self.utilities(), c.spa_loop_utils_methods, "destroy_source", .{self.attention});
        self.effects.deinit();
        std.heap.page_allocator.free(self.block);
        gpa.destroy(self);
    }

    pub fn status(self: *Path) Status {
        return .{
            .sink_node = self.sink.id(),
            .output_node = self.output.id(),
            .keeper_node = self.keeper.node.id(),
            .rate = self.effects.graph_rate.load(.monotonic),
            .dropouts = self.dropouts.load(.monotonic),
            .playing = @intFromBool(self.keeper.active),
            .broken = @intFromBool(self.sink.broken() or self.output.broken() or self.keeper.node.broken()),
        };
    }

    /// Runs the graph until the engine wants no more blocks.
    pub fn wake(self: *Path) void {
        self.sounding.store(true, .release);
        self.attend();
    }

    /// Tells players how late their sound is heard: the device's latency and that of the effects.
    pub fn reportLatency(self: *Path) void {
        const latency = self.device_latency.plus(self.effects.newest.latency());
        if (std.meta.eql(self.reported_latency, latency)) return;
        self.reported_latency = latency;
        self.sink.announce(latency.build().pod());
    }

    fn utilities(self: *Path) *c.spa_loop_utils {
        return pw.pw_thread_loop_get_loop(self.connection.thread).*.utils;
    }

    // The connection's thread

    fn of(data: ?*anyopaque) *Path {
        return @ptrCast(@alignCast(data));
    }

    fn attend(self: *Path) void {
        self.effects.followRate();
        self.keeper.setActive(self.sounding.load(.acquire));
        self.reportLatency();
        events.signal(self.connection.events.fd);
    }

    fn onAttention(data: ?*anyopaque, _: u64) callconv(.c) void {
        of(data).attend();
    }

    fn onSinkState(data: ?*anyopaque, _: c.pw_stream_state, state: c.pw_stream_state, _: [*c]const u8) callconv(.c) void {
        const self = of(data);
        if (state != c.PW_STREAM_STATE_STREAMING) self.paused.store(true, .monotonic);
        events.signal(self.connection.events.fd);
    }

    fn onOutputState(data: ?*anyopaque, _: c.pw_stream_state, state: c.pw_stream_state, _: [*c]const u8) callconv(.c) void {
        const self = of(data);
        self.output_runs.store(state == c.PW_STREAM_STATE_STREAMING, .release);
        events.signal(self.connection.events.fd);
    }

    fn onIo(data: ?*anyopaque, id: u32, area: ?*anyopaque, _: u32) callconv(.c) void {
        if (id == c.SPA_IO_Position) of(data).position.store(@ptrCast(@alignCast(area)), .release);
    }

    fn onOutputParam(data: ?*anyopaque, id: u32, param: ?*const c.spa_pod) callconv(.c) void {
        if (id != c.SPA_PARAM_Latency) return;
        const self = of(data);
        self.device_latency = Latency.parse(param orelse return) orelse return;
        self.reportLatency();
    }

    // Audio thread

    fn onInput(data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        // PipeWire 0.3 crashes if a stream is triggered while it is being started.
        defer if (self.output_runs.load(.acquire)) {
            _ = pw.pw_stream_trigger_process(self.output.stream);
        };
        const clock = &(self.position.load(.acquire) orelse return).clock;
        self.countDropouts(clock);
        self.frames = @min(clock.duration, max_frames);
        const planes = self.planes[0..self.block.len];
        self.sink.read(planes, self.frames);
        const rate_changed = self.effects.process(planes, self.frames, clock.rate.denom);
        self.tail.advance(self.effects.current, self.frames);
        const sounding = !self.tail.ended();
        if (self.sounding.swap(sounding, .acq_rel) != sounding or rate_changed) {
            _ = call(self.utilities(), c.spa_loop_utils_methods, "signal_event", .{self.attention});
        }
    }

    /// A cycle that we missed shows as a jump of the clock.
    fn countDropouts(self: *Path, clock: *const c.spa_io_clock) void {
        const continuous = !self.paused.swap(false, .monotonic) and clock.id == self.expected.driver and clock.rate.denom == self.expected.rate;
        if (continuous and clock.position > self.expected.position) _ = self.dropouts.fetchAdd(1, .monotonic);
        self.expected = .{ .driver = clock.id, .position = clock.position + clock.duration, .rate = clock.rate.denom };
    }

    fn onOutput(data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        if (self.frames > 0) self.output.write(self.planes[0..self.block.len], self.frames);
        self.frames = 0;
    }
};
