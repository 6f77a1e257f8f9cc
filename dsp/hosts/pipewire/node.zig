//! One of our nodes in PipeWire's graph: a stream of planar floats at the graph's rate, which the session manager
//! gives ports but does not link. Its buffers are safe to use only in its own `process` callback.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const pod = @import("pod.zig");

const pw = &library.pw;

pub const Node = struct {
    stream: *c.pw_stream,
    listener: c.spa_hook = .{},

    pub const Options = struct {
        name: [*:0]const u8,
        description: [*:0]const u8,
        direction: c.spa_direction,
        /// A `spa_audio_channel` for each channel.
        positions: []const u32,
        flags: c.pw_stream_flags = 0,
        properties: []const library.Property,
        callbacks: *const c.pw_stream_events,
        data: *anyopaque,
    };

    /// Callbacks may run before this returns.
    pub fn init(self: *Node, core: *c.pw_core, options: Options) error{OutOfMemory}!void {
        const properties = library.properties(&.{
            .{ "node.name", options.name },
            .{ "node.description", options.description },
            .{ "node.virtual", "true" },
            .{ "node.want-driver", "true" },
            // Blocks then come at the graph's rate, whatever the negotiated format says.
            .{ "resample.disable", "true" },
            .{ "state.restore-props", "false" },
            .{ "state.restore-target", "false" },
        }) orelse return error.OutOfMemory;
        for (options.properties) |property| _ = pw.pw_properties_set(properties, property[0], property[1]);
        self.* = .{ .stream = pw.pw_stream_new(core, options.description, properties) orelse return error.OutOfMemory };
        errdefer self.deinit();
        pw.pw_stream_add_listener(self.stream, &self.listener, options.callbacks, options.data);

        var format = pod.Builder.init(c.SPA_TYPE_OBJECT_Format, c.SPA_PARAM_EnumFormat);
        format.id(c.SPA_FORMAT_mediaType, c.SPA_MEDIA_TYPE_audio);
        format.id(c.SPA_FORMAT_mediaSubtype, c.SPA_MEDIA_SUBTYPE_raw);
        format.id(c.SPA_FORMAT_AUDIO_format, c.SPA_AUDIO_FORMAT_F32P);
        format.number(c.SPA_FORMAT_AUDIO_channels, i32, @intCast(options.positions.len));
        format.ids(c.SPA_FORMAT_AUDIO_position, options.positions);
        var params = [_][*c]const c.spa_pod{format.pod()};
        const flags = options.flags | c.PW_STREAM_FLAG_MAP_BUFFERS | c.PW_STREAM_FLAG_RT_PROCESS;
        if (pw.pw_stream_connect(self.stream, options.direction, c.PW_ID_ANY, flags, &params, params.len) < 0) return error.OutOfMemory;
    }

    pub fn deinit(self: *Node) void {
        pw.pw_stream_destroy(self.stream);
    }

    /// All ones until the server has made the node.
    pub fn id(self: *Node) u32 {
        return pw.pw_stream_get_node_id(self.stream);
    }

    /// Someone has removed the node.
    pub fn broken(self: *Node) bool {
        return pw.pw_stream_get_state(self.stream, null) <= c.PW_STREAM_STATE_UNCONNECTED;
    }

    pub fn announce(self: *Node, param: *const c.spa_pod) void {
        var params = [_][*c]const c.spa_pod{param};
        _ = pw.pw_stream_update_params(self.stream, &params, params.len);
    }

    // Audio thread

    /// Fills `planes` with this cycle's input, and with silence where there is none.
    pub fn read(self: *Node, planes: []const [*]f32, frames: usize) void {
        const buffer = self.newestBuffer();
        defer if (buffer) |taken| self.queue(taken);
        const sources = if (buffer) |taken| planesOf(taken) else &.{};
        for (planes, 0..) |plane, channel| {
            const bytes = std.mem.sliceAsBytes(plane[0..frames]);
            const filled = if (channel < sources.len) contentOf(sources[channel]) else &.{};
            const length = @min(bytes.len, filled.len);
            @memcpy(bytes[0..length], filled[0..length]);
            @memset(bytes[length..], 0);
        }
    }

    /// Channels beyond `planes` get silence.
    pub fn write(self: *Node, planes: []const [*]f32, frames: usize) void {
        const buffer = self.dequeue() orelse return;
        defer self.queue(buffer);
        for (planesOf(buffer), 0..) |target, channel| {
            const room: [*]f32 = @ptrCast(@alignCast(target.data orelse continue));
            const length = @min(frames, target.maxsize / @sizeOf(f32));
            if (channel < planes.len) @memcpy(room[0..length], planes[channel]) else @memset(room[0..length], 0);
            target.chunk.* = .{ .size = @as(u32, length) * @sizeOf(f32), .stride = @sizeOf(f32) };
        }
    }

    /// Older buffers are left from missed cycles. Playing them would add their length to the latency for good.
    fn newestBuffer(self: *Node) ?*c.pw_buffer {
        var newest = self.dequeue() orelse return null;
        while (self.dequeue()) |newer| {
            self.queue(newest);
            newest = newer;
        }
        return newest;
    }

    fn dequeue(self: *Node) ?*c.pw_buffer {
        return pw.pw_stream_dequeue_buffer(self.stream);
    }

    fn queue(self: *Node, buffer: *c.pw_buffer) void {
        _ = pw.pw_stream_queue_buffer(self.stream, buffer);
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
