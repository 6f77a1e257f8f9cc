//! The build steps of the launcher.

const std = @import("std");

pub fn addSteps(b: *std.Build, target: std.Build.ResolvedTarget) void {
    _ = .{ b, target };
}
