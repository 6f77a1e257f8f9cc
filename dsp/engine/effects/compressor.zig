//! The FET compressor: feed-forward, on peaks, in the log domain, with one gain for both channels. Its automatic modes
//! follow Giannoulis, Massberg and Reiss, "Parameter Automation in a Dynamic Range Compressor" (2013).
//!
//! Levels are natural logarithms, and κ(t) = 1 − exp(−1/(t·fs)), or 1 for t ≤ 0. For each frame:
//!
//!     a = max(|L|, |R|)       q = max(a², 1e-6)       level = ln max(a, 1e-6)
//!     pk = max(q, pk + κ(tC)·(q − pk))       ms += κ(tC)·(q − ms)       C = pk/ms, the crest factor
//!     ta = 2·tAmax/C  and  tr = 2·tRmax/C − ta  where automatic
//!     w = max(0, K·m) and σ = 1 with the automatic knee
//!     u = σ · softknee(level − T, w)
//!     e1 = max(u, e1 + κ(tr)·(u − e1))       e += κ(ta)·(e1 − e)
//!     m += κ(tD)·(e − m), the mean reduction;  with no clipping, m = min(m, e − level − 0.01 dB)
//!     gain = exp(m − e) with automatic make-up, else exp(M − e)
//!
//! The five states are f64, as κ(tD) falls to 6.5e-7 at 384 kHz, where an f32 sum stalls. All of it runs eight frames
//! at a time, which takes one liberty: w follows m, whose time constant is seconds, only every 64 frames (aiming at
//! their middle), and whenever clipping makes m jump.

const std = @import("std");
const parts = @import("../parts.zig");
const fast_math = parts.fast_math;
const simd = parts.simd;
const V = simd.V;
const lanes = simd.lanes;
const splat = simd.splat;
const Compressor = @This();

const sixty_db = @log(1000.0);
const least_power = 1e-6;
const least_amplitude = 1e-6;
/// A hundred-thousandth of a decibel.
const negligible_reduction = 1e-6;
const clip_margin = 0.00115129;
/// The original's gain wraps around above this.
const largest_gain = 128.0;
const knee_hold_frames = 64;

rate: parts.Rate,
config: Config = std.mem.zeroes(Config),
crest_rate: f64 = undefined,
mean_rate: f64 = undefined,
knee: f32 = 0,
peak_power: f64 = least_power,
mean_power: f64 = least_power,
held: f64 = 0,
reduction: f64 = 0,
mean_reduction: f64 = 0,

/// Times are in seconds. Where a time is automatic, it is the longest that the automation gives.
pub const Config = struct {
    threshold: f64,
    slope: f64,
    /// The knee's width is `knee_width + knee_scale·m`; one of the two is 0.
    knee_width: f64,
    knee_scale: f64,
    /// Null when automatic.
    make_up: ?f64,
    no_clip: bool,
    attack: f64,
    auto_attack: bool,
    release: f64,
    auto_release: bool,
    crest_time: f64,
    mean_time: f64,

    /// Where m starts: half of what a full-scale peak would lose.
    fn expectedReduction(self: Config) f64 {
        return -self.slope * self.threshold / 2;
    }
};

pub fn select(setup: parts.Setup) ?Config {
    const settings = setup.settings;
    if (!settings.on(.fetcomp_enable)) return null;
    const auto_knee = settings.on(.fetcomp_autoknee);
    const auto_gain = settings.on(.fetcomp_autogain);
    const auto_attack = settings.on(.fetcomp_autoattack);
    const auto_release = settings.on(.fetcomp_autorelease);
    return .{
        .threshold = -sixty_db * settings.fraction(.fetcomp_threshold),
        .slope = if (auto_knee) 1 else settings.fraction(.fetcomp_ratio),
        .knee_width = if (auto_knee) 0 else sixty_db * settings.fraction(.fetcomp_kneewidth),
        .knee_scale = if (auto_knee) 4 * settings.fraction(.fetcomp_meta_kneemulti) else 0,
        .make_up = if (auto_gain) null else sixty_db * settings.fraction(.fetcomp_gain),
        .no_clip = auto_gain and settings.on(.fetcomp_noclip),
        .attack = logScale(0.0001, 0.2, settings.fraction(if (auto_attack) .fetcomp_meta_maxattack else .fetcomp_attack)),
        .auto_attack = auto_attack,
        .release = logScale(0.005, 2, settings.fraction(if (auto_release) .fetcomp_meta_maxrelease else .fetcomp_release)),
        .auto_release = auto_release,
        .crest_time = logScale(0.005, 2, settings.fraction(.fetcomp_meta_crest)),
        .mean_time = logScale(1, 4, settings.fraction(.fetcomp_meta_adapt)),
    };
}

fn logScale(least: f64, most: f64, position: f64) f64 {
    return least * @exp(position * @log(most / least));
}

pub fn init(context: parts.Context) !Compressor {
    return .{ .rate = context.rate };
}

