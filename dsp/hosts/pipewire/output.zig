//! What is in front of one device. It runs every lane and sums them, in the graph's own cycle and format, so it adds no
//! delay and converts nothing. The session manager does not know its node, and mixers have no stream of ours to mute.
//!
//! Waking for a node costs more than most effects. So a sink that is alone before the device can be lent its lane, and
//! then runs the output itself, into ports of its own. The output's node is then linked to nothing, and rests.

const std = @import("std");
const c = @import("pipewire");
const interface = @import("../../engine/interface.zig");
const mixer = @import("../mixer.zig");
const node_file = @import("node.zig");
const Connection = @import("connection.zig").Connection;
const Lane = @import("lane.zig").Lane;
const Latency = @import("latency.zig").Latency;
const Node = node_file.Node;
const Outlet = @import("outlet.zig").Outlet;
const Sink = @import("sink.zig").Sink;
const Source = @import("port.zig").Source;

const gpa = std.heap.c_allocator;

/// Four times PipeWire's usual limit on a cycle's length. Pages that are never reached cost nothing.
pub const max_frames = 32768;

pub fn framesOf(clock: *const c.spa_io_clock) u32 {
    return @intCast(@min(clock.duration, max_frames));
}

pub const Runner = enum(u32) { node, sink };

pub const Status = extern struct {
    node: node_file.Status,
    /// The graph's, or 0 before the first cycle.
    rate: u32,
    dropouts: u32,
    /// The one that ran the last cycle.
    runner: Runner,
    /// The server is running that one.
    running: u32,
};

pub const Loan = struct { sink: *Sink, lane: *Lane };

