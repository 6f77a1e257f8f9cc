//! A sink that players are sent to, or a virtual source. It passes its sound on to its monitor ports. A sink with an
//! outlet can also run an output's lanes itself: see output.zig.

const std = @import("std");
const c = @import("pipewire");
const interface = @import("../../engine/interface.zig");
const node_file = @import("node.zig");
const output_file = @import("output.zig");
const pod = @import("pod.zig");
const Connection = @import("connection.zig").Connection;
const Lane = @import("lane.zig").Lane;
const Latency = @import("latency.zig").Latency;
const Node = node_file.Node;
const Outlet = @import("outlet.zig").Outlet;
const Port = @import("port.zig").Port;
const Source = @import("port.zig").Source;

const gpa = std.heap.c_allocator;
/// The most that PipeWire's own nodes take.
const max_volume = 10;

pub const Kind = enum(u32) { sink, sink_with_outlet, source };

pub const Sink = struct {
    node: Node,

    // Shared.
    /// The ports are there.
    configured: std.atomic.Value(bool) = .init(false),
    /// The lane that it may feed and run without a link. `Output.lend` sets it.
    lane: std.atomic.Value(?*Lane) = .init(null),
    channels: usize,
    channel: [interface.max_channels]struct { input: *Port, monitor: *Port, gain: std.atomic.Value(f32) } = undefined,
    outlet: Outlet = .{},

    kind: Kind,
    positions: [interface.max_channels]u32 = undefined,
    volumes: [interface.max_channels]f32 = @splat(1),
    muted: bool = false,
    params: [4]c.spa_param_info = .{
        .{ .id = c.SPA_PARAM_EnumFormat, .flags = c.SPA_PARAM_INFO_READ },
        .{ .id = c.SPA_PARAM_Props, .flags = c.SPA_PARAM_INFO_READWRITE },
        .{ .id = c.SPA_PARAM_Format, .flags = c.SPA_PARAM_INFO_WRITE },
        .{ .id = c.SPA_PARAM_PortConfig, .flags = c.SPA_PARAM_INFO_WRITE },
    },

    /// `properties` is a JSON object, and `positions` has a `spa_audio_channel` for each channel.
    pub fn create(connection: *Connection, properties: [*:0]const u8, positions: []const u32, kind: Kind) error{OutOfMemory}!*Sink {
        const self = try gpa.create(Sink);
        errdefer gpa.destroy(self);
        self.* = .{ .node = .{ .connection = connection, .role = &role, .params = &self.params }, .channels = positions.len, .kind = kind };
        @memcpy(self.positions[0..positions.len], positions);
        for (&self.channel) |*channel| channel.gain = .init(1);
        try self.node.connect(properties);
        return self;
    }

    pub fn destroy(self: *Sink) void {
        if (self.lane.raw) |lane| lane.output.lend(null);
        self.node.deinit();
        gpa.destroy(self);
    }

    /// Tells players how late their sound is heard.
    pub fn report(self: *Sink, latency: Latency) void {
        if (!self.configured.raw) return;
        for (self.channel[0..self.channels]) |channel| self.node.reportLatency(channel.input, latency);
    }

    const role: node_file.Role = .{ .process = process, .param = param, .setParam = setParam };

    fn of(node: *Node) *Sink {
        return @alignCast(@fieldParentPtr("node", node));
    }

    fn param(node: *Node, id: u32) ?pod.Builder {
        const self = of(node);
        const positions = self.positions[0..self.channels];
        if (id == c.SPA_PARAM_EnumFormat) {
            var format: pod.Builder = .audioFormat(id, c.SPA_MEDIA_SUBTYPE_raw);
            format.number(c.SPA_FORMAT_AUDIO_channels, i32, @intCast(positions.len));
            format.array(c.SPA_FORMAT_AUDIO_position, u32, positions);
            return format;
        }
        if (id != c.SPA_PARAM_Props) return null;
        var props: pod.Builder = .init(c.SPA_TYPE_OBJECT_Props, id);
        props.number(c.SPA_PROP_volume, f32, 1);
        props.flag(c.SPA_PROP_mute, self.muted);
        props.array(c.SPA_PROP_channelVolumes, f32, self.volumes[0..self.channels]);
        props.array(c.SPA_PROP_channelMap, u32, positions);
        return props;
    }

    fn setParam(node: *Node, id: u32, value: pod.Object) error{OutOfMemory}!void {
        if (id == c.SPA_PARAM_PortConfig) try of(node).configure();
        if (id == c.SPA_PARAM_Props) of(node).setVolume(value);
    }

    /// WirePlumber 0.4 takes up a node only if ports appear after it has asked for them.
    fn configure(self: *Sink) error{OutOfMemory}!void {
        if (self.configured.raw) return;
        const positions = self.positions[0..self.channels];
        for (positions, self.channel[0..self.channels]) |position, *channel| {
            channel.input = try self.node.addPort(c.SPA_DIRECTION_INPUT, .{ .prefix = if (self.kind == .source) "input_" else "playback_", .position = position });
            channel.monitor = try self.node.addPort(c.SPA_DIRECTION_OUTPUT, .{ .prefix = if (self.kind == .source) "capture_" else "monitor_", .position = position, .monitor = true });
        }
        if (self.kind == .sink_with_outlet) try self.outlet.add(&self.node, positions, true);
        self.configured.store(true, .release);
    }

    fn setVolume(self: *Sink, props: pod.Object) void {
        var room: [c.SPA_AUDIO_MAX_CHANNELS]f32 = undefined;
        const given: []const f32 = props.array(c.SPA_PROP_channelVolumes, f32, &room) orelse &.{};
        self.muted = props.flag(c.SPA_PROP_mute) orelse self.muted;
        for (self.volumes[0..self.channels], self.channel[0..self.channels], 0..) |*volume, *channel, index| {
            if (given.len > 0) volume.* = @min(max_volume, @max(0, given[@min(index, given.len - 1)]));
            channel.gain.store(if (self.muted) 0 else volume.*, .monotonic);
        }
        self.node.paramChanged(c.SPA_PARAM_Props);
    }

    /// Audio thread.
    fn process(node: *Node, clock: *const c.spa_io_clock) void {
        const self = of(node);
        if (!self.configured.load(.acquire)) return;
        const frames = output_file.framesOf(clock);
        var room: [interface.max_channels]Source = undefined;
        const sources = room[0..self.channels];
        for (sources, self.channel[0..self.channels]) |*source, *channel| {
            source.* = .{ .samples = channel.input.take(), .gain = channel.gain.load(.monotonic) };
            if (channel.monitor.give(frames)) |plane| source.copyTo(plane);
        }
        const lane = self.lane.load(.seq_cst) orelse return self.outlet.silence(frames);
        if (!lane.output.run(node, &self.outlet, clock, .{ .lane = lane, .sources = sources })) self.outlet.silence(frames);
    }
};
