//! Opens and closes the stream that carries a path's sound to its device. Under the lock of the path's client.

const std = @import("std");
const c = @import("pulse");
const library = @import("library.zig");
const Cushion = @import("cushion.zig").Cushion;

const pa = &library.pa;

pub fn connect(playback: *c.pa_stream, device: [:0]const u8, attributes: c.pa_buffer_attr) error{Refused}!void {
    // A movable stream would be rescued from an unplugged device into our own sink. It is given no volume, since with
    // flat volumes that would set the device's.
    const flags = c.PA_STREAM_DONT_MOVE | c.PA_STREAM_EARLY_REQUESTS;
    if (pa.pa_stream_connect_playback(playback, device, &attributes, flags, null, null) < 0) return error.Refused;
}

pub fn bufferAttributes(spec: c.pa_sample_spec, cushion: Cushion) c.pa_buffer_attr {
    const any = std.math.maxInt(u32);
    return .{ .maxlength = any, .tlength = bytesIn(spec, cushion.us), .minreq = bytesIn(spec, cushion.periodUs()), .prebuf = any, .fragsize = any };
}

fn bytesIn(spec: c.pa_sample_spec, microseconds: usize) u32 {
    return @intCast(microseconds * spec.rate / std.time.us_per_s * spec.channels * @sizeOf(f32));
}

/// None of its callbacks runs after this.
pub fn close(playback: *c.pa_stream) void {
    pa.pa_stream_set_write_callback(playback, null, null);
    pa.pa_stream_set_underflow_callback(playback, null, null);
    // A stream that the server is still making cannot be disconnected yet.
    const making = pa.pa_stream_get_state(playback) == c.PA_STREAM_CREATING;
    pa.pa_stream_set_state_callback(playback, if (making) onAbandoned else null, null);
    if (!making) _ = pa.pa_stream_disconnect(playback);
    pa.pa_stream_unref(playback);
}

fn onAbandoned(playback: ?*c.pa_stream, _: ?*anyopaque) callconv(.c) void {
    if (pa.pa_stream_get_state(playback) == c.PA_STREAM_READY) _ = pa.pa_stream_disconnect(playback);
}
