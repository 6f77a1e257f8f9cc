//! The exports for the processor and its probe. src/native/{processor,probe}.ts are their other side.
//!
//! Any thread but an audio thread may call them. Pointers are read or written only during the call.

const std = @import("std");
const correction_json = @import("../control/correction_json.zig");
const params = @import("../engine/params.zig");
const text = @import("text.zig");
const Levels = @import("../control/meters.zig").Levels;
const Problem = @import("../media/impulse.zig").Problem;
const Processor = @import("../control/processor.zig").Processor;
const Probe = @import("../control/probe.zig").Probe;
const Texts = @import("../control/processor.zig").Texts;

/// Must equal `ABI_VERSION` in src/native/library.ts.
const abi_version = 1;

const Status = enum(i32) { done, out_of_memory, invalid };

export fn vfx_abi_version() u32 {
    return abi_version;
}

export fn vfx_processor_create() ?*Processor {
    return Processor.create() catch null;
}

export fn vfx_processor_retain(processor: *Processor) void {
    processor.retain();
}

/// It is freed once every `retain` is undone and every stream on it is closed.
export fn vfx_processor_destroy(processor: *Processor) void {
    processor.destroy();
}

/// `values` has one entry for each row of the table. `joined` has its lists and paths, each ended by a zero byte.
export fn vfx_processor_commit(processor: *Processor, values: [*]const f64, count: u32, joined: [*]const u8, length: u32) Status {
    if (count != params.table.len or std.mem.countScalar(u8, joined[0..length], 0) != params.texts.len) return .invalid;
    const settings: params.Settings = .{ .values = values[0..params.table.len].* };
    for (&params.table, settings.values) |*row, value| if (!row.accepts(value)) return .invalid;
    var texts: Texts = .{};
    var each = std.mem.splitScalar(u8, joined[0..length], 0);
    inline for (params.texts) |id| @field(texts, @tagName(id)) = each.next();
    processor.commit(settings, texts) catch |err| return if (err == error.OutOfMemory) .out_of_memory else .invalid;
    return .done;
}

/// control/correction_json.zig says what `json` holds. The impulse responses that it names are read now, and
/// `buffer` is left alone unless one is unusable.
export fn vfx_processor_stage_correction(processor: *Processor, json: [*]const u8, length: u32, buffer: [*]u8, capacity: u32) Status {
    var problem: Problem = .{};
    correction_json.stage(processor, json[0..length], &problem) catch |err| return if (err == error.OutOfMemory) .out_of_memory else .invalid;
    _ = text.give(buffer[0..capacity], problem.text());
    return .done;
}

/// `index` is the row of a path in the table.
export fn vfx_processor_problem(processor: *Processor, index: u32, buffer: [*]u8, capacity: u32) u32 {
    return text.give(buffer[0..capacity], processor.problemWith(@enumFromInt(index)).text());
}

/// As JSON.
export fn vfx_processor_status(processor: *Processor, buffer: [*]u8, capacity: u32) u32 {
    const status = processor.status();
    return text.giveJson(buffer[0..capacity], .{
        .streams = status.streams,
        .rate = status.rate,
        .channels = status.channels,
        .latencyFrames = status.latency_frames,
        .impulseHash = status.impulse_hash,
        .frames = status.totals.frames,
        .audioNs = status.totals.audio_ns,
        .busyNs = status.totals.busy_ns,
        .cpu = processor.cpu_level,
    });
}

export fn vfx_processor_levels(processor: *Processor, levels: *Levels) void {
    levels.* = processor.takeLevels();
}

export fn vfx_processor_set_volume(processor: *Processor, decibels: f64) void {
    processor.setVolume(decibels);
}

export fn vfx_processor_play_tone(processor: *Processor, hertz: u32, frames: u32) void {
    processor.playTone(hertz, frames);
}

export fn vfx_processor_play_speaker_tone(processor: *Processor, hertz: u32, frames: u32, speaker: u8) bool {
    return processor.playSpeakerTone(hertz, frames, std.math.cast(u3, speaker) orelse return false);
}

/// Runs interleaved stereo through a stream of its own, in place.
export fn vfx_processor_render(processor: *Processor, rate: u32, samples: ?[*]f32, frames: u32, latency: *u32) Status {
    const stream = processor.open(.{ .rate = rate }) catch |err| return if (err == error.OutOfMemory) .out_of_memory else .invalid;
    defer processor.close(stream);
    if (frames > 0) stream.processInterleaved(samples.?[0 .. 2 * @as(usize, frames)]);
    latency.* = stream.latency();
    return .done;
}

/// Null if memory ran out or the engine does not take the rate.
export fn vfx_probe_create(like: *const Processor, rate: u32) ?*Probe {
    return Probe.create(like, rate) catch null;
}

export fn vfx_probe_destroy(probe: *Probe) void {
    probe.destroy();
}

/// As JSON, or nothing if memory ran out.
export fn vfx_probe_measure(probe: *Probe, processor: *Processor, device: ?*Processor, buffer: [*]u8, capacity: u32) u32 {
    return text.giveJson(buffer[0..capacity], probe.measure(processor, device) catch return 0);
}
