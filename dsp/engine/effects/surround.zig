//! Differential surround: the right channel comes up to 20 ms late, in steps of 0.2 ms. That is all it does.

const parts = @import("../parts.zig");
const Surround = @This();

pub const effect: parts.Effect = .{
    .id = "ds",
    .title = "Differential surround",
    .summary = "Delays the right channel.",
    .parameters = &.{.{
        .name = "ds_level",
        .title = "Surround delay",
        .doc = "Delay of the right channel: 100 is 20 ms.",
        .range = .{ 0, 100 },
        .unit = "0.2 ms",
        .display = .linear("ms", 0, 20),
        .example = 20,
    }},
};

line: parts.Delay,
frames: Config = 0,

pub const Config = u32;

pub fn select(setup: parts.Setup) ?Config {
    return @as(u32, @intCast(setup.settings.get(.ds_level))) * setup.rate.hz / 5000;
}

pub fn timing(frames: Config, _: parts.Rate) parts.Timing {
    return .{ .onset = frames };
}

pub fn init(context: parts.Context) !Surround {
    return .{ .line = try .init(context.arena, context.rate.hz / 50) };
}

pub fn update(self: *Surround, frames: Config) void {
    self.frames = frames;
}

pub fn reset(self: *Surround) void {
    self.line.reset();
}

pub fn process(self: *Surround, block: parts.Block) void {
    self.line.process(&block.planes[1], block.frames, self.frames);
}

const Rig = @import("dsp").Rig;

test "differential surround delays the right channel by 0.2 ms a step" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const response = try signals.response(Rig.unity.with(.{ .ds_enable = true, .ds_level = 25 }), .{ .rate = 44100 }, Rig.both, 0.1);
    try Rig.near(1, response.at(0)[0], 1e-6);
    try Rig.near(1, response.at(220)[1], 1e-6);
}
