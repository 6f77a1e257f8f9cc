//! Tube: y[n] = (x[n] + y[n−1])/2, a gentle low-pass with no distortion. The original has this filter too, but
//! Viper4Linux resets it to off after every change, so it was never heard there.

const parts = @import("../parts.zig");
const Tube = @This();

pub const effect: parts.Effect = .{
    .id = "tube",
    .title = "Tube",
    .summary = "Softens the treble: 3 dB down at 5.5 kHz.",
    .scope = .{ .lone = true },
};

filter: parts.Filter(1),

pub const Config = struct {};

pub fn select(_: parts.Setup) ?Config {
    return .{};
}

pub fn init(context: parts.Context) !Tube {
    return .{ .filter = .init(parts.design.onePole(parts.design.carryPole(0.5, context.rate))) };
}

pub fn update(_: *Tube, _: Config) void {}

pub fn reset(self: *Tube) void {
    self.filter.reset();
}

pub fn process(self: *Tube, block: parts.Block) void {
    self.filter.process(block.planes, block.planes, block.frames);
}

const Rig = @import("dsp").Rig;

test "the tube is 3 dB down at 5.5 kHz" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    try Rig.near(-3, (try signals.response(Rig.unity.with(.{ .tube_enable = true }), .{}, Rig.both, 0.05)).decibels(0, 5500), 0.02);
}
