//! libgstviperfx: the GStreamer plugin, and the library that the daemon loads.

pub const params = @import("params.zig");
pub const Processor = @import("control/processor.zig").Processor;

comptime {
    _ = @import("abi/processor.zig");
    _ = @import("gst/root.zig");
    _ = @import("servers/root.zig");
}

test {
    _ = params;
    _ = @import("engine/parts.zig");
    _ = @import("tests/changes.zig");
    _ = @import("tests/channels.zig");
    _ = @import("tests/convolver.zig");
    _ = @import("tests/correction.zig");
    _ = @import("tests/dynamics.zig");
    _ = @import("tests/effects.zig");
    _ = @import("tests/properties.zig");
    _ = @import("tests/rates.zig");
}
