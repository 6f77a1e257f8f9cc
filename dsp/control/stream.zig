//! One run of audio at one format. `Processor.open` makes it. The functions under "Audio thread" belong to whichever
//! one thread carries the sound: they never allocate, lock or wait.

const std = @import("std");
const params = @import("../engine/params.zig");
const interface = @import("../engine/interface.zig");
const Assets = @import("assets.zig").Assets;
const Format = @import("processor.zig").Format;
const Mailbox = @import("mailbox.zig").Mailbox;
const Meters = @import("meters.zig");
const Processor = @import("processor.zig").Processor;
const lock = @import("lock.zig");

pub const Stream = struct {
    gpa: std.mem.Allocator,
    memory: interface.Memory,
    api: *const interface.Api,
    engine: *interface.Engine,
    rate: u32,
    channels: u32,
    /// The first channels, which hold the result.
    output_channels: u32,
    /// The stream is a user of both.
    processor: *Processor,
    device: ?*Processor,

    // Control side. A commit is a user too while it prepares the stream, so closing never waits for one.
    users: lock.Users = .{},
    /// Guards `assets` and the control side of the mailbox.
    preparing: lock.Mutex = .{},
    assets: Assets,

    // Shared.
    mailbox: Mailbox(Assets) = .{},
    latency_frames: std.atomic.Value(u32) = .init(0),
    /// Hertz in the high half; below it, a byte for the speaker, and frames plus one. Zero is no request.
    tone_request: std.atomic.Value(u64) = .init(0),
    busy: std.atomic.Value(bool) = .init(false),

    // Audio side.
    program: interface.Program = .{},
    /// Values from `automate` that the engine has not been given yet.
    automation: [params.table.len]?f64 = @splat(null),
    automated: bool = false,

    // Audio thread

    /// Works in place on one plane for each channel.
    pub fn process(self: *Stream, planes: []const [*]f32, frames: usize) void {
        self.runPlanes(f32, planes, frames, .f32);
    }

    /// Works in place on whole interleaved frames.
    pub fn processInterleaved(self: *Stream, samples: []f32) void {
        self.runInterleaved(f32, samples, .f32);
    }

    /// As `processInterleaved`, for 16-bit samples. The output saturates; silence is never dithered.
    pub fn processS16(self: *Stream, samples: []i16, dither: bool) void {
        self.runInterleaved(i16, samples, if (dither) .s16_dithered else .s16);
    }

    /// As `processS16`, on one plane for each channel.
    pub fn processS16Planes(self: *Stream, planes: []const [*]i16, frames: usize, dither: bool) void {
        self.runPlanes(i16, planes, frames, if (dither) .s16_dithered else .s16);
    }

    /// Changes one number or switch from the audio thread. A later commit replaces it like any other value.
    pub fn automate(self: *Stream, id: params.Id, value: f64) void {
        self.automation[@intFromEnum(id)] = value;
        self.automated = true;
    }

    /// Takes up waiting changes, as processing does, and tells what the next block will meet.
    pub fn sync(self: *Stream) interface.State {
        if (self.tone_request.load(.monotonic) != 0) {
            self.busy.store(true, .release);
            const tone = self.tone_request.swap(0, .acq_rel);
            self.api.playTone(self.engine, @intCast(tone >> 32), @as(u24, @truncate(tone)) - 1, @truncate(tone >> 24));
        }
        const before = self.api.state(self.engine);
        if (!before.settled) return before;

        self.mailbox.releasePrevious();
        const arrived = self.mailbox.take();
        const volume_db = (self.device orelse self.processor).volume();
        if (arrived == null and !self.automated and volume_db == self.program.volume_db) return before;
        if (arrived) |assets| self.program = assets.program;
        self.program.volume_db = volume_db;
        for (&self.automation, &self.program.settings.values) |*waiting, *value| {
            value.* = waiting.* orelse continue;
            waiting.* = null;
        }
        self.api.change(self.engine, &self.program);
        const after = self.api.state(self.engine);
        if (self.automated) self.latency_frames.store(after.latency, .monotonic);
        self.automated = false;
        return after;
    }

    /// Forgets all history, as after a seek. Settings given before the next sample apply at once.
    pub fn reset(self: *Stream) void {
        self.api.reset(self.engine);
        self.busy.store(self.api.state(self.engine).tone_playing, .release);
    }

    // Any thread

    /// Frames by which the output lags the input under the newest settings.
    pub fn latency(self: *const Stream) u32 {
        return self.latency_frames.load(.monotonic);
    }

    pub fn isFolding(self: *const Stream) bool {
        return self.output_channels < self.channels;
    }

    /// True while silent input would still give sound: a tail is ringing, or a tone is playing or waiting.
    pub fn wantsBlocks(self: *const Stream) bool {
        return self.tone_request.load(.acquire) != 0 or self.busy.load(.acquire);
    }

    // For the processor

    pub fn create(processor: *Processor, api: *const interface.Api, format: Format) error{ OutOfMemory, UnsupportedFormat }!*Stream {
        const gpa = processor.gpa;
        if (format.rate < interface.min_rate or format.rate > interface.max_rate) return error.UnsupportedFormat;
        const channels = try countChannels(format.groups);
        if (format.folds and channels < 2) return error.UnsupportedFormat;
        const is_stereo = channels == 2 and format.groups[0].kind == .pair and format.groups[0].channels[0] == 0 and format.groups[0].place == .front;
        const folds = format.folds and !is_stereo;
        const self = try gpa.create(Stream);
        errdefer gpa.destroy(self);
        self.* = .{
            .gpa = gpa,
            .memory = .lend(&self.gpa),
            .api = api,
            .engine = undefined,
            .rate = format.rate,
            .channels = channels,
            .output_channels = if (folds) 2 else channels,
            .processor = processor,
            .device = if (format.device == processor) null else format.device,
            .assets = undefined,
        };
        self.engine = api.create(&self.memory, format.rate, format.groups.ptr, format.groups.len, folds) orelse return error.OutOfMemory;
        self.assets = .{ .owner = .{
            .gpa = gpa,
            .memory = &self.memory,
            .api = api,
            .engine = self.engine,
            .rate = format.rate,
            .groups = if (folds) 1 else format.groups.len,
            .automated = format.automated,
        } };
        processor.retain();
        if (self.device) |device| device.retain();
        return self;
    }

    pub fn release(self: *Stream) void {
        if (!self.users.remove()) return;
        self.mailbox.deinit(self.gpa);
        self.assets.deinit();
        self.api.destroy(self.engine);
        if (self.device) |device| device.destroy();
        self.processor.destroy();
        self.gpa.destroy(self);
    }

    /// Prepares the committed state and posts it. That is read under the lock, so the last to post has the newest.
    pub fn refresh(self: *Stream) error{OutOfMemory}!void {
        self.preparing.lock();
        defer self.preparing.unlock();
        var snapshot = self.processor.snapshot(self.device);
        defer snapshot.deinit();
        try self.assets.update(&snapshot);
        try self.mailbox.post(self.gpa, self.assets.share());
        self.latency_frames.store(self.api.latencyOf(self.engine, &self.assets.program), .monotonic);
    }

    /// Frees what the audio thread is done with, unless a commit is about to.
    pub fn collect(self: *Stream) void {
        if (!self.preparing.tryLock()) return;
        defer self.preparing.unlock();
        self.mailbox.collect(self.gpa);
    }

    pub fn requestTone(self: *Stream, hertz: u32, frames: u32, speaker: u8) void {
        self.tone_request.store(@as(u64, hertz) << 32 | @as(u32, speaker) << 24 | (frames + 1), .release);
    }

    fn runPlanes(self: *Stream, comptime T: type, planes: []const [*]T, frames: usize, encoding: interface.Audio.Encoding) void {
        std.debug.assert(planes.len == self.channels);
        var channels: [interface.max_channels]*anyopaque = undefined;
        for (planes, channels[0..planes.len]) |plane, *channel| channel.* = plane;
        self.run(T, &channels, .{ .channels = &channels, .stride = 1, .frames = frames, .encoding = encoding });
    }

    fn runInterleaved(self: *Stream, comptime T: type, samples: []T, encoding: interface.Audio.Encoding) void {
        var channels: [interface.max_channels]*anyopaque = undefined;
        for (channels[0..self.channels], 0..) |*channel, index| channel.* = samples.ptr + index;
        self.run(T, &channels, .{ .channels = &channels, .stride = self.channels, .frames = samples.len / self.channels, .encoding = encoding });
    }

    /// `channels` is the array that `whole` points to.
    fn run(self: *Stream, comptime T: type, channels: *[interface.max_channels]*anyopaque, whole: interface.Audio) void {
        if (whole.frames == 0) return;
        const started_ns = Meters.now();
        var report: interface.Report = .{};
        var audio = whole;
        audio.watch = self.processor.meters.watchAt(started_ns);
        const tap = &self.processor.tap;
        const tapped = tap.begin(self, started_ns);
        if (tapped) tap.write(T, .before, whole, self.channels);
        while (audio.frames > 0) {
            _ = self.sync();
            const done = self.api.process(self.engine, &audio, &report);
            audio.frames -= done;
            for (channels[0..self.channels]) |*channel| channel.* = @as([*]u8, @ptrCast(channel.*)) + done * audio.stride * @sizeOf(T);
        }
        if (tapped) {
            for (channels[0..self.channels]) |*channel| channel.* = @as([*]u8, @ptrCast(channel.*)) - whole.frames * whole.stride * @sizeOf(T);
            tap.write(T, .after, whole, self.output_channels);
            tap.end(whole.frames, self.rate, started_ns, report.resting);
        }
        self.busy.store(!report.resting, .release);
        self.processor.meters.record(report, whole.frames, self.rate, started_ns);
    }
};

fn countChannels(groups: []const interface.Group) error{UnsupportedFormat}!u32 {
    var seen: u64 = 0;
    for (groups) |group| for (group.channels[0..if (group.kind == .pair) 2 else 1]) |channel| {
        if (channel >= interface.max_channels) return error.UnsupportedFormat;
        const bit = @as(u64, 1) << @intCast(channel);
        if (seen & bit != 0) return error.UnsupportedFormat;
        seen |= bit;
    };
    if (seen == 0 or seen & (seen +% 1) != 0) return error.UnsupportedFormat;
    return @popCount(seen);
}
