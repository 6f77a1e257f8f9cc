//! Headphone correction by biquads in series, the same on both channels:
//!
//!     y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] + a1·y[n−1] + a2·y[n−2]
//!
//! Real files have poles right on the unit circle and gains of 1e-12 between sections, so these run as written, in
//! f64, and not through `Filter`. A curve, or a rate that the file has no biquads for, makes an FIR that follows them.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const max_sections = @import("../parts/correction.zig").max_sections;
const fma = parts.simd.fma;
const Correction = @This();

pub const effect: parts.Effect = .{
    .id = "ddc",
    .title = "Headphone correction",
    .summary = "Corrects the frequency response of a model of headphone.",
    .scope = .{ .lone = true, .device = true },
    .parameters = &.{.{
        .name = "ddc_path",
        .kind = .path,
        .title = "Correction file",
        .doc = "A .vdc file, or AutoEq or Equalizer APO text (parametric or GraphicEQ).",
        .file = .{ .format = .correction, .noun = "headphone correction" },
    }},
};

pub const stages = .{ Correction, parts.Convolution(Correction) };

pub const Prepared = extern struct { sections: [*]const design.Section, count: usize, convolver: ?*parts.PreparedConvolver };

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const content = workshop.content(.ddc_path);
    const correction = if (content == .correction) content.correction else return null;
    const sections = try correction.sections(workshop.arena, workshop.rate.hz);
    const impulse = try correction.impulse(workshop.gpa, workshop.rate.hz);
    defer if (impulse) |taps| taps.deinit(workshop.gpa);
    return .{ .sections = sections.ptr, .count = sections.len, .convolver = if (impulse) |taps| try workshop.convolver(taps, 1) else null };
}

const Frame = @Vector(2, f64);
/// Sections that run together, with their state in registers.
const batch = 2;

sections: Config = undefined,
/// One more carries the gain.
states: [max_sections + 1][2]Frame = undefined,

pub const Config = []const design.Section;

pub fn select(setup: parts.Setup) ?Config {
    const prepared = setup.prepared(Correction) orelse return null;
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
    var buffer: [parts.max_frames]Frame = undefined;
    const frames = buffer[0..block.frames];
    const left = parts.samples(&block.planes[0])[0..block.frames];
    const right = parts.samples(&block.planes[1])[0..block.frames];
    for (frames, left, right) |*frame, l, r| frame.* = .{ l, r };

    const sections = self.sections;
    var done: usize = 0;
    while (done + batch <= sections.len) : (done += batch) run(batch, sections[done..][0..batch], self.states[done..][0..batch], frames);
    while (done < sections.len) : (done += 1) run(1, sections[done..][0..1], self.states[done..][0..1], frames);

    for (frames, left, right) |frame, *l, *r| l.*, r.* = @as([2]f32, @as(@Vector(2, f32), @floatCast(frame)));
    // Files are checked for stability before they get here; should one slip through, it must not stay broken.
    if (!(@reduce(.Add, @abs(frames[frames.len - 1])) < 1e30)) self.reset();
    _ = block.sanitize();
}

/// Transposed direct form II.
fn run(comptime count: usize, sections: *const [count]design.Section, states: *[count][2]Frame, frames: []Frame) void {
    var weights: [count][5]Frame = undefined;
    for (&weights, sections) |*row, section| for (row, section) |*weight, value| {
        weight.* = @splat(value);
    };
    var held = states.*;
    for (frames) |*frame| {
        var x = frame.*;
        inline for (weights, &held) |row, *state| {
            const b0, const b1, const b2, const a1, const a2 = row;
            const y = fma(b0, x, state[0]);
            state[0] = fma(a1, y, fma(b1, x, state[1]));
            state[1] = fma(a2, y, b2 * x);
            x = y;
        }
        frame.* = x;
    }
    states.* = held;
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
