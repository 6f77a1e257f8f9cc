//! The control side of the engine: one set of settings, shared by every stream opened from it. Any thread but an
//! audio thread may call these functions. `commit` and `open` can take long; no other function waits for them.

const std = @import("std");
const params = @import("../engine/params.zig");
const interface = @import("../engine/interface.zig");
const cpu = @import("cpu.zig");
const lock = @import("lock.zig");
const Correction = @import("../engine/parts/correction.zig").Correction;
const Problem = @import("../media/impulse.zig").Problem;
const Snapshot = @import("snapshot.zig").Snapshot;
const Source = @import("source.zig").Source;
const Meters = @import("meters.zig");
const checkList = @import("source.zig").checkList;
const Stream = @import("stream.zig").Stream;
const Tap = @import("tap.zig");

pub const max_tone_frames = 200_000;

pub const Format = struct {
    rate: u32,
    /// Every channel belongs to exactly one group.
    groups: []const interface.Group = &.{.pair(0, 1)},
    /// The output is one pair, in the first two channels: virtual surround, or a downmix while that is off. The other
    /// channels are left as they came.
    folds: bool = false,
    /// Prepares every effect now, because `Stream.automate` may switch any of them on.
    automated: bool = false,
    /// For an application's chain: the device effects come from this processor's commits, and the rest from our own.
    device: ?*Processor = null,
};

/// The lists and paths of a commit, by name. One that is null stays as it is, and its file is not looked at.
pub const Texts = blk: {
    var names: [params.texts.len][]const u8 = undefined;
    for (&names, params.texts) |*name, id| name.* = @tagName(id);
    const none: ?[]const u8 = null;
    break :blk @Struct(.auto, null, &names, &@splat(?[]const u8), &@splat(.{ .default_value_ptr = @ptrCast(&none) }));
};

pub const Status = extern struct {
    /// Open streams. The rate, channels and latency are those of the newest, or 0 without one.
    streams: u32,
    rate: u32,
    channels: u32,
    latency_frames: u32,
    /// A positive 31-bit hash of the loaded impulse response, or 0.
    impulse_hash: u32,
    /// Totals since `create`: frames processed, the length of that sound, and the time it took.
    totals: Meters.Totals,
};

