//! The PipeWire host's exports, for src/native/pipewire.ts. One thread calls them all. Pointers to text and arrays
//! need to live only for the call.

const abi = @import("servers.zig");
const interface = @import("../engine/interface.zig");
const path_file = @import("../hosts/pipewire/path.zig");
const Connection = @import("../hosts/pipewire/connection.zig").Connection;
const Link = @import("../hosts/pipewire/link.zig").Link;
const Path = path_file.Path;
const Processor = @import("../control/processor.zig").Processor;

/// `event_fd` is signalled when there are events, or a path or link has changed. It must outlive the connection.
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
    key: [*:0]const u8,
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

/// `processor` must outlive the path.
export fn vfx_pipewire_path_open(
    connection: *Connection,
    processor: *Processor,
    sink_name: [*:0]const u8,
    description: [*:0]const u8,
    rate: u32,
    positions: [*]const u32,
    channels: u32,
    groups: [*]const [3]u8,
    group_count: u32,
    path: **Path,
) abi.Result {
    if (channels > interface.max_channels) return .unsupported_format;
    connection.lock();
    defer connection.unlock();
    return abi.deliver(Path.create(connection, processor, .{
        .rate = rate,
        .groups = abi.groups(groups, group_count) orelse return .unsupported_format,
        .positions = positions[0..channels],
        .sink_name = sink_name,
        .description = description,
    }), path);
}

export fn vfx_pipewire_path_close(path: *Path) void {
    const connection = path.connection;
    connection.lock();
    defer connection.unlock();
    path.destroy();
}

export fn vfx_pipewire_path_status(path: *Path, status: *path_file.Status) void {
    path.connection.lock();
    defer path.connection.unlock();
    status.* = path.status();
}

export fn vfx_pipewire_path_wake(path: *Path) void {
    path.connection.lock();
    defer path.connection.unlock();
    path.wake();
}

export fn vfx_pipewire_path_report_latency(path: *Path) void {
    path.connection.lock();
    defer path.connection.unlock();
    path.reportLatency();
}
