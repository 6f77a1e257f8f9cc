//! Delays a group of channels that skips some effects, so that it stays in step with those that do not.

const interface = @import("../interface.zig");
const parts = @import("../parts.zig");
const Padding = @This();

pub const effect: parts.Effect = .{
    .id = "padding",
    .title = "Padding",
    .summary = "Keeps all channels in step.",
    .always_on = true,
    .scope = .everywhere,
};

/// Room for three resampled responses, and for the equalizer, bass and dynamic system, which need under 10 ms together.
const longest_ms = 3 * interface.max_lead_ms + 10;

lines: [2]parts.Delay,
frames: Config = 0,

pub const Config = u32;

pub fn select(setup: parts.Setup) ?Config {
    return if (setup.padding > 0) setup.padding else null;
}

pub fn timing(frames: Config, _: parts.Rate) parts.Timing {
    return .ofDelay(frames);
}

pub fn init(context: parts.Context) !Padding {
    return .{ .lines = try parts.Delay.initPair(context.arena, context.rate.hz * longest_ms / 1000) };
}

pub fn update(self: *Padding, frames: Config) void {
    self.frames = frames;
}

pub fn reset(self: *Padding) void {
    for (&self.lines) |*line| line.reset();
}

pub fn process(self: *Padding, block: parts.Block) void {
    for (&self.lines, block.planes) |*line, *plane| line.process(plane, block.frames, self.frames);
}
