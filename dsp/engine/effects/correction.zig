//! Correction of headphones or a room, by biquads in series:
//!
//!     y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] + a1·y[n−1] + a2·y[n−2]
//!
//! Real files have poles right on the unit circle and gains of 1e-12 between sections, so these run as written, in
//! f64, and not through `Filter`. A curve, an impulse response, a delay, or a rate that the file has no biquads for,
//! makes an FIR that follows them.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const max_sections = @import("../parts/correction.zig").max_sections;
const correction_taps = @import("../parts/correction_taps.zig");
const Design = @import("../parts/correction.zig").Correction;
const fma = parts.simd.fma;
const in_vector = parts.simd.lanes;
const Correction = @This();

pub const effect: parts.Effect = .{
    .id = "ddc",
    .title = "Headphone correction",
    .summary = "Corrects the frequency response of headphones, or of speakers in a room.",
    .scope = .{ .lone = true, .lfe = true, .device = true },
    .parameters = &.{.{
        .name = "ddc_path",
        .kind = .path,
        .title = "Correction file",
        .doc = "A .vdc file, or AutoEq or Equalizer APO text (parametric, GraphicEQ or convolution).",
        .file = .{ .format = .correction, .noun = "headphone correction" },
    }},
};

pub const stages = .{ Correction, parts.Convolution(Correction) };

/// One biquad of the left side and one of the right.
const Sections = [2]design.Section;
const unity: design.Section = .{ 1, 0, 0, 0, 0 };

/// Frames at the stream's rate, times the stream's channel groups, over all convolvers: about 1 GB of history.
const most_frames = 1 << 26;

const Lane = extern struct { sections: [*]const Sections = undefined, count: usize = 0, convolver: ?*parts.PreparedConvolver = null };

pub const Prepared = extern struct {
    lanes: [*]const Lane,

    pub fn of(self: *const Prepared, group: usize) *const Lane {
        return &self.lanes[group];
    }
};

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const content = workshop.content(.ddc_path);
    const correction = if (content == .correction) &content.correction else return null;
    const groups = workshop.groups;
    const lanes = try workshop.arena.alloc(Lane, groups.len);
    @memset(lanes, .{});
    var frames: usize = 0;
    next: for (lanes, groups, 0..) |*lane, group, index| {
        const sides = correction.sidesOf(group, groups) orelse continue;
        for (lanes[0..index], groups[0..index]) |earlier, other| {
            const theirs = correction.sidesOf(other, groups) orelse continue;
            if (!sides[0].equals(theirs[0].*) or !sides[1].equals(theirs[1].*)) continue;
            lane.* = earlier;
            continue :next;
        }
        lane.* = try biquadsOf(workshop, sides);
        var scratch: std.heap.ArenaAllocator = .init(workshop.gpa);
        defer scratch.deinit();
        const impulse = try correction_taps.join(workshop, scratch.allocator(), sides) orelse continue;
        frames += impulse.frames() * groups.len;
        if (frames > most_frames) {
            workshop.problem.set("the correction is too long for this many channels at {d} Hz; shorten its impulse responses", .{workshop.rate.hz});
            return null;
        }
        lane.convolver = try workshop.convolver(impulse, 1);
    }
    return .{ .lanes = lanes.ptr };
}

fn biquadsOf(workshop: *parts.Workshop, sides: [2]*const Design) !Lane {
    const lists = [2][]design.Section{ try sides[0].sections(workshop.arena, workshop.rate.hz), try sides[1].sections(workshop.arena, workshop.rate.hz) };
    const sections = try workshop.arena.alloc(Sections, @max(lists[0].len, lists[1].len));
    for (sections, 0..) |*both, index| for (both, lists) |*section, list| {
        section.* = if (index < list.len) list[index] else unity;
    };
    return .{ .sections = sections.ptr, .count = sections.len };
}