pub const Output = struct {
    node: Node,
    outlet: Outlet = .{},
    lane_count: u32 = 0,
    borrower: ?*Sink = null,
    forced_rate: u32 = 0,

    // Shared.
    first_lane: std.atomic.Value(?*Lane) = .init(null),
    /// Odd while an audio thread is at work. The two runners may have different ones.
    cycle: std.atomic.Value(u32) = .init(0),
    /// The runner changes in the first cycle that the wanted one has, so no block is left out or run twice.
    wanted: std.atomic.Value(Runner) = .init(.node),
    runner: std.atomic.Value(Runner) = .init(.node),
    rate: std.atomic.Value(u32) = .init(0),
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
        self.* = .{ .node = .{ .connection = connection, .role = &.{ .process = process } }, .spare = spare };
        try self.node.connect(properties);
        errdefer self.node.deinit();
        try self.outlet.add(&self.node, positions, false);
        return self;
    }

    pub fn destroy(self: *Output) void {
        self.lend(null);
        self.node.deinit();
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
        const wide = try std.heap.page_allocator.alloc([max_frames]f32, positions.len - self.outlet.channels);
        errdefer std.heap.page_allocator.free(wide);
        lane.* = .{ .output = self, .channels = positions.len, .wide = wide, .next = self.first_lane };
        var room: [16]u8 = undefined;
        const prefix = std.fmt.bufPrint(&room, "lane{d}_", .{self.lane_count}) catch unreachable;
        try self.node.addPorts(c.SPA_DIRECTION_INPUT, .{ .prefix = prefix }, positions, &lane.ports);
        self.lane_count += 1;
        self.first_lane.store(lane, .release);
        return lane;
    }

    /// Ends any other loan of this output or to that sink. The sink's outlet and the lane must have the output's channels.
    pub fn lend(self: *Output, loan: ?Loan) void {
        if (loan) |new| if (new.sink.lane.raw) |lane| if (lane == new.lane) return else lane.output.lend(null);
        if (self.borrower) |sink| {
            self.wanted.store(.node, .monotonic);
            sink.lane.store(null, .seq_cst);
            sink.node.awaitCycle();
            if (self.forced_rate != 0) force(&sink.node, 0);
        }
        self.borrower = null;
        const new = loan orelse return;
        self.borrower = new.sink;
        new.sink.lane.store(new.lane, .seq_cst);
        if (self.forced_rate != 0) force(&new.sink.node, self.forced_rate);
    }

    /// Makes the graph run at `rate`, or with 0 leaves it free.
    pub fn forceRate(self: *Output, rate: u32) void {
        self.forced_rate = rate;
        force(&self.node, rate);
        if (self.borrower) |sink| force(&sink.node, rate);
    }

    fn force(node: *Node, rate: u32) void {
        var digits: [12]u8 = undefined;
        node.setProperty("node.force-rate", std.fmt.bufPrintZ(&digits, "{d}", .{rate}) catch unreachable);
    }

    pub fn status(self: *Output) Status {
        const runner = self.runner.load(.monotonic);
        const running = if (runner == .node) self.node.running else if (self.borrower) |sink| sink.node.running else false;
        return .{
            .node = self.node.status,
            .rate = self.rate.load(.monotonic),
            .dropouts = self.dropouts.load(.monotonic),
            .runner = runner,
            .running = @intFromBool(running),
        };
    }

    pub fn deviceLatency(self: *Output) Latency {
        const sink = if (self.wanted.raw == .sink) self.borrower else null;
        return (if (sink) |runner| &runner.outlet else &self.outlet).ports()[0].latency;
    }

    /// Returns when no audio thread can still be using what was replaced before the call.
    pub fn awaitCycle(self: *Output) void {
        node_file.awaitEven(&self.cycle);
    }

    // Audio thread

    fn process(node: *Node, clock: *const c.spa_io_clock) void {
        const self: *Output = @alignCast(@fieldParentPtr("node", node));
        if (self.run(node, &self.outlet, clock, null)) return;
        self.outlet.silence(framesOf(clock));
        var next = self.first_lane.load(.acquire);
        while (next) |lane| : (next = lane.next.load(.monotonic)) {
            for (lane.ports[0..lane.channels]) |port| _ = port.take();
        }
    }

    /// One cycle, from `node` into its `outlet`. A sink brings the sound for its lane. False if it is the other's turn.
    pub fn run(self: *Output, node: *Node, outlet: *const Outlet, clock: *const c.spa_io_clock, brought: ?struct { lane: *Lane, sources: []const Source }) bool {
        if (self.cycle.fetchOr(1, .seq_cst) % 2 == 1) return false;
        defer _ = self.cycle.fetchAdd(1, .release);
        if (!self.takeTurn(if (brought == null) .node else .sink, clock)) return false;
        self.follow(node, clock);
        const frames = framesOf(clock);
        const channels = outlet.channels;
        var planes: [2][interface.max_channels][*]f32 = undefined;
        for (outlet.ports(), 0..) |port, channel| {
            planes[0][channel] = if (port.give(frames)) |linked| linked.ptr else &self.spare[channels + channel];
            planes[1][channel] = &self.spare[channel];
        }
        const sum: mixer.Block = .{ .channels = planes[0][0..channels], .frames = frames };
        const aside: mixer.Block = .{ .channels = planes[1][0..channels], .frames = frames };
        var next = self.first_lane.load(.acquire);
        while (next) |lane| : (next = lane.next.load(.monotonic)) {
            var room: [interface.max_channels]Source = undefined;
            const own = room[0..lane.channels];
            const sources = if (brought != null and brought.?.lane == lane) brought.?.sources else own: {
                for (own, lane.ports[0..own.len]) |*source, port| source.* = .{ .samples = if (brought == null) port.take() else &.{} };
                break :own own;
            };
            const block = if (self.mixer.sounding == 0) sum else aside;
            if (lane.process(sources, block.channels, frames, clock.rate.denom)) self.mixer.add(sum, block);
        }
        self.mixer.finish(sum, clock.rate.denom);
        return true;
    }

    fn takeTurn(self: *Output, runner: Runner, clock: *const c.spa_io_clock) bool {
        if (self.runner.load(.monotonic) == runner) return true;
        if (self.wanted.load(.monotonic) != runner) return false;
        self.runner.store(runner, .monotonic);
        self.node.notify();
        const done_by_other = clock.id == self.expected.driver and clock.position + clock.duration == self.expected.position;
        return !done_by_other;
    }

    /// The rate may change between any two cycles. A cycle that we missed shows as a jump of the clock.
    fn follow(self: *Output, node: *Node, clock: *const c.spa_io_clock) void {
        const same_rate = self.rate.swap(clock.rate.denom, .monotonic) == clock.rate.denom;
        if (!same_rate) node.notify();
        const continuous = !node.paused.swap(false, .monotonic) and same_rate and clock.id == self.expected.driver;
        if (continuous and clock.position > self.expected.position) _ = self.dropouts.fetchAdd(1, .monotonic);
        self.expected = .{ .driver = clock.id, .position = clock.position + clock.duration };
    }
};
