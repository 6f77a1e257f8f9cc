//! Stages that several effects are made of.

const interface = @import("../interface.zig");
const parts = @import("../parts.zig");

/// A gain for each side.
pub fn Gain(comptime gainsOf: fn (parts.Setup) [2]f64) type {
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

/// Plays the sound through the `convolver` field of what the effect in `File` has prepared. If that differs
/// between channel groups, `Prepared.of` gives the part that has the field.
pub fn Convolution(comptime File: type) type {
    return struct {
        config: Config = undefined,

        pub const Config = struct { convolver: *parts.Convolver, group: usize };

        pub fn select(setup: parts.Setup) ?Config {
            const prepared = setup.prepared(File) orelse return null;
            const handle: ?*interface.Convolver = (if (@hasDecl(File.Prepared, "of")) prepared.of(setup.group) else prepared).convolver;
            return .{ .convolver = @ptrCast(@alignCast(handle orelse return null)), .group = setup.group };
        }

        pub fn continues(_: Config, _: Config) bool {
            return false;
        }

        pub fn timing(config: Config, _: parts.Rate) parts.Timing {
            return .{ .latency = config.convolver.lead, .onset = config.convolver.onset, .memory = config.convolver.frames };
        }

        pub fn init(_: parts.Context) !@This() {
            return .{};
        }

        pub fn update(self: *@This(), config: Config) void {
            self.config = config;
        }

        pub fn reset(self: *@This()) void {
            self.config.convolver.reset(self.config.group);
        }

        pub fn process(self: *@This(), block: parts.Block) void {
            self.config.convolver.process(self.config.group, block);
            // A file can hold any gain.
            _ = block.sanitize();
        }
    };
}
