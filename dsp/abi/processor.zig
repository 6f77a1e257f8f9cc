//! The exports for the processor and its probe. src/native/{processor,probe}.ts are their other side.
//!
//! Any thread but an audio thread may call them. Pointers are read or written only during the call.

const std = @import("std");
const params = @import("../engine/params.zig");
const text = @import("text.zig");
const Correction = @import("../engine/parts/correction.zig").Correction;
const Levels = @import("../control/meters.zig").Levels;
const Processor = @import("../control/processor.zig").Processor;
const Probe = @import("../control/probe.zig").Probe;
const Section = @import("../engine/parts/design.zig").Section;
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

export fn vfx_processor_stage_correction(
    processor: *Processor,
    gain_db: f64,
    sections_44100: ?*const anyopaque,
    count_44100: u32,
    sections_48000: ?*const anyopaque,
    count_48000: u32,
    curve: ?*const anyopaque,
    points: u32,
) Status {
    const design: Correction = .{
        .gain_db = gain_db,
        .sections_44100 = slice(Section, sections_44100, count_44100),
        .sections_48000 = slice(Section, sections_48000, count_48000),
        .curve = slice([2]f64, curve, points),
    };
    if (!design.isValid()) return .invalid;
    processor.stageCorrection(design) catch return .out_of_memory;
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

export fn vfx_processor_play_tone(processor: *Processor, hertz: u32, frames: u32) void {
    processor.playTone(hertz, frames);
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

/// An empty array may arrive as any pointer, or none.
fn slice(comptime T: type, pointer: ?*const anyopaque, length: u32) []const T {
    return if (length == 0) &.{} else @as([*]const T, @ptrCast(@alignCast(pointer)))[0..length];
}
