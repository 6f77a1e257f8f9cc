//! Automatic gain control: one slow gain for both channels.
//!
//! The detector is a band-pass at 2200 Hz with Q and peak gain 0.33. Time is cut into hops of 1024 frames at the
//! reference rate. At frame i of hop k, with P the larger channel's mean square so far in the hop and g the gain at
//! its start:
//!
//!     c = −min(k, 100)/100 · ρ · (10·log10(P + 1e-10) + 23) dB         ρ = 1 − 1/ratio
//!     T = V · 10^((c − c²/200)/20)
//!     Δ = (T − g)/floor(fs/40), and a sixteenth of that when rising
//!     gain for the next frame = min(Gmax, g + i·Δ)
//!
//! The original takes P over the whole of each host block, so it looks ahead and depends on the block size. This
//! meets its gain for 1024-frame blocks at the end of every hop, with neither fault.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const V = simd.V;
const lanes = simd.lanes;
const Agc = @This();

pub const effect: parts.Effect = .{
    .id = "agc",
    .title = "Automatic gain",
    .summary = "Evens out loudness over seconds.",
    .scope = .{ .speakers = true, .lone = true, .level_dependent = true },
    .parameters = &.{
        .{
            .name = "agc_ratio",
            .title = "Automatic gain strength",
            .doc = "The compression ratio is 1 + value/100.",
            .range = .{ 50, 500 },
            .default = 100,
            .display = .linear(":1", 1, 2),
        },
        .{
            .name = "agc_volume",
            .title = "Automatic gain target",
            .doc = "Scales the level that the gain steers to.",
            .range = .{ 0, 200 },
            .default = 100,
            .unit = "%",
            .display = .gain(0, 1),
        },
        .{
            .name = "agc_maxgain",
            .title = "Automatic gain ceiling",
            .doc = "The most that quiet sound is raised.",
            .range = .{ 100, 3000 },
            .default = 100,
            .unit = "%",
            .scale = .logarithmic,
            .display = .gain(0, 1),
            .example = 400,
        },
    },
};

const ramp_hops = 100;
/// Rising takes about 16 hops, so after this many the gain has nowhere left to go.
const hops_to_settle = 500;

detector: parts.Filter(2),
hop_frames: u32,
fall_frames: u32,
config: Config = undefined,
hop: u32 = 1,
position: u32 = 0,
energies: [2]f32 = .{ 0, 0 },
start_gain: f32 = 1,
gain: f32 = 1,

pub const Config = struct { strength: f64, volume: f64, max_gain: f64 };

pub fn select(setup: parts.Setup) ?Config {
    const settings = setup.settings;
    return .{
        .strength = settings.real(.agc_ratio) / (100 + settings.real(.agc_ratio)),
        .volume = settings.fraction(.agc_volume),
        .max_gain = settings.fraction(.agc_maxgain),
    };
}

pub fn init(context: parts.Context) !Agc {
    return .{
        .detector = .init(parts.design.bandPass(context.rate, 2200, 0.33).system()),
        .hop_frames = context.rate.scale(1024),
        .fall_frames = context.rate.hz / 40,
    };
}

pub fn update(self: *Agc, config: Config) void {
    self.config = config;
}

pub fn reset(self: *Agc) void {
    self.detector.reset();
    self.hop = 1;
    self.position = 0;
    self.energies = .{ 0, 0 };
    self.start_gain = 1;
    self.gain = 1;
}

/// There is no gate: in silence the gain climbs to its ceiling.
pub fn rest(self: *Agc, frames: u64) void {
    self.detector.reset();
    var left = @min(frames, hops_to_settle * self.hop_frames + frames % self.hop_frames);
    while (left > 0) {
        const run: u32 = @intCast(@min(left, self.hop_frames - self.position));
        const level = simd.splat(@max(self.energies[0], self.energies[1]));
        self.gain = self.gainAfter(simd.splat(self.position + run), level)[0];
        self.advance(run);
        left -= run;
    }
}

