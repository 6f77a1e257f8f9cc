const std = @import("std");
const Rnnoise = @import("build/rnnoise.zig");

/// The one place that spells the version is package.json.
const version = blk: {
    const manifest = @embedFile("package.json");
    const key = "\"version\": \"";
    const start = std.mem.indexOf(u8, manifest, key).? + key.len;
    break :blk manifest[start..std.mem.indexOfScalarPos(u8, manifest, start, '"').?];
};

pub fn build(b: *std.Build) void {
    // The default would be the build host's CPU, and the result would not run on older ones.
    const target = b.standardTargetOptions(.{ .default_target = .{ .cpu_model = .baseline } });
    const optimize = b.option(std.builtin.OptimizeMode, "optimize", "Default: ReleaseFast") orelse .ReleaseFast;
    const symbols = b.option(bool, "symbols", "Keep debug symbols, for profiling") orelse false;
    const filters = b.option([]const []const u8, "test-filter", "Run only tests whose name holds this") orelse &.{};

    const levels = cpuLevels(b, target);
    const rnnoise: Rnnoise = .init(b, levels);
    const engines = addEngines(b, levels, rnnoise, optimize, symbols);
    const head = addHead(b);
    const library_module = hostModule(b, target, optimize, engines, head);
    library_module.strip = !symbols;
    b.installArtifact(b.addLibrary(.{ .name = "gstviperfx", .linkage = .dynamic, .root_module = library_module }));

    @import("build/launcher.zig").addSteps(b, target);

    const engine_step = b.step("engine", "Compile the engine alone, which needs no system library");
    for (engines) |engine| engine_step.dependOn(&engine.step);

    addBenchmarks(b, target, library_module, rnnoise);

    // Tests keep the safety checks on, in the engine too.
    const tests = b.addTest(.{
        .name = "dsp-tests",
        .root_module = hostModule(b, target, .Debug, addEngines(b, levels, rnnoise, .ReleaseSafe, false), head),
        .filters = filters,
        .use_llvm = true,
    });
    const run_tests = b.addRunArtifact(tests);
    // A cached run would report no count.
    run_tests.has_side_effects = true;
    b.step("test", "Run the Zig tests").dependOn(&run_tests.step);
}

/// The programs that bench/main.ts runs.
fn addBenchmarks(b: *std.Build, target: std.Build.ResolvedTarget, library: *std.Build.Module, rnnoise: Rnnoise) void {
    const blocks = b.createModule(.{ .root_source_file = b.path("bench/blocks.zig"), .target = target, .optimize = .ReleaseFast });
    blocks.addImport("dsp", library);
    // The compiler crashes when a program with symbols imports a module without.
    blocks.strip = library.strip;

    // The libraries that the FFT is compared with choose their own instructions, so it gets this CPU's too.
    const native = b.resolveTargetQuery(.{});
    const transforms = b.createModule(.{ .root_source_file = b.path("bench/fft.zig"), .target = native, .optimize = .ReleaseFast, .link_libc = true });
    transforms.addAnonymousImport("fft", .{ .root_source_file = b.path("dsp/engine/parts/fft.zig") });
    transforms.linkSystemLibrary("fftw3f", .{});
    transforms.linkSystemLibrary("kissfft-float", .{});

    const step = b.step("bench", "Build the benchmark programs");
    for ([_]*std.Build.Module{ blocks, transforms, rnnoise.benchmark(b, target) }, [_][]const u8{ "bench-blocks", "bench-fft", "bench-rnnoise" }) |module, name| {
        step.dependOn(&b.addInstallArtifact(b.addExecutable(.{ .name = name, .root_module = module }), .{}).step);
    }
}

/// One for every CPU, and on x86-64 one more for AVX2 with FMA.
fn cpuLevels(b: *std.Build, target: std.Build.ResolvedTarget) []const Rnnoise.Level {
    const baseline: Rnnoise.Level = .{ .name = "baseline", .target = target };
    var v3 = target.query;
    v3.cpu_model = .{ .explicit = &std.Target.x86.cpu.x86_64_v3 };
    return b.allocator.dupe(Rnnoise.Level, switch (target.result.cpu.arch) {
        .x86_64 => &.{ baseline, .{ .name = "avx2", .target = b.resolveTargetQuery(v3) } },
        else => &.{baseline},
    }) catch @panic("out of memory");
}

/// The engine for each level, and the objects of RNNoise, which it calls.
fn addEngines(
    b: *std.Build,
    levels: []const Rnnoise.Level,
    rnnoise: Rnnoise,
    optimize: std.builtin.OptimizeMode,
    symbols: bool,
) []const *std.Build.Step.Compile {
    const engines = b.allocator.alloc(*std.Build.Step.Compile, levels.len) catch @panic("out of memory");
    for (engines, levels) |*engine, level| {
        const options = b.addOptions();
        options.addOption([]const u8, "symbol", b.fmt("vfx_engine_{s}", .{level.name}));
        options.addOption([]const u8, "rnnoise_symbol", Rnnoise.symbol(b, level));
        const module = b.createModule(.{
            .root_source_file = b.path("dsp/engine.zig"),
            .target = level.target,
            .optimize = optimize,
            .strip = !symbols,
            .pic = true,
            .link_libc = true,
        });
        module.addOptions("engine_options", options);
        engine.* = b.addObject(.{ .name = b.fmt("engine-{s}", .{level.name}), .root_module = module, .use_llvm = true });
    }
    return std.mem.concat(b.allocator, *std.Build.Step.Compile, &.{ engines, rnnoise.objects }) catch @panic("out of memory");
}

/// The built-in head of virtual surround, made from the measurements that libmysofa installs.
fn addHead(b: *std.Build) std.Build.LazyPath {
    const usual = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";
    const measurements = b.option([]const u8, "kemar", "Default: " ++ usual) orelse usual;
    const module = b.createModule(.{ .root_source_file = b.path("build/head.zig"), .target = b.graph.host, .link_libc = true });
    module.addAnonymousImport("sofa", .{ .root_source_file = b.path("dsp/media/sofa.zig") });
    const run = b.addRunArtifact(b.addExecutable(.{ .name = "head", .root_module = module }));
    run.addArg(measurements);
    return run.addOutputFileArg("kemar.f32");
}

/// Everything around the engine: its control side, the hosts and the C ABI.
fn hostModule(
    b: *std.Build,
    target: std.Build.ResolvedTarget,
    optimize: std.builtin.OptimizeMode,
    engines: []const *std.Build.Step.Compile,
    head: std.Build.LazyPath,
) *std.Build.Module {
    const module = b.createModule(.{
        .root_source_file = b.path("dsp/root.zig"),
        .target = target,
        .optimize = optimize,
        .link_libc = true,
    });
    for (engines) |engine| module.addObject(engine);
    // Effects' tests reach their rig by this name. By its path, the engine would depend on all that the rig imports.
    module.addImport("dsp", module);

    const options = b.addOptions();
    options.addOption([:0]const u8, "version", std.fmt.comptimePrint("{s}", .{version}));
    module.addOptions("build_options", options);

    module.addAnonymousImport("kemar", .{ .root_source_file = head });

    const gst = b.addTranslateC(.{ .root_source_file = b.path("dsp/hosts/gst/c.h"), .target = target, .optimize = .ReleaseFast });
    gst.linkSystemLibrary("gstreamer-audio-1.0", .{});
    module.addImport("gst", gst.createModule());
    @import("build/servers.zig").addTo(b, module, target);
    return module;
}
