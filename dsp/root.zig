//! libgstviperfx: the GStreamer plugin, and the library that the daemon loads.

comptime {
    _ = @import("abi/processor.zig");
    _ = @import("gst/root.zig");
    _ = @import("servers/root.zig");
}

test {
    _ = @import("params.zig");
}
