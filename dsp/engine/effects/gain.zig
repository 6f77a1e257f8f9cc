//! The gains at both ends of the chain.

const parts = @import("../parts.zig");

/// The original halves its input and never makes that up. Presets were tuned so, and the level-dependent effects
/// expect it, which is why `in_volume` defaults to 50.
pub const Input = Gain(input);

/// Volume and balance, before the limiter. Balance only turns one side down; nothing moves between the channels.
pub const Output = Gain(output);

fn input(setup: parts.Setup) [2]f64 {
    return @splat(setup.settings.fraction(.in_volume));
}

fn output(setup: parts.Setup) [2]f64 {
    const volume = setup.settings.fraction(.out_volume);
    const pan = if (setup.kind == .pair and !setup.settings.on(.speaker_mode)) setup.settings.fraction(.out_pan) else 0;
    return .{ volume * @min(1, 1 - pan), volume * @min(1, 1 + pan) };
}

fn Gain(comptime gainsOf: fn (parts.Setup) [2]f64) type {
    return struct {
        gains: Config = undefined,

        pub const Config = [2]f64;

        pub fn select(setup: parts.Setup) ?Config {
            return gainsOf(setup);
        }

        pub fn init(_: parts.Context) !@This() {
            return .{};
        }

        pub fn update(self: *@This(), config: Config) void {
            self.gains = config;
        }

        pub fn reset(_: *@This()) void {}

        pub fn process(self: *@This(), block: parts.Block) void {
            for (self.gains, 0..) |gain, channel| {
                if (gain == 1) continue;
                for (block.vectors(channel)) |*x| x.* *= parts.simd.splat(gain);
            }
        }
    };
}
