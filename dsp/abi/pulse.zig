//! The PulseAudio host's exports, for src/native/pulse.ts and pulse_path.ts. One thread calls them all, unless one says
//! otherwise. Pointers to text and arrays need to live only for the call. A request returns whether it was sent, and
//! is then answered by an event.

const std = @import("std");
const c = @import("pulse");
const abi = @import("servers.zig");
const channels = @import("../control/channels.zig");
const interface = @import("../engine/interface.zig");
const lane_file = @import("../hosts/pulse/lane.zig");
const path_file = @import("../hosts/pulse/path.zig");
const Capture = @import("../hosts/pulse/capture.zig").Capture;
const Connection = @import("../hosts/pulse/connection.zig").Connection;
const Lane = lane_file.Lane;
const Path = path_file.Path;
const Processor = @import("../control/processor.zig").Processor;
const Stream = @import("../control/stream.zig").Stream;

/// `event_fd` is signalled when there are events. It must outlive the connection.
export fn vfx_pulse_connect(event_fd: i32, connection: **Connection) abi.Result {
    return abi.deliver(Connection.create(event_fd), connection);
}

export fn vfx_pulse_disconnect(connection: *Connection) void {
    connection.destroy();
}

export fn vfx_pulse_events(connection: *Connection, buffer: [*]u8, capacity: u32) u32 {
    return @intCast(connection.events.take(buffer[0..capacity]));
}

export fn vfx_pulse_load_module(connection: *Connection, name: [*:0]const u8, arguments: [*:0]const u8) bool {
    return connection.request("pa_context_load_module", .{ name, arguments });
}

export fn vfx_pulse_unload_module(connection: *Connection, module: u32) bool {
    return connection.request("pa_context_unload_module", .{module});
}

/// With `recording`, this and the three after `vfx_pulse_suspend` are about sources and recorders.
export fn vfx_pulse_move(connection: *Connection, recording: bool, player: u32, sink: [*:0]const u8) bool {
    if (recording) return connection.request("pa_context_move_source_output_by_name", .{ player, sink });
    return connection.request("pa_context_move_sink_input_by_name", .{ player, sink });
}

export fn vfx_pulse_suspend(connection: *Connection, sink: u32, suspended: bool) bool {
    return connection.request("pa_context_suspend_sink_by_index", .{ sink, @intFromBool(suspended) });
}

export fn vfx_pulse_set_default(connection: *Connection, recording: bool, sink: [*:0]const u8) bool {
    if (recording) return connection.request("pa_context_set_default_source", .{sink});
    return connection.request("pa_context_set_default_sink", .{sink});
}

export fn vfx_pulse_set_full_volume(connection: *Connection, recording: bool, sink: u32) bool {
    const all_channels: c.pa_cvolume = .{ .channels = 1, .values = @splat(c.PA_VOLUME_NORM) };
    if (recording) return connection.request("pa_context_set_source_volume_by_index", .{ sink, &all_channels });
    return connection.request("pa_context_set_sink_volume_by_index", .{ sink, &all_channels });
}

export fn vfx_pulse_unmute(connection: *Connection, recording: bool, sink: u32) bool {
    if (recording) return connection.request("pa_context_set_source_mute_by_index", .{ sink, 0 });
    return connection.request("pa_context_set_sink_mute_by_index", .{ sink, 0 });
}

/// Replaces an entry of module-stream-restore. With `apply`, the streams that it stands for follow it at once.
export fn vfx_pulse_remember(
    connection: *Connection,
    name: [*:0]const u8,
    device: ?[*:0]const u8,
    muted: bool,
    volumes: ?[*]const u32,
    positions: ?[*]const i32,
    count: u32,
    apply: bool,
) bool {
    if (count > c.PA_CHANNELS_MAX) return false;
    var entry = std.mem.zeroInit(c.pa_ext_stream_restore_info, .{ .name = name, .device = device, .mute = @intFromBool(muted) });
    entry.volume.channels = @intCast(count);
    entry.channel_map.channels = @intCast(count);
    for (0..count) |index| {
        entry.volume.values[index] = volumes.?[index];
        entry.channel_map.map[index] = positions.?[index];
    }
    return connection.request("pa_ext_stream_restore_write", .{ c.PA_UPDATE_REPLACE, &entry, 1, @intFromBool(apply) });
}