pub const Processor = struct {
    gpa: std.mem.Allocator,
    cpu_level: cpu.Level,
    users: lock.Users = .{},
    meters: Meters = .{},
    volume_db: std.atomic.Value(f64) = .init(0),
    tap: Tap = .{},
    /// Held for a whole commit, so that they take turns.
    committing: lock.Mutex = .{},

    /// Guards the rest. It is never held while anything is read or prepared.
    mutex: lock.Mutex = .{},
    committed: Snapshot = .{},
    staged_correction: ?*Source = null,
    /// Our own, and those of other processors that have this one as their device.
    streams: std.ArrayList(*Stream) = .empty,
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

    /// Adds a user, who lets go with `destroy`. Every open stream is one.
    pub fn retain(self: *Processor) void {
        self.users.add();
    }

    /// Lets go. The processor is freed when its last user has.
    pub fn destroy(self: *Processor) void {
        if (!self.users.remove()) return;
        self.streams.deinit(self.gpa);
        self.committed.deinit();
        self.tap.deinit(self.gpa);
        if (self.staged_correction) |source| source.release();
        self.gpa.destroy(self);
    }

    /// Makes `settings` heard on every stream, as one click-free change. A path is loaded unless it names the same,
    /// unchanged file. A file that cannot be used is no error: its effect is bypassed and `problemWith` says why.
    pub fn commit(self: *Processor, settings: params.Settings, texts: Texts) error{ OutOfMemory, InvalidList }!void {
        self.committing.lock();
        defer self.committing.unlock();
        var next = self.snapshot(null);
        defer next.deinit();
        next.settings = settings;
        inline for (params.texts) |id| try self.read(&next, id, @field(texts, @tagName(id)));
        try self.publish(&next);
    }

    fn read(self: *Processor, next: *Snapshot, id: params.Id, given: ?[]const u8) error{ OutOfMemory, InvalidList }!void {
        const file = params.rowOf(id).declared.file;
        if (file != null and file.?.format == .correction) {
            self.mutex.lock();
            defer self.mutex.unlock();
            return next.replace(id, if (self.staged_correction) |source| source.retain() else null);
        }
        const text = given orelse return;
        if (text.len == 0) return next.replace(id, null);
        if (file != null) return next.replace(id, try Source.load(self.gpa, text, if (file.?.format == .surround) .surround else .convolver, next.sourceOf(id)));
        var problem: Problem = .{};
        if (!checkList(id, text, &problem)) return error.InvalidList;
        next.replace(id, try Source.create(self.gpa, .{ .list = try self.gpa.dupe(u8, text) }, next.sourceOf(id)));
    }

    /// Swaps `next` with the committed state, and prepares every stream for it.
    pub fn publish(self: *Processor, next: *Snapshot) error{OutOfMemory}!void {
        const streams = locked: {
            self.mutex.lock();
            defer self.mutex.unlock();
            const streams = try self.gpa.dupe(*Stream, self.streams.items);
            for (streams) |stream| stream.users.add();
            std.mem.swap(Snapshot, &self.committed, next);
            break :locked streams;
        };
        defer self.gpa.free(streams);
        defer for (streams) |stream| stream.release();
        for (streams) |stream| try stream.refresh();
    }

    /// The committed state, with the device effects of `device` if there is one. The caller calls `deinit`.
    pub fn snapshot(self: *Processor, device: ?*Processor) Snapshot {
        self.mutex.lock();
        var own = self.committed.share();
        self.mutex.unlock();
        var other = (device orelse return own).snapshot(null);
        defer other.deinit();
        own.takeDeviceEffects(&other);
        return own;
    }

    /// Tells the streams the volume of the device, for loudness compensation. Any thread may call it; it never waits.
    pub fn setVolume(self: *Processor, decibels: f64) void {
        if (!std.math.isNan(decibels)) self.volume_db.store(decibels, .monotonic);
    }

    pub fn volume(self: *const Processor) f64 {
        return self.volume_db.load(.monotonic);
    }

    /// Copies the headphone correction that the next `commit` makes heard.
    pub fn stageCorrection(self: *Processor, correction: Correction) error{OutOfMemory}!void {
        const copy = try correction.clone(self.gpa);
        self.mutex.lock();
        defer self.mutex.unlock();
        const before = self.staged_correction;
        self.staged_correction = try Source.create(self.gpa, .{ .correction = copy }, before);
        if (before) |source| source.release();
    }

    /// Why the committed file of `id` is of no use; empty if it is fine.
    pub fn problemWith(self: *Processor, id: params.Id) Problem {
        self.mutex.lock();
        defer self.mutex.unlock();
        return (self.committed.sourceOf(id) orelse return .{}).getProblem();
    }

    /// A stream that starts on the committed settings at once, so it prepares their files for its rate on the calling
    /// thread. When the format changes, open another.
    pub fn open(self: *Processor, format: Format) error{ OutOfMemory, UnsupportedFormat }!*Stream {
        const stream = try Stream.create(self, cpu.api(self.cpu_level), format);
        errdefer self.close(stream);
        try self.attach(stream);
        if (stream.device) |device| try device.attach(stream);
        try stream.refresh();
        return stream;
    }

    /// The stream's audio thread must be done with it.
    pub fn close(self: *Processor, stream: *Stream) void {
        self.detach(stream);
        if (stream.device) |device| device.detach(stream);
        stream.release();
    }

    fn attach(self: *Processor, stream: *Stream) error{OutOfMemory}!void {
        self.mutex.lock();
        defer self.mutex.unlock();
        try self.streams.append(self.gpa, stream);
        if (stream.processor != self or stream.isFolding()) return;
        if (self.waiting_tone) |tone| stream.requestTone(tone[0], tone[1], 0);
        self.waiting_tone = null;
    }

    fn detach(self: *Processor, stream: *Stream) void {
        self.mutex.lock();
        defer self.mutex.unlock();
        _ = self.streams.orderedRemove(std.mem.indexOfScalar(*Stream, self.streams.items, stream) orelse return);
    }

    /// Replaces the sound with a sine. The host has to keep blocks coming until `Stream.wantsBlocks` is false.
    pub fn playTone(self: *Processor, hertz: u32, frames: u32) void {
        self.mutex.lock();
        defer self.mutex.unlock();
        const length = @min(frames, max_tone_frames);
        self.waiting_tone = .{ hertz, length };
        // One that folds plays beside a stereo one, on the same device.
        for (self.streams.items) |stream| if (stream.processor == self and !stream.isFolding()) {
            stream.requestTone(hertz, length, 0);
            self.waiting_tone = null;
        };
    }

    /// Adds a sine to one speaker of virtual surround. False if no stream has the eight channels for that.
    pub fn playSpeakerTone(self: *Processor, hertz: u32, frames: u32, speaker: u3) bool {
        self.mutex.lock();
        defer self.mutex.unlock();
        for (self.streams.items) |stream| if (stream.processor == self and stream.channels == 8) {
            stream.requestTone(hertz, @min(frames, max_tone_frames), @as(u8, speaker) + 1);
            return true;
        };
        return false;
    }

    pub fn status(self: *Processor) Status {
        self.mutex.lock();
        defer self.mutex.unlock();
        var result = std.mem.zeroes(Status);
        result.totals = self.meters.totals();
        if (self.committed.sourceOf(.conv_ir_path)) |source| result.impulse_hash = source.hash;
        for (self.streams.items) |stream| if (stream.processor == self) {
            stream.collect();
            result.streams += 1;
            if (result.streams > 1 and stream.isFolding()) continue;
            result.rate = stream.rate;
            result.channels = stream.channels;
            result.latency_frames = stream.latency();
        };
        return result;
    }

    /// Peaks and gain reduction since the last call. Loudness is measured while the calls keep coming.
    pub fn takeLevels(self: *Processor) Meters.Levels {
        return self.meters.takeLevels();
    }
};
