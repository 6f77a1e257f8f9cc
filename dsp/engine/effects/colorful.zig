//! Colorful Music: two short echoes that feed each other, then a mid/side widener.
//!
//!     p[n] =   g·(L[n−N1] + q[n−N1−1])        N1 = 20 ms
//!     q[n] = σ·g·(R[n−N2] + p[n−N2−1])        N2 = 14 ms
//!     M = ((L + p) + (R + q))/2 · 2m/(2 + w)
//!     S = (1 − F)[((L + p) − (R + q))/2] · 2(1 + w)/(2 + w)
//!     L' = M + S        R' = M − S
//!
//! F is a high shelf of −11 dB at 800 Hz, so the sides lose their bass. A strength s from 200 to 800 gives
//! g = (s/100 − 15) dB, and σ = −1 from 500 up: even the least depth has echoes.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const Colorful = @This();

pub const effect: parts.Effect = .{
    .id = "colm",
    .title = "Colorful Music",
    .summary = "Widens the stereo image and adds short cross echoes.",
    .parameters = &.{
        .{
            .name = "colm_widening",
            .title = "Widening",
            .doc = "Weight of the sides against the centre.",
            .range = .{ 0, 800 },
            .default = 100,
            .unit = "%",
            .display = .gain(1, 2),
        },
        .{
            .name = "colm_midimage",
            .title = "Centre level",
            .doc = "Gain of what both channels share; 0 removes it.",
            .range = .{ 0, 800 },
            .default = 100,
            .unit = "%",
            .display = .gain(0, 1),
        },
        .{
            .name = "colm_depth",
            .title = "Depth",
            .doc = "Echo level: 200 to 800 is -13 to -7 dB. Above 800 the whole range maps onto 200 to 800.",
            .range = .{ 0, 32767 },
            .display = .{
                .unit = "dB",
                .points = &.{ .{ 0, -13 }, .{ 200, -13 }, .{ 800, -7 }, .{ 801, -12.86 }, .{ 32767, -7 } },
                .decimals = 1,
                .slider = .{ 200, 800 },
            },
        },
    },
};

/// What goes into the brackets of p and of q.
lines: [2]parts.Delay,
/// 1 − F.
side_response: parts.system.System(2),
/// Its channels are mid and side.
filter: parts.Filter(2) = .{},
echo_gains: [2]f64 = undefined,

pub const Config = struct { strength: i32, widening: f64, mid: f64 };

pub fn select(setup: parts.Setup) ?Config {
    // The Qt client's slider gives the strength itself; files from elsewhere use a scale that ends at 32767.
    const depth = setup.settings.get(.colm_depth);
    return .{
        .strength = if (depth <= 800) @max(200, depth) else 200 + @divFloor(600 * depth, 32767),
        .widening = setup.settings.fraction(.colm_widening),
        .mid = setup.settings.fraction(.colm_midimage),
    };
}

/// A new echo gain would write a step into the lines, to come out after the crossfade.
pub fn continues(old: Config, new: Config) bool {
    return old.strength == new.strength;
}

pub fn timing(_: Config, rate: parts.Rate) parts.Timing {
    return .{ .onset = rate.hz / 50 };
}

pub fn init(context: parts.Context) !Colorful {
    const shelf = parts.design.highShelf(context.rate, 800, std.math.pow(f64, 10, -11.0 / 20.0), 0.72);
    return .{
        .lines = .{ try .init(context.arena, context.rate.hz * 20 / 1000 + 1), try .init(context.arena, context.rate.hz * 14 / 1000 + 1) },
        .side_response = shelf.system().scaled(-1).plusInput(1),
    };
}

pub fn update(self: *Colorful, config: Config) void {
    const gain = std.math.pow(f64, 10, (@as(f64, @floatFromInt(config.strength)) / 100 - 15) / 20);
    self.echo_gains = .{ gain, if (config.strength >= 500) -gain else gain };
    self.filter.setChannel(0, .{ .d = config.mid / (2 + config.widening) });
    self.filter.setChannel(1, self.side_response.scaled((1 + config.widening) / (2 + config.widening)));
}

pub fn reset(self: *Colorful) void {
    for (&self.lines) |*line| line.reset();
    self.filter.reset();
}

pub fn process(self: *Colorful, block: parts.Block) void {
    const now = [2][*]f32{ self.lines[0].extend(block.frames), self.lines[1].extend(block.frames) };
    const oldest = [2][*]const f32{ now[0] - self.lines[0].reach, now[1] - self.lines[1].reach };
    const gains = [2]simd.V{ simd.splat(self.echo_gains[0]), simd.splat(self.echo_gains[1]) };

    // The planes hold mid and side in between.
    for (block.vectors(0), block.vectors(1), 0..) |*left, *right, index| {
        const at = index * simd.lanes;
        var echoed = [2]simd.V{ left.*, right.* };
        inline for (&echoed, 0..) |*x, own| {
            simd.store(now[own] + at, simd.fma(gains[1 - own], simd.load(oldest[1 - own] + at), x.*));
            x.* = simd.fma(gains[own], simd.load(oldest[own] + at + 1), x.*);
        }
        left.* = echoed[0] + echoed[1];
        right.* = echoed[0] - echoed[1];
    }
    self.filter.process(block.planes, block.planes, block.frames);
    block.sumAndDifference();
}

const Rig = @import("dsp").Rig;

test "Colorful Music echoes after 20 ms, on both scales of depth" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]i32{ 0, 650, 10000, 32767 }, [_]f64{ -13, -8.5, -11.17, -7 }) |depth, wanted| {
        const response = try signals.response(Rig.unity.with(.{ .colm_enable = true, .colm_depth = depth }), .{}, Rig.left_only, 0.1);
        const direct = response.at(0)[0] + response.at(0)[1];
        try Rig.near(2.0 / 3.0, direct, 1e-5);
        try Rig.near(wanted, 20 * @log10((response.at(960)[0] + response.at(960)[1]) / direct), 0.01);
    }
}
