//! The PipeWire host's exports, for src/native/pipewire.ts. One thread calls them all, except where noted.
//! Pointers to text and arrays need to live only for the call.

const abi = @import("servers.zig");
const interface = @import("../engine/interface.zig");
const channels = @import("../control/channels.zig");
const output_file = @import("../hosts/pipewire/output.zig");
const sink_file = @import("../hosts/pipewire/sink.zig");
const Connection = @import("../hosts/pipewire/connection.zig").Connection;
const Lane = @import("../hosts/pipewire/lane.zig").Lane;
const Link = @import("../hosts/pipewire/link.zig").Link;
const NodeStatus = @import("../hosts/pipewire/node.zig").Status;
const Output = output_file.Output;
const Processor = @import("../control/processor.zig").Processor;
const Sink = sink_file.Sink;
const Stream = @import("../control/stream.zig").Stream;

/// `event_fd` is signalled when there are events, or a node or link of ours has changed. It must outlive the connection.
export fn vfx_pipewire_connect(event_fd: i32, connection: **Connection) abi.Result {
    return abi.deliver(Connection.create(event_fd), connection);
}

export fn vfx_pipewire_disconnect(connection: *Connection) void {
    connection.destroy();
}

export fn vfx_pipewire_events(connection: *Connection, buffer: [*]u8, capacity: u32) u32 {
    return @intCast(connection.events.take(buffer[0..capacity]));
}

export fn vfx_pipewire_sync(connection: *Connection) i32 {
    connection.lock();
    defer connection.unlock();
    return connection.sync();
}

export fn vfx_pipewire_set_metadata(
    connection: *Connection,
    id: u32,
    subject: u32,
    key: ?[*:0]const u8,
    value_type: ?[*:0]const u8,
    value: ?[*:0]const u8,
) void {
    connection.lock();
    defer connection.unlock();
    connection.registry.setMetadata(id, subject, key, value_type, value);
}

export fn vfx_pipewire_reread_metadata(connection: *Connection, id: u32) void {
    connection.lock();
    defer connection.unlock();
    connection.registry.rereadMetadata(id);
}

export fn vfx_pipewire_remove(connection: *Connection, id: u32) void {
    connection.lock();
    defer connection.unlock();
    connection.registry.remove(id);
}

export fn vfx_pipewire_link(connection: *Connection, output_port: u32, input_port: u32, passive: bool, link: **Link) abi.Result {
    connection.lock();
    defer connection.unlock();
    return abi.deliver(Link.create(connection, output_port, input_port, passive), link);
}

export fn vfx_pipewire_link_state(link: *Link) Link.State {
    link.connection.lock();
    defer link.connection.unlock();
    return link.state;
}

export fn vfx_pipewire_unlink(link: *Link) void {
    const connection = link.connection;
    connection.lock();
    defer connection.unlock();
    link.destroy();
}

/// `properties` is a JSON object, and `positions` has a `spa_audio_channel` for each channel.
export fn vfx_pipewire_sink_open(connection: *Connection, properties: [*:0]const u8, positions: [*]const u32, count: u32, kind: sink_file.Kind, sink: **Sink) abi.Result {
    if (count > interface.max_channels) return .unsupported_format;
    connection.lock();
    defer connection.unlock();
    return abi.deliver(Sink.create(connection, properties, positions[0..count], kind), sink);
}

export fn vfx_pipewire_sink_close(sink: *Sink) void {
    const connection = sink.node.connection;
    connection.lock();
    defer connection.unlock();
    sink.destroy();
}

export fn vfx_pipewire_sink_status(sink: *Sink, status: *NodeStatus) void {
    sink.node.connection.lock();
    defer sink.node.connection.unlock();
    status.* = sink.node.status;
}

export fn vfx_pipewire_sink_report_latency(sink: *Sink, lane: *Lane) void {
    sink.node.connection.lock();
    defer sink.node.connection.unlock();
    sink.report(lane.latency());
}

/// As for a sink, but there may be no channels.
export fn vfx_pipewire_output_open(connection: *Connection, properties: [*:0]const u8, positions: ?[*]const u32, count: u32, output: **Output) abi.Result {
    if (count > interface.max_channels) return .unsupported_format;
    connection.lock();
    defer connection.unlock();
    return abi.deliver(Output.create(connection, properties, if (count == 0) &.{} else positions.?[0..count]), output);
}

/// Its lanes go with it.
export fn vfx_pipewire_output_close(output: *Output) void {
    const connection = output.node.connection;
    connection.lock();
    defer connection.unlock();
    output.destroy();
}

export fn vfx_pipewire_output_status(output: *Output, status: *output_file.Status) void {
    output.node.connection.lock();
    defer output.node.connection.unlock();
    status.* = output.status();
}

export fn vfx_pipewire_output_force_rate(output: *Output, rate: u32) void {
    output.node.connection.lock();
    defer output.node.connection.unlock();
    output.forceRate(rate);
}

/// Lends a lane to a sink with an outlet, or without the two ends the loan. `wanted` is to run the output from now on.
export fn vfx_pipewire_output_lend(output: *Output, sink: ?*Sink, lane: ?*Lane, wanted: output_file.Runner) void {
    output.node.connection.lock();
    defer output.node.connection.unlock();
    output.lend(if (sink) |borrower| .{ .sink = borrower, .lane = lane.? } else null);
    output.wanted.store(wanted, .monotonic);
}

/// `positions` are the output's, or more of them for a lane whose streams fold.
export fn vfx_pipewire_lane_add(output: *Output, positions: [*]const u32, count: u32, lane: **Lane) abi.Result {
    if (count > interface.max_channels or count < output.outlet.channels) return .unsupported_format;
    output.node.connection.lock();
    defer output.node.connection.unlock();
    return abi.deliver(output.addLane(positions[0..count]), lane);
}

/// The lane takes the stream over.
export fn vfx_pipewire_lane_set(lane: *Lane, stream: ?*Stream) void {
    lane.set(stream);
}

export fn vfx_pipewire_lane_sounding(lane: *Lane) bool {
    return lane.sounding();
}

/// Any thread but an audio thread may call this, which can take long. `device` is for an application's chain.
export fn vfx_pipewire_stream_open(processor: *Processor, device: ?*Processor, rate: u32, positions: [*]const channels.Position, count: u32, folds: bool, stream: **Stream) abi.Result {
    if (count > interface.max_channels) return .unsupported_format;
    var room: [interface.max_channels]interface.Group = undefined;
    return abi.deliver(processor.open(.{ .rate = rate, .groups = channels.groups(positions[0..count], &room), .folds = folds, .device = device }), stream);
}

/// For a stream that no lane took.
export fn vfx_pipewire_stream_close(stream: *Stream) void {
    stream.processor.close(stream);
}
