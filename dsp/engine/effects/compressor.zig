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

pub const effect: parts.Effect = .{
    .id = "fetcomp",
    .title = "FET compressor",
    .summary = "A soft-knee peak compressor with automatic modes.",
    .scope = .{ .speakers = true, .lone = true, .level_dependent = true },
    .parameters = &.{
        .{
            .name = "fetcomp_threshold",
            .title = "Threshold",
            .doc = "Level where compression starts: 0 to -60 dB.",
            .range = .{ 0, 100 },
            .unit = "-0.6 dB",
            .display = .{ .unit = "dB", .points = &.{ .{ 0, 0 }, .{ 100, -60 } }, .decimals = 1 },
            .example = 70,
        },
        .{
            .name = "fetcomp_autoknee",
            .kind = .boolean,
            .title = "Automatic knee",
            .doc = "Widens the knee with the average gain reduction.",
            .default = 1,
        },
        .{
            .name = "fetcomp_ratio",
            .title = "Ratio",
            .doc = "Share of the excess that is removed: 50 is 2:1, 100 a limiter. Ignored with an automatic knee.",
            .range = .{ 0, 100 },
            .unit = "%",
            .display = .{ .unit = ":1", .points = &.{ .{ 0, 1 }, .{ 100, 0 } }, .curve = .reciprocal },
            .idle = &.{&.{.on("fetcomp_autoknee")}},
            .example = 50,
        },
        .{
            .name = "fetcomp_kneewidth",
            .title = "Knee width",
            .doc = "Width of the soft knee: 0 to 60 dB. Ignored with an automatic knee.",
            .range = .{ 0, 100 },
            .unit = "0.6 dB",
            .display = .linear("dB", 0, 60),
            .idle = &.{&.{.on("fetcomp_autoknee")}},
        },
        .{
            .name = "fetcomp_autogain",
            .kind = .boolean,
            .title = "Automatic make-up",
            .doc = "Makes up the average gain reduction.",
            .default = 1,
        },
        .{
            .name = "fetcomp_gain",
            .title = "Make-up gain",
            .doc = "Gain after compression, held to 42 dB. Ignored with automatic gain.",
            .range = .{ 0, 100 },
            .unit = "0.6 dB",
            .display = .{ .unit = "dB", .points = &.{ .{ 0, 0 }, .{ 100, 60 } }, .decimals = 1, .signed = true, .slider = .{ 0, 70 } },
            .idle = &.{&.{.on("fetcomp_autogain")}},
        },
        .{
            .name = "fetcomp_autoattack",
            .kind = .boolean,
            .title = "Automatic attack",
            .doc = "Attacks faster on peaky sound.",
            .default = 1,
        },
        .{
            .name = "fetcomp_attack",
            .title = "Attack",
            .doc = "0.1 to 200 ms, on a logarithmic scale. Ignored with automatic attack.",
            .range = .{ 0, 100 },
            .default = 51,
            .display = .exponential("ms", 0.1, 200),
            .idle = &.{&.{.on("fetcomp_autoattack")}},
        },
        .{
            .name = "fetcomp_autorelease",
            .kind = .boolean,
            .title = "Automatic release",
            .doc = "Releases faster on peaky sound.",
            .default = 1,
        },
        .{
            .name = "fetcomp_release",
            .title = "Release",
            .doc = "5 ms to 2 s, on a logarithmic scale. Ignored with automatic release.",
            .range = .{ 0, 100 },
            .default = 38,
            .display = .exponential("ms", 5, 2000),
            .idle = &.{&.{.on("fetcomp_autorelease")}},
        },
        .{
            .name = "fetcomp_noclip",
            .kind = .boolean,
            .title = "No clipping",
            .doc = "Keeps automatic make-up from pushing peaks past full scale.",
            .default = 1,
            .rare = true,
            .idle = &.{&.{.off("fetcomp_autogain")}},
        },
        .{
            .name = "fetcomp_meta_kneemulti",
            .title = "Automatic knee scale",
            .doc = "The automatic knee is 0 to 4 times the average gain reduction.",
            .range = .{ 0, 100 },
            .default = 50,
            .display = .linear("×", 0, 4),
            .rare = true,
            .idle = &.{&.{.off("fetcomp_autoknee")}},
        },
        .{
            .name = "fetcomp_meta_maxattack",
            .title = "Longest automatic attack",
            .doc = "0.1 to 200 ms, on a logarithmic scale.",
            .range = .{ 0, 100 },
            .default = 88,
            .display = .exponential("ms", 0.1, 200),
            .rare = true,
            .idle = &.{&.{.off("fetcomp_autoattack")}},
        },
        .{
            .name = "fetcomp_meta_maxrelease",
            .title = "Longest automatic release",
            .doc = "5 ms to 2 s, on a logarithmic scale.",
            .range = .{ 0, 100 },
            .default = 88,
            .display = .exponential("ms", 5, 2000),
            .rare = true,
            .idle = &.{&.{.off("fetcomp_autorelease")}},
        },
        .{
            .name = "fetcomp_meta_crest",
            .title = "Crest time",
            .doc = "Time over which peakiness is judged: 5 ms to 2 s, on a logarithmic scale.",
            .range = .{ 0, 100 },
            .default = 61,
            .display = .exponential("ms", 5, 2000),
            .rare = true,
            .idle = &.{&.{ .off("fetcomp_autoattack"), .off("fetcomp_autorelease") }},
            .example = 10,
        },
        .{
            .name = "fetcomp_meta_adapt",
            .title = "Adaptation time",
            .doc = "Time over which gain reduction is averaged: 1 to 4 s, on a logarithmic scale.",
            .range = .{ 0, 100 },
            .default = 66,
            .display = .exponential("s", 1, 4),
            .rare = true,
            .idle = &.{&.{ .off("fetcomp_autoknee"), .off("fetcomp_autogain") }},
        },
    },
};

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

