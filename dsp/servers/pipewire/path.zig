//! The way through the effects on PipeWire: a sink that players are sent to, and a stream that is linked to the
//! device. The sink's cycle triggers the stream's, so both run in the same cycle and add no delay.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const pod = @import("pod.zig");
const events = @import("../events.zig");
const interface = @import("../../engine/interface.zig");
const Connection = @import("connection.zig").Connection;
const Effects = @import("effects.zig").Effects;
const Keeper = @import("keeper.zig").Keeper;
const Latency = @import("latency.zig").Latency;
const Processor = @import("../../control/processor.zig").Processor;
const Tail = @import("../tail.zig").Tail;

const gpa = std.heap.c_allocator;
const pw = &library.pw;
const call = library.call;

/// Four times PipeWire's usual limit on a cycle's length. Pages that are never reached cost nothing.
const max_frames = 32768;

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
    sink: End = undefined,
    output: End = undefined,
    keeper: Keeper = undefined,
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
    dropouts: std.atomic.Value(u32) = .init(0),

    // Audio side. The block passes through here because each stream's buffers are safe only in its own callback.
    block: [][max_frames]f32,
    frames: usize = 0,
    tail: Tail = .{},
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
        try self.keeper.init(connection.core);
        errdefer self.keeper.deinit();
        try self.output.init(self, options, c.SPA_DIRECTION_OUTPUT, &output_events, &.{
            .{ "node.name", "viperfxd-output" },
            .{ "media.class", "Stream/Output/Audio" },
            .{ "node.passive", "true" },
            .{ "stream.dont-remix", "true" },
        });
        errdefer pw.pw_stream_destroy(self.output.stream);
        try self.sink.init(self, options, c.SPA_DIRECTION_INPUT, &sink_events, &.{
            .{ "node.name", options.sink_name },
            .{ "media.class", "Audio/Sink" },
            // Below every device, so that the session manager never picks it as the default while there is one.
            .{ "priority.session", "-1000" },
        });
        return self;
    }

    pub fn destroy(self: *Path) void {
        c.spa_hook_remove(&self.output.listener);
        pw.pw_stream_destroy(self.sink.stream);
        pw.pw_stream_destroy(self.output.stream);
        self.keeper.deinit();
        call(self.utilities(), c.spa_loop_utils_methods, "destroy_source", .{self.attention});
        self.effects.deinit();
        std.heap.page_allocator.free(self.block);
        gpa.destroy(self);
    }

    pub fn status(self: *Path) Status {
        const states = [_]c.pw_stream_state{ self.sink.state(), self.output.state() };
        return .{
            .sink_node = pw.pw_stream_get_node_id(self.sink.stream),
            .output_node = pw.pw_stream_get_node_id(self.output.stream),
            .keeper_node = pw.pw_filter_get_node_id(self.keeper.filter),
            .rate = self.effects.graph_rate.load(.monotonic),
            .dropouts = self.dropouts.load(.monotonic),
            .playing = @intFromBool(self.keeper.active),
            .broken = @intFromBool(@min(states[0], states[1]) <= c.PW_STREAM_STATE_UNCONNECTED),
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
        const param = latency.build();
        var params = [_][*c]const c.spa_pod{param.pod()};
        _ = pw.pw_stream_update_params(self.sink.stream, &params, params.len);
    }

    fn utilities(self: *Path) *c.spa_loop_utils {
        return pw.pw_thread_loop_get_loop(self.connection.thread).*.utils;
    }

    // The connection's thread

    const sink_events: c.pw_stream_events = .{ .version = 0, .state_changed = onSinkState, .io_changed = onIo, .process = onInput };
    const output_events: c.pw_stream_events = .{ .version = 0, .state_changed = onOutputState, .param_changed = onOutputParam, .process = onOutput };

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

    fn onOutputState(data: ?*anyopaque, _: c.pw_stream_state, _: c.pw_stream_state, _: [*c]const u8) callconv(.c) void {
        events.signal(of(data).connection.events.fd);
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
        defer _ = pw.pw_stream_trigger_process(self.output.stream);
        const clock = &(self.position.load(.acquire) orelse return).clock;
        self.countDropouts(clock);
        self.frames = @min(clock.duration, max_frames);
        self.readBlock();

        var planes: [interface.max_channels][*]f32 = undefined;
        for (self.block, planes[0..self.block.len]) |*samples, *plane| plane.* = samples;
        const rate_changed = self.effects.process(planes[0..self.block.len], self.frames, clock.rate.denom);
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

    fn readBlock(self: *Path) void {
        const buffer = self.newestInput();
        defer if (buffer) |taken| self.sink.queue(taken);
        const planes = if (buffer) |taken| planesOf(taken) else &.{};
        for (self.block, 0..) |*samples, channel| {
            const bytes = std.mem.sliceAsBytes(samples[0..self.frames]);
            const filled = if (channel < planes.len) contentOf(planes[channel]) else &.{};
            const length = @min(bytes.len, filled.len);
            @memcpy(bytes[0..length], filled[0..length]);
            @memset(bytes[length..], 0);
        }
    }

    /// Older buffers are left from missed cycles. Playing them would add their length to the latency for good.
    fn newestInput(self: *Path) ?*c.pw_buffer {
        var newest = self.sink.dequeue() orelse return null;
        while (self.sink.dequeue()) |newer| : (newest = newer) self.sink.queue(newest);
        return newest;
    }

    fn onOutput(data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        if (self.frames == 0) return;
        defer self.frames = 0;
        const buffer = self.output.dequeue() orelse return;
        defer self.output.queue(buffer);
        const planes = planesOf(buffer);
        if (planes.len != self.block.len) return;
        for (planes, self.block) |plane, *samples| {
            const room: [*]u8 = @ptrCast(plane.data orelse continue);
            const length = @min(self.frames * @sizeOf(f32), plane.maxsize);
            @memcpy(room, std.mem.sliceAsBytes(samples)[0..length]);
            plane.chunk.* = .{ .size = length, .stride = @sizeOf(f32) };
        }
    }
};

fn planesOf(buffer: *c.pw_buffer) []const c.spa_data {
    return buffer.buffer.*.datas[0..buffer.buffer.*.n_datas];
}

fn contentOf(plane: c.spa_data) []const u8 {
    const bytes: [*]const u8 = @ptrCast(plane.data orelse return &.{});
    const start = @min(plane.chunk.*.offset, plane.maxsize);
    return bytes[start..][0..@min(plane.chunk.*.size, plane.maxsize - start)];
}

/// One of the path's two streams. Neither is linked by the session manager.
const End = struct {
    stream: *c.pw_stream,
    listener: c.spa_hook = .{},

    fn init(
        self: *End,
        path: *Path,
        options: Path.Options,
        direction: c.spa_direction,
        callbacks: *const c.pw_stream_events,
        own: []const library.Property,
    ) error{OutOfMemory}!void {
        var buffer: [32]u8 = undefined;
        const group = std.fmt.bufPrintZ(&buffer, "viperfxd-{d}", .{std.c.getpid()}) catch unreachable;
        const properties = library.properties(&.{
            .{ "node.description", options.description },
            .{ "node.group", group },
            .{ "node.link-group", group },
            .{ "node.virtual", "true" },
            .{ "node.want-driver", "true" },
            // Blocks then come at the graph's rate, whatever the negotiated format says.
            .{ "resample.disable", "true" },
            .{ "state.restore-props", "false" },
            .{ "state.restore-target", "false" },
        }) orelse return error.OutOfMemory;
        for (own) |property| _ = pw.pw_properties_set(properties, property[0], property[1]);
        self.* = .{ .stream = pw.pw_stream_new(path.connection.core, options.description, properties) orelse return error.OutOfMemory };
        errdefer pw.pw_stream_destroy(self.stream);
        pw.pw_stream_add_listener(self.stream, &self.listener, callbacks, path);

        var format = pod.Builder.init(c.SPA_TYPE_OBJECT_Format, c.SPA_PARAM_EnumFormat);
        format.id(c.SPA_FORMAT_mediaType, c.SPA_MEDIA_TYPE_audio);
        format.id(c.SPA_FORMAT_mediaSubtype, c.SPA_MEDIA_SUBTYPE_raw);
        format.id(c.SPA_FORMAT_AUDIO_format, c.SPA_AUDIO_FORMAT_F32P);
        format.number(c.SPA_FORMAT_AUDIO_channels, i32, @intCast(options.positions.len));
        format.ids(c.SPA_FORMAT_AUDIO_position, options.positions);
        var params = [_][*c]const c.spa_pod{format.pod()};
        var flags: c.pw_stream_flags = c.PW_STREAM_FLAG_MAP_BUFFERS | c.PW_STREAM_FLAG_RT_PROCESS;
        if (direction == c.SPA_DIRECTION_OUTPUT) flags |= c.PW_STREAM_FLAG_TRIGGER;
        if (pw.pw_stream_connect(self.stream, direction, c.PW_ID_ANY, flags, &params, params.len) < 0) return error.OutOfMemory;
    }

    fn state(self: *End) c.pw_stream_state {
        return pw.pw_stream_get_state(self.stream, null);
    }

    fn dequeue(self: *End) ?*c.pw_buffer {
        return pw.pw_stream_dequeue_buffer(self.stream);
    }

    fn queue(self: *End, buffer: *c.pw_buffer) void {
        _ = pw.pw_stream_queue_buffer(self.stream, buffer);
    }
};
