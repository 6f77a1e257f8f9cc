//! A correction, and how it runs at a rate. At 44.1 and 48 kHz its biquads run as they are and only its
//! curve becomes a minimum-phase FIR. At other rates the whole of its response at 48 kHz becomes one.

const std = @import("std");
const Group = @import("../interface.zig").Group;
const Impulse = @import("impulse.zig").Impulse;
const Rate = @import("rate.zig").Rate;
const Shaper = @import("shaper.zig").Shaper;
const Section = @import("design.zig").Section;

/// At each rate.
pub const max_sections = 256;

/// The FIR is made longer until it is this close, from 20 Hz up, wherever the response is within 50 dB of its top.
const tolerance_db = 0.03;
const judged_range_db = 50;
/// Past this many taps it is taken as it is. That is 5 s at 48 kHz, and only steps of 24 dB in the deep bass need it.
const most_taps = 1 << 18;
/// Keeps the logarithm finite at a zero, and the taps finite at a pole.
const extreme_db = 120;

/// The places in `Correction.channels`. The last two are for a device that has only one of the two surround pairs.
pub const Channel = enum { left, right, centre, lfe, rear_left, rear_right, side_left, side_right, surround_left, surround_right };

const most_delay_ms = 1000;
const most_delay_frames = 48000;

pub const Correction = struct {
    gain_db: f64 = 0,
    sections_44100: []const Section = &.{},
    sections_48000: []const Section = &.{},
    /// Hertz and decibels, rising in hertz. Linear over log frequency, and held beyond the ends.
    curve: []const [2]f64 = &.{},
    /// These add up.
    delay_ms: f64 = 0,
    delay_frames: u32 = 0,
    /// In series, each of one channel.
    responses: []const Impulse = &.{},
    /// None, or one for each `Channel`, which gets that instead of the rest of this.
    channels: []const Correction = &.{},

    pub fn isValid(self: Correction) bool {
        if (self.channels.len != 0 and self.channels.len != std.enums.values(Channel).len) return false;
        for (self.channels) |channel| if (!channel.isValid()) return false;
        if (!(self.delay_ms >= 0 and self.delay_ms <= most_delay_ms) or self.delay_frames > most_delay_frames) return false;
        for ([_][]const Section{ self.sections_44100, self.sections_48000 }) |list| {
            if (list.len > max_sections) return false;
            for (list) |section| for (section) |value| if (!std.math.isFinite(value)) return false;
        }
        var last_hz: f64 = 0;
        for (self.curve) |point| {
            if (!std.math.isFinite(point[0] + point[1]) or point[0] <= 0 or point[0] < last_hz) return false;
            last_hz = point[0];
        }
        return std.math.isFinite(self.gain_db);
    }

    pub fn equals(a: Correction, b: Correction) bool {
        inline for (.{ "sections_44100", "sections_48000", "curve" }) |field| {
            if (!std.mem.eql(u8, std.mem.sliceAsBytes(@field(a, field)), std.mem.sliceAsBytes(@field(b, field)))) return false;
        }
        if (a.responses.len != b.responses.len or a.channels.len != b.channels.len) return false;
        for (a.responses, b.responses) |own, other| if (own.rate != other.rate or !std.mem.eql(f32, own.samples, other.samples)) return false;
        for (a.channels, b.channels) |own, other| if (!own.equals(other)) return false;
        return a.gain_db == b.gain_db and a.delay_ms == b.delay_ms and a.delay_frames == b.delay_frames;
    }

    pub fn clone(self: Correction, gpa: std.mem.Allocator) error{OutOfMemory}!Correction {
        var copy: Correction = .{ .gain_db = self.gain_db, .delay_ms = self.delay_ms, .delay_frames = self.delay_frames };
        errdefer copy.deinit(gpa);
        copy.sections_44100 = try gpa.dupe(Section, self.sections_44100);
        copy.sections_48000 = try gpa.dupe(Section, self.sections_48000);
        copy.curve = try gpa.dupe([2]f64, self.curve);

        const responses = try gpa.alloc(Impulse, self.responses.len);
        for (responses, self.responses) |*own, given| own.* = .{ .rate = given.rate, .channels = 1, .samples = &.{} };
        copy.responses = responses;
        for (responses, self.responses) |*own, given| own.samples = try gpa.dupe(f32, given.samples);

        const channels = try gpa.alloc(Correction, self.channels.len);
        @memset(channels, .{});
        copy.channels = channels;
        for (channels, self.channels) |*own, given| {
            const cloned = try given.clone(gpa);
            own.* = cloned;
        }
        return copy;
    }

    /// For a clone.
    pub fn deinit(self: Correction, gpa: std.mem.Allocator) void {
        gpa.free(self.sections_44100);
        gpa.free(self.sections_48000);
        gpa.free(self.curve);
        for (self.responses) |response| response.deinit(gpa);
        gpa.free(self.responses);
        for (self.channels) |channel| channel.deinit(gpa);
        gpa.free(self.channels);
    }

    /// What the two sides of `group`, one of `all`, get. Nothing for LFE, unless channels are told apart.
    pub fn sidesOf(self: *const Correction, group: Group, all: []const Group) ?[2]*const Correction {
        if (self.channels.len == 0) return if (group.kind == .lfe) null else @splat(self);
        var surround_pairs: usize = 0;
        for (all) |each| surround_pairs += @intFromBool(each.place == .side or each.place == .rear);
        const first: Channel = if (group.kind == .lfe) .lfe else switch (group.place) {
            .front => .left,
            .centre => .centre,
            .rear => if (surround_pairs > 1) .rear_left else .surround_left,
            .side => if (surround_pairs > 1) .side_left else .surround_left,
            .other => return @splat(self),
        };
        const from = self.channels[@intFromEnum(first)..];
        return .{ &from[0], &from[@intFromBool(group.kind == .pair)] };
    }

    pub fn delayAt(self: *const Correction, rate: u32) usize {
        return self.delay_frames + @as(usize, @intFromFloat(@round(self.delay_ms * @as(f64, @floatFromInt(rate)) / 1000)));
    }

    /// The biquads to run at `rate`. The gain is one more of them, in front. Caller frees.
    pub fn sections(self: *const Correction, gpa: std.mem.Allocator, rate: u32) error{OutOfMemory}![]Section {
        const given = switch (rate) {
            44100 => self.sections_44100,
            48000 => self.sections_48000,
            else => return &.{},
        };
        const gain = [_]Section{.{ std.math.pow(f64, 10, self.gain_db / 20), 0, 0, 0, 0 }};
        return std.mem.concat(gpa, Section, &.{ gain[0..@intFromBool(self.gain_db != 0)], given });
    }

    /// The FIR that the biquads and the curve need at `rate`, if one is needed: the shortest that is close enough.
    pub fn impulse(self: *const Correction, gpa: std.mem.Allocator, rate: u32) error{OutOfMemory}!?Impulse {
        const rest: Correction = if (Rate.isNative(.{ .hz = rate })) .{ .curve = self.curve } else self.*;
        if (rest.curve.len == 0 and rest.sections_48000.len == 0 and rest.gain_db == 0) return null;

        // Bins more than 2 Hz apart could miss a narrow feature, or the error at a corner of the curve.
        var points: usize = 4096;
        while (4 * points < rate) points *= 4;
        while (true) : (points *= 4) {
            var arena: std.heap.ArenaAllocator = .init(gpa);
            defer arena.deinit();
            var shaper: Shaper = try .init(arena.allocator(), points);
            const wanted = try arena.allocator().alloc(f32, points);
            const power = try arena.allocator().alloc(f32, points);
            const taps = try arena.allocator().alloc(f32, points / 2);
            for (wanted, 0..) |*gain, bin| gain.* = @floatCast(decibelsAt(rest, shaper.hertzOf(bin, rate)));
            @memset(taps, 0);
            taps[0] = 1;
            shaper.shape(taps, wanted);

            for ([_]usize{ taps.len / 2, taps.len }) |length| {
                shaper.measure(taps[0..length], power);
                if (length < most_taps and !isClose(rate, wanted, power)) continue;
                return .{ .rate = rate, .channels = 1, .samples = try gpa.dupe(f32, taps[0..length]) };
            }
        }
    }
};

