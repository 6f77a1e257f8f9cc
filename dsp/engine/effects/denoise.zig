//! Noise removal for speech: RNNoise on each channel, then the original mixed back, then a gate.
//!
//!     out = gate · (clean + (1 − strength) · (original − clean))
//!
//! The original is delayed as much as the clean sound. The three are stages of their own, so that a change of strength
//! or gate leaves the network running. What they share is prepared only once the effect is switched on.

const std = @import("std");
const parts = @import("../parts.zig");
const rnnoise = @import("../parts/rnnoise.zig");
const simd = parts.simd;
const Denoise = @This();

pub const effect: parts.Effect = .{
    .id = "denoise",
    .title = "Noise removal",
    .summary = "Takes background noise out of speech. It is not for music.",
    .scope = .{ .speakers = true, .lone = true, .lfe = true, .level_dependent = true },
    .parameters = &.{
        .{
            .name = "denoise_strength",
            .title = "Strength",
            .doc = "The share of the cleaned sound; the rest is the original. At 90, noise is at most 20 dB down.",
            .range = .{ 0, 100 },
            .default = 100,
            .unit = "%",
            .example = 50,
        },
        .{
            .name = "denoise_gate",
            .kind = .boolean,
            .title = "Gate",
            .doc = "Fades to silence while nobody speaks.",
        },
        .{
            .name = "denoise_gate_threshold",
            .title = "Gate threshold",
            .doc = "The gate stays open for 0.4 s after speech was more probable than this.",
            .range = .{ 0, 100 },
            .default = 50,
            .unit = "%",
            .rare = true,
            .idle = &.{&.{.off("denoise_gate")}},
            .example = 100,
        },
    },
};

pub const stages = .{ Clean, MixBack, Gate };

/// One group of channels.
const Voice = extern struct {
    cleaners: [2]rnnoise.Cleaner,
    /// A lone channel needs only one of them.
    channels: usize,
    /// Of the block in hand: what the network took out, and what it made of the channels together.
    removed: [2][parts.max_frames]f32 = @splat(@splat(0)),
    verdicts: [parts.max_frames]rnnoise.Verdict = @splat(.{}),

    fn of(setup: parts.Setup) ?*Voice {
        return &(setup.prepared(Denoise) orelse return null).voices[setup.group];
    }
};

pub const Prepared = extern struct { voices: [*]Voice };

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const kernels: rnnoise.Kernels = try .init(workshop.arena, workshop.rate.hz);
    const voices = try workshop.arena.alloc(Voice, workshop.groups.len);
    for (voices, workshop.groups) |*voice, group| {
        voice.* = .{ .cleaners = undefined, .channels = if (group.kind == .pair) 2 else 1 };
        for (voice.cleaners[0..voice.channels]) |*cleaner| cleaner.* = try .init(workshop.arena, kernels);
    }
    return .{ .voices = voices.ptr };
}

const Clean = struct {
    voice: *Voice = undefined,

    pub const Config = *Voice;
    pub const select = Voice.of;

    pub fn timing(voice: Config, _: parts.Rate) parts.Timing {
        return .ofDelay(voice.cleaners[0].latency);
    }

    pub fn init(_: parts.Context) !Clean {
        return .{};
    }

    pub fn update(self: *Clean, voice: Config) void {
        self.voice = voice;
    }

    pub fn reset(self: *Clean) void {
        for (self.voice.cleaners[0..self.voice.channels]) |*cleaner| cleaner.reset();
    }

    pub fn process(self: *Clean, block: parts.Block) void {
        const voice = self.voice;
        const verdicts = voice.verdicts[0..block.frames];
        @memset(verdicts, .{});
        for (voice.cleaners[0..voice.channels], 0..) |*cleaner, channel| {
            cleaner.process(parts.samples(&block.planes[channel])[0..block.frames], voice.removed[channel][0..block.frames], verdicts);
        }
        if (voice.channels == 1) @memcpy(block.vectors(1), block.vectors(0));
    }
};

const MixBack = struct {
    config: Config = undefined,

    pub const Config = struct { voice: *const Voice, share: f64 };

    pub fn select(setup: parts.Setup) ?Config {
        const share = 1 - setup.settings.fraction(.denoise_strength);
        return if (share > 0) .{ .voice = Voice.of(setup) orelse return null, .share = share } else null;
    }

    pub fn init(_: parts.Context) !MixBack {
        return .{};
    }

    pub fn update(self: *MixBack, config: Config) void {
        self.config = config;
    }

    pub fn reset(_: *MixBack) void {}

    pub fn process(self: *MixBack, block: parts.Block) void {
        const voice = self.config.voice;
        for (0..2) |channel| for (block.vectors(channel), 0..) |*x, index| {
            const removed: [*]const f32 = &voice.removed[channel % voice.channels];
            x.* += simd.splat(self.config.share) * simd.load(removed + index * simd.lanes);
        };
    }
};

