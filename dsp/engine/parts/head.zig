//! Places seven speakers around a measured head.
//!
//! A head is a ring: an `Impulse` with a left and a right ear for each of many equally spaced directions at ear height,
//! from straight ahead and turning left. The result has the two ears of FL, FR, SL, SR, RL, RR and FC.

const std = @import("std");
const Impulse = @import("impulse.zig").Impulse;

pub const channels = 14;

/// Of the front, side and rear speakers, in degrees from straight ahead.
pub const Angles = [3]f64;

/// The built-in ring, which build/head.zig makes.
const built_in_rate = 44100;
const built_in_directions = 72;

/// The room: reflections from all around that die away as they would with a reverberation time of 0.25 s.
const reflections = 96;
const first_reflection_s = 0.004;
const last_reflection_s = 0.075;
const reverberation_s = 0.25;
/// Their power against that of the direct sound, at the full amount.
const full_room = 0.5;
/// Reflections would make the bass uneven, and walls absorb the treble.
const room_band_hz = [2]f64{ 300, 7000 };
/// The share of their loudness that is left in that band.
const room_band_share = 0.55;

/// The ring as it was measured, at the level that leaves stereo as loud as it was.
pub fn measured(gpa: std.mem.Allocator, ring: Impulse, angles: Angles) !Impulse {
    const result = try place(gpa, ring, angles, ring.frames());
    const gain = 1 / @sqrt(@max(stereoPower(result), 1e-30));
    for (result.samples) |*tap| tap.* = @floatCast(tap.* * gain);
    return result;
}

/// `room` goes from 0 to 1.
pub fn builtIn(gpa: std.mem.Allocator, angles: Angles, room: f64) !Impulse {
    const bytes = @embedFile("kemar");
    const ring: Impulse = .{ .rate = built_in_rate, .channels = 2 * built_in_directions, .samples = try gpa.alloc(f32, bytes.len / @sizeOf(f32)) };
    defer ring.deinit(gpa);
    @memcpy(std.mem.sliceAsBytes(ring.samples), bytes);
    if (room == 0) return place(gpa, ring, angles, ring.frames());

    const result = try place(gpa, ring, angles, ring.frames() + @as(usize, @intFromFloat(last_reflection_s * built_in_rate)));
    errdefer result.deinit(gpa);
    const echoes = try gpa.alloc(f32, result.frames());
    defer gpa.free(echoes);
    const power = room * full_room;
    const level: f32 = @floatCast(1 / @sqrt(1 + power * room_band_share));
    for (0..channels) |channel| {
        reflect(ring, channel / 2, channel % 2, echoes);
        for (result.channel(channel), echoes) |*tap, echo| tap.* = level * (tap.* + echo * @as(f32, @floatCast(@sqrt(power))));
    }
    return result;
}

/// Without the time that the first sound took to reach the head. All channels lose the same frames.
pub fn fromOnset(gpa: std.mem.Allocator, impulse: Impulse) !Impulse {
    var peak: f32 = 0;
    for (impulse.samples) |tap| peak = @max(peak, @abs(tap));
    var start = impulse.frames() - 1;
    for (impulse.samples, 0..) |tap, index| {
        if (@abs(tap) > 0.01 * peak) start = @min(start, index % impulse.frames());
    }
    const result: Impulse = .{ .rate = impulse.rate, .channels = impulse.channels, .samples = try gpa.alloc(f32, (impulse.frames() - start) * impulse.channels) };
    for (0..impulse.channels) |channel| @memcpy(result.channel(channel), impulse.channel(channel)[start..]);
    return result;
}

fn place(gpa: std.mem.Allocator, ring: Impulse, angles: Angles, frames: usize) !Impulse {
    const result: Impulse = .{ .rate = ring.rate, .channels = channels, .samples = try gpa.alloc(f32, channels * frames) };
    @memset(result.samples, 0);
    const directions = ring.channels / 2;
    for (0..channels / 2) |speaker| {
        const degrees = if (speaker / 2 < angles.len) angles[speaker / 2] else 0;
        const steps: usize = @intFromFloat(@round(degrees / 360 * @as(f64, @floatFromInt(directions))));
        const direction = if (speaker % 2 == 0) steps else (directions - steps) % directions;
        for (0..2) |ear| @memcpy(result.channel(2 * speaker + ear)[0..ring.frames()], ring.channel(2 * direction + ear));
    }
    return result;
}

/// What one ear hears of one speaker's reflections, at the power of the direct sound.
fn reflect(ring: Impulse, speaker: usize, ear: usize, echoes: []f32) void {
    @memset(echoes, 0);
    // The sound of stored presets depends on these numbers, so they come from no library's generator.
    var state: u32 = @intCast(speaker + 1);
    var power: f64 = 0;
    for (0..reflections) |index| {
        // As in a room, they come ever more densely.
        const share = std.math.pow(f64, (@as(f64, @floatFromInt(index)) + draw(&state)) / reflections, 0.75);
        const seconds = first_reflection_s + (last_reflection_s - first_reflection_s) * share;
        const size = std.math.pow(f64, 10, -3 * seconds / reverberation_s);
        const gain: f32 = @floatCast(if (draw(&state) < 0.5) size else -size);
        const direction: usize = @intFromFloat(draw(&state) * built_in_directions);
        for (echoes[@intFromFloat(seconds * built_in_rate)..][0..ring.frames()], ring.channel(2 * direction + ear)) |*echo, tap| echo.* += gain * tap;
        power += size * size;
    }
    var poles: [3]f64 = @splat(0);
    const low = 1 - @exp(-2 * std.math.pi * room_band_hz[0] / built_in_rate);
    const high = 1 - @exp(-2 * std.math.pi * room_band_hz[1] / built_in_rate);
    for (echoes) |*echo| {
        var x = echo.* / @sqrt(power);
        for (poles[0..2]) |*pole| {
            pole.* += low * (x - pole.*);
            x -= pole.*;
        }
        poles[2] += high * (x - poles[2]);
        echo.* = @floatCast(poles[2]);
    }
}

/// From 0 to just under 1.
fn draw(state: *u32) f64 {
    state.* = state.* *% 1664525 +% 1013904223;
    return @as(f64, @floatFromInt((state.* ^ state.* >> 15) *% 0x2c1b_3c6d)) / (1 << 32);
}

/// The power gain from the front speakers to an ear, for pink noise of which half is common to both, with the treble
/// weighted as in a measurement of loudness.
fn stereoPower(speakers: Impulse) f64 {
    const rate: f64 = @floatFromInt(speakers.rate);
    var power: f64 = 0;
    var weights: f64 = 0;
    var hz: f64 = 60;
    while (hz < @min(16000, rate / 2)) : (hz *= 1.06) for (0..2) |ear| {
        const a = gainAt(speakers.channel(ear), hz / rate);
        const b = gainAt(speakers.channel(2 + ear), hz / rate);
        const weight = 1 + 1.5 * hz * hz / (hz * hz + 1700 * 1700);
        power += weight * (a.squaredMagnitude() + b.squaredMagnitude() + a.mul(b.conjugate()).re);
        weights += weight;
    };
    return power / weights;
}

fn gainAt(taps: []const f32, cycles: f64) std.math.Complex(f64) {
    const turn: std.math.Complex(f64) = .init(@cos(2 * std.math.pi * cycles), @sin(2 * std.math.pi * cycles));
    var sum: std.math.Complex(f64) = .init(0, 0);
    for (taps) |tap| sum = sum.mul(turn).add(.init(tap, 0));
    return sum;
}
