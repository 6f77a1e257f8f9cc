//! What the PipeWire and PulseAudio hosts add to the library's module.

const std = @import("std");

pub fn addTo(b: *std.Build, module: *std.Build.Module, target: std.Build.ResolvedTarget) void {
    _ = .{ b, module, target };
}
