//! libgstviperfx: the GStreamer plugin, and the library that the daemon loads.

pub const params = @import("engine/params.zig");
pub const Processor = @import("control/processor.zig").Processor;

comptime {
    _ = @import("abi/processor.zig");
    _ = @import("hosts/gst/plugin.zig");
    _ = @import("abi/gst.zig");
    _ = @import("abi/impulse.zig");
    _ = @import("abi/pipewire.zig");
    _ = @import("abi/pulse.zig");
}

test {
    _ = params;
    _ = @import("engine/parts.zig");
    _ = @import("control/channels.zig");
    _ = @import("hosts/events.zig");
    _ = @import("hosts/pipewire/pod.zig");
    _ = @import("hosts/pulse/cushion.zig");
    _ = @import("tests/chains.zig");
    _ = @import("tests/changes.zig");
    _ = @import("tests/channels.zig");
    _ = @import("tests/convolver.zig");
    _ = @import("tests/correction.zig");
    _ = @import("tests/dynamics.zig");
    _ = @import("tests/effects.zig");
    _ = @import("tests/properties.zig");
    _ = @import("tests/rates.zig");
}