fn isClose(rate: u32, wanted: []const f32, power: []const f32) bool {
    const judged = [2]usize{ 40 * wanted.len / rate, @min(wanted.len, 40000 * wanted.len / rate) };
    const floor = std.mem.max(f32, wanted[judged[0]..judged[1]]) - judged_range_db;
    for (wanted[judged[0]..judged[1]], power[judged[0]..judged[1]]) |gain, squared| {
        if (gain > floor and !(@abs(10 * @log10(squared) - gain) < tolerance_db)) return false;
    }
    return true;
}

/// With the biquads for 48 kHz, whose response is held above 24 kHz.
fn decibelsAt(design: Correction, hz: f64) f64 {
    const w = 2 * std.math.pi * @min(hz, 23990) / 48000;
    const turns = [2][2]f64{ .{ @cos(w), @sin(w) }, .{ @cos(2 * w), @sin(2 * w) } };
    var power: f64 = 1;
    for (design.sections_48000) |s| power *= powerOf(.{ s[0], s[1], s[2] }, turns) / powerOf(.{ 1, -s[3], -s[4] }, turns);
    const total = design.gain_db + 10 * @log10(power) + curveAt(design.curve, hz);
    return if (total > -extreme_db) @min(total, extreme_db) else -extreme_db;
}

fn powerOf(c: [3]f64, turns: [2][2]f64) f64 {
    const re = c[0] + c[1] * turns[0][0] + c[2] * turns[1][0];
    const im = c[1] * turns[0][1] + c[2] * turns[1][1];
    return re * re + im * im;
}

fn curveAt(curve: []const [2]f64, hz: f64) f64 {
    if (curve.len == 0) return 0;
    const above = std.sort.partitionPoint([2]f64, curve, hz, struct {
        fn isBelow(limit: f64, point: [2]f64) bool {
            return point[0] <= limit;
        }
    }.isBelow);
    if (above == 0) return curve[0][1];
    const low = curve[above - 1];
    if (above == curve.len) return low[1];
    const high = curve[above];
    return low[1] + (high[1] - low[1]) * @log(hz / low[0]) / @log(high[0] / low[0]);
}
