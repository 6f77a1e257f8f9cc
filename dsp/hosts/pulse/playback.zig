//! Opens the stream that carries a path's sound to its device. Under the lock of the path's client.

const std = @import("std");
const c = @import("pulse");
const library = @import("library.zig");
const Cushion = @import("cushion.zig").Cushion;

const bytesIn = library.bytesIn;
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
