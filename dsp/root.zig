//! libgstviperfx: the GStreamer plugin, and the library that the daemon loads.

pub const params = @import("engine/params.zig");
pub const Processor = @import("control/processor.zig").Processor;
pub const Texts = @import("control/processor.zig").Texts;
/// For the tests that end each effect's file.
pub const Rig = @import("tests/Rig.zig");

comptime {
    _ = @import("abi/processor.zig");
    _ = @import("abi/schema.zig");
    _ = @import("abi/spectrum.zig");
    _ = @import("hosts/gst/plugin.zig");
    _ = @import("abi/gst.zig");
    _ = @import("abi/impulse.zig");
    _ = @import("abi/impulse_energy.zig");
    _ = @import("abi/pipewire.zig");
    _ = @import("abi/pulse.zig");
}

test {
    _ = @import("engine/effects.zig");
    _ = @import("engine/parts.zig");
    _ = @import("control/channels.zig");
    _ = @import("control/tap.zig");
    _ = @import("control/tones.zig");
    _ = @import("hosts/events.zig");
    _ = @import("hosts/mixer.zig");
    _ = @import("hosts/pipewire/pod.zig");
    _ = @import("hosts/pipewire/port.zig");
    _ = @import("hosts/pulse/cushion.zig");
    _ = @import("tests/binaural.zig");
    _ = @import("tests/chains.zig");
    _ = @import("tests/changes.zig");
    _ = @import("tests/channels.zig");
    _ = @import("tests/meter.zig");
    _ = @import("tests/parameters.zig");
    _ = @import("tests/properties.zig");
    _ = @import("tests/rates.zig");
}
