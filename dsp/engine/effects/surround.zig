//! Differential surround: the right channel comes up to 20 ms late, in steps of 0.2 ms. That is all it does.

const parts = @import("../parts.zig");
const Surround = @This();

line: parts.Delay,
frames: Config = 0,

pub const Config = u32;

pub fn select(setup: parts.Setup) ?Config {
    if (!setup.settings.on(.ds_enable)) return null;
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