pub fn process(self: *Agc, block: parts.Block) void {
    // The extra plane is room for vectors that start between two of a plane's own.
    var detected: [3]parts.Plane = undefined;
    self.detector.process(block.planes, detected[0..2], block.frames);
    var gains: [1 + parts.max_frames + lanes]f32 = undefined;
    gains[0] = self.gain;

    var done: usize = 0;
    while (done < block.frames) {
        const run: u32 = @intCast(@min(block.frames - done, self.hop_frames - self.position));
        self.follow(.{ parts.samples(&detected[0])[done..].ptr, parts.samples(&detected[1])[done..].ptr }, gains[1 + done ..].ptr, run);
        done += run;
        self.gain = gains[done];
        self.advance(run);
    }
    for (0..2) |channel| for (block.vectors(channel), 0..) |*x, index| {
        x.* *= simd.load(gains[index * lanes ..].ptr);
    };
}

/// The gains after each of `frames` frames of one hop.
fn follow(self: *Agc, detected: [2][*]const f32, gains: [*]f32, frames: usize) void {
    var sums = [2]V{ @splat(self.energies[0]), @splat(self.energies[1]) };
    for (0..simd.count(frames)) |index| {
        inline for (&sums, detected) |*sum, from| {
            const x = simd.load(from + index * lanes);
            sum.* = simd.last(sum.*) + simd.runningSum(x * x);
        }
        simd.store(gains + index * lanes, simd.max(sums[0], sums[1]));
    }
    for (&self.energies, sums) |*energy, sum| energy.* = simd.lane(sum, (frames - 1) % lanes);

    const state = self.*;
    var position = simd.ramp + simd.splat(self.position + 1);
    for (0..simd.count(frames)) |index| {
        simd.store(gains + index * lanes, state.gainAfter(position, simd.load(gains + index * lanes)));
        position += simd.splat(lanes);
    }
}

inline fn gainAfter(self: *const Agc, position: V, energy: V) V {
    const weight = -@as(f64, @floatFromInt(self.hop)) / ramp_hops * self.config.strength;
    const log_power = parts.fast_math.log(energy / position + simd.splat(1e-10));
    const c = simd.fma(log_power, simd.splat(weight * 10 / std.math.ln10), simd.splat(weight * 23));
    const log_target = c * simd.fma(c, simd.splat(-std.math.ln10 / 4000.0), simd.splat(std.math.ln10 / 20.0));
    const start = simd.splat(self.start_gain);
    const distance = simd.fma(parts.fast_math.exp(log_target), simd.splat(self.config.volume), -start);
    const slope = simd.min(distance, distance / simd.splat(16)) * simd.splat(1 / @as(f64, @floatFromInt(self.fall_frames)));
    return simd.min(simd.fma(position, slope, start), simd.splat(self.config.max_gain));
}

fn advance(self: *Agc, frames: u32) void {
    self.position += frames;
    if (self.position < self.hop_frames) return;
    self.position = 0;
    self.energies = .{ 0, 0 };
    self.start_gain = self.gain;
    self.hop = @min(self.hop + 1, ramp_hops);
}

const Rig = @import("dsp").Rig;

/// The equations, frame by frame in f64.
fn reference(frames: []Rig.Frame, ratio: f64, volume: f64, max_gain: f64) void {
    const detector = parts.design.bandPass(.{ .hz = 48000 }, 2200, 0.33).system();
    var states: [2][2]f64 = @splat(.{ 0, 0 });
    var energies = [2]f64{ 0, 0 };
    var start: f64 = 1;
    var gain: f64 = 1;
    for (frames, 0..) |*frame, n| {
        if (n % 1024 == 0) start, energies = .{ gain, .{ 0, 0 } };
        for (frame, &states, &energies) |*x, *state, *energy| {
            energy.* += std.math.pow(f64, detector.step(state, x.*), 2);
            x.* = @floatCast(gain * x.*);
        }
        const position: f64 = @floatFromInt(n % 1024 + 1);
        const hop: f64 = @floatFromInt(@min(n / 1024 + 1, 100));
        const c = -hop / 100 * (1 - 1 / ratio) * (10 * @log10(@max(energies[0], energies[1]) / position + 1e-10) + 23);
        const slope = (volume * std.math.pow(f64, 10, (c - c * c / 200) / 20) - start) / 1200;
        gain = @min(max_gain, start + position * (if (slope > 0) slope / 16 else slope));
    }
}

test "automatic gain follows its equations, through silence too" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(3);
    const input = signals.burstsWithGap(0.5, random.random());
    const wanted = signals.copy(input);
    reference(wanted, 4, 0.8, 20);
    const settings = Rig.unity.with(.{ .agc_enable = true, .agc_ratio = 300, .agc_volume = 80, .agc_maxgain = 2000 });
    try Rig.expectMatch(settings, input, wanted, -90, random.random());
}
