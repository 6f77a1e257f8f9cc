//! RNNoise, translated to C from its npm package. Its objects depend on no Zig source, so they are built once.

const std = @import("std");
const Rnnoise = @This();

/// The folder that tools/build/rnnoise.ts fills.
translated: std.Build.LazyPath,
/// The weights, and the code for each CPU level.
objects: []const *std.Build.Step.Compile,

/// A fused multiplication and addition would change the results.
const flags: []const []const u8 = &.{ "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing" };

pub const Level = struct { name: []const u8, target: std.Build.ResolvedTarget };

pub fn init(b: *std.Build, levels: []const Level) Rnnoise {
    const run = b.addSystemCommand(&.{ b.pathFromRoot("node_modules/@deno/linux-x64-glibc/deno"), "run", "-A", "--no-config" });
    run.addFileArg(b.path("tools/build/rnnoise.ts"));
    run.addFileInput(b.path("node_modules/@jitsi/rnnoise-wasm/dist/rnnoise-sync.js"));
    run.addFileInput(b.path("node_modules/wabt/bin/wasm2c"));
    const translated = run.addOutputDirectoryArg("rnnoise");

    const objects = b.allocator.alloc(*std.Build.Step.Compile, levels.len + 1) catch @panic("out of memory");
    for (levels, objects[0..levels.len]) |level, *object| {
        const module = moduleOf(b, level.target, translated, b.path("dsp/rnnoise/rnnoise.c"));
        module.addCMacro("SYMBOL", symbol(b, level));
        object.* = b.addObject(.{ .name = b.fmt("rnnoise-{s}", .{level.name}), .root_module = module });
    }
    objects[levels.len] = b.addObject(.{ .name = "rnnoise-data", .root_module = moduleOf(b, levels[0].target, translated, translated.path(b, "data.c")) });
    return .{ .translated = translated, .objects = objects };
}

/// The name of the table of functions that is built for `level`.
pub fn symbol(b: *std.Build, level: Level) []const u8 {
    return b.fmt("vfx_rnnoise_{s}", .{level.name});
}

pub fn benchmark(self: Rnnoise, b: *std.Build, target: std.Build.ResolvedTarget) *std.Build.Module {
    const module = moduleOf(b, target, self.translated, b.path("bench/rnnoise/main.c"));
    module.addCSourceFile(.{ .file = self.translated.path(b, "plain.c"), .flags = flags });
    module.addIncludePath(b.path("bench/rnnoise"));
    for (self.objects) |object| module.addObject(object);
    return module;
}

fn moduleOf(b: *std.Build, target: std.Build.ResolvedTarget, translated: std.Build.LazyPath, source: std.Build.LazyPath) *std.Build.Module {
    const module = b.createModule(.{ .target = target, .optimize = .ReleaseFast, .strip = true, .pic = true, .link_libc = true });
    module.addCSourceFile(.{ .file = source, .flags = flags });
    module.addIncludePath(translated);
    return module;
}
