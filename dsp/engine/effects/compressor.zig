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
//! Only the five recurrences run frame by frame. They are f64, as κ(tD) falls to 6.5e-7 at 384 kHz, where an f32 sum
//! stalls. The rest is vectors, which takes one liberty: w follows m, whose time constant is seconds, only every 16
//! frames, and whenever clipping makes m jump.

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
const clip_margin = 0.00115129;
/// The original's gain wraps around above this.
const largest_gain = 128.0;
const knee_hold_frames = 2 * lanes;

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
    self.followKnee(self.mean_reduction);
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
    self.followKnee(self.mean_reduction);
}

/// A value for each frame of a block, with room for vectors that start between two of a plane's own.
const Track = [parts.max_frames + knee_hold_frames]f32;

const Tracks = struct {
    level: Track align(@alignOf(V)),
    attack_rate: Track align(@alignOf(V)),
    release_rate: Track align(@alignOf(V)),
    log_gain: Track align(@alignOf(V)),
};

pub fn process(self: *Compressor, block: parts.Block) void {
    var tracks: Tracks = undefined;
    var power: parts.Plane = undefined;
    for (block.vectors(0), block.vectors(1), 0..) |left, right, index| {
        const amplitude = simd.max(@abs(left), @abs(right));
        power[index] = simd.max(amplitude * amplitude, splat(least_power));
        simd.store(tracks.level[index * lanes ..].ptr, fast_math.log(simd.max(amplitude, splat(1e-6))));
    }
    self.followCrest(&power, &tracks, block.frames);
    self.followReduction(&tracks, block);

    for (block.vectors(0), block.vectors(1), 0..) |*left, *right, index| {
        const gain = fast_math.exp(simd.min(simd.load(tracks.log_gain[index * lanes ..].ptr), splat(@log(largest_gain))));
        left.* *= gain;
        right.* *= gain;
    }
    block.report.compressor_gain = @min(block.report.compressor_gain, fast_math.exp(splat(-self.reduction))[0]);
}

/// Fills in κ(ta) and κ(tr).
fn followCrest(self: *Compressor, power: *parts.Plane, tracks: *Tracks, frames: usize) void {
    var peaks: parts.Plane = undefined;
    var peak = self.peak_power;
    var mean = self.mean_power;
    const rate = self.crest_rate;
    // Each power gives way to the mean after it.
    for (parts.samples(power)[0..frames], parts.samples(&peaks)[0..frames]) |*value, *peak_value| {
        const q: f64 = value.*;
        peak = simd.max(simd.fma(1 - rate, peak, rate * q), q);
        mean = simd.fma(1 - rate, mean, rate * q);
        peak_value.* = @floatCast(peak);
        value.* = @floatCast(mean);
    }
    self.peak_power = peak;
    self.mean_power = mean;

    const config = self.config;
    const frame_seconds = 1 / self.rate.real();
    for (0..simd.count(frames)) |index| {
        const attack, const release = times(config, power[index] / peaks[index]);
        simd.store(tracks.attack_rate[index * lanes ..].ptr, rateOf(attack, frame_seconds));
        simd.store(tracks.release_rate[index * lanes ..].ptr, rateOf(release, frame_seconds));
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

/// Fills in the logarithm of the gain.
fn followReduction(self: *Compressor, tracks: *Tracks, block: parts.Block) void {
    const config = self.config;
    const rate = self.mean_rate;
    const headroom: f64 = if (config.no_clip) -clip_margin else std.math.inf(f64);
    var held = self.held;
    var reduction = self.reduction;
    var mean = self.mean_reduction;

    var done: usize = 0;
    while (done < block.frames) {
        const to_refresh = knee_hold_frames - (block.offset + done) % knee_hold_frames;
        const run = @min(block.frames - done, to_refresh);
        var wanted: [knee_hold_frames]f32 = undefined;
        inline for (0..knee_hold_frames / lanes) |index| {
            const excess = simd.load(tracks.level[done + index * lanes ..].ptr) - splat(config.threshold);
            simd.store(wanted[index * lanes ..].ptr, splat(config.slope) * softKnee(excess, self.knee));
        }
        const refresh = for (wanted[0..run]) |value| {
            const u: f64 = value;
            const release: f64 = tracks.release_rate[done];
            const attack: f64 = tracks.attack_rate[done];
            held = simd.max(simd.fma(1 - release, held, release * u), u);
            reduction = simd.fma(1 - attack, reduction, attack * held);
            mean = simd.fma(1 - rate, mean, rate * reduction);
            const unclipped = reduction - tracks.level[done] + headroom;
            const clips = mean > unclipped;
            if (clips) mean = unclipped;
            tracks.log_gain[done] = @floatCast((config.make_up orelse mean) - reduction);
            done += 1;
            if (clips) break true;
        } else run == to_refresh;
        if (refresh) self.followKnee(mean);
    }
    self.held = held;
    self.reduction = reduction;
    self.mean_reduction = mean;
}

inline fn followKnee(self: *Compressor, mean_reduction: f64) void {
    self.knee = @floatCast(simd.max(self.config.knee_width + self.config.knee_scale * mean_reduction, 1e-9));
}

/// 0 below −width/2, the excess itself above width/2, and a parabola between.
inline fn softKnee(excess: V, width: f32) V {
    const into = simd.min(simd.max(excess + splat(width / 2), simd.zero), splat(width));
    return simd.max(excess, into * into * splat(0.5 / width));
}
