//! Tube: y[n] = (x[n] + y[n−1])/2, a gentle low-pass with no distortion. The original has this filter too, but
//! Viper4Linux resets it to off after every change, so it was never heard there.

const parts = @import("../parts.zig");
const Tube = @This();

filter: parts.Filter(1),

pub const Config = struct {};

pub fn select(setup: parts.Setup) ?Config {
    return if (setup.settings.on(.tube_enable)) .{} else null;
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