const Rig = @import("dsp").Rig;

fn kappa(seconds: f64) f64 {
    return if (seconds > 0) -std.math.expm1(-1 / (seconds * 48000)) else 1;
}

/// The equations, frame by frame in f64.
fn reference(frames: []Rig.Frame, config: Config) void {
    var peak: f64 = 1e-6;
    var mean_square: f64 = 1e-6;
    var held: f64 = 0;
    var reduction: f64 = 0;
    var mean = -config.slope * config.threshold / 2;
    for (frames) |*frame| {
        const amplitude: f64 = @max(@abs(frame[0]), @abs(frame[1]));
        const power = @max(amplitude * amplitude, 1e-6);
        const log_level = @log(@max(amplitude, 1e-6));
        peak = @max(power, peak + kappa(config.crest_time) * (power - peak));
        mean_square += kappa(config.crest_time) * (power - mean_square);
        const attack = if (config.auto_attack) 2 * config.attack * mean_square / peak else config.attack;
        const release = if (config.auto_release) 2 * config.release * mean_square / peak - attack else config.release;
        const width = @max(0, config.knee_width + config.knee_scale * mean);
        const excess = log_level - config.threshold;
        const wanted = config.slope * if (excess >= width / 2) excess else if (excess <= -width / 2) 0 else std.math.pow(f64, excess + width / 2, 2) / (2 * width);
        held = @max(wanted, held + kappa(release) * (wanted - held));
        reduction += kappa(attack) * (held - reduction);
        mean += kappa(config.mean_time) * (reduction - mean);
        if (config.no_clip) mean = @min(mean, reduction - log_level - 0.00115129);
        for (frame) |*x| x.* = @floatCast(x.* * @min(128, @exp((config.make_up orelse mean) - reduction)));
    }
}

fn configOf(settings: Rig.Settings) Config {
    return select(.{ .settings = &settings, .program = &.{}, .rate = .{ .hz = 48000 }, .kind = .pair, .group = 0, .channels = .pair(0, 1), .links = undefined }).?;
}

test "the compressor follows its equations in every combination of modes, through silence too" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var prng: std.Random.DefaultPrng = .init(4);
    const random = prng.random();
    const Id = @import("../params.zig").Id;
    for (0..32) |modes| {
        var settings = Rig.unity.with(.{ .fetcomp_enable = true });
        for (@intFromEnum(Id.fetcomp_threshold)..@intFromEnum(Id.fetcomp_noclip)) |id| {
            settings.values[id] = @floatFromInt(random.intRangeAtMost(i32, 0, if (id == @intFromEnum(Id.fetcomp_gain)) 40 else 100));
        }
        for ([_]Id{ .fetcomp_autoknee, .fetcomp_autogain, .fetcomp_autoattack, .fetcomp_autorelease, .fetcomp_noclip }, 0..) |id, bit| {
            settings.set(id, @floatFromInt(modes >> @intCast(bit) & 1));
        }
        const input = signals.burstsWithGap(0.5, random);
        const wanted = signals.copy(input);
        reference(wanted, configOf(settings));
        try Rig.expectMatch(settings, input, wanted, -70, random);
    }
}

test "the compressor follows its equations as it goes idle and wakes" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(12);
    const settings = Rig.unity.with(.{ .fetcomp_enable = true, .fetcomp_threshold = 10, .fetcomp_meta_maxrelease = 10, .fetcomp_meta_maxattack = 30 });
    const input = signals.bursts(100_000, 0.9, random.random());
    const wanted = signals.copy(input);
    reference(wanted, configOf(settings));
    try Rig.expectMatch(settings, input, wanted, -90, random.random());
}

test "a compressor at 4:1 takes three quarters of the excess, and its gain stops at 128" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const manual = Rig.unity.with(.{ .fetcomp_enable = true, .fetcomp_autoknee = false, .fetcomp_autogain = false, .fetcomp_autoattack = false, .fetcomp_autorelease = false });
    const loud = signals.sine(24000, 1.0 / 48.0, .{ 0.5, 0.5 });
    _ = try Rig.render(manual.with(.{ .fetcomp_threshold = 50, .fetcomp_ratio = 75, .fetcomp_release = 100 }), .{}, loud);
    try std.testing.expectApproxEqAbs(-30 + 23.98 / 4.0, 20 * @log10(Rig.peakOf(loud[12000..]) / Rig.resting_gain), 0.05);
    const faint = signals.sine(4800, 1.0 / 48.0, .{ 0.001, 0.001 });
    _ = try Rig.render(manual.with(.{ .fetcomp_gain = 100 }), .{}, faint);
    try std.testing.expectApproxEqAbs(0.128 * Rig.resting_gain, Rig.peakOf(faint), 1e-5);
}
