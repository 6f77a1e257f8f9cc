//! The PulseAudio host's exports, for src/native/pulse.ts. One thread calls them all. Pointers to text and arrays
//! need to live only for the call. A request returns whether it was sent, and is then answered by an event.

const std = @import("std");
const c = @import("pulse");
const abi = @import("servers.zig");
const path_file = @import("../hosts/pulse/path.zig");
const Connection = @import("../hosts/pulse/connection.zig").Connection;
const Path = path_file.Path;
const Processor = @import("../control/processor.zig").Processor;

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

export fn vfx_pulse_move(connection: *Connection, player: u32, sink: [*:0]const u8) bool {
    return connection.request("pa_context_move_sink_input_by_name", .{ player, sink });
}

export fn vfx_pulse_suspend(connection: *Connection, sink: u32, suspended: bool) bool {
    return connection.request("pa_context_suspend_sink_by_index", .{ sink, @intFromBool(suspended) });
}

export fn vfx_pulse_set_default(connection: *Connection, sink: [*:0]const u8) bool {
    return connection.request("pa_context_set_default_sink", .{sink});
}

export fn vfx_pulse_set_full_volume(connection: *Connection, sink: u32) bool {
    const all_channels: c.pa_cvolume = .{ .channels = 1, .values = @splat(c.PA_VOLUME_NORM) };
    return connection.request("pa_context_set_sink_volume_by_index", .{ sink, &all_channels });
}

export fn vfx_pulse_unmute(connection: *Connection, sink: u32) bool {
    return connection.request("pa_context_set_sink_mute_by_index", .{ sink, 0 });
}

/// Makes the pipe `fifo_path`. `event_fd` is signalled when the status changes; it and `processor` must outlive the path.
export fn vfx_pulse_path_open(
    processor: *Processor,
    event_fd: i32,
    fifo_path: [*:0]const u8,
    rate: u32,
    channel_map: [*:0]const u8,
    groups: [*]const [3]u8,
    group_count: u32,
    path: **Path,
) abi.Result {
    return abi.deliver(Path.create(processor, .{
        .rate = rate,
        .groups = abi.groups(groups, group_count) orelse return .unsupported_format,
        .channel_map = channel_map,
        .fifo_path = fifo_path,
        .event_fd = event_fd,
    }), path);
}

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
