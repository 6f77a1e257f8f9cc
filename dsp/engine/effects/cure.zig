//! Cure+: a Bauer crossfeed, then a band limit of one high-pass at 10 Hz and three low-passes at 18 kHz.
//!
//!     L' = (E·L + C·R)/(1 − Gd + Gc)        C = Gc·onepole(fc)        E = 1 − Gd·onepole(fd)
//!
//! and the mirror image. On the sum and the difference of the channels that is two plain filters, E + C and E − C.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const Cure = @This();

pub const effect: parts.Effect = .{
    .id = "cure",
    .title = "Cure+",
    .summary = "Crossfeed for headphones: each ear also hears the other channel's low range.",
    .parameters = &.{.{
        .name = "cure_level",
        .title = "Crossfeed strength",
        .doc = "The other channel arrives 9.5 dB (0), 6 dB (1) or 4.5 dB (2) down.",
        .range = .{ 0, 2 },
        .choices = &.{ .{ .name = "slight", .title = "Slight" }, .{ .name = "moderate", .title = "Moderate" }, .{ .name = "strong", .title = "Strong" } },
    }},
};

/// The other channel arrives 9.5, 6 and 4.5 dB down.
const levels = [_]struct { cross_hz: f64, cross_gain: f64, direct_hz: f64, direct_cut: f64 }{
    .{ .cross_hz = 650, .cross_gain = 0.284555, .direct_hz = 894.772, .direct_cut = 0.150494 },
    .{ .cross_hz = 700, .cross_gain = 0.398107, .direct_hz = 974.997, .direct_cut = 0.205672 },
    .{ .cross_hz = 700, .cross_gain = 0.459727, .direct_hz = 994.728, .direct_cut = 0.228208 },
};

rate: parts.Rate,
/// Its channels are the sum and the difference.
filter: parts.Filter(6) = .{},

pub const Config = usize;

pub fn select(setup: parts.Setup) ?Config {
    return @intCast(setup.settings.get(.cure_level));
}

pub fn init(context: parts.Context) !Cure {
    return .{ .rate = context.rate };
}

pub fn update(self: *Cure, config: Config) void {
    const level = levels[config];
    const direct = self.onePole(level.direct_hz).scaled(-level.direct_cut).plusInput(1);
    const band_limit = design.highPass1(design.warp(self.rate, 10)).then(self.top().repeated(3));
    for ([_]f64{ 1, -1 }, 0..) |sign, channel| {
        const crossfeed = direct.beside(self.onePole(level.cross_hz).scaled(sign * level.cross_gain));
        self.filter.setChannel(channel, crossfeed.then(band_limit).scaled(0.5 / (1 - level.direct_cut + level.cross_gain)));
    }
}

fn onePole(self: *const Cure, hz: f64) parts.system.System(1) {
    return design.onePole(@exp(-2 * std.math.pi * hz / self.rate.real()));
}

/// Designed at 18 kHz, it would sound duller at high rates than at 48 kHz, so there it matches the loss at 12 kHz.
/// Below 44.1 kHz it passes all.
fn top(self: *const Cure) parts.system.System(1) {
    if (self.rate.hz < 44100) return design.onePole(0);
    if (self.rate.hz <= 48000) return design.lowPass1(design.warp(self.rate, 18000));
    return design.lowPass1(2.41421 * design.warp(self.rate, 12000));
}

pub fn reset(self: *Cure) void {
    self.filter.reset();
}

pub fn process(self: *Cure, block: parts.Block) void {
    block.sumAndDifference();
    self.filter.process(block.planes, block.planes, block.frames);
    block.sumAndDifference();
}

const Rig = @import("dsp").Rig;

test "Cure+ feeds the lows across at its three levels" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]f64{ 9.5, 6, 4.5 }, [_]i32{ 0, 1, 2 }) |feed, level| {
        const response = try signals.response(Rig.unity.with(.{ .cure_enable = true, .cure_level = level }), .{}, Rig.left_only, 0.5);
        try Rig.near(feed, response.decibels(0, 30) - response.decibels(1, 30), 0.02);
        try Rig.near(-9, response.decibels(0, 18000) - response.decibels(0, 5000), 0.3);
    }
}