pub fn update(self: *Compressor, config: Config) void {
    self.mean_reduction += config.expectedReduction() - self.config.expectedReduction();
    self.config = config;
    self.crest_rate = -std.math.expm1(-1 / (config.crest_time * self.rate.real()));
    self.mean_rate = -std.math.expm1(-1 / (config.mean_time * self.rate.real()));
}

pub fn reset(self: *Compressor) void {
    self.peak_power = least_power;
    self.mean_power = least_power;
    self.held = 0;
    self.reduction = 0;
    self.mean_reduction = self.config.expectedReduction();
    self.followKnee(0);
}

/// The same recurrences with no input, in steps of 5 ms. Within 40 s nothing moves any more.
pub fn rest(self: *Compressor, frames: u64) void {
    var left = @min(frames, 40 * self.rate.hz);
    while (left > 0) {
        const step = @min(left, self.rate.hz / 200);
        left -= step;
        const seconds = @as(f64, @floatFromInt(step)) / self.rate.real();
        const attack, const release = times(self.config, splat(self.mean_power / self.peak_power));
        const rates = rateOf(.{ attack[0], release[0], @floatCast(self.config.crest_time), @floatCast(self.config.mean_time), 1, 1, 1, 1 }, seconds);
        const before = [2]f64{ self.held, self.reduction };
        self.peak_power += rates[2] * (least_power - self.peak_power);
        self.mean_power += rates[2] * (least_power - self.mean_power);
        self.held -= rates[1] * self.held;
        // The share of the step by which the attack trails a steady fall: a half if it is slow, none if it is fast.
        const trail = attack[0] / seconds - (1 - rates[0]) / rates[0];
        self.reduction += rates[0] * (self.held + trail * (before[0] - self.held) - self.reduction);
        self.mean_reduction += rates[3] * ((before[1] + self.reduction) / 2 - self.mean_reduction);
    }
    self.followKnee(0);
}

/// A value for each frame of a block, with room for a vector that starts between two of a plane's own.
const Track = [parts.max_frames + lanes]f32;

const Tracks = struct {
    level: Track align(@alignOf(V)),
    attack_rate: Track align(@alignOf(V)),
    release_rate: Track align(@alignOf(V)),
    log_gain: Track align(@alignOf(V)),
};

pub fn process(self: *Compressor, block: parts.Block) void {
    var tracks: Tracks = undefined;
    var amplitudes: parts.Plane = undefined;
    var flatness: parts.Plane = undefined;
    self.followCrest(block, &amplitudes, &flatness);
    if (self.staysIdle(simd.peak(&amplitudes, block.frames))) {
        self.relax(&tracks, block);
    } else {
        self.prepare(&tracks, &amplitudes, &flatness, block.frames);
        self.compress(&tracks, block);
    }

    for (block.vectors(0), block.vectors(1), 0..) |*left, *right, index| {
        const gain = fast_math.exp(simd.min(simd.load(tracks.log_gain[index * lanes ..].ptr), splat(@log(largest_gain))));
        left.* *= gain;
        right.* *= gain;
    }
    block.report.compressor_gain = @min(block.report.compressor_gain, fast_math.exp(splat(-self.reduction))[0]);
}

/// Gives a, and 1/C.
fn followCrest(self: *Compressor, block: parts.Block, amplitudes: *parts.Plane, flatness: *parts.Plane) void {
    var peak = self.peak_power;
    var mean = self.mean_power;
    const rate = splat(self.crest_rate);
    for (block.vectors(0), block.vectors(1), 0..) |left, right, index| {
        const amplitude = simd.max(@abs(left), @abs(right));
        amplitudes[index] = amplitude;
        const smoothing: parts.Smoothing = .of(rate, simd.max(amplitude * amplitude, splat(least_power)));
        flatness[index] = smoothing.values(mean) / smoothing.heldValues(peak);
        const end = @min(lanes, block.frames - index * lanes) - 1;
        mean = smoothing.value(mean, end);
        peak = smoothing.heldValue(peak, end);
    }
    self.peak_power = peak;
    self.mean_power = mean;
}

/// Nothing is being reduced, and a block with this peak neither reaches the knee nor clips. Common presets spend most
/// of their time so.
fn staysIdle(self: *const Compressor, peak: f32) bool {
    if (@max(self.held, self.reduction) > negligible_reduction) return false;
    const level = fast_math.log(splat(@max(peak, least_amplitude)))[0];
    return level < self.config.threshold - self.knee / 2 and level + @max(0, self.mean_reduction) < -clip_margin;
}

/// Fills in the logarithm of the gain while idle, when m only decays.
fn relax(self: *Compressor, tracks: *Tracks, block: parts.Block) void {
    const log_decay = std.math.log1p(-self.mean_rate);
    for (0..simd.count(block.frames)) |index| {
        const decay = simd.polynomial((simd.ramp + splat(1 + index * lanes)) * splat(log_decay), &.{ 1, 1, 0.5, 1.0 / 6.0 });
        simd.store(tracks.log_gain[index * lanes ..].ptr, if (self.config.make_up) |gain| splat(gain) else splat(self.mean_reduction) * decay);
    }
    self.held = 0;
    self.reduction = 0;
    self.mean_reduction *= @exp(log_decay * @as(f64, @floatFromInt(block.frames)));
    self.followKnee(block.offset + block.frames);
}

