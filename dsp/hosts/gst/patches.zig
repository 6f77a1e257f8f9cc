//! Shows a demuxer other values in a few places of a file, which itself stays as it is.

const std = @import("std");
const c = @import("gst");
const support = @import("../../media/gstreamer.zig");

const Patch = struct { offset: u64, bytes: [4]u8 };

pub const Patches = struct {
    items: [4]Patch = undefined,
    count: usize = 0,

    /// Before the pipeline starts. `value` is written most significant byte first. `pad` is that of a filesrc.
    pub fn add(self: *Patches, pad: *c.GstPad, offset: u64, value: u32) error{Unusable}!void {
        if (self.count == self.items.len) return error.Unusable;
        if (self.count == 0) _ = c.gst_pad_add_probe(pad, c.GST_PAD_PROBE_TYPE_BUFFER, see, self, null);
        self.items[self.count].offset = offset;
        std.mem.writeInt(u32, &self.items[self.count].bytes, value, .big);
        self.count += 1;
    }

    fn see(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Patches = @ptrCast(@alignCast(data));
        var buffer: *c.GstBuffer = c.gst_pad_probe_info_get_buffer(probe);
        const start = buffer.offset;
        const end = start +| c.gst_buffer_get_size(buffer);
        for (self.items[0..self.count]) |patch| for (patch.bytes, patch.offset..) |byte, offset| {
            if (offset < start or offset >= end) continue;
            buffer = support.writable(buffer);
            _ = c.gst_buffer_fill(buffer, offset - start, &byte, 1);
        };
        probe.*.data = buffer;
        return c.GST_PAD_PROBE_OK;
    }
};
