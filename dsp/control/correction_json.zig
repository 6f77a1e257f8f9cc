//! A correction as src/native/processor.ts sends it: a JSON array of what all channels share and then, if they differ,
//! of what each `Channel` gets.

const std = @import("std");
const impulse_file = @import("../media/impulse_file.zig");
const Correction = @import("../engine/parts/correction.zig").Correction;
const Impulse = @import("../media/impulse.zig").Impulse;
const Problem = @import("../media/impulse.zig").Problem;
const Processor = @import("processor.zig").Processor;
const Section = @import("../engine/parts/design.zig").Section;

const Given = struct {
    gainDb: f64 = 0,
    sections44100: []const Section = &.{},
    sections48000: []const Section = &.{},
    curve: []const [2]f64 = &.{},
    delayMs: f64 = 0,
    delayFrames: u32 = 0,
    responses: []const struct { path: [:0]const u8, channel: u32 } = &.{},
};

/// If an impulse response has become unusable since it was checked, the correction is bypassed and `problem` says why.
pub fn stage(processor: *Processor, json: []const u8, problem: *Problem) error{ OutOfMemory, Invalid }!void {
    var memory: std.heap.ArenaAllocator = .init(processor.gpa);
    defer memory.deinit();
    const arena = memory.allocator();
    const given = std.json.parseFromSliceLeaky([]const Given, arena, json, .{}) catch |err| return if (err == error.OutOfMemory) error.OutOfMemory else error.Invalid;
    if (given.len == 0) return error.Invalid;

    var loaded: std.StringHashMapUnmanaged(Impulse) = .empty;
    const all = try arena.alloc(Correction, given.len);
    for (all, given) |*correction, each| {
        const responses = try arena.alloc(Impulse, each.responses.len);
        for (responses, each.responses) |*response, named| {
            const file = loaded.get(named.path) orelse impulse_file.load(arena, named.path, problem) catch |err| switch (err) {
                error.Unusable => return processor.stageCorrection(.{}),
                error.OutOfMemory => return error.OutOfMemory,
            };
            try loaded.put(arena, named.path, file);
            response.* = .{ .rate = file.rate, .channels = 1, .samples = file.channel(named.channel % file.channels) };
        }
        correction.* = .{
            .gain_db = each.gainDb,
            .sections_44100 = each.sections44100,
            .sections_48000 = each.sections48000,
            .curve = each.curve,
            .delay_ms = each.delayMs,
            .delay_frames = each.delayFrames,
            .responses = responses,
        };
    }
    all[0].channels = all[1..];
    if (!all[0].isValid()) return error.Invalid;
    try processor.stageCorrection(all[0]);
}
