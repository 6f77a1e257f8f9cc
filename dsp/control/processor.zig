//! The control side of the engine: one set of settings, shared by every stream opened from it. Any thread but an
//! audio thread may call these functions. They lock, allocate and read files.

const std = @import("std");
const params = @import("../engine/params.zig");
const interface = @import("../engine/interface.zig");
const cpu = @import("cpu.zig");
const Correction = @import("correction.zig").Correction;
const Problem = @import("../media/impulse.zig").Problem;
const Response = @import("response.zig").Response;
const Meters = @import("meters.zig");
const Stream = @import("stream.zig").Stream;
const Assets = @import("assets.zig").Assets;

pub const max_tone_frames = 200_000;

pub const Format = struct {
    rate: u32,
    /// Every channel belongs to exactly one group.
    groups: []const interface.Group = &.{.pair(0, 1)},
    /// Prepares the response and every headphone room now, because `Stream.automate` may switch any of them on.
    automated: bool = false,
};

pub const Status = extern struct {
    /// Open streams. The rate, channels and latency are those of the newest, or 0 without one.
    streams: u32,
    rate: u32,
    channels: u32,
    latency_frames: u32,
    /// A positive 31-bit hash of the loaded impulse response, or 0.
    response_hash: u32,
    /// Totals since `create`: frames processed, the length of that sound, and the time it took.
    totals: Meters.Totals,
};

pub const Processor = struct {
    gpa: std.mem.Allocator,
    cpu_level: cpu.Level,
    mutex: std.c.pthread_mutex_t = .{},
    settings: params.Settings = .{},
    response: Response = .{},
    correction: Correction = .{},
    streams: std.ArrayList(*Stream) = .empty,
    meters: Meters = .{},
    /// A tone asked for while no stream was open.
    waiting_tone: ?[2]u32 = null,

    pub fn create() error{OutOfMemory}!*Processor {
        return createWith(std.heap.c_allocator, cpu.level());
    }

    pub fn createWith(gpa: std.mem.Allocator, cpu_level: cpu.Level) error{OutOfMemory}!*Processor {
        const self = try gpa.create(Processor);
        self.* = .{ .gpa = gpa, .cpu_level = cpu_level };
        return self;
    }

    /// Every stream must be closed first.
    pub fn destroy(self: *Processor) void {
        std.debug.assert(self.streams.items.len == 0);
        self.streams.deinit(self.gpa);
        self.response.deinit(self.gpa);
        self.correction.deinit(self.gpa);
        self.gpa.destroy(self);
    }

    /// Makes `settings` heard on every stream, as one click-free change. A `response_path` is loaded unless it names
    /// the same, unchanged file; empty means no response, and null leaves the response alone. A file that cannot be
    /// used is no error: the convolver becomes a wire and `responseProblem` says why.
    pub fn commit(self: *Processor, settings: params.Settings, response_path: ?[]const u8) error{OutOfMemory}!void {
        self.lock();
        defer self.unlock();
        if (response_path) |path| try self.response.load(self.gpa, path);
        self.settings = settings;
        for (self.streams.items) |stream| try stream.publish(self.sources());
    }

    /// Copies the headphone correction that the next `commit` makes heard.
    pub fn stageCorrection(self: *Processor, design: Correction.Design) error{OutOfMemory}!void {
        self.lock();
        defer self.unlock();
        try self.correction.set(self.gpa, design);
    }

    /// Why the last response path gave no response; empty if it did.
    pub fn responseProblem(self: *Processor) Problem {
        self.lock();
        defer self.unlock();
        return self.response.problem;
    }

    /// A stream that starts on the committed settings at once. When the format changes, open another.
    pub fn open(self: *Processor, format: Format) error{ OutOfMemory, UnsupportedFormat }!*Stream {
        self.lock();
        defer self.unlock();
        const stream = try Stream.create(self.gpa, cpu.api(self.cpu_level), format, &self.meters);
        errdefer stream.destroy();
        try stream.publish(self.sources());
        try self.streams.append(self.gpa, stream);
        if (self.waiting_tone) |tone| stream.requestTone(tone[0], tone[1]);
        self.waiting_tone = null;
        return stream;
    }

    /// The stream's audio thread must be done with it.
    pub fn close(self: *Processor, stream: *Stream) void {
        self.lock();
        defer self.unlock();
        _ = self.streams.orderedRemove(std.mem.indexOfScalar(*Stream, self.streams.items, stream).?);
        stream.destroy();
    }

    /// Replaces the sound with a sine. The host has to keep blocks coming until `Stream.wantsBlocks` is false.
    pub fn playTone(self: *Processor, hertz: u32, frames: u32) void {
        self.lock();
        defer self.unlock();
        const length = @min(frames, max_tone_frames);
        if (self.streams.items.len == 0) self.waiting_tone = .{ hertz, length };
        for (self.streams.items) |stream| stream.requestTone(hertz, length);
    }

    pub fn status(self: *Processor) Status {
        self.lock();
        defer self.unlock();
        for (self.streams.items) |stream| stream.mailbox.collect(self.gpa);
        const newest = self.streams.getLastOrNull();
        return .{
            .streams = @intCast(self.streams.items.len),
            .rate = if (newest) |stream| stream.rate else 0,
            .channels = if (newest) |stream| stream.channels else 0,
            .latency_frames = if (newest) |stream| stream.latency() else 0,
            .response_hash = self.response.hash,
            .totals = self.meters.totals(),
        };
    }

    /// Peaks and gain reduction since the last call.
    pub fn takeLevels(self: *Processor) Meters.Levels {
        return self.meters.takeLevels();
    }

    fn sources(self: *Processor) Assets.Sources {
        return .{ .settings = &self.settings, .response = &self.response, .correction = &self.correction };
    }

    fn lock(self: *Processor) void {
        _ = std.c.pthread_mutex_lock(&self.mutex);
    }

    fn unlock(self: *Processor) void {
        _ = std.c.pthread_mutex_unlock(&self.mutex);
    }
};
