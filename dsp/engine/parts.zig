//! What effects are built from, and what they are told.

const std = @import("std");
const params = @import("params.zig");
const interface = @import("interface.zig");
const declaration = @import("declaration.zig");
const preparation = @import("preparation.zig");
const links = @import("links.zig");
const block = @import("parts/block.zig");

pub const Effect = declaration.Effect;
pub const Parameter = declaration.Parameter;
pub const Condition = declaration.Condition;
pub const Workshop = preparation.Workshop;
pub const LinkChange = links.Change;
pub const PreparedConvolver = interface.Convolver;
pub const Impulse = @import("parts/impulse.zig").Impulse;
pub const Problem = @import("parts/impulse.zig").Problem;
pub const Gain = @import("parts/stages.zig").Gain;
pub const Convolution = @import("parts/stages.zig").Convolution;

pub const simd = @import("parts/simd.zig");
pub const fast_math = @import("parts/fast_math.zig");
pub const design = @import("parts/design.zig");
pub const system = @import("parts/system.zig");
pub const fft = @import("parts/fft.zig");
pub const loudness = @import("parts/loudness.zig");
pub const Block = block.Block;
pub const Plane = block.Plane;
pub const max_frames = block.max_frames;
pub const samples = block.samples;
pub const Convolver = @import("parts/convolver.zig").Convolver;
pub const Delay = @import("parts/delay.zig").Delay;
pub const Filter = @import("parts/filter.zig").Filter;
pub const Fir = @import("parts/fir.zig").Fir;
pub const Complex = @import("parts/fft.zig").Complex;
pub const Ring = @import("parts/ring.zig").Ring;
pub const Smoothing = @import("parts/smoothing.zig").Smoothing;
pub const TruePeak = @import("parts/true_peak.zig").TruePeak;
pub const Kernel = @import("parts/partitions.zig").Kernel;
pub const Timing = @import("stage.zig").Timing;
pub const Rate = @import("parts/rate.zig").Rate;

/// What an effect's `init` gets. Its memory is freed with the engine.
pub const Context = struct {
    arena: std.mem.Allocator,
    rate: Rate,
    /// The transform of one leaf, for `Fir`.
    transform: fft.Fft,
};

/// What an effect's `select` chooses its configuration from.
pub const Setup = struct {
    settings: *const params.Settings,
    program: *const interface.Program,
    rate: Rate,
    kind: interface.Group.Kind,
    /// Which of the stream's channel groups this is.
    group: usize,
    channels: interface.Group,
    links: *links.Links,
    /// Frames that this group must be delayed by to stay in step with the slowest.
    padding: u32 = 0,

    /// The stream's one instance of an effect's `Link`.
    pub fn link(self: Setup, comptime Link: type) *Link {
        return self.links.of(Link);
    }

    /// What the `prepare` of the effect in `File` gave.
    pub fn prepared(self: Setup, comptime File: type) ?*const File.Prepared {
        return @ptrCast(@alignCast(self.program.prepared[preparation.firstSlot(File) + preparation.variantOf(File, self.settings)]));
    }
};

/// The length of a crossfade: 20 ms.
pub fn fadeFrames(rate: Rate) u32 {
    return rate.hz / 50;
}

test {
    _ = .{ simd, fast_math, fft, Filter, Fir };
}
