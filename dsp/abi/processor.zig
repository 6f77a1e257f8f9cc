//! The exports for the parameter table and the processor. src/native/{schema,processor}.ts are their other side.
//!
//! Any thread but an audio thread may call them. Pointers are read or written only during the call. Exports that
//! give text fill `buffer` as far as it goes and return the length of the whole.

const std = @import("std");
const params = @import("../engine/params.zig");
const interface = @import("../engine/interface.zig");
const Correction = @import("../control/correction.zig").Correction;
const Levels = @import("../control/meters.zig").Levels;
const Processor = @import("../control/processor.zig").Processor;

/// Must equal `ABI_VERSION` in src/native/library.ts.
const abi_version = 1;

const Status = enum(i32) { done, out_of_memory, invalid };

export fn vfx_abi_version() u32 {
    return abi_version;
}

/// The version, the commit groups and the parameter table, as JSON.
export fn vfx_describe(buffer: [*]u8, capacity: u32) u32 {
    return giveJson(buffer[0..capacity], .{
        .version = @import("build_options").version,
        .groups = std.enums.values(params.Group),
        .parameters = &params.table,
    });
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

/// `values` has one entry for each row of the table.
export fn vfx_processor_commit(processor: *Processor, values: [*]const i32, count: u32, path: ?[*]const u8, path_length: u32) Status {
    if (count != params.table.len) return .invalid;
    const settings: params.Settings = .{ .values = values[0..params.table.len].* };
    for (&params.table, settings.values) |*row, value| if (!row.accepts(value)) return .invalid;
    processor.commit(settings, slice(u8, path, path_length)) catch return .out_of_memory;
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
        .sections_44100 = slice(interface.Section, sections_44100, count_44100),
        .sections_48000 = slice(interface.Section, sections_48000, count_48000),
        .curve = slice([2]f64, curve, points),
    };
    if (!design.isValid()) return .invalid;
    processor.stageCorrection(design) catch return .out_of_memory;
    return .done;
}

export fn vfx_processor_problem(processor: *Processor, buffer: [*]u8, capacity: u32) u32 {
    const problem = processor.responseProblem();
    const length = @min(capacity, problem.len);
    @memcpy(buffer[0..length], problem.text()[0..length]);
    return @intCast(problem.len);
}

/// As JSON.
export fn vfx_processor_status(processor: *Processor, buffer: [*]u8, capacity: u32) u32 {
    const status = processor.status();
    return giveJson(buffer[0..capacity], .{
        .streams = status.streams,
        .rate = status.rate,
        .channels = status.channels,
        .latencyFrames = status.latency_frames,
        .responseHash = status.response_hash,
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

/// An empty array may arrive as any pointer, or none.
fn slice(comptime T: type, pointer: ?*const anyopaque, length: u32) []const T {
    return if (length == 0) &.{} else @as([*]const T, @ptrCast(@alignCast(pointer)))[0..length];
}

fn giveJson(buffer: []u8, value: anytype) u32 {
    var writer: std.Io.Writer = .fixed(buffer);
    std.json.Stringify.value(value, .{}, &writer) catch return @intCast(std.fmt.count("{f}", .{std.json.fmt(value, .{})}));
    return @intCast(writer.end);
}