const Frame = @Vector(2, f64);
/// Sections that run one after another, with their state in registers. Two such batches share the wide registers.
const batch = 3;
/// The frames by which the second batch follows the first, so that it never waits for its input.
const lag = 8;

sections: Config = undefined,
/// One more carries the gain.
states: [max_sections + 1][2]Frame = undefined,

pub const Config = []const Sections;

pub fn select(setup: parts.Setup) ?Config {
    const prepared = (setup.prepared(Correction) orelse return null).of(setup.group);
    return if (prepared.count > 0) prepared.sections[0..prepared.count] else null;
}

pub fn continues(_: Config, _: Config) bool {
    return false;
}

pub fn init(_: parts.Context) !Correction {
    return .{};
}

pub fn update(self: *Correction, config: Config) void {
    self.sections = config;
}

pub fn reset(self: *Correction) void {
    @memset(self.states[0..self.sections.len], @splat(@splat(0)));
}

pub fn process(self: *Correction, block: parts.Block) void {
    var buffer: [parts.max_frames]Frame align(128) = undefined;
    const frames = buffer[0..block.frames];
    const eights: *[parts.max_frames / in_vector]@Vector(2 * in_vector, f64) = @ptrCast(&buffer);
    for (block.vectors(0), block.vectors(1), 0..) |left, right, index| eights[index] = @floatCast(std.simd.interlace(.{ left, right }));

    var done: usize = 0;
    inline for (0..batch) |fewer| {
        const count = batch - fewer;
        while (done + 2 * count <= self.sections.len) : (done += 2 * count) {
            const ahead = @min(lag, frames.len);
            self.run(count, .{done}, .{frames[0..ahead]});
            self.run(count, .{ done, done + count }, .{ frames[ahead..], frames[0 .. frames.len - ahead] });
            self.run(count, .{done + count}, .{frames[frames.len - ahead ..]});
        }
    }
    if (done < self.sections.len) self.run(1, .{done}, .{frames});

    for (block.vectors(0), block.vectors(1), 0..) |*left, *right, index| {
        left.*, right.* = std.simd.deinterlace(2, @as(@Vector(2 * in_vector, f32), @floatCast(eights[index])));
    }
    // Files are checked for stability before they get here; should one slip through, it must not stay broken.
    if (!(@reduce(.Add, @abs(frames[frames.len - 1])) < 1e30)) self.reset();
    _ = block.sanitize();
}

/// Transposed direct form II. For each of `starts`, the `count` sections from there run over its own `frames`.
fn run(self: *Correction, comptime count: usize, starts: anytype, frames: [starts.len][]Frame) void {
    const Wide = @Vector(2 * starts.len, f64);
    var weights: [count][5]Wide = undefined;
    var held: [count][2]Wide = undefined;
    inline for (starts, 0..) |start, half| for (&weights, &held, start..) |*row, *state, index| {
        const sides = self.sections[index];
        for (row, sides[0], sides[1]) |*weight, left, right| @as(*[starts.len]Frame, @ptrCast(weight))[half] = .{ left, right };
        for (state, self.states[index]) |*value, own| @as(*[starts.len]Frame, @ptrCast(value))[half] = own;
    };
    var states = held;
    for (0..frames[0].len) |at| {
        var x: Wide = if (starts.len == 1) frames[0][at] else std.simd.join(frames[0][at], frames[1][at]);
        inline for (&weights, &states) |*row, *state| {
            const b0, const b1, const b2, const a1, const a2 = row.*;
            const y = fma(b0, x, state[0]);
            state[0] = fma(a1, y, fma(b1, x, state[1]));
            state[1] = fma(a2, y, b2 * x);
            x = y;
        }
        inline for (frames, 0..) |own, half| own[at] = std.simd.extract(x, 2 * half, 2);
    }
    inline for (starts, 0..) |start, half| inline for (states, 0..) |state, index| {
        inline for (&self.states[start + index], state) |*own, value| own.* = std.simd.extract(value, 2 * half, 2);
    };
}

