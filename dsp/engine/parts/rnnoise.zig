//! RNNoise (dsp/rnnoise/) for one channel, at any rate and block length. The network takes hops of 10 ms at 48 kHz and
//! answers two hops later. With the hop that has to be collected first, sound comes 30 ms late.

const std = @import("std");
const block = @import("block.zig");
const resampler = @import("resampler.zig");

const network_rate = 48000;
const hop_frames = 480;
const hops_a_second = network_rate / hop_frames;
const network_delay = 2 * hop_frames;
/// The network's unit is that of 16-bit samples.
const full_scale = 32768;
/// Far louder sound would overflow its products of energies.
const loudest = 16;

const Instance = extern struct { bytes: [131136]u8 align(64) };

const Network = extern struct {
    reset: *const fn (*Instance) callconv(.c) void,
    /// In place. Returns the probability of speech.
    process: *const fn (*Instance, *[hop_frames]f32) callconv(.c) f32,
};

/// The build for this engine's CPU level.
fn network() *const Network {
    return @extern(*const Network, .{ .name = @import("engine_options").rnnoise_symbol, .visibility = .hidden });
}

/// What the network made of a hop.
pub const Verdict = extern struct {
    /// The probability of speech in the newest input, which is 20 ms or more ahead of the sound that comes out.
    speech: f32 = 0,
    /// It has kept a noticeable share of the sound that comes out now.
    kept: bool = false,
};

/// 17 dB down.
const noticeable = 0.02;

/// Of the samples, and of their slope, in which rumble cannot hide a consonant.
fn energiesOf(hop: *const [hop_frames]f32) [2]f32 {
    var sums: @Vector(2, f32) = @splat(0);
    for (hop[1..], hop[0 .. hop_frames - 1]) |x, before| {
        const both: @Vector(2, f32) = .{ x, x - before };
        sums += both * both;
    }
    return sums;
}

/// What all channels at one rate share.
pub const Kernels = struct {
    there: resampler.Kernel,
    back: resampler.Kernel,

    pub fn init(arena: std.mem.Allocator, rate: u32) !Kernels {
        return .{ .there = try .init(arena, rate, network_rate), .back = try .init(arena, network_rate, rate) };
    }

    /// The fewest frames with which every output finds its hops finished.
    pub fn latency(self: Kernels) u32 {
        const waited: u32 = network_delay + hop_frames + self.back.reach;
        return self.there.reach + (waited * self.there.from + network_rate - 1) / network_rate;
    }
};

pub const Cleaner = extern struct {
    instance: *Instance,
    there: resampler.Resampler,
    back: resampler.Resampler,
    /// Delays the input as much as the clean sound.
    original: resampler.Resampler,
    latency: u32,
    hop: [hop_frames]f32 = undefined,
    filled: usize = 0,
    /// Of the two hops that the network has yet to answer, the older first.
    energies: [2][2]f32 = undefined,
    /// Of the last hops. A block holds at most four.
    recent: [8]Verdict = undefined,
    finished: u8 = 0,
    /// The hop whose verdict is being reported, and the time until the next, in hundredths of a frame.
    reported: u8 = 0,
    countdown: i32 = 0,

    pub fn init(arena: std.mem.Allocator, kernels: Kernels) !Cleaner {
        const instance = try arena.create(Instance);
        // Touched now, so that the audio thread meets no new page.
        @memset(&instance.bytes, 0);
        const block_at_network_rate = block.max_frames * network_rate / kernels.there.from;
        return .{
            .instance = instance,
            .there = try .init(arena, kernels.there, block.max_frames),
            .back = try .init(arena, kernels.back, block_at_network_rate + 2 * hop_frames),
            .original = try .init(arena, try .init(arena, 1, 1), kernels.latency() + block.max_frames),
            .latency = kernels.latency(),
        };
    }

    pub fn reset(self: *Cleaner) void {
        const rate = self.there.kernel.from;
        network().reset(self.instance);
        self.there.reset(0);
        self.back.reset(self.latency * network_rate - network_delay * rate);
        self.original.reset(self.latency);
        self.filled = 0;
        self.energies = @splat(@splat(0));
        self.recent = @splat(.{});
        self.finished = 0;
        self.reported = 0;
        self.countdown = @intCast(rate + hops_a_second * self.there.kernel.reach);
    }

    /// In place. `removed` gets what was taken out. Each frame's entry of `verdicts` is raised to this channel's.
    pub fn process(self: *Cleaner, samples: []f32, removed: []f32, verdicts: []Verdict) void {
        self.original.write(samples);
        self.there.write(samples);
        while (true) {
            self.filled += self.there.read(self.hop[self.filled..]);
            if (self.filled < hop_frames) break;
            self.filled = 0;
            self.finished +%= 1;
            self.recent[self.finished % self.recent.len] = self.cleanHop();
            self.back.write(&self.hop);
        }
        const given = self.back.read(samples);
        std.debug.assert(given == samples.len);
        _ = self.original.read(removed);
        for (removed, samples) |*original, clean| original.* -= clean;

        for (verdicts) |*verdict| {
            self.countdown -= hops_a_second;
            if (self.countdown <= 0) {
                self.countdown += @intCast(self.there.kernel.from);
                self.reported +%= 1;
            }
            const own = self.recent[self.reported % self.recent.len];
            verdict.* = .{ .speech = @max(verdict.speech, own.speech), .kept = verdict.kept or own.kept };
        }
    }

    fn cleanHop(self: *Cleaner) Verdict {
        for (&self.hop) |*x| x.* = full_scale * std.math.clamp(x.*, -loudest, loudest);
        const before = self.energies[0];
        self.energies[0] = self.energies[1];
        self.energies[1] = energiesOf(&self.hop);
        const speech = network().process(self.instance, &self.hop);
        const after = energiesOf(&self.hop);
        for (&self.hop) |*x| x.* /= full_scale;
        return .{ .speech = speech, .kept = after[0] > noticeable * before[0] or after[1] > noticeable * before[1] };
    }
};
