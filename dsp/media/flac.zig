//! FLAC impulse responses, decoded by GStreamer.

const std = @import("std");
const c = @import("gst");
const support = @import("gstreamer.zig");
const impulse_file = @import("impulse_file.zig");
const Impulse = @import("impulse.zig").Impulse;
const File = impulse_file.File;

const decoding = "flacparse ! flacdec ! audioconvert ! audio/x-raw,format=F32LE,layout=interleaved ! fakesink name=end";

/// A file at the length limit decodes in well under this.
const timeout_ns = 20 * std.time.ns_per_s;

pub fn recognises(head: *const [12]u8) bool {
    return std.mem.startsWith(u8, head, "fLaC");
}

pub fn decode(gpa: std.mem.Allocator, file: File) impulse_file.Error!Impulse {
    // These lie in STREAMINFO, which is always the first block.
    var bytes: [8]u8 = undefined;
    try file.read(18, &bytes);
    const header: packed struct(u64) { frames: u36, depth_less_one: u5, channels_less_one: u3, rate: u20 } = @bitCast(std.mem.readInt(u64, &bytes, .big));

    // An encoder that writes to a pipe leaves the length at 0.
    const length_known = header.frames != 0;
    const room = if (length_known) header.frames else impulse_file.max_seconds * @as(u64, header.rate);
    var collector: Collector = .{ .impulse = try file.allocate(gpa, header.rate, @as(u32, header.channels_less_one) + 1, room) };
    defer collector.impulse.deinit(gpa);
    try run(file, &collector);
    if (length_known and collector.frames != room) return file.refuseTruncated();

    const impulse = try file.allocate(gpa, header.rate, collector.impulse.channels, collector.frames);
    for (0..impulse.channels) |channel| @memcpy(impulse.channel(channel), collector.impulse.channel(channel)[0..collector.frames]);
    return impulse;
}

fn run(file: File, collector: *Collector) error{Unusable}!void {
    var failure: ?*c.GError = null;
    defer if (failure) |owned| c.g_error_free(owned);
    const description = if (file.start > 0) "filesrc name=file ! id3demux ! " ++ decoding else "filesrc name=file ! " ++ decoding;
    const parsed = if (support.start()) support.parsePipeline(description, &failure) else null;
    const pipeline = parsed orelse return file.refuse("is FLAC, which needs GStreamer's plugins; install gstreamer1.0-plugins-base and gstreamer1.0-plugins-good", .{});
    defer c.gst_object_unref(pipeline);
    c.g_object_set(support.child(pipeline, "file"), "location", file.path.ptr, c.NULL);
    _ = c.gst_pad_add_probe(support.staticPad(support.child(pipeline, "end").?, "sink"), c.GST_PAD_PROBE_TYPE_BUFFER, Collector.take, collector, null);

    const bus = c.gst_element_get_bus(pipeline);
    defer c.gst_object_unref(bus);
    _ = c.gst_element_set_state(pipeline, c.GST_STATE_PLAYING);
    defer _ = c.gst_element_set_state(pipeline, c.GST_STATE_NULL);
    const end = c.gst_bus_timed_pop_filtered(bus, timeout_ns, c.GST_MESSAGE_EOS | c.GST_MESSAGE_ERROR) orelse return file.refuseTruncated();
    defer support.unref(end);
    if (end.*.type == c.GST_MESSAGE_ERROR) return file.refuseTruncated();
}

const Collector = struct {
    impulse: Impulse,
    /// More than the room in `impulse` if the file did not fit.
    frames: usize = 0,

    fn take(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Collector = @ptrCast(@alignCast(data));
        const buffer = c.gst_pad_probe_info_get_buffer(probe);
        var map: c.GstMapInfo = undefined;
        if (c.gst_buffer_map(buffer, &map, c.GST_MAP_READ) != 0) {
            self.append(std.mem.bytesAsSlice(f32, map.data[0..map.size]));
            c.gst_buffer_unmap(buffer, &map);
        }
        if (self.frames <= self.impulse.frames()) return c.GST_PAD_PROBE_OK;
        // Nothing more is wanted: the parser answers this by ending the stream.
        support.unref(buffer);
        probe.*.ABI.abi.flow_ret = c.GST_FLOW_EOS;
        return c.GST_PAD_PROBE_HANDLED;
    }

    fn append(self: *Collector, interleaved: []align(1) const f32) void {
        const channels = self.impulse.channels;
        const first = self.frames;
        self.frames += interleaved.len / channels;
        if (self.frames > self.impulse.frames()) return;
        for (0..channels) |channel| {
            for (self.impulse.channel(channel)[first..self.frames], 0..) |*sample, frame| sample.* = interleaved[frame * channels + channel];
        }
    }
};