const Rig = @import("dsp").Rig;
const on = Rig.unity.with(.{ .ddc_enable = true });

fn peak(rate: u32, hz: f64, decibels: f64) design.Section {
    return design.peak(.{ .hz = rate }, hz, std.math.pow(f64, 10, decibels / 20), 0.3).section();
}

test "biquads give their gains at their own rates and at others, with no delay" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const correction: @FieldType(Rig.Options, "correction") = .{
        .gain_db = -4,
        .sections_44100 = &.{ peak(44100, 30, 9), peak(44100, 400, -6), peak(44100, 3000, 5) },
        .sections_48000 = &.{ peak(48000, 30, 9), peak(48000, 400, -6), peak(48000, 3000, 5) },
    };
    for ([_]u32{ 8000, 44100, 48000, 96000 }) |rate| {
        const response = try signals.response(on, .{ .rate = rate, .correction = correction }, .{ 1, 1 }, 1.5);
        for ([_]f64{ 30, 400, 3000 }, [_]f64{ 5, -10, 1 }) |hz, wanted| try std.testing.expectApproxEqAbs(wanted, response.decibels(1, hz), 0.04);
        try std.testing.expectEqual((try signals.response(Rig.unity, .{ .rate = rate }, .{ 1, 1 }, 0.01)).latency, response.latency);
    }
}

test "any number of biquads runs as one after another, in blocks of any length" {
    var random: std.Random.DefaultPrng = .init(1);
    var sections: [14]Sections = undefined;
    for (&sections, 1..) |*both, index| both.* = .{ peak(48000, @floatFromInt(90 * index), 2), peak(48000, @floatFromInt(700 * index), -3) };
    for (1..sections.len + 1) |count| {
        var correction: Correction = .{ .sections = sections[0..count] };
        correction.reset();
        var memories: [2][sections.len][4]f64 = @splat(@splat(@splat(0)));
        for ([_]usize{ 1, lag, lag + 1, parts.max_frames, 5, 100 }) |frames| {
            var planes: [2]parts.Plane = @splat(@splat(parts.simd.zero));
            var expected: [2][parts.max_frames]f64 = undefined;
            for (&planes, &expected, &memories, 0..) |*plane, *wanted, *memory, side| for (parts.samples(plane)[0..frames], wanted[0..frames]) |*sample, *x| {
                sample.* = random.random().float(f32) - 0.5;
                x.* = sample.*;
                for (sections[0..count], memory[0..count]) |both, *past| {
                    var y = both[side][0] * x.*;
                    for (both[side][1..], past) |weight, value| y += weight * value;
                    const next = [4]f64{ x.*, past[0], y, past[2] };
                    past.* = next;
                    x.* = y;
                }
            };
            correction.process(.{ .planes = &planes, .frames = frames, .offset = 0, .report = undefined });
            for (&planes, expected) |*plane, wanted| for (parts.samples(plane)[0..frames], wanted[0..frames]) |got, x| try std.testing.expectApproxEqAbs(x, got, 1e-6);
        }
    }
}

test "a curve is met within 0.1 dB, at its corners too" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const curve = [_][2]f64{ .{ 25, 6 }, .{ 40, -6 }, .{ 63, 6 }, .{ 1000, 0 }, .{ 4000, -12 }, .{ 16000, 3 } };
    const response = try signals.response(on, .{ .correction = .{ .curve = &curve } }, .{ 1, 1 }, 3);
    for (curve ++ [_][2]f64{ .{ 20, 6 }, .{ 2000, -6 }, .{ 20000, 3 } }) |point| {
        try std.testing.expectApproxEqAbs(point[1], response.decibels(0, point[0]), 0.1);
    }
}

