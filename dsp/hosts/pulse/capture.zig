//! The way from one microphone on PulseAudio: from a record stream, through the effects, into the pipe of our source.
//! The microphone sets the pace, and is open only between `run(true)` and `run(false)`.

const std = @import("std");
const c = @import("pulse");
const library = @import("library.zig");
const events = @import("../events.zig");
const fifo_file = @import("fifo.zig");
const Status = @import("path.zig").Status;
const Stream = @import("../../control/stream.zig").Stream;

const gpa = std.heap.c_allocator;
const pa = &library.pa;

const block_us = 4000;
const block_samples = fifo_file.slot_bytes / @sizeOf(f32);

pub const Capture = struct {
    client: library.Client,
    event_fd: std.c.fd_t,
    spec: c.pa_sample_spec,
    map: c.pa_channel_map,
    device: [:0]u8,
    /// It may have more channels than the microphone. They repeat a lone one, and are otherwise silent.
    fifo: fifo_file.Fifo,

    // Under the client's lock.
    wanted: bool = false,
    muted: bool = false,
    record: ?*c.pa_stream = null,
    /// Without one, the source is silent.
    stream: ?*Stream = null,
    block: [block_samples]f32 = undefined,
    piped: [block_samples]f32 = undefined,

    // Read without the lock.
    granted_us: std.atomic.Value(u32) = .init(block_us),
    dropouts: std.atomic.Value(u32) = .init(0),
    playing: std.atomic.Value(bool) = .init(false),
    refused: std.atomic.Value(bool) = .init(false),
    broken: std.atomic.Value(bool) = .init(false),

    pub const Error = library.Client.Error || error{ UnsupportedFormat, NoPipe };

    pub fn create(event_fd: std.c.fd_t, device: []const u8, rate: u32, channel_map: [*:0]const u8, fifo_path: [*:0]const u8, fifo_channels: u32) Error!*Capture {
        const client = try library.Client.init("viperfx-mic");
        errdefer client.deinit();
        var map: c.pa_channel_map = undefined;
        if (pa.pa_channel_map_parse(&map, channel_map) == null or map.channels > fifo_channels) return error.UnsupportedFormat;
        const fifo = try fifo_file.Fifo.join(fifo_path, fifo_channels);
        errdefer fifo.close();
        const name = try gpa.dupeZ(u8, device);
        errdefer gpa.free(name);
        const self = try gpa.create(Capture);
        errdefer gpa.destroy(self);
        const spec: c.pa_sample_spec = .{ .format = c.PA_SAMPLE_FLOAT32NE, .rate = rate, .channels = map.channels };
        self.* = .{ .client = client, .event_fd = event_fd, .spec = spec, .map = map, .device = name, .fifo = fifo };
        try client.connect(onConnection, self);
        return self;
    }

    pub fn destroy(self: *Capture) void {
        self.use(null);
        self.client.stop();
        self.stop();
        self.client.deinit();
        self.fifo.close();
        gpa.free(self.device);
        gpa.destroy(self);
    }

    /// Takes `stream` over, and closes the one before.
    pub fn use(self: *Capture, stream: ?*Stream) void {
        self.client.lock();
        const before = self.stream;
        self.stream = stream;
        self.client.unlock();
        if (before) |old| old.processor.close(old);
    }

    /// While `muted`, the source gives digital silence, whatever the effects still hold.
    pub fn run(self: *Capture, wanted: bool, muted: bool) void {
        self.client.lock();
        defer self.client.unlock();
        if (muted and !self.muted) self.forget();
        self.muted = muted;
        if (wanted == self.wanted) return;
        self.wanted = wanted;
        if (wanted) self.start() else self.stop();
    }

    pub fn status(self: *Capture) Status {
        return .{
            .latency_us = self.granted_us.load(.monotonic),
            .dropouts = self.dropouts.load(.monotonic),
            .playing = @intFromBool(self.playing.load(.monotonic)),
            .refused = @intFromBool(self.refused.load(.monotonic)),
            .broken = @intFromBool(self.broken.load(.monotonic)),
        };
    }

    fn start(self: *Capture) void {
        if (self.client.state() != .ready) return;
        const record = pa.pa_stream_new(self.client.context, "Effects input", &self.spec, &self.map) orelse return self.refuse();
        self.record = record;
        pa.pa_stream_set_state_callback(record, onRecordState, self);
        pa.pa_stream_set_read_callback(record, onReadable, self);
        const any = std.math.maxInt(u32);
        const attributes: c.pa_buffer_attr = .{ .maxlength = any, .tlength = any, .minreq = any, .prebuf = any, .fragsize = library.bytesIn(self.spec, block_us) };
        // A movable stream would be rescued from an unplugged microphone into our own source.
        const flags = c.PA_STREAM_DONT_MOVE | c.PA_STREAM_ADJUST_LATENCY;
        if (pa.pa_stream_connect_record(record, self.device, &attributes, flags) < 0) self.refuse();
    }

    fn stop(self: *Capture) void {
        if (self.record) |record| library.closeStream(record);
        self.record = null;
        self.forget();
        self.refused.store(false, .monotonic);
        self.announce(&self.playing, false);
    }

    fn refuse(self: *Capture) void {
        self.stop();
        self.announce(&self.refused, true);
    }

    /// Nothing that was said before is heard after this.
    fn forget(self: *Capture) void {
        while (self.fifo.read(&self.piped).len > 0) {}
        if (self.stream) |stream| stream.reset();
    }

    /// `samples` is null for a hole in the recording.
    fn pass(self: *Capture, samples: ?[*]const f32, frames: usize) void {
        const channels: usize = self.spec.channels;
        const piped_channels = self.fifo.frame_bytes / @sizeOf(f32);
        var done: usize = 0;
        while (done < frames) {
            const count = @min(frames - done, block_samples / piped_channels);
            const block = self.block[0 .. count * channels];
            const stream = if (self.muted) null else self.stream;
            if (samples != null and stream != null) @memcpy(block, samples.?[done * channels ..]) else @memset(block, 0);
            if (stream) |effects| effects.processInterleaved(block);
            for (0..count) |frame| for (self.piped[frame * piped_channels ..][0..piped_channels], 0..) |*sample, channel| {
                sample.* = if (channels == 1) block[frame] else if (channel < channels) block[frame * channels + channel] else 0;
            };
            if (!self.fifo.write(self.piped[0 .. count * piped_channels])) _ = self.dropouts.fetchAdd(1, .monotonic);
            done += count;
        }
    }

    fn announce(self: *Capture, flag: *std.atomic.Value(bool), value: bool) void {
        if (flag.swap(value, .monotonic) != value) events.signal(self.event_fd);
    }

    fn frameBytes(self: *const Capture) usize {
        return @as(usize, self.spec.channels) * @sizeOf(f32);
    }

    fn of(data: ?*anyopaque) *Capture {
        return @ptrCast(@alignCast(data));
    }

    fn onConnection(_: ?*c.pa_context, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        switch (self.client.state()) {
            .connecting => {},
            .lost => self.announce(&self.broken, true),
            .ready => {
                _ = pa.pa_thread_make_realtime(library.real_time_priority);
                if (self.wanted) self.start();
            },
        }
    }

    fn onRecordState(record: ?*c.pa_stream, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        switch (pa.pa_stream_get_state(record)) {
            c.PA_STREAM_READY => {
                const frames = pa.pa_stream_get_buffer_attr(record).*.fragsize / self.frameBytes();
                self.granted_us.store(@intCast(@max(block_us, frames * std.time.us_per_s / self.spec.rate)), .monotonic);
                self.announce(&self.playing, true);
            },
            c.PA_STREAM_FAILED, c.PA_STREAM_TERMINATED => self.refuse(),
            else => {},
        }
    }

    fn onReadable(record: ?*c.pa_stream, _: usize, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        var bytes: ?*const anyopaque = null;
        var length: usize = 0;
        while (pa.pa_stream_peek(record, &bytes, &length) == 0 and length > 0) {
            self.pass(@ptrCast(@alignCast(bytes)), length / self.frameBytes());
            _ = pa.pa_stream_drop(record);
        }
    }
};
