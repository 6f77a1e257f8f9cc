//! The three stages that play the sound through a response prepared on the control side.

const interface = @import("../interface.zig");
const parts = @import("../parts.zig");

/// The user's impulse response.
pub const Response = Convolution(response);

/// The headphone engine: one response for each ear, with no crossfeed. control/rooms.zig designs them.
pub const Room = Convolution(room);

/// A headphone correction given as a curve, or carried to a rate it has no biquads for.
pub const Correction = Convolution(correction);

pub fn response(setup: parts.Setup) ?*parts.Convolver {
    return if (setup.settings.on(.conv_enable)) own(setup.program.response) else null;
}

fn room(setup: parts.Setup) ?*parts.Convolver {
    return if (setup.settings.on(.vhe_enable)) own(setup.program.rooms[@intCast(setup.settings.get(.vhe_level))]) else null;
}

fn correction(setup: parts.Setup) ?*parts.Convolver {
    return if (setup.settings.on(.ddc_enable)) own(setup.program.correction_fir) else null;
}

fn own(handle: ?*interface.Convolver) ?*parts.Convolver {
    return @ptrCast(@alignCast(handle));
}

fn Convolution(comptime convolverOf: fn (parts.Setup) ?*parts.Convolver) type {
    return struct {
        config: Config = undefined,

        pub const Config = struct { convolver: *parts.Convolver, group: usize };

        pub fn select(setup: parts.Setup) ?Config {
            return .{ .convolver = convolverOf(setup) orelse return null, .group = setup.group };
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
