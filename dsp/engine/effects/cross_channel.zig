//! Mixes the channels into each other after a mono or stereo impulse response:
//!
//!     L' = L + c·R        R' = R + c·L'
//!
//! The right side takes the new left, so it ends up louder. That is a slip in the original, but presets rely on it.

const parts = @import("../parts.zig");
const convolution = @import("convolution.zig");
const simd = parts.simd;
const CrossChannel = @This();

level: Config = 0,

pub const Config = f64;

pub fn select(setup: parts.Setup) ?Config {
    const response = convolution.response(setup) orelse return null;
    return if (response.channels < 4) setup.settings.fraction(.conv_cc_level) else null;
}

pub fn init(_: parts.Context) !CrossChannel {
    return .{};
}

pub fn update(self: *CrossChannel, config: Config) void {
    self.level = config;
}

pub fn reset(_: *CrossChannel) void {}

pub fn process(self: *CrossChannel, block: parts.Block) void {
    if (self.level == 0) return;
    const level = simd.splat(self.level);
    for (block.vectors(0), block.vectors(1)) |*left, *right| {
        left.* = simd.fma(level, right.*, left.*);
        right.* = simd.fma(level, left.*, right.*);
    }
}
