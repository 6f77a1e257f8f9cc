//! A node that only passes its sound on to its monitor ports: a sink that players are sent to, or a virtual source.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const events = @import("../events.zig");
const pod = @import("pod.zig");
const Connection = @import("connection.zig").Connection;
const Latency = @import("latency.zig").Latency;

const gpa = std.heap.c_allocator;
const pw = &library.pw;

pub const Sink = struct {
    connection: *Connection,
    stream: *c.pw_stream,
    listener: c.spa_hook = .{},
    reported_latency: ?Latency = null,

    /// `properties` is a JSON object, and `positions` has a `spa_audio_channel` for each channel.
    pub fn create(connection: *Connection, properties: [*:0]const u8, positions: []const u32) error{OutOfMemory}!*Sink {
        const self = try gpa.create(Sink);
        errdefer gpa.destroy(self);
        const stream = pw.pw_stream_new(connection.node_core, "viperfxd", pw.pw_properties_new_string(properties));
        self.* = .{ .connection = connection, .stream = stream orelse return error.OutOfMemory };
        errdefer pw.pw_stream_destroy(self.stream);
        pw.pw_stream_add_listener(self.stream, &self.listener, &callbacks, self);

        var format = pod.Builder.init(c.SPA_TYPE_OBJECT_Format, c.SPA_PARAM_EnumFormat);
        format.id(c.SPA_FORMAT_mediaType, c.SPA_MEDIA_TYPE_audio);
        format.id(c.SPA_FORMAT_mediaSubtype, c.SPA_MEDIA_SUBTYPE_raw);
        format.id(c.SPA_FORMAT_AUDIO_format, c.SPA_AUDIO_FORMAT_F32P);
        format.number(c.SPA_FORMAT_AUDIO_channels, i32, @intCast(positions.len));
        format.ids(c.SPA_FORMAT_AUDIO_position, positions);
        var params = [_][*c]const c.spa_pod{format.pod()};
        const flags = c.PW_STREAM_FLAG_RT_PROCESS;
        if (pw.pw_stream_connect(self.stream, c.SPA_DIRECTION_INPUT, c.PW_ID_ANY, flags, &params, params.len) < 0) return error.OutOfMemory;
        return self;
    }

    pub fn destroy(self: *Sink) void {
        pw.pw_stream_destroy(self.stream);
        gpa.destroy(self);
    }

    pub fn node(self: *Sink) library.NodeStatus {
        const broken = pw.pw_stream_get_state(self.stream, null) <= c.PW_STREAM_STATE_UNCONNECTED;
        return .{ .id = pw.pw_stream_get_node_id(self.stream), .broken = @intFromBool(broken) };
    }

    /// Tells players how late their sound is heard.
    pub fn report(self: *Sink, latency: Latency) void {
        if (std.meta.eql(self.reported_latency, latency)) return;
        self.reported_latency = latency;
        const param = latency.build();
        var params = [_][*c]const c.spa_pod{param.pod()};
        _ = pw.pw_stream_update_params(self.stream, &params, params.len);
    }

    const callbacks: c.pw_stream_events = .{ .version = 0, .state_changed = onState, .process = onProcess };

    fn onState(data: ?*anyopaque, _: c.pw_stream_state, _: c.pw_stream_state, _: [*c]const u8) callconv(.c) void {
        const self: *Sink = @ptrCast(@alignCast(data));
        events.signal(self.connection.events.fd);
    }

    /// Audio thread. Without its buffers back, the stream would stop, and its monitor with it.
    fn onProcess(data: ?*anyopaque) callconv(.c) void {
        const self: *Sink = @ptrCast(@alignCast(data));
        while (@as(?*c.pw_buffer, pw.pw_stream_dequeue_buffer(self.stream))) |buffer| _ = pw.pw_stream_queue_buffer(self.stream, buffer);
    }
};