/// Fills in the level, κ(ta) and κ(tr). Short loops of their own keep their constants in registers.
fn prepare(self: *const Compressor, tracks: *Tracks, amplitudes: *const parts.Plane, flatness: *const parts.Plane, frames: usize) void {
    for (amplitudes[0..simd.count(frames)], 0..) |amplitude, index| {
        simd.store(tracks.level[index * lanes ..].ptr, fast_math.log(simd.max(amplitude, splat(least_amplitude))));
    }
    const config = self.config;
    const frame_seconds = 1 / self.rate.real();
    inline for (.{ &tracks.attack_rate, &tracks.release_rate }, 0..) |track, which| for (0..simd.count(frames)) |index| {
        simd.store(track[index * lanes ..].ptr, rateOf(times(config, flatness[index])[which], frame_seconds));
    };
}

/// Fills in the logarithm of the gain, in runs that each have one width of the knee.
fn compress(self: *Compressor, tracks: *Tracks, block: parts.Block) void {
    var done: usize = 0;
    while (done < block.frames) {
        const end = done + knee_hold_frames - (block.offset + done) % knee_hold_frames;
        const clipped_at = self.followReduction(tracks, done, @min(block.frames, end));
        done = clipped_at orelse @min(block.frames, end);
        if (clipped_at != null or done == end) self.followKnee(block.offset + done);
    }
}

/// ta and tr, from 1/C.
inline fn times(config: Config, flatness: V) [2]V {
    const attack = if (config.auto_attack) splat(2 * config.attack) * flatness else splat(config.attack);
    return .{ attack, if (config.auto_release) simd.fma(splat(2 * config.release), flatness, -attack) else splat(config.release) };
}

/// κ for a step of `seconds`.
inline fn rateOf(time: V, seconds: f64) V {
    return -fast_math.expm1(splat(-seconds) / simd.max(time, splat(1e-9)));
}

/// One run, from `start` to `end`. If a frame would clip, it stops after that one and returns where.
fn followReduction(self: *Compressor, tracks: *Tracks, start: usize, end: usize) ?usize {
    const config = self.config;
    const knee = self.knee;
    const mean_rate = splat(self.mean_rate);
    const headroom = if (config.no_clip) splat(-clip_margin) else splat(1e9);
    var held = self.held;
    var reduction = self.reduction;
    var mean = self.mean_reduction;
    defer self.held, self.reduction, self.mean_reduction = .{ held, reduction, mean };

    var at = start;
    while (at < end) : (at += lanes) {
        const level = simd.load(tracks.level[at..].ptr);
        const wanted = splat(config.slope) * softKnee(level - splat(config.threshold), knee);
        const release: parts.Smoothing = .of(simd.load(tracks.release_rate[at..].ptr), wanted);
        const attack: parts.Smoothing = .of(simd.load(tracks.attack_rate[at..].ptr), release.heldValues(held));
        const reductions = attack.values(reduction);
        const averaging: parts.Smoothing = .of(mean_rate, reductions);
        const means = averaging.values(mean);
        const unclipped = reductions - level + headroom;
        simd.store(tracks.log_gain[at..].ptr, (if (config.make_up) |gain| splat(gain) else simd.min(means, unclipped)) - reductions);

        const clipping: u8 = @bitCast(means > unclipped);
        const frames = @min(lanes, end - at);
        const clips = clipping != 0 and @ctz(clipping) < frames;
        if (clips) {
            @branchHint(.unlikely);
            const last = @ctz(clipping);
            held, reduction, mean = .{ release.heldValue(held, last), attack.value(reduction, last), simd.lane(unclipped, last) };
            return at + last + 1;
        }
        held, reduction, mean = .{ release.heldValue(held, frames - 1), attack.value(reduction, frames - 1), averaging.value(mean, frames - 1) };
    }
    return null;
}

/// Sets w for the frames from `offset` to the next multiple of 64.
fn followKnee(self: *Compressor, offset: usize) void {
    const to_middle = @as(f64, @floatFromInt(knee_hold_frames - offset % knee_hold_frames)) / 2;
    const mean = self.mean_reduction + to_middle * self.mean_rate * (self.reduction - self.mean_reduction);
    self.knee = @floatCast(simd.max(self.config.knee_width + self.config.knee_scale * mean, 1e-9));
}

/// 0 below −width/2, the excess itself above width/2, and a parabola between.
inline fn softKnee(excess: V, width: f32) V {
    const into = simd.min(simd.max(excess + splat(width / 2), simd.zero), splat(width));
    return simd.max(excess, into * into * splat(0.5 / width));
}
