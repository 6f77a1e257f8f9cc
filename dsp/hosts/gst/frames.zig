//! Buffers seen as runs of frames, whether they are interleaved or planar.

const c = @import("gst");

pub const Error = error{BadBuffer};

/// A mapped buffer. It points into itself, so it must stay where `map` filled it.
pub const View = struct {
    audio: c.GstAudioBuffer,

    pub fn map(self: *View, info: *const c.GstAudioInfo, buffer: *c.GstBuffer, access: enum { read, write }) Error!void {
        const flags = if (access == .read) c.GST_MAP_READ else c.GST_MAP_READWRITE;
        if (c.gst_audio_buffer_map(&self.audio, info, buffer, @intCast(flags)) == 0) return error.BadBuffer;
    }

    pub fn unmap(self: *View) void {
        c.gst_audio_buffer_unmap(&self.audio);
    }

    pub fn frames(self: *const View) usize {
        return self.audio.n_samples;
    }

    /// One for each channel if the buffer is planar, otherwise one for them all.
    pub fn planes(self: *const View) usize {
        return @intCast(self.audio.n_planes);
    }

    pub fn channelsInPlane(self: *const View) usize {
        return if (isPlanar(&self.audio.info)) 1 else @intCast(self.audio.info.channels);
    }

    pub fn bytes(self: *const View, plane: usize, first: usize, length: usize) []u8 {
        const stride = self.channelsInPlane() * @as(usize, @intCast(self.audio.info.finfo.*.width)) / 8;
        return @as([*]u8, @ptrCast(self.audio.planes[plane]))[first * stride ..][0 .. length * stride];
    }

    pub fn copy(self: *View, to: usize, source: *const View, from: usize, length: usize) void {
        for (0..self.planes()) |plane| @memcpy(self.bytes(plane, to, length), source.bytes(plane, from, length));
    }

    pub fn silence(self: *View) void {
        for (0..self.planes()) |plane| {
            const all = self.bytes(plane, 0, self.frames());
            c.gst_audio_format_info_fill_silence(self.audio.info.finfo, all.ptr, all.len);
        }
    }
};

pub fn isPlanar(info: *const c.GstAudioInfo) bool {
    return info.layout == c.GST_AUDIO_LAYOUT_NON_INTERLEAVED;
}

pub fn count(info: *const c.GstAudioInfo, buffer: *c.GstBuffer) Error!usize {
    if (!isPlanar(info)) return c.gst_buffer_get_size(buffer) / @as(usize, @intCast(info.bpf));
    const meta: *c.GstAudioMeta = @ptrCast(c.gst_buffer_get_meta(buffer, c.gst_audio_meta_api_get_type()) orelse return error.BadBuffer);
    return meta.samples;
}

pub fn silent(info: *const c.GstAudioInfo, length: usize) *c.GstBuffer {
    const buffer: *c.GstBuffer = c.gst_buffer_new_allocate(null, length * @as(usize, @intCast(info.bpf)), null);
    if (isPlanar(info)) _ = c.gst_buffer_add_audio_meta(buffer, info, length, null);
    var view: View = undefined;
    view.map(info, buffer, .write) catch unreachable;
    defer view.unmap();
    view.silence();
    return buffer;
}

pub fn copy(info: *const c.GstAudioInfo, target: *c.GstBuffer, to: usize, source: *c.GstBuffer, from: usize, length: usize) Error!void {
    var read: View = undefined;
    try read.map(info, source, .read);
    defer read.unmap();
    var written: View = undefined;
    try written.map(info, target, .write);
    defer written.unmap();
    written.copy(to, &read, from, length);
}
