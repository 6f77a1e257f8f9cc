//! The five rooms of the headphone engine: one response for each ear.
//!
//! The original's responses are its vendor's data. These are designed here, from measurements of how those sound
//! (room_targets.zig), and match them in tone, width and decay but not sample for sample. Both ears share one direct
//! sound; each gets reflections of its own, made of noise; then the result is shaped until its bands meet the targets.

const std = @import("std");
const filters = @import("design.zig");
const targets = @import("room_targets.zig");
const Impulse = @import("impulse.zig").Impulse;
const Shaper = @import("shaper.zig").Shaper;

const design_rate = 48000;
const frames_per_ms = design_rate / 1000;
/// 85 ms.
const frames = 4096;
const refinements = 6;

const Taps = [frames]f32;
const Bands = [targets.bands]f32;

/// The response for `level`, with the rate it is to be played at, which need not be `stream_rate`.
pub fn design(gpa: std.mem.Allocator, level: usize, stream_rate: u32) error{OutOfMemory}!Impulse {
    var arena: std.heap.ArenaAllocator = .init(gpa);
    defer arena.deinit();
    const ears = try arena.allocator().create([2]Taps);
    var length: usize = frames;
    if (targets.rooms[level]) |*room| {
        const designer = try arena.allocator().create(Designer);
        designer.init(try .init(arena.allocator(), frames));
        designer.build(ears, room, level);
    } else length = widener(ears);

    // In the original the first two rooms ignore the difference between its two rates.
    const rate: u32 = if (level < 2 and stream_rate == 44100) 44100 else design_rate;
    return .{ .rate = rate, .channels = 2, .samples = try std.mem.concat(gpa, f32, &.{ ears[0][0..length], ears[1][0..length] }) };
}

/// Room 1 is no room but a pair of complementary combs: one band-limited echo, added on the left and subtracted on
/// the right. Returns its length.
fn widener(ears: *[2]Taps) usize {
    const echo_at = 705;
    const length = 1280;
    const echo = filters.highPass1(filters.warp(.{ .hz = design_rate }, 190))
        .then(filters.lowPass1(filters.warp(.{ .hz = design_rate }, 4300))).scaled(0.236);
    var state: [2]f64 = .{ 0, 0 };
    for (ears[0][0..length], ears[1][0..length], 0..) |*left, *right, frame| {
        const direct: f64 = if (frame == 0) 0.472 else 0;
        const reflected = echo.step(&state, if (frame == echo_at) 1 else 0);
        left.* = @floatCast(direct + reflected);
        right.* = @floatCast(direct - reflected);
    }
    return length;
}

const Designer = struct {
    shaper: Shaper,
    /// Where each bin lies on the scale of bands: band k is centred on k.
    positions: [frames]f32,
    spectrum: [frames]f32,

    fn init(self: *Designer, shaper: Shaper) void {
        self.shaper = shaper;
        for (&self.positions, 0..) |*position, bin| position.* = @floatCast(6 * @log2(shaper.hertzOf(bin, design_rate) / targets.lowest_hz));
    }

    fn build(self: *Designer, ears: *[2]Taps, room: *const targets.Room, seed: u64) void {
        var direct: Taps = @splat(0);
        direct[0] = 1;
        self.shape(&direct, room.direct_db);

        // Two independent signals each carry 3 dB more than half their difference.
        var reflected_db = room.side_db;
        for (&reflected_db) |*level| level.* += 3;
        var random: std.Random.Xoshiro256 = .init(seed);
        for (ears, room.clicks) |*ear, clicks| {
            reflections(ear, room, clicks, random.random());
            self.shape(ear, reflected_db);
            for (ear, direct) |*tap, x| tap.* += x;
        }

        for (0..refinements) |_| {
            for (&ears[0], &ears[1]) |*left, *right| left.*, right.* = [2]f32{ (left.* + right.*) / 2, (left.* - right.*) / 2 };
            self.correct(&ears[1], room.side_db);
            for (&ears[0], &ears[1]) |*mid, *side| mid.*, side.* = [2]f32{ mid.* + side.*, mid.* - side.* };
            for (ears, room.ear_db) |*ear, wanted| self.correct(ear, wanted);
        }
    }

    /// Shapes `taps` by what their bands lack.
    fn correct(self: *Designer, taps: *Taps, wanted: Bands) void {
        self.shaper.measure(taps, &self.spectrum);
        var lacking: Bands = undefined;
        var first: usize = 0;
        for (&lacking, wanted, 0..) |*difference, level, band| {
            const centre: f32 = @floatFromInt(band);
            while (self.positions[first + 1] < centre - 0.5) first += 1;
            var end = first + 1;
            var sum: f32 = 0;
            while (end < frames and self.positions[end] < centre + 0.5) : (end += 1) sum += self.spectrum[end];
            // The lowest bands are narrower than a bin.
            const count: f32 = @floatFromInt(end - first - 1);
            const power = if (count > 0) sum / count else (self.spectrum[first] + self.spectrum[end]) / 2;
            difference.* = level - 10 * @log10(power);
        }
        self.shape(taps, lacking);
    }

    fn shape(self: *Designer, taps: *Taps, decibels: Bands) void {
        for (&self.spectrum, self.positions) |*gain, position| {
            const held = std.math.clamp(position, 0, targets.bands - 1);
            const below: usize = @min(@as(usize, @intFromFloat(held)), targets.bands - 2);
            gain.* = decibels[below] + (decibels[below + 1] - decibels[below]) * (held - @as(f32, @floatFromInt(below)));
        }
        self.shaper.shape(taps, &self.spectrum);
    }
};

/// Noise with the room's energy in each interval of time, plus its clicks, scaled to an energy of 1.
fn reflections(taps: *Taps, room: *const targets.Room, clicks: []const targets.Click, random: std.Random) void {
    @memset(taps, 0);
    for (room.reflected_db, targets.intervals_ms[0 .. targets.intervals_ms.len - 1], targets.intervals_ms[1..]) |level, start, end| {
        const interval = taps[@intFromFloat(start * frames_per_ms)..@intFromFloat(end * frames_per_ms)];
        const deviation = amplitude(level) / @sqrt(@as(f32, @floatFromInt(interval.len)));
        for (interval) |*tap| tap.* = deviation * random.floatNorm(f32);
    }
    for (clicks) |click| taps[@intFromFloat(click.ms * frames_per_ms)] += click.sign * amplitude(click.db);
    var energy: f32 = 0;
    for (taps) |tap| energy += tap * tap;
    for (taps) |*tap| tap.* /= @sqrt(energy);
}

fn amplitude(decibels: f32) f32 {
    return std.math.pow(f32, 10, decibels / 20);
}
