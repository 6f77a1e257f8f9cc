//! Keeps the decoders of a render from dropping sound without a word.

const std = @import("std");
const c = @import("gst");
const frames = @import("frames.zig");
const support = @import("../../media/gstreamer.zig");

/// For a decodebin that has not started.
pub fn guard(bin: *c.GstElement) void {
    _ = c.g_signal_connect_data(bin, "element-added", @ptrCast(&seeElement), null, null, 0);
}

fn seeElement(_: *c.GstElement, added: *c.GstElement, _: ?*anyopaque) callconv(.c) void {
    if (c.g_type_check_instance_is_a(@ptrCast(added), c.gst_audio_decoder_get_type()) == 0) return;
    const output = support.staticPad(added, "src");
    _ = c.gst_pad_add_probe(output, c.GST_PAD_PROBE_TYPE_BUFFER, becomeStrict, added, null);
    if (!std.mem.startsWith(u8, support.text(added.object.name), "faad")) return;
    const faad: *Faad = @ptrCast(@alignCast(c.g_malloc(@sizeOf(Faad))));
    faad.* = .{ .decoder = @ptrCast(added) };
    c.g_object_set_data_full(@ptrCast(added), "viperfx-faad", faad, c.g_free);
    _ = c.gst_pad_add_probe(support.staticPad(added, "sink"), c.GST_PAD_PROBE_TYPE_BUFFER, Faad.delay, faad, null);
    _ = c.gst_pad_add_probe(output, c.GST_PAD_PROBE_TYPE_BUFFER, Faad.fillStart, faad, null);
}

/// A decoder skips packets that it cannot decode. That is right only before the first sound, where a recording may
/// begin in the middle of one.
fn becomeStrict(_: ?*c.GstPad, _: [*c]c.GstPadProbeInfo, decoder: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    c.gst_audio_decoder_set_max_errors(@ptrCast(@alignCast(decoder)), 0);
    return c.GST_PAD_PROBE_REMOVE;
}

/// libfaad gives nothing for its first packet, which holds the encoder's silence, and the element then gives each
/// packet's sound the time of the packet before. An MP4 edit that skips that silence would cut into the sound.
const Faad = struct {
    decoder: *c.GstAudioDecoder,
    first_ns: u64 = support.none,

    fn delay(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Faad = @ptrCast(@alignCast(data));
        const packet: *c.GstBuffer = support.writable(c.gst_pad_probe_info_get_buffer(probe));
        probe.*.data = packet;
        if (self.first_ns == support.none) self.first_ns = packet.pts;
        if (packet.duration != support.none) packet.pts +|= packet.duration;
        packet.dts = support.none;
        return c.GST_PAD_PROBE_OK;
    }

    /// Puts back as much of the first packet's silence as other decoders would give.
    fn fillStart(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, data: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
        const self: *Faad = @ptrCast(@alignCast(data));
        const sound: *c.GstBuffer = c.gst_pad_probe_info_get_buffer(probe);
        const info = c.gst_audio_decoder_get_audio_info(self.decoder);
        if (sound.pts == support.none or self.first_ns == support.none) return c.GST_PAD_PROBE_REMOVE;
        const start_ns = @min(sound.pts, @max(self.first_ns, self.decoder.output_segment.start));
        // Matroska's times are too coarse to give a packet's length.
        const packet = c.gst_buffer_get_size(sound) / @as(usize, @intCast(info.*.bpf));
        const length = if (start_ns == self.first_ns) packet else support.nsToFrames(sound.pts - start_ns, info.*.rate);
        if (length == 0) return c.GST_PAD_PROBE_REMOVE;
        const silence = frames.silent(info, length);
        silence.pts = start_ns;
        silence.duration = (sound.pts - start_ns) +| sound.duration;
        probe.*.data = c.gst_buffer_append(silence, sound);
        return c.GST_PAD_PROBE_REMOVE;
    }
};
