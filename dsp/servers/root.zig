//! The hosts that carry a desktop's sound. Each reports what its server holds and does as it is told: what goes
//! where is decided in src/routing/.

comptime {
    _ = @import("../abi/pipewire.zig");
    _ = @import("../abi/pulse.zig");
}

test {
    _ = @import("events.zig");
    _ = @import("pipewire/pod.zig");
    _ = @import("pulse/cushion.zig");
}
