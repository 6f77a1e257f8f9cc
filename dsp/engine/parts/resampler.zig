//! Changes the rate of one channel as it plays, by a windowed sinc. Positions are whole fractions of a frame, so it
//! never drifts. Its kernel is short, for the sake of latency: flat to 43 % of the lower rate, with aliases of that band
//! 70 dB down. The structs have C layouts, since an effect's `prepare` builds them.

const std = @import("std");
const simd = @import("simd.zig");

const kaiser_beta = 7;

pub const Kernel = extern struct {
    from: u32,
    to: u32,
    /// How many input frames an output depends on after its own time. Between equal rates, none.
    reach: u32,
    /// One row of taps for each position between two frames, and one for the next frame.
    table: [*]const f32,
    phases: u32,

    pub fn init(arena: std.mem.Allocator, from: u32, to: u32) !Kernel {
        if (from == to) return .{ .from = from, .to = to, .reach = 0, .table = undefined, .phases = 0 };
        const lower = @min(from, to);
        // 16 frames of the lower rate to each side, but no more than 1.5 ms.
        const half_width: u32 = @min(16, lower * 3 / 2000);
        var self: Kernel = .{ .from = from, .to = to, .reach = (half_width * from + lower - 1) / lower, .table = undefined, .phases = 256 * lower / from };
        const table = try arena.alloc(f32, (self.phases + 1) * self.taps());
        const narrowing = real(lower) / real(from);
        for (0..self.phases + 1) |phase| {
            const row = table[phase * self.taps() ..][0..self.taps()];
            var sum: f32 = 0;
            for (row, 0..) |*tap, index| {
                const x = narrowing * (real(index + self.reach + 1) - real(self.taps()) - real(phase) / real(self.phases));
                const inside = 1 - (x / real(half_width)) * (x / real(half_width));
                const sinc = if (x == 0) 1 else @sin(std.math.pi * x) / (std.math.pi * x);
                tap.* = if (inside > 0) @floatCast(sinc * bessel(kaiser_beta * @sqrt(inside))) else 0;
                sum += tap.*;
            }
            for (row) |*tap| tap.* /= sum;
        }
        self.table = table.ptr;
        return self;
    }

    fn taps(self: Kernel) usize {
        return if (self.reach == 0) 1 else simd.count(2 * self.reach) * simd.lanes;
    }

    /// `phase` is in parts of `to`.
    fn apply(self: *const Kernel, samples: [*]const f32, phase: u32) f32 {
        const length = self.taps();
        const position = phase * self.phases;
        const row = self.table + position / self.to * length;
        const between = simd.splat(position % self.to) / simd.splat(self.to);
        var sum = simd.zero;
        for (0..length / simd.lanes) |index| {
            const at = index * simd.lanes;
            const early = simd.load(row + at);
            sum += simd.load(samples + at) * (early + between * (simd.load(row + length + at) - early));
        }
        return @reduce(.Add, sum);
    }
};

pub const Resampler = extern struct {
    kernel: Kernel,
    buffer: [*]f32,
    capacity: usize,
    /// The frames that are still needed.
    start: usize = 0,
    end: usize = 0,
    phase: u32 = 0,

    /// At most `waiting` input frames may be written and not yet read, counting the delay that `reset` is given.
    pub fn init(arena: std.mem.Allocator, kernel: Kernel, waiting: usize) !Resampler {
        const buffer = try arena.alloc(f32, 2 * (waiting + kernel.taps()));
        @memset(buffer, 0);
        return .{ .kernel = kernel, .buffer = buffer.ptr, .capacity = buffer.len };
    }

    /// The first output lies `delay / to` input frames before the first input. Between equal rates, that is whole.
    pub fn reset(self: *Resampler, delay: u64) void {
        const whole = (delay + self.kernel.to - 1) / self.kernel.to;
        self.phase = @intCast(whole * self.kernel.to - delay);
        self.start = 0;
        self.end = self.kernel.taps() - 1 - self.kernel.reach + whole;
        @memset(self.buffer[0..self.end], 0);
    }

    pub fn write(self: *Resampler, samples: []const f32) void {
        if (self.end + samples.len > self.capacity) {
            @memmove(self.buffer[0 .. self.end - self.start], self.buffer[self.start..self.end]);
            self.end -= self.start;
            self.start = 0;
        }
        @memcpy(self.buffer[self.end..][0..samples.len], samples);
        self.end += samples.len;
    }

    /// Returns how many frames the input so far gives.
    pub fn read(self: *Resampler, output: []f32) usize {
        const kernel = &self.kernel;
        if (kernel.reach == 0) {
            const count = @min(output.len, self.end - self.start);
            @memcpy(output[0..count], self.buffer + self.start);
            self.start += count;
            return count;
        }
        for (output, 0..) |*x, count| {
            if (self.start + kernel.taps() > self.end) return count;
            x.* = kernel.apply(self.buffer + self.start, self.phase);
            self.phase += kernel.from;
            while (self.phase >= kernel.to) : (self.phase -= kernel.to) self.start += 1;
        }
        return output.len;
    }
};

fn real(count: usize) f64 {
    return @floatFromInt(count);
}

/// The modified Bessel function I₀.
fn bessel(x: f64) f64 {
    var term: f64 = 1;
    var sum: f64 = 1;
    for (1..20) |k| {
        term *= x * x / real(4 * k * k);
        sum += term;
    }
    return sum;
}

test "a tone keeps its level and its time, to within 65 dB, up and down" {
    var arena: std.heap.ArenaAllocator = .init(std.testing.allocator);
    defer arena.deinit();
    for ([_]u32{ 8000, 16000, 44100, 48000, 47999, 384000 }) |rate| for ([_][2]u32{ .{ rate, 48000 }, .{ 48000, rate } }) |rates| {
        const from, const to = rates;
        var resampler: Resampler = try .init(arena.allocator(), try .init(arena.allocator(), from, to), 200);
        const delay = 5 * to + if (from == to) 0 else to / 3;
        resampler.reset(delay);
        const turn = 2 * std.math.pi * 0.39 * real(@min(from, to)) / real(from);
        var count: usize = 0;
        for (0..2000) |n| {
            resampler.write(&.{@floatCast(@sin(turn * real(n)))});
            var output: [1]f32 = undefined;
            while (resampler.read(&output) == 1) : (count += 1) {
                const time = (real(count * from) - real(delay)) / real(to);
                if (n > 300) try std.testing.expectApproxEqAbs(@sin(turn * time), output[0], 5.6e-4);
            }
        }
        try std.testing.expect(count * from >= (2000 - resampler.kernel.reach) * to);
    };
}
