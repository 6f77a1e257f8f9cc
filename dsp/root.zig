//! libgstviperfx: the GStreamer plugin, and the library that the daemon loads.

comptime {
    _ = @import("abi/processor.zig");
}

test {
    _ = @import("params.zig");
}
