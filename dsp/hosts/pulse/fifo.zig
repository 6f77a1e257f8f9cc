//! The pipe that our PulseAudio sink writes its mix into. The server refills it whenever it has room, so players run
//! at the pace of our reading, which is the device's: there is no second clock to drift. For a source of ours, we write.

const std = @import("std");

/// The server writes at most this much at a time, and each write takes one of the pipe's slots.
pub const slot_bytes = 4096;
/// What waits in the pipe is latency.
const most_ms = 12;

const F_SETPIPE_SZ = 1031;

extern "c" fn mkfifo(path: [*:0]const u8, mode: std.c.mode_t) c_int;

pub const Fifo = struct {
    fd: std.c.fd_t,
    frame_bytes: usize,
    capacity_frames: usize,

    /// The caller removes the file, once the server has opened it.
    pub fn create(path: [*:0]const u8, rate: u32, channels: u32) error{NoPipe}!Fifo {
        if (mkfifo(path, 0o600) != 0) return error.NoPipe;
        return open(path, channels, slots(rate, channels * @sizeOf(f32)));
    }

    /// A source makes its pipe itself, and reads at once whatever is written, so room costs no latency.
    pub fn join(path: [*:0]const u8, channels: u32) error{NoPipe}!Fifo {
        return open(path, channels, 16);
    }

    fn open(path: [*:0]const u8, channels: u32, slot_count: usize) error{NoPipe}!Fifo {
        // Being a writer too, we never meet the end of the file.
        const fd = std.c.open(path, .{ .ACCMODE = .RDWR, .NONBLOCK = true, .CLOEXEC = true });
        if (fd < 0) return error.NoPipe;
        errdefer _ = std.c.close(fd);
        const frame_bytes = channels * @sizeOf(f32);
        if (std.c.fcntl(fd, F_SETPIPE_SZ, slot_count * std.heap.pageSize()) < 0) return error.NoPipe;
        return .{ .fd = fd, .frame_bytes = frame_bytes, .capacity_frames = slot_count * (slot_bytes / frame_bytes) };
    }

    pub fn capacityFrames(rate: u32, frame_bytes: usize) usize {
        return slots(rate, frame_bytes) * (slot_bytes / frame_bytes);
    }

    fn slots(rate: u32, frame_bytes: usize) usize {
        return std.math.floorPowerOfTwo(usize, @max(1, rate * most_ms / 1000 * frame_bytes / slot_bytes));
    }

    /// At most `slot_bytes`, which go in whole or, if the pipe is full, not at all.
    pub fn write(self: Fifo, samples: []const f32) bool {
        return std.c.write(self.fd, @ptrCast(samples.ptr), samples.len * @sizeOf(f32)) > 0;
    }

    pub fn close(self: Fifo) void {
        _ = std.c.close(self.fd);
    }

    /// Returns the samples that were waiting. They are whole frames, since the server's writes are atomic.
    pub fn read(self: Fifo, samples: []f32) []f32 {
        const length = std.c.read(self.fd, @ptrCast(samples.ptr), samples.len * @sizeOf(f32));
        return samples[0 .. @as(usize, @intCast(@max(length, 0))) / @sizeOf(f32)];
    }
};
