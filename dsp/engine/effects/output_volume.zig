//! Volume and balance, before the limiter. Balance only turns one side down; nothing moves between the channels.

const parts = @import("../parts.zig");

pub const effect: parts.Effect = .{
    .id = "out",
    .title = "Output",
    .summary = "Sets the volume and the balance after the effects.",
    .always_on = true,
    .scope = .everywhere,
    .parameters = &.{
        .{
            .name = "out_volume",
            .title = "Output volume",
            .doc = "Gain after the effects and before the limiter.",
            .range = .{ 0, 200 },
            .default = 100,
            .unit = "%",
            .display = .gain(0, 1),
            .idle = &.{ &.{.on("match_enable")}, &.{.on("leveller_enable")} },
        },
        .{
            .name = "out_pan",
            .title = "Balance",
            .doc = "Positive values turn the left channel down, negative ones the right.",
            .range = .{ -100, 100 },
            .unit = "%",
            .display = .{ .unit = "%", .decimals = 0, .signed = true },
            .idle = &.{&.{.on("speaker_mode")}},
        },
    },
};

pub const stages = .{parts.Gain(gains)};

fn gains(setup: parts.Setup) [2]f64 {
    // Level matching and the leveller set the output's level, and would only take the volume back.
    const volume = if (setup.settings.on(.match_enable) or setup.settings.on(.leveller_enable)) 1 else setup.settings.fraction(.out_volume);
    const pan = if (setup.kind == .pair and !setup.settings.on(.speaker_mode)) setup.settings.fraction(.out_pan) else 0;
    return .{ volume * @min(1, 1 - pan), volume * @min(1, 1 + pan) };
}

const Rig = @import("dsp").Rig;

test "balance turns one side down, after the volume" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const response = try signals.response(Rig.unity.with(.{ .out_volume = 180, .out_pan = 45 }), .{}, Rig.both, 0.1);
    try Rig.near(1.8 * 0.55, response.at(0)[0], 1e-5);
    try Rig.near(1.8, response.at(0)[1], 1e-5);
}
