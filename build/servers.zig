//! What the PipeWire and PulseAudio hosts add to the library's module: headers only, since they load the client
//! libraries at run time.

const std = @import("std");

pub fn addTo(b: *std.Build, module: *std.Build.Module, target: std.Build.ResolvedTarget) void {
    addHeaders(b, module, target, "pipewire", "libpipewire-0.3");
    addHeaders(b, module, target, "pulse", "libpulse");
}

fn addHeaders(b: *std.Build, module: *std.Build.Module, target: std.Build.ResolvedTarget, name: []const u8, package: []const u8) void {
    const headers = b.addTranslateC(.{
        .root_source_file = b.path(b.fmt("dsp/hosts/{s}/c.h", .{name})),
        .target = target,
        .optimize = .ReleaseFast,
    });
    var flags = std.mem.tokenizeAny(u8, b.run(&.{ "pkg-config", "--cflags-only-I", package }), " \n");
    while (flags.next()) |flag| headers.addSystemIncludePath(.{ .cwd_relative = flag["-I".len..] });
    module.addImport(name, headers.createModule());
}
