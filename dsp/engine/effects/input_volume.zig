//! The gain before the effects. The original halves its input and never makes that up. Presets were tuned so, and the
//! level-dependent effects expect it, which is why the default is 50.

const std = @import("std");
const parts = @import("../parts.zig");

pub const effect: parts.Effect = .{
    .id = "in",
    .title = "Input volume",
    .summary = "Leaves room for the effects' boosts.",
    .always_on = true,
    .scope = .everywhere,
    .parameters = &.{.{
        .name = "in_volume",
        .title = "Input volume",
        .doc = "Gain before the effects. Presets are tuned for 50.",
        .range = .{ 0, 200 },
        .default = 50,
        .unit = "%",
        .display = .gain(0, 1),
        .example = 100,
    }},
};

pub const stages = .{parts.Gain(gains)};

fn gains(setup: parts.Setup) [2]f64 {
    return @splat(setup.settings.fraction(.in_volume));
}

const Rig = @import("dsp").Rig;

test "by default the sound is halved and 255 frames late" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const response = try signals.response((Rig.Settings{}).with(.{ .fx_enable = true }), .{}, Rig.both, 0.1);
    try std.testing.expectEqual(255, response.latency);
    try Rig.near(0.5, response.at(0)[0], 1e-6);
    try Rig.near(0.5, Rig.energyOf(response.frames), 1e-6);
}