export fn vfx_pulse_forget(connection: *Connection, name: [*:0]const u8) bool {
    const names = [_][*c]const u8{ name, null };
    return connection.request("pa_ext_stream_restore_delete", .{&names});
}

/// Changes nothing, but is followed by a `settled` event.
export fn vfx_pulse_ping(connection: *Connection) bool {
    return connection.request("pa_context_subscribe", .{Connection.subjects});
}

/// Any thread. `device` gives an application's chain its device effects.
export fn vfx_pulse_stream_open(
    processor: *Processor,
    device: ?*Processor,
    rate: u32,
    positions: [*]const channels.Position,
    count: u32,
    folds: bool,
    stream: **Stream,
) abi.Result {
    if (count > interface.max_channels) return .unsupported_format;
    var room: [interface.max_channels]interface.Group = undefined;
    return abi.deliver(processor.open(.{ .rate = rate, .groups = channels.groups(positions[0..count], &room), .folds = folds, .device = device }), stream);
}

/// For a stream that no lane was given.
export fn vfx_pulse_stream_close(stream: *Stream) void {
    lane_file.close(&.{stream});
}

/// Makes the pipe `fifo_path`. It has the path's channels, or more for a lane whose streams fold.
export fn vfx_pulse_lane_open(path: *Path, fifo_path: [*:0]const u8, channel_count: u32, lane: **Lane) abi.Result {
    return abi.deliver(path.addLane(fifo_path, channel_count), lane);
}

export fn vfx_pulse_lane_close(path: *Path, lane: *Lane) void {
    path.removeLane(lane);
}

/// `stream` has the path's rate and the lane's channels, and belongs to the lane from now on.
export fn vfx_pulse_lane_use(path: *Path, lane: *Lane, stream: ?*Stream) void {
    path.use(lane, stream);
}

export fn vfx_pulse_lane_expect(path: *Path, lane: *Lane, playing: bool) void {
    path.expect(lane, playing);
}

/// Closes a stream that has faded out, and tells whether the lane has sound or a tail.
export fn vfx_pulse_lane_poll(lane: *Lane) bool {
    lane_file.close(&.{lane.spent.swap(null, .acquire)});
    return lane.sounding.load(.monotonic);
}

/// `event_fd` is signalled when the status of the path or of a lane changes. It must outlive the path.
export fn vfx_pulse_path_open(event_fd: i32, rate: u32, channel_map: [*:0]const u8, path: **Path) abi.Result {
    return abi.deliver(Path.create(event_fd, rate, channel_map), path);
}

/// After its lanes.
export fn vfx_pulse_path_close(path: *Path) void {
    path.destroy();
}

export fn vfx_pulse_path_play_to(path: *Path, device: ?[*:0]const u8) abi.Result {
    path.playTo(if (device) |name| std.mem.span(name) else null) catch return .out_of_memory;
    return .ok;
}

export fn vfx_pulse_path_status(path: *Path, status: *path_file.Status) void {
    status.* = path.status();
}

export fn vfx_pulse_path_wake(path: *Path) void {
    path.wake();
}

/// The source has made the pipe `fifo_path`. `event_fd` is as for a path.
export fn vfx_pulse_capture_open(
    event_fd: i32,
    device: [*:0]const u8,
    rate: u32,
    channel_map: [*:0]const u8,
    fifo_path: [*:0]const u8,
    fifo_channels: u32,
    capture: **Capture,
) abi.Result {
    return abi.deliver(Capture.create(event_fd, std.mem.span(device), rate, channel_map, fifo_path, fifo_channels), capture);
}

export fn vfx_pulse_capture_close(capture: *Capture) void {
    capture.destroy();
}

/// `stream` has the capture's rate and channels, and belongs to it from now on.
export fn vfx_pulse_capture_use(capture: *Capture, stream: *Stream) void {
    capture.use(stream);
}

export fn vfx_pulse_capture_run(capture: *Capture, wanted: bool, muted: bool) void {
    capture.run(wanted, muted);
}

export fn vfx_pulse_capture_status(capture: *Capture, status: *path_file.Status) void {
    status.* = capture.status();
}
