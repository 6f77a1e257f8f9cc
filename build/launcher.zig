//! The build step of the launcher, to which tools/build/launcher.ts appends the program.

const std = @import("std");

pub fn addSteps(b: *std.Build, target: std.Build.ResolvedTarget) void {
    const launcher = b.addExecutable(.{
        .name = "launcher",
        .root_module = b.createModule(.{
            .root_source_file = b.path("launcher/main.zig"),
            .target = target,
            .optimize = .ReleaseSafe,
            .strip = true,
            .single_threaded = true,
        }),
    });
    b.step("launcher", "Build the launcher, without its payload").dependOn(&b.addInstallArtifact(launcher, .{}).step);
}