/// It hears of speech 20 ms before the speech reaches it, and opens in a quarter of that. A soft consonant can last
/// longer before it counts as speech, so the gate also opens briefly for any sound that the network keeps.
const Gate = struct {
    rate: parts.Rate,
    config: Config = undefined,
    /// From 0, closed, to 1.
    opening: f32 = 0,
    held: u32 = 0,

    const attack_seconds = 0.005;
    /// Outlasts the pauses within a sentence, and the faint end of a word.
    const hold_seconds = 0.4;
    const brief_hold_seconds = 0.08;
    const release_seconds = 0.15;

    pub const Config = struct { voice: *const Voice, threshold: f32 };

    pub fn select(setup: parts.Setup) ?Config {
        if (!setup.settings.on(.denoise_gate)) return null;
        return .{ .voice = Voice.of(setup) orelse return null, .threshold = @floatCast(setup.settings.fraction(.denoise_gate_threshold)) };
    }

    pub fn init(context: parts.Context) !Gate {
        return .{ .rate = context.rate };
    }

    pub fn update(self: *Gate, config: Config) void {
        self.config = config;
    }

    pub fn reset(self: *Gate) void {
        self.opening = 0;
        self.held = 0;
    }

    pub fn process(self: *Gate, block: parts.Block) void {
        const rise: f32 = @floatCast(1 / (attack_seconds * self.rate.real()));
        const fall: f32 = @floatCast(1 / (release_seconds * self.rate.real()));
        const hold: u32 = @intFromFloat(hold_seconds * self.rate.real());
        const brief_hold: u32 = @intFromFloat(brief_hold_seconds * self.rate.real());
        var gains: parts.Plane = @splat(simd.zero);
        for (parts.samples(&gains)[0..block.frames], self.config.voice.verdicts[0..block.frames]) |*gain, verdict| {
            self.held = if (verdict.speech > self.config.threshold) hold else @max(self.held -| 1, if (verdict.kept) brief_hold else 0);
            self.opening = if (self.held > 0) @min(1, self.opening + rise) else @max(0, self.opening - fall);
            gain.* = self.opening;
        }
        for (gains[0..simd.count(block.frames)]) |*gain| gain.* = simd.smoothstep(gain.*);
        block.scale(&gains);
    }
};

const Rig = @import("dsp").Rig;

test "at no strength, every channel is the original, as late as is reported, which is 30 to 33 ms" {
    const settings = Rig.unity.with(.{ .denoise_enable = true, .denoise_strength = 0 });
    for ([_]u32{ 8000, 11025, 16000, 44100, 48000, 48001, 384000 }) |rate| {
        const frames = try std.testing.allocator.alloc([4]f32, rate / 10);
        defer std.testing.allocator.free(frames);
        @memset(frames, @splat(0));
        frames[0] = .{ 0.1, 0.2, 0.3, 0.4 };
        const rig: Rig = try .init(Rig.unity, .{ .rate = rate, .groups = &.{ .pair(0, 1), .lone(2), .lfe(3) } });
        defer rig.deinit();
        const before = rig.stream.sync().latency;
        try rig.commit(settings);
        rig.stream.processInterleaved(@ptrCast(frames));
        const latency = rig.stream.latency();
        try std.testing.expect(latency - before >= rate * 30 / 1000 and latency - before <= rate * 33 / 1000);
        for (frames, 0..) |frame, index| for (frame, [4]f32{ 0.1, 0.2, 0.3, 0.4 }) |x, level| {
            try Rig.near(if (index == latency) level * Rig.resting_gain else 0, x, 1e-6);
        };
    }
}

test "a channel's network takes memory only once the effect is on, and far less than the weights" {
    var counter: std.testing.FailingAllocator = .init(std.testing.allocator, .{});
    const rig: Rig = try .init(Rig.unity, .{ .gpa = counter.allocator(), .groups = &.{.lone(0)} });
    defer rig.deinit();
    const before = counter.allocated_bytes - counter.freed_bytes;
    try rig.commit(Rig.unity.with(.{ .denoise_enable = true }));
    const added = counter.allocated_bytes - counter.freed_bytes - before;
    try std.testing.expect(added > 128 << 10 and added < 640 << 10);
}