test "so is a graphic equalizer whose lowest neighbours are 24 dB apart" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const curve = [_][2]f64{ .{ 20, 12 }, .{ 25, -12 }, .{ 31.5, 12 }, .{ 40, -12 }, .{ 50, 12 }, .{ 63, 0 } };
    const response = try signals.response(on, .{ .correction = .{ .curve = &curve } }, .{ 1, 1 }, 6);
    for (curve) |point| try std.testing.expectApproxEqAbs(point[1], response.decibels(0, point[0]), 0.1);
}

test "an unstable section leaves the output finite and under the ceiling" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]u32{ 48000, 32000 }) |rate| {
        const sound = signals.sine(20000, 0.01, .{ 0.5, 0.5 });
        _ = try Rig.render(Rig.everything, .{ .rate = rate, .correction = .{ .sections_48000 = &.{.{ 1, 0, 0, 50, 0 }} } }, sound);
        try Rig.expectBelow(1, Rig.peakOf(sound));
    }
}

/// Two channels with everything that a correction can have, and no other channel with anything.
fn room(signals: *Rig.Signals, random: std.Random) !Design {
    const arena = signals.arena.allocator();
    const channels = try arena.alloc(Design, 10);
    @memset(channels, .{});
    const responses = try arena.dupe(parts.Impulse, &.{ signals.impulse(3000, 1, 48000, random), signals.impulse(700, 1, 48000, random) });
    channels[0] = .{ .gain_db = -6, .responses = responses, .delay_frames = 7 };
    channels[1] = .{ .sections_48000 = &.{.{ 0.5, 0.25, 0, 0, 0 }}, .delay_ms = 100 };
    return .{ .channels = channels };
}

test "each side gets its own biquads, responses and delay, at any block size" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var prng: std.Random.DefaultPrng = .init(2);
    const correction = try room(&signals, prng.random());
    const input = signals.bursts(9000, 0.01, prng.random());
    var wanted = signals.copy(input);
    for (correction.channels[0].responses) |response| {
        const before = wanted;
        wanted = signals.copy(before);
        for (wanted, 0..) |*frame, at| {
            var sum: f64 = 0;
            for (response.samples[0..@min(response.samples.len, at + 1)], 0..) |tap, age| sum += @as(f64, tap) * before[at - age][0];
            frame[0] = @floatCast(sum);
        }
    }
    for (Rig.cpuLevels()) |level| {
        const output = signals.copy(input);
        const rig: Rig = try .init(on, .{ .correction = correction, .level = level });
        defer rig.deinit();
        rig.runSplit(output, prng.random());
        try std.testing.expectEqual(255, rig.stream.latency());
        for (output[255..], 0..) |frame, at| {
            const left = if (at < 7) 0 else std.math.pow(f64, 10, -0.3) * wanted[at - 7][0];
            const right = if (at < 4800) 0 else 0.5 * input[at - 4800][1] + if (at < 4801) 0 else 0.25 * input[at - 4801][1];
            try std.testing.expectApproxEqAbs(Rig.resting_gain * left, frame[0], 1e-7);
            try std.testing.expectApproxEqAbs(Rig.resting_gain * @as(f64, right), frame[1], 1e-7);
        }
    }
}

test "a delay between the sides comes and goes without a click" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var channels: [10]Design = @splat(.{});
    const cycles = 110.0 / 48000.0;
    const sound = signals.sine(4 * 24000, cycles, .{ 0.25, 0.25 });
    const rig: Rig = try .init(on, .{});
    defer rig.deinit();
    for ([_]f64{ 0, 4.5, 300, 0 }, 0..) |delay_ms, step| {
        channels[1].delay_ms = delay_ms;
        try rig.commitWith(on, .{ .correction = .{ .channels = &channels } });
        rig.run(sound[step * 24000 ..][0..24000]);
    }
    try Rig.expectBelow(2 * 0.25 * std.math.pow(f64, 2 * std.math.pi * cycles, 2), Rig.roughness(sound[2000..]));
}
