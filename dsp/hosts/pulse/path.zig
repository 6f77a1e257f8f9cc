//! The way to one device on PulseAudio: from the pipes of our sinks to a playback stream, on a connection and a thread
//! that do nothing else. The stream exists only while there is sound, so the device can suspend, or take a
//! passthrough stream, as if we were not there. While it connects, the first sound waits in the pipes.

const std = @import("std");
const c = @import("pulse");
const library = @import("library.zig");
const events = @import("../events.zig");
const lane_file = @import("lane.zig");
const playback_file = @import("playback.zig");
const Cushion = @import("cushion.zig").Cushion;
const Fifo = @import("fifo.zig").Fifo;
const Lane = lane_file.Lane;
const Lanes = @import("lanes.zig").Lanes;
const Stream = @import("../../control/stream.zig").Stream;

const gpa = std.heap.c_allocator;
const pa = &library.pa;

/// The length of a block while no device sets the pace.
const pace_us = 5_000;
const retry_us = 250_000;

pub const Status = extern struct {
    latency_us: u32,
    dropouts: u32,
    playing: u32,
    /// The device would not take our stream when last asked.
    refused: u32,
    /// The connection is lost.
    broken: u32,
};

pub const Path = struct {
    client: library.Client,
    event_fd: std.c.fd_t,
    spec: c.pa_sample_spec,
    map: c.pa_channel_map,

    // Under the client's lock.
    device: ?[:0]u8 = null,
    playback: ?*c.pa_stream = null,
    lanes: Lanes,
    timer: ?*c.pa_time_event = null,
    /// What the timer is set for.
    waiting: enum { nothing, input, look, retry, pace } = .nothing,
    /// When the next block is due, while there is no device to set the pace.
    due_us: u64 = 0,
    cushion: Cushion = .{},

    // Read without the lock, so that asking never holds up the sound.
    /// The cushion, or more on a device that takes long blocks.
    granted_us: std.atomic.Value(u32) = .init((Cushion{}).us),
    dropouts: std.atomic.Value(u32) = .init(0),
    playing: std.atomic.Value(bool) = .init(false),
    refused: std.atomic.Value(bool) = .init(false),
    broken: std.atomic.Value(bool) = .init(false),

    pub fn create(event_fd: std.c.fd_t, rate: u32, channel_map: [*:0]const u8) (library.Client.Error || error{UnsupportedFormat})!*Path {
        const client = try library.Client.init("viperfx-audio");
        errdefer client.deinit();
        var map: c.pa_channel_map = undefined;
        if (pa.pa_channel_map_parse(&map, channel_map) == null) return error.UnsupportedFormat;
        const self = try gpa.create(Path);
        errdefer gpa.destroy(self);
        self.* = .{
            .client = client,
            .event_fd = event_fd,
            .spec = .{ .format = c.PA_SAMPLE_FLOAT32NE, .rate = rate, .channels = map.channels },
            .map = map,
            .lanes = .{ .rate = rate, .channels = map.channels },
        };
        self.timer = pa.pa_context_rttime_new(client.context, never, onTimer, self);
        try client.connect(onConnection, self);
        return self;
    }

    /// After its lanes have been removed.
    pub fn destroy(self: *Path) void {
        self.client.stop();
        self.closePlayback();
        self.client.deinit();
        if (self.device) |name| gpa.free(name);
        gpa.destroy(self);
    }

    pub fn addLane(self: *Path, fifo_path: [*:0]const u8, channels: u32) error{ OutOfMemory, NoPipe }!*Lane {
        const fifo = try Fifo.create(fifo_path, self.spec.rate, channels);
        errdefer fifo.close();
        const lane = try gpa.create(Lane);
        lane.* = .{ .fifo = fifo };
        self.client.lock();
        defer self.client.unlock();
        lane.watch = self.client.api().io_new.?(self.client.api(), fifo.fd, c.PA_IO_EVENT_NULL, onReadable, self);
        self.lanes.list.append(&lane.node);
        return lane;
    }

    pub fn removeLane(self: *Path, lane: *Lane) void {
        self.use(lane, null);
        self.client.lock();
        self.client.api().io_free.?(lane.watch);
        self.lanes.list.remove(&lane.node);
        self.client.unlock();
        lane.fifo.close();
        gpa.destroy(lane);
    }

    /// The lane owns `stream` from now on.
    pub fn use(self: *Path, lane: *Lane, stream: ?*Stream) void {
        self.client.lock();
        const unused = lane.use(stream);
        lane.tail.linger_ms = self.lingerMs();
        self.resumeSoon();
        self.client.unlock();
        lane_file.close(&unused);
    }

    /// Tells whether a lane has players that are not paused, so that the other lanes need not wait to find out.
    pub fn expect(self: *Path, lane: *Lane, playing: bool) void {
        self.client.lock();
        defer self.client.unlock();
        lane.stopping = !playing and lane.flowing;
        if (lane.stopping) self.resumeSoon();
    }

    /// Nothing that was meant for the device before is heard after this. Without a device the sound is dropped at its
    /// own pace, so that players go on.
    pub fn playTo(self: *Path, device: ?[]const u8) error{OutOfMemory}!void {
        const copy = if (device) |name| try gpa.dupeZ(u8, name) else null;
        self.client.lock();
        defer self.client.unlock();
        if (self.device) |name| gpa.free(name);
        self.device = copy;
        self.refused.store(false, .monotonic);
        var lanes = self.lanes.iterator();
        while (lanes.next()) |lane| lane.clear();
        if (self.playing.load(.monotonic)) self.start();
    }

    /// Keeps blocks coming until the engine wants no more.
    pub fn wake(self: *Path) void {
        self.client.lock();
        defer self.client.unlock();
        self.resumeSoon();
    }

    pub fn status(self: *Path) Status {
        const pipe_us = Fifo.capacityFrames(self.spec.rate, self.frameBytes()) * std.time.us_per_s / self.spec.rate;
        return .{
            .latency_us = @intCast(self.granted_us.load(.monotonic) + pipe_us),
            .dropouts = self.dropouts.load(.monotonic),
            .playing = @intFromBool(self.playing.load(.monotonic)),
            .refused = @intFromBool(self.refused.load(.monotonic)),
            .broken = @intFromBool(self.broken.load(.monotonic)),
        };
    }

    /// Has the audio thread look at the lanes again, if it is waiting for them.
    fn resumeSoon(self: *Path) void {
        if (self.client.state() != .ready) return;
        if (self.waiting == .input) self.wait(.look, 0);
        if (self.playing.load(.monotonic)) return;
        if (self.lanes.anyActive()) self.start() else self.watchPipes(.all);
    }

    fn start(self: *Path) void {
        self.closePlayback();
        self.watchPipes(.none);
        self.announce(&self.playing, true);
        const device = self.device orelse {
            self.due_us = pa.pa_rtclock_now();
            return self.wait(.pace, self.due_us);
        };
        self.wait(.nothing, never);
        self.openPlayback(device) catch self.retryLater();
    }

    fn rest(self: *Path) void {
        self.closePlayback();
        self.wait(.nothing, never);
        self.watchPipes(.all);
        self.cushion = .{};
        self.granted_us.store(self.cushion.us, .monotonic);
        self.announce(&self.playing, false);
    }

    fn openPlayback(self: *Path, device: [:0]const u8) error{Refused}!void {
        const playback = pa.pa_stream_new(self.client.context, "Effects output", &self.spec, &self.map) orelse return error.Refused;
        self.playback = playback;
        pa.pa_stream_set_state_callback(playback, onPlaybackState, self);
        pa.pa_stream_set_write_callback(playback, onWritable, self);
        pa.pa_stream_set_underflow_callback(playback, onUnderflow, self);
        try playback_file.connect(playback, device, playback_file.bufferAttributes(self.spec, self.cushion));
    }

    fn closePlayback(self: *Path) void {
        if (self.playback) |playback| library.closeStream(playback);
        self.playback = null;
    }

    fn retryLater(self: *Path) void {
        self.closePlayback();
        self.watchPipes(.none);
        self.wait(.retry, pa.pa_rtclock_now() + retry_us);
    }

    /// Gives the server all that it has asked for, or waits for the players' share of it. `overdue`: that wait is over.
    fn pump(self: *Path, playback: *c.pa_stream, overdue: bool) void {
        if (pa.pa_stream_get_state(playback) != c.PA_STREAM_READY) return;
        var patient = !overdue;
        while (true) : (patient = true) {
            const frames = pa.pa_stream_writable_size(playback) / self.frameBytes();
            if (frames == 0) break;
            const block = self.nextBlock(frames, patient) orelse {
                self.watchPipes(.awaited);
                if (self.waiting != .input) self.wait(.input, pa.pa_rtclock_now() + self.cushion.patienceUs());
                return;
            };
            self.wait(.nothing, never);
            if (pa.pa_stream_write(playback, block.ptr, block.len * @sizeOf(f32), null, 0, c.PA_SEEK_RELATIVE) < 0) return self.retryLater();
            if (!self.lanes.anyActive()) return self.rest();
        }
        self.watchPipes(.none);
    }

    fn dropBlock(self: *Path) void {
        const block = self.nextBlock(@as(usize, self.spec.rate) * pace_us / std.time.us_per_s, false).?;
        if (!self.lanes.anyActive()) return self.rest();
        const length_us = block.len / self.spec.channels * std.time.us_per_s / self.spec.rate;
        self.due_us = @max(self.due_us + length_us, pa.pa_rtclock_now() - self.cushion.us);
        self.wait(.pace, self.due_us);
    }

    fn nextBlock(self: *Path, frames: usize, patient: bool) ?[]f32 {
        const block = self.lanes.nextBlock(frames, patient);
        if (self.lanes.changed) events.signal(self.event_fd);
        self.lanes.changed = false;
        return block;
    }

    fn frameBytes(self: *const Path) usize {
        return @as(usize, self.spec.channels) * @sizeOf(f32);
    }

    fn lingerMs(self: *const Path) usize {
        return self.granted_us.load(.monotonic) / 1000 + 1;
    }

    const never = std.math.maxInt(u64);

    fn wait(self: *Path, reason: @FieldType(Path, "waiting"), until_us: u64) void {
        if (reason == .nothing and self.waiting == .nothing) return;
        self.waiting = reason;
        pa.pa_context_rttime_restart(self.client.context, self.timer, until_us);
    }

    fn watchPipes(self: *Path, which: enum { none, awaited, all }) void {
        var lanes = self.lanes.iterator();
        while (lanes.next()) |lane| {
            const watched = if (which == .all) lane.stream != null else which == .awaited and lane.isAwaited();
            self.client.api().io_enable.?(lane.watch, if (watched) c.PA_IO_EVENT_INPUT else c.PA_IO_EVENT_NULL);
        }
    }

    fn announce(self: *Path, flag: *std.atomic.Value(bool), value: bool) void {
        if (flag.swap(value, .monotonic) != value) events.signal(self.event_fd);
    }

    fn of(data: ?*anyopaque) *Path {
        return @ptrCast(@alignCast(data));
    }

    fn onConnection(_: ?*c.pa_context, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        switch (self.client.state()) {
            .connecting => {},
            .lost => self.announce(&self.broken, true),
            .ready => {
                _ = pa.pa_thread_make_realtime(library.real_time_priority);
                if (self.lanes.anyActive()) self.start() else self.rest();
            },
        }
    }

    fn onPlaybackState(playback: ?*c.pa_stream, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        switch (pa.pa_stream_get_state(playback)) {
            c.PA_STREAM_READY => {
                self.refused.store(false, .monotonic);
                onGranted(playback, 1, self);
            },
            c.PA_STREAM_FAILED, c.PA_STREAM_TERMINATED => self.retryLater(),
            else => {},
        }
    }

    fn onGranted(playback: ?*c.pa_stream, success: c_int, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        if (success == 0 or playback != self.playback) return;
        const frames = pa.pa_stream_get_buffer_attr(playback).*.tlength / self.frameBytes();
        const granted_us = frames * std.time.us_per_s / self.spec.rate;
        self.granted_us.store(@intCast(granted_us), .monotonic);
        var lanes = self.lanes.iterator();
        while (lanes.next()) |lane| lane.tail.linger_ms = self.lingerMs();
        events.signal(self.event_fd);
    }

    fn onWritable(playback: ?*c.pa_stream, _: usize, data: ?*anyopaque) callconv(.c) void {
        of(data).pump(playback.?, false);
    }

    fn onUnderflow(playback: ?*c.pa_stream, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        _ = self.dropouts.fetchAdd(1, .monotonic);
        if (!self.cushion.droppedOut(pa.pa_rtclock_now())) return;
        pa.pa_operation_unref(pa.pa_stream_set_buffer_attr(playback, &playback_file.bufferAttributes(self.spec, self.cushion), onGranted, self) orelse return);
    }

    fn onReadable(_: [*c]c.pa_mainloop_api, _: ?*c.pa_io_event, _: c_int, _: c.pa_io_event_flags_t, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        if (self.playback) |playback| self.pump(playback, false) else if (!self.playing.load(.monotonic)) self.start();
    }

    fn onTimer(_: [*c]c.pa_mainloop_api, _: ?*c.pa_time_event, _: [*c]const c.timeval, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        switch (self.waiting) {
            .nothing => {},
            .pace => self.dropBlock(),
            .input, .look => self.pump(self.playback.?, self.waiting == .input),
            // Had the device been unplugged, we would have been given another by now.
            .retry => {
                self.announce(&self.refused, true);
                self.start();
            },
        }
    }
};
