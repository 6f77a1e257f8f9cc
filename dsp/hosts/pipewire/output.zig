//! The node in front of one device. It runs every lane and sums them, in the graph's own cycle and format, so it adds
//! no delay and converts nothing. The session manager does not know it, and mixers have no stream of ours to mute.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const events = @import("../events.zig");
const interface = @import("../../engine/interface.zig");
const mixer = @import("../mixer.zig");
const Connection = @import("connection.zig").Connection;
const Lane = @import("lane.zig").Lane;
const Latency = @import("latency.zig").Latency;
const Position = @import("../../control/channels.zig").Position;

const gpa = std.heap.c_allocator;
const pw = &library.pw;

/// Four times PipeWire's usual limit on a cycle's length. Pages that are never reached cost nothing.
pub const max_frames = 32768;
const dsp_format = "32 bit float mono audio";

pub const Status = extern struct {
    node: library.NodeStatus,
    /// The graph's, or 0 before the first cycle.
    rate: u32,
    dropouts: u32,
    running: u32,
};

pub const Output = struct {
    connection: *Connection,
    filter: *c.pw_filter,
    listener: c.spa_hook = .{},
    channels: usize,
    ports: [interface.max_channels]*anyopaque = undefined,
    lane_count: u32 = 0,
    device_latency: Latency = .{},

    // Shared.
    first_lane: std.atomic.Value(?*Lane) = .init(null),
    /// Odd while the audio thread is at work.
    cycle: std.atomic.Value(u32) = .init(0),
    rate: std.atomic.Value(u32) = .init(0),
    /// The graph has paused since the last cycle, so a jump of its clock is no dropout.
    paused: std.atomic.Value(bool) = .init(true),
    dropouts: std.atomic.Value(u32) = .init(0),

    // Audio side.
    /// A plane for each channel of a lane, then one for each channel of the sum that is not linked.
    spare: [][max_frames]f32,
    mixer: mixer.Mixer = .{},
    expected: struct { driver: u32 = 0, position: u64 = 0 } = .{},

    /// `properties` is a JSON object, and `positions` has a `spa_audio_channel` for each channel.
    pub fn create(connection: *Connection, properties: [*:0]const u8, positions: []const u32) error{OutOfMemory}!*Output {
        const self = try gpa.create(Output);
        errdefer gpa.destroy(self);
        const spare = try std.heap.page_allocator.alloc([max_frames]f32, 2 * positions.len);
        errdefer std.heap.page_allocator.free(spare);
        const filter = pw.pw_filter_new(connection.node_core, "viperfxd", pw.pw_properties_new_string(properties));
        self.* = .{ .connection = connection, .filter = filter orelse return error.OutOfMemory, .channels = positions.len, .spare = spare };
        errdefer pw.pw_filter_destroy(self.filter);
        pw.pw_filter_add_listener(self.filter, &self.listener, &callbacks, self);
        try self.addPorts(c.SPA_DIRECTION_OUTPUT, "output", positions, &self.ports);
        if (positions.len > 0) {
            // It never carries a sample. Its link is not passive, and so keeps the graph running while no player does.
            const hold = library.properties(&.{ .{ "format.dsp", dsp_format }, .{ "port.name", "hold" }, .{ "port.passive", "false" } });
            _ = pw.pw_filter_add_port(self.filter, c.SPA_DIRECTION_OUTPUT, 0, 1, hold, null, 0) orelse return error.OutOfMemory;
        }
        const flags = c.PW_FILTER_FLAG_RT_PROCESS | c.PW_FILTER_FLAG_CUSTOM_LATENCY;
        if (pw.pw_filter_connect(self.filter, flags, null, 0) < 0) return error.OutOfMemory;
        return self;
    }

    pub fn destroy(self: *Output) void {
        pw.pw_filter_destroy(self.filter);
        while (self.first_lane.raw) |lane| {
            self.first_lane.raw = lane.next.raw;
            lane.set(null);
            std.heap.page_allocator.free(lane.wide);
            gpa.destroy(lane);
        }
        std.heap.page_allocator.free(self.spare);
        gpa.destroy(self);
    }

    /// The ports of the first lane are named `lane0_FL` and so on.
    pub fn addLane(self: *Output, positions: []const u32) error{OutOfMemory}!*Lane {
        const lane = try gpa.create(Lane);
        errdefer gpa.destroy(lane);
        const wide = try std.heap.page_allocator.alloc([max_frames]f32, positions.len - self.channels);
        errdefer std.heap.page_allocator.free(wide);
        lane.* = .{ .output = self, .wide = wide, .next = self.first_lane };
        var prefix: [16]u8 = undefined;
        try self.addPorts(c.SPA_DIRECTION_INPUT, std.fmt.bufPrint(&prefix, "lane{d}", .{self.lane_count}) catch unreachable, positions, &lane.ports);
        self.lane_count += 1;
        self.first_lane.store(lane, .release);
        return lane;
    }

    fn addPorts(self: *Output, direction: c.spa_direction, prefix: []const u8, positions: []const u32, ports: *[interface.max_channels]*anyopaque) error{OutOfMemory}!void {
        for (positions, ports[0..positions.len]) |position, *port| {
            var text: [48]u8 = undefined;
            const name = if (std.enums.tagName(Position, @enumFromInt(position))) |channel|
                std.fmt.bufPrintZ(&text, "{s}_{s}", .{ prefix, channel }) catch unreachable
            else
                std.fmt.bufPrintZ(&text, "{s}_AUX{d}", .{ prefix, position -% @intFromEnum(Position.AUX0) }) catch unreachable;
            const properties = library.properties(&.{
                .{ "format.dsp", dsp_format },
                .{ "port.name", name },
                .{ "audio.channel", name[prefix.len + 1 ..] },
            });
            port.* = pw.pw_filter_add_port(self.filter, direction, c.PW_FILTER_PORT_FLAG_MAP_BUFFERS, 1, properties, null, 0) orelse return error.OutOfMemory;
        }
    }

    /// `properties` is a JSON object.
    pub fn update(self: *Output, properties: [*:0]const u8) void {
        const parsed: *c.pw_properties = pw.pw_properties_new_string(properties) orelse return;
        defer pw.pw_properties_free(parsed);
        _ = pw.pw_filter_update_properties(self.filter, null, &parsed.dict);
    }

    pub fn status(self: *Output) Status {
        const state = pw.pw_filter_get_state(self.filter, null);
        return .{
            .node = .{ .id = pw.pw_filter_get_node_id(self.filter), .broken = @intFromBool(state <= c.PW_FILTER_STATE_UNCONNECTED) },
            .rate = self.rate.load(.monotonic),
            .dropouts = self.dropouts.load(.monotonic),
            .running = @intFromBool(state == c.PW_FILTER_STATE_STREAMING),
        };
    }

    /// Returns when the audio thread can no longer be using what was replaced before the call.
    pub fn awaitCycle(self: *Output) void {
        const cycle = self.cycle.load(.seq_cst);
        while (cycle % 2 == 1 and self.cycle.load(.acquire) == cycle) _ = std.c.nanosleep(&.{ .sec = 0, .nsec = 50_000 }, null);
    }

    /// Any thread.
    pub fn notify(self: *Output) void {
        events.signal(self.connection.events.fd);
    }

    const callbacks: c.pw_filter_events = .{ .version = 0, .state_changed = onState, .param_changed = onParam, .process = onProcess };

    fn of(data: ?*anyopaque) *Output {
        return @ptrCast(@alignCast(data));
    }

    fn onState(data: ?*anyopaque, _: c.pw_filter_state, state: c.pw_filter_state, _: [*c]const u8) callconv(.c) void {
        if (state != c.PW_FILTER_STATE_STREAMING) of(data).paused.store(true, .monotonic);
        of(data).notify();
    }

    fn onParam(data: ?*anyopaque, port: ?*anyopaque, id: u32, param: ?*const c.spa_pod) callconv(.c) void {
        const self = of(data);
        if (id != c.SPA_PARAM_Latency or self.channels == 0 or port != self.ports[0]) return;
        self.device_latency = Latency.parse(param orelse return) orelse return;
        self.notify();
    }

    // Audio thread

    fn onProcess(data: ?*anyopaque, position: ?*c.spa_io_position) callconv(.c) void {
        const self = of(data);
        const clock = &(position orelse return).clock;
        _ = self.cycle.fetchAdd(1, .seq_cst);
        defer _ = self.cycle.fetchAdd(1, .release);
        self.follow(clock);
        const frames: u32 = @intCast(@min(clock.duration, max_frames));
        var planes: [2][interface.max_channels][*]f32 = undefined;
        for (self.ports[0..self.channels], 0..) |port, channel| {
            const linked: ?[*]f32 = @ptrCast(@alignCast(pw.pw_filter_get_dsp_buffer(port, frames)));
            planes[0][channel] = linked orelse &self.spare[self.channels + channel];
            planes[1][channel] = &self.spare[channel];
        }
        const sum: mixer.Block = .{ .channels = planes[0][0..self.channels], .frames = frames };
        const aside: mixer.Block = .{ .channels = planes[1][0..self.channels], .frames = frames };
        var next = self.first_lane.load(.acquire);
        while (next) |lane| : (next = lane.next.load(.monotonic)) {
            const block = if (self.mixer.sounding == 0) sum else aside;
            if (lane.process(block.channels, frames, clock.rate.denom)) self.mixer.add(sum, block);
        }
        self.mixer.finish(sum, clock.rate.denom);
    }

    /// The rate may change between any two cycles. A cycle that we missed shows as a jump of the clock.
    fn follow(self: *Output, clock: *const c.spa_io_clock) void {
        const same_rate = self.rate.swap(clock.rate.denom, .monotonic) == clock.rate.denom;
        if (!same_rate) self.notify();
        const continuous = !self.paused.swap(false, .monotonic) and same_rate and clock.id == self.expected.driver;
        if (continuous and clock.position > self.expected.position) _ = self.dropouts.fetchAdd(1, .monotonic);
        self.expected = .{ .driver = clock.id, .position = clock.position + clock.duration };
    }
};
