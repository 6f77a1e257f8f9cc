//! The root of the engine, which is compiled once for each CPU level. It exports one table of functions, under a name
//! that the build gives it. The engine knows nothing of GStreamer, PipeWire, files or threads.

const interface = @import("engine/interface.zig");
const Convolver = @import("engine/parts.zig").Convolver;
const SpeakerConvolver = @import("engine/parts/speaker_convolver.zig").SpeakerConvolver;
const Engine = @import("engine/engine.zig").Engine;

comptime {
    @export(&api, .{ .name = @import("engine_options").symbol, .visibility = .hidden });
}

const api: interface.Api = .{
    .create = create,
    .destroy = destroy,
    .createConvolver = createConvolver,
    .destroyConvolver = destroyConvolver,
    .createSpeakerConvolver = createSpeakerConvolver,
    .groupsOf = groupsOf,
    .latencyOf = latencyOf,
    .change = change,
    .process = process,
    .reset = reset,
    .playTone = playTone,
    .state = state,
};

fn own(handle: *const interface.Engine) *Engine {
    return @ptrCast(@alignCast(@constCast(handle)));
}

fn create(memory: *const interface.Memory, rate: u32, groups: [*]const interface.Group, count: usize, folds: bool) callconv(.c) ?*interface.Engine {
    return @ptrCast(Engine.create(memory.borrow(), rate, groups[0..count], folds) catch return null);
}

fn destroy(engine: *interface.Engine) callconv(.c) void {
    own(engine).destroy();
}

fn createConvolver(memory: *const interface.Memory, engine: *const interface.Engine, taps: *const interface.Taps) callconv(.c) ?*interface.Convolver {
    return @ptrCast(Convolver.create(memory.borrow(), taps, own(engine).groups.len) catch return null);
}

fn destroyConvolver(convolver: *interface.Convolver) callconv(.c) void {
    Convolver.destroy(@ptrCast(@alignCast(convolver)));
}

fn groupsOf(engine: *const interface.Engine) callconv(.c) [*]const interface.Group {
    return own(engine).groups.ptr;
}

fn createSpeakerConvolver(memory: *const interface.Memory, engine: *const interface.Engine, taps: *const interface.Taps) callconv(.c) ?*interface.Convolver {
    return @ptrCast(SpeakerConvolver.create(memory.borrow(), taps, own(engine).speakers.used()) catch return null);
}

fn latencyOf(engine: *const interface.Engine, program: *const interface.Program) callconv(.c) u32 {
    return own(engine).latencyOf(program);
}

fn change(engine: *interface.Engine, program: *const interface.Program) callconv(.c) void {
    own(engine).change(program);
}

fn process(engine: *interface.Engine, audio: *const interface.Audio, report: *interface.Report) callconv(.c) usize {
    return own(engine).process(audio, report);
}

fn reset(engine: *interface.Engine) callconv(.c) void {
    own(engine).reset();
}

fn playTone(engine: *interface.Engine, hertz: u32, frames: u32, speaker: u8) callconv(.c) void {
    own(engine).tone.speaker = if (speaker == 0) null else @enumFromInt(speaker - 1);
    own(engine).tone.play(own(engine).rate, hertz, frames);
}

fn state(engine: *const interface.Engine) callconv(.c) interface.State {
    return own(engine).state();
}
