//! The newest samples before and after the effects, in a lock-free ring. Each look keeps it filling for a second, so
//! while nobody looks it costs the audio thread one comparison a block. It has no memory until the first look.

const std = @import("std");
const Audio = @import("../engine/interface.zig").Audio;
const Tap = @This();

/// The frames that a look gives.
pub const window_frames = 8192;
/// The rest is room for the block that is written during a look.
const ring_frames = 2 * window_frames;

const lease_ns = std.time.ns_per_s;
/// After this long without a block, the sound has stopped and another stream may write.
const pause_ns = 400 * std.time.ns_per_ms;

pub const Point = enum { before, after };

/// By point, then by side. Even channels are summed on the left, and odd ones on the right.
const Ring = [2][2][ring_frames]std.atomic.Value(f32);

ring: std.atomic.Value(?*Ring) = .init(null),
wanted_until_ns: std.atomic.Value(u64) = .init(0),
/// Held by an audio thread from `begin` to `end`. Another one does not wait, but leaves its block out.
writing: std.atomic.Value(bool) = .init(false),
/// The stream whose sound is in the ring. It is only compared.
writer: ?*const anyopaque = null,
written_frames: std.atomic.Value(u64) = .init(0),
written_at_ns: std.atomic.Value(u64) = .init(0),
rate: std.atomic.Value(u32) = .init(0),

pub fn deinit(self: *Tap, gpa: std.mem.Allocator) void {
    if (self.ring.load(.acquire)) |ring| gpa.destroy(ring);
}

// Audio thread

/// Whether `stream` is to `write` this block at both points, and then `end` it.
pub fn begin(self: *Tap, stream: *const anyopaque, now_ns: u64) bool {
    if (now_ns >= self.wanted_until_ns.load(.acquire) or self.writing.swap(true, .acquire)) return false;
    if (self.hasPaused(now_ns)) {
        self.writer = stream;
        self.written_frames.store(0, .release);
    }
    if (self.writer == stream) return true;
    self.writing.store(false, .release);
    return false;
}

pub fn write(self: *Tap, comptime T: type, point: Point, audio: Audio, channels: usize) void {
    const scale: f32 = if (T == i16) 1.0 / 32768.0 else 1;
    const start = self.written_frames.load(.monotonic);
    for (&self.ring.load(.monotonic).?[@intFromEnum(point)], 0..) |*ring, side| for (0..audio.frames) |frame| {
        var sum: f32 = 0;
        var channel = @min(side, channels - 1);
        while (channel < channels) : (channel += 2) {
            const samples: [*]const T = @ptrCast(@alignCast(audio.channels[channel]));
            sum += std.math.lossyCast(f32, samples[frame * audio.stride]);
        }
        ring[(start + frame) % ring_frames].store(sum * scale, .monotonic);
    };
}

/// A `resting` stream is silent, and so gives way to any other.
pub fn end(self: *Tap, frames: usize, rate: u32, now_ns: u64, resting: bool) void {
    self.rate.store(rate, .monotonic);
    _ = self.written_frames.fetchAdd(frames, .release);
    if (!resting) self.written_at_ns.store(now_ns, .release);
    self.writing.store(false, .release);
}

// Control side

pub const View = struct {
    ring: *const Ring,
    end: u64,
    rate: u32,

    /// What came before the first block, and what is no finite number, reads as silence.
    pub fn sample(self: View, point: Point, side: usize, frame: usize) f32 {
        if (self.end + frame < window_frames) return 0;
        const value = self.ring[@intFromEnum(point)][side][(self.end + frame - window_frames) % ring_frames].load(.monotonic);
        return if (@abs(value) < 1e6) value else 0;
    }
};

/// The newest `window_frames`, or null while no sound passes.
pub fn look(self: *Tap, gpa: std.mem.Allocator, now_ns: u64) error{OutOfMemory}!?View {
    if (self.ring.load(.acquire) == null) {
        const fresh = try gpa.create(Ring);
        @memset(std.mem.asBytes(fresh), 0); // Or the audio thread would take the page faults.
        if (self.ring.cmpxchgStrong(null, fresh, .acq_rel, .acquire) != null) gpa.destroy(fresh);
    }
    self.wanted_until_ns.store(now_ns + lease_ns, .release);
    if (self.hasPaused(now_ns)) return null;
    return .{ .ring = self.ring.load(.acquire).?, .end = self.written_frames.load(.acquire), .rate = self.rate.load(.monotonic) };
}

fn hasPaused(self: *const Tap, now_ns: u64) bool {
    return now_ns > self.written_at_ns.load(.acquire) + pause_ns;
}

test "it fills only after a look, from one stream at a time, and stops when the looks do" {
    const gpa = std.testing.allocator;
    const second = std.time.ns_per_s;
    var tap: Tap = .{};
    defer tap.deinit(gpa);
    var samples = [_]i16{ 16384, -8192, 4096 };
    const audio: Audio = .{ .channels = &.{ &samples[0], &samples[1], &samples[2] }, .stride = 3, .frames = 1, .encoding = .s16 };
    try std.testing.expect(!tap.begin(&tap, 10 * second));
    try std.testing.expectEqual(null, try tap.look(gpa, 10 * second));

    try std.testing.expect(tap.begin(&tap, 10 * second));
    tap.write(i16, .before, audio, 3);
    tap.end(1, 48000, 10 * second, false);
    try std.testing.expect(!tap.begin(&samples, 10 * second));
    const view = (try tap.look(gpa, 10 * second)).?;
    try std.testing.expectEqual(0.625, view.sample(.before, 0, window_frames - 1));
    try std.testing.expectEqual(-0.25, view.sample(.before, 1, window_frames - 1));
    try std.testing.expectEqual(0, view.sample(.before, 0, window_frames - 2));

    try std.testing.expect(!tap.begin(&tap, 11 * second));
}
