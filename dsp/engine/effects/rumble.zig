//! The rumble filter: a fourth-order Butterworth high-pass, as two state-variable filters.
//!
//! It goes frame by frame, since `parts.Filter` rounds differently for different block lengths, and the noise removal
//! that follows would magnify that.

const std = @import("std");
const parts = @import("../parts.zig");
const Rumble = @This();
const Pair = @Vector(2, f64);

pub const effect: parts.Effect = .{
    .id = "rumble",
    .title = "Rumble filter",
    .summary = "Removes hum, footsteps and handling noise from below a voice.",
    .scope = .{ .speakers = true, .lone = true },
    .parameters = &.{.{
        .name = "rumble_hz",
        .kind = .real,
        .title = "Frequency",
        .doc = "Sound is 3 dB down here, and falls by 24 dB an octave below.",
        .range = .{ 20, 300 },
        .default = 80,
        .unit = "Hz",
        .scale = .logarithmic,
    }},
};

/// 1/Q of each section.
const dampings = [2]f64{ 2 * @cos(std.math.pi / 8.0), 2 * @sin(std.math.pi / 8.0) };

rate: parts.Rate,
warped: f64 = 0,
integrators: [2][2]Pair = undefined,

pub const Config = f64;

pub fn select(setup: parts.Setup) ?Config {
    return setup.settings.real(.rumble_hz);
}

pub fn init(context: parts.Context) !Rumble {
    return .{ .rate = context.rate };
}

pub fn update(self: *Rumble, hz: Config) void {
    self.warped = parts.design.warp(self.rate, hz);
}

pub fn reset(self: *Rumble) void {
    self.integrators = @splat(@splat(@splat(0)));
}

pub fn process(self: *Rumble, block: parts.Block) void {
    const g: Pair = @splat(self.warped);
    var integrators = self.integrators;
    for (parts.samples(&block.planes[0])[0..block.frames], parts.samples(&block.planes[1])[0..block.frames]) |*left, *right| {
        var x: Pair = .{ left.*, right.* };
        inline for (&integrators, dampings) |*state, damping| {
            const feedback = g + @as(Pair, @splat(damping));
            x = (x - feedback * state[0] - state[1]) * @as(Pair, @splat(1 / (1 + self.warped * (self.warped + damping))));
            const band = state[0] + g * x;
            state.* = .{ band + g * x, state[1] + (g + g) * band };
        }
        left.* = @floatCast(x[0]);
        right.* = @floatCast(x[1]);
    }
    self.integrators = integrators;
}

const Rig = @import("dsp").Rig;

test "the rumble filter is a fourth-order Butterworth high-pass at any rate" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]u32{ 16000, 48000, 192000 }) |rate| {
        const response = try signals.response(Rig.unity.with(.{ .rumble_enable = true, .rumble_hz = 100 }), .{ .rate = rate }, Rig.both, 0.3);
        for ([_]f64{ 25, 50, 100, 200, 3000 }) |hz| for (0..2) |side| {
            try Rig.near(-10 * @log10(1 + std.math.pow(f64, 100 / hz, 8)), response.decibels(side, hz), 0.05);
        };
    }
}
