//! Virtual surround: each speaker of 7.1 reaches each ear through an impulse response. It takes all of a stream's
//! channels at once, so it is no stage: speakers.zig runs it ahead of the chain. dsp/tests/binaural.zig tests it.

const std = @import("std");
const parts = @import("../parts.zig");
const head = @import("../parts/head.zig");
const SpeakerConvolver = @import("../parts/speaker_convolver.zig").SpeakerConvolver;

pub const effect: parts.Effect = .{
    .id = "binaural",
    .title = "Virtual surround",
    .summary = "Plays stereo, 5.1 and 7.1 on headphones from speakers around you.",
    .scope = .{ .device = true },
    .parameters = &.{
        .{
            .name = "binaural_path",
            .kind = .path,
            .title = "Head",
            .doc = "A HeSuVi or SOFA file. Without one, the KEMAR head measured by Bill Gardner and Keith Martin (MIT Media Lab, 1994).",
            .file = .{ .format = .surround, .noun = "HeSuVi or SOFA file", .optional = true },
        },
        .{
            .name = "binaural_room",
            .title = "Room",
            .doc = "The amount of small room around the built-in head.",
            .range = .{ 0, 100 },
            .default = 30,
            .unit = "%",
            .idle = &.{&.{.on("binaural_path")}},
            .prepares = true,
        },
        .{
            .name = "binaural_stereo",
            .kind = .choice,
            .title = "Stereo",
            .doc = "What becomes of a stream with only two channels.",
            .choices = &.{ .{ .name = "speakers", .title = "From the front speakers" }, .{ .name = "untouched", .title = "Untouched" } },
        },
        .{
            .name = "binaural_lfe",
            .kind = .real,
            .title = "LFE level",
            .doc = "The gain from the LFE channel to each ear.",
            .range = .{ -60, 10 },
            .unit = "dB",
        },
        angle("front", "Front", .{ 10, 80 }, 30),
        angle("side", "Side", .{ 60, 130 }, 90),
        angle("rear", "Rear", .{ 100, 175 }, 150),
    },
};

fn angle(comptime name: [:0]const u8, comptime title: [:0]const u8, range: [2]f64, default: f64) parts.Parameter {
    return .{
        .name = "binaural_" ++ name ++ "_angle",
        .title = title ++ " angle",
        .doc = "From straight ahead to each " ++ name ++ " speaker. A HeSuVi file has its own angles.",
        .range = range,
        .default = default,
        .unit = "°",
        .rare = true,
        .prepares = true,
    };
}

pub const stages = .{};

/// For FL, FR, SL, SR, RL, RR and FC: the channels of a HeSuVi file that lead to the left and the right ear.
const hesuvi_14 = [head.channels]u8{ 0, 1, 8, 7, 2, 3, 10, 9, 4, 5, 12, 11, 6, 13 };
/// The right side mirrors the left.
const hesuvi_7 = [head.channels]u8{ 0, 1, 1, 0, 2, 3, 3, 2, 4, 5, 5, 4, 6, 6 };

pub const Prepared = extern struct { convolver: *parts.PreparedConvolver };

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const gpa = workshop.gpa;
    const content = workshop.content(.binaural_path);
    if (content != .impulse and workshop.isNamed(.binaural_path)) return null;
    const settings = workshop.settings;
    const angles: head.Angles = .{ settings.real(.binaural_front_angle), settings.real(.binaural_side_angle), settings.real(.binaural_rear_angle) };
    const is_hesuvi = content == .impulse and content.impulse.channels <= head.channels;
    const original = if (is_hesuvi)
        try fromHesuvi(gpa, content.impulse)
    else if (content == .impulse)
        try head.measured(gpa, content.impulse, angles)
    else
        try head.builtIn(gpa, angles, settings.fraction(.binaural_room));
    defer original.deinit(gpa);

    const resamples = original.rate != workshop.rate.hz;
    const fitted = if (resamples) try workshop.resample(gpa, original, workshop.rate.hz) else original;
    defer if (resamples) fitted.deinit(gpa);
    if (is_hesuvi) return .{ .convolver = try workshop.speakerConvolver(fitted) };
    const prompt = try head.fromOnset(gpa, fitted);
    defer prompt.deinit(gpa);
    return .{ .convolver = try workshop.speakerConvolver(prompt) };
}

fn fromHesuvi(gpa: std.mem.Allocator, file: parts.Impulse) !parts.Impulse {
    const result: parts.Impulse = .{ .rate = file.rate, .channels = head.channels, .samples = try gpa.alloc(f32, head.channels * file.frames()) };
    for (if (file.channels == 7) hesuvi_7 else hesuvi_14, 0..) |from, to| @memcpy(result.channel(to), file.channel(from));
    return result;
}

pub const Config = struct {
    /// Null while the effect is not heard.
    convolver: ?*SpeakerConvolver = null,
    lfe_gain: f32 = 1,

    pub fn timing(self: Config) parts.Timing {
        const convolver = self.convolver orelse return .{};
        return .{ .latency = convolver.lead, .onset = convolver.onset, .memory = convolver.frames };
    }
};

pub fn select(setup: parts.Setup, is_stereo: bool) Config {
    if (!setup.settings.runs(effect) or (is_stereo and setup.settings.get(.binaural_stereo) == 1)) return .{};
    const prepared = setup.prepared(@This()) orelse return .{};
    return .{ .convolver = @ptrCast(@alignCast(prepared.convolver)), .lfe_gain = @floatCast(std.math.pow(f64, 10, setup.settings.real(.binaural_lfe) / 20)) };
}
