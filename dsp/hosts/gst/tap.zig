//! Measures the floats that pass a point in a render, and can round them to the depth of the output file.

const std = @import("std");
const c = @import("gst");
const quantizer = @import("quantizer.zig");
const support = @import("../../media/gstreamer.zig");

pub const Tap = struct {
    rounding: ?quantizer.Quantizer = null,
    ceiling: f64 = 1,
    info: c.GstAudioInfo = .{},

    // To be read after the end of the stream.
    frames: u64 = 0,
    samples: u64 = 0,
    energy: f64 = 0,
    peak: f64 = 0,

    /// The pad must carry interleaved floats.
    pub fn attach(self: *Tap, pad: *c.GstPad) void {
        _ = c.gst_pad_add_probe(pad, c.GST_PAD_PROBE_TYPE_BUFFER | c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, see, self, null);
    }

    pub fn deinit(self: Tap) void {
        if (self.rounding) |rounding| rounding.deinit();
    }

    pub fn meanSquare(self: *const Tap) f64 {
        return self.energy / @as(f64, @floatFromInt(@max(1, self.samples)));
    }

    fn see(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Tap = @ptrCast(@alignCast(data));
        if (probe.*.type & c.GST_PAD_PROBE_TYPE_BUFFER == 0) {
            const event = c.gst_pad_probe_info_get_event(probe);
            if (event.*.type == c.GST_EVENT_CAPS) self.info = support.audioInfoOf(event);
        } else if (self.info.bpf > 0) {
            const buffer = support.writable(c.gst_pad_probe_info_get_buffer(probe));
            probe.*.data = buffer;
            self.seeBuffer(buffer);
        }
        return c.GST_PAD_PROBE_OK;
    }

    fn seeBuffer(self: *Tap, buffer: *c.GstBuffer) void {
        var map: c.GstMapInfo = undefined;
        if (c.gst_buffer_map(buffer, &map, if (self.rounding == null) c.GST_MAP_READ else c.GST_MAP_READWRITE) == 0) return;
        defer c.gst_buffer_unmap(buffer, &map);
        if (map.size == 0) return;
        self.frames += map.size / @as(usize, @intCast(self.info.bpf));
        switch (self.info.finfo.*.width) {
            32 => self.seeSamples(f32, @alignCast(std.mem.bytesAsSlice(f32, map.data[0..map.size]))),
            else => self.seeSamples(f64, @alignCast(std.mem.bytesAsSlice(f64, map.data[0..map.size]))),
        }
    }

    fn seeSamples(self: *Tap, comptime T: type, samples: []T) void {
        if (self.rounding) |rounding| round(T, rounding, samples, self.ceiling);
        const zero: quantizer.Doubles = @splat(0);
        var energy = zero;
        var peak = zero;
        var first: usize = 0;
        while (first < samples.len) : (first += quantizer.lanes) {
            const raw = @abs(quantizer.load(T, samples, first));
            const magnitude = @select(f64, raw < @as(quantizer.Doubles, @splat(std.math.inf(f64))), raw, zero);
            energy += magnitude * magnitude;
            peak = @select(f64, magnitude > peak, magnitude, peak);
        }
        self.energy += @reduce(.Add, energy);
        self.peak = @max(self.peak, @reduce(.Max, peak));
        self.samples += samples.len;
    }
};

/// Leaves floats that audioconvert turns into integers without loss. Its own dither would fill silence with noise.
fn round(comptime T: type, rounding: quantizer.Quantizer, samples: []T, ceiling: f64) void {
    var integers: [quantizer.chunk]i32 = undefined;
    var done: usize = 0;
    while (done < samples.len) : (done += integers.len) {
        const part = samples[done..@min(done + integers.len, samples.len)];
        rounding.round(T, part, integers[0..part.len], true, ceiling);
        for (part, integers[0..part.len]) |*sample, value| sample.* = @as(T, @floatFromInt(value)) * 0x1p-31;
    }
}
