//! The limiter's `true_peak` and `fast` modes, which give all channels one gain. With threshold T, and P the highest
//! peak of any channel, a frame needs a loss of 1 − min(1, T/P). P is held for 20 ms, so that the gain does not follow
//! the waves of the bass, and then the loss decays. Two moving averages spread its rise over the look-ahead: each value
//! that they take in is at least what the delayed frame needs, so their result is too.

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;

const Mode = enum { true_peak, fast };

const release_seconds = 0.1;
/// 0.3 dB, for the peaks that fall between the points that `TruePeak` looks at, or lie at the very top of the band.
const true_peak_margin = 0.966;
/// A smaller loss is none.
const negligible = 1e-6;

fn lookAhead(mode: Mode, rate: parts.Rate) u32 {
    return rate.hz * @as(u32, if (mode == .fast) 1 else 3) / 1000;
}

pub fn latencyOf(mode: Mode, rate: parts.Rate) u32 {
    return lookAhead(mode, rate) + @as(u32, if (mode == .fast) 0 else parts.TruePeak.latency);
}

/// Both modes sound during a change from one to the other.
pub const Link = struct {
    envelopes: [2]Envelope,

    pub fn init(context: parts.Context) !Link {
        return .{ .envelopes = .{ try .init(.true_peak, context), try .init(.fast, context) } };
    }

    pub fn update(self: *Link, setup: parts.Setup, change: parts.LinkChange) void {
        for (&self.envelopes) |*envelope| {
            envelope.thresholds[0] = envelope.thresholds[1];
            envelope.thresholds[1] = @floatCast(setup.settings.fraction(.lim_threshold));
            envelope.elapsed = if (change.fades) 0 else envelope.fade;
        }
    }

    pub fn reset(self: *Link) void {
        for (&self.envelopes) |*envelope| envelope.settleAt(0);
    }

    pub fn advance(self: *Link, _: usize, frames: usize) void {
        for (&self.envelopes) |*envelope| {
            if (envelope.holds == .nothing and (envelope.busy > 0 or envelope.held > 0)) {
                envelope.settleAt(envelope.loss * std.math.pow(f64, envelope.decay, @floatFromInt(frames)));
            }
            envelope.holds = .nothing;
            envelope.elapsed = @min(envelope.elapsed + frames, envelope.fade);
        }
    }
};

pub const Envelope = struct {
    // These never change.
    mode: Mode,
    latency: u32,
    /// The length of a crossfade, and of the hold.
    fade: u32,
    decay: f64,

    /// The last and the present one. It glides between them, and is there when the crossfade ends.
    thresholds: [2]f32 = .{ 1, 1 },
    elapsed: usize = 0,

    plane: parts.Plane = undefined,
    holds: enum { nothing, peaks, gains } = .nothing,

    /// The peak being held, for how many frames more, and the largest since, which is held next.
    held: f32 = 0,
    remaining: u32 = 0,
    next: f32 = 0,
    loss: f64 = 0,
    /// What went into each moving average, and their sums.
    past: [][2]f64,
    sums: [2]f64 = .{ 0, 0 },
    index: usize = 0,
    /// Frames until the gain is exactly 1.
    busy: usize = 0,

    fn init(mode: Mode, context: parts.Context) !Envelope {
        const past = try context.arena.alloc([2]f64, lookAhead(mode, context.rate) / 2 + 1);
        @memset(past, .{ 0, 0 });
        return .{
            .mode = mode,
            .latency = latencyOf(mode, context.rate),
            .fade = parts.fadeFrames(context.rate),
            .decay = @exp(-1 / (release_seconds * context.rate.real())),
            .past = past,
        };
    }

    pub fn ceiling(self: *const Envelope) f32 {
        return if (self.elapsed < self.fade) @max(self.thresholds[0], self.thresholds[1]) else self.thresholds[1];
    }

    fn margin(self: *const Envelope) f32 {
        return if (self.mode == .fast) 1 else true_peak_margin;
    }

    /// No lower peak is limited in this block.
    fn floor(self: *const Envelope) f32 {
        return self.margin() * if (self.elapsed < self.fade) @min(self.thresholds[0], self.thresholds[1]) else self.thresholds[1];
    }

    /// For the block whose peaks every group has given. Null if all are 1.
    pub fn gains(self: *Envelope, frames: usize) ?*const parts.Plane {
        if (self.holds == .peaks and (self.busy > 0 or self.held > 0 or simd.peak(&self.plane, frames) > self.floor())) self.follow(frames);
        return if (self.holds == .gains) &self.plane else null;
    }

    fn follow(self: *Envelope, frames: usize) void {
        self.holds = .gains;
        const least = self.floor();
        for (parts.samples(&self.plane)[0..frames]) |*x| x.* = self.hold(simd.max(x.*, least));
        const old, const new = self.thresholds;
        for (self.plane[0..simd.count(frames)], 0..) |*x, index| {
            const left = simd.one - simd.smoothstep((simd.ramp + simd.splat(self.elapsed + index * simd.lanes)) / simd.splat(self.fade - self.latency));
            const threshold = simd.splat(self.margin()) * (simd.splat(new) + left * simd.splat(old - new));
            x.* = threshold / simd.max(x.*, threshold);
        }
        const share = 1 / @as(f64, @floatFromInt(self.past.len));
        for (parts.samples(&self.plane)[0..frames]) |*x| {
            self.loss = simd.max(1 - @as(f64, x.*), if (self.loss > negligible) self.loss * self.decay else 0);
            self.busy = if (self.loss > 0) 2 * self.past.len else self.busy -| 1;
            var value = self.loss;
            inline for (&self.sums, &self.past[self.index]) |*sum, *oldest| {
                sum.* += value - oldest.*;
                oldest.* = value;
                value = sum.* * share;
            }
            self.index = if (self.index + 1 == self.past.len) 0 else self.index + 1;
            x.* = @floatCast(1 - value);
        }
        if (self.busy == 0 and self.held <= least) self.settleAt(0);
    }

    inline fn hold(self: *Envelope, peak: f32) f32 {
        self.next = simd.max(self.next, peak);
        self.remaining -|= 1;
        if (peak >= self.held or self.remaining == 0) {
            self.held = self.next;
            self.next = 0;
            self.remaining = self.fade;
        }
        return self.held;
    }

    /// As if the loss had long been `loss`, with no peak in sight.
    fn settleAt(self: *Envelope, loss: f64) void {
        self.loss = if (loss > negligible) loss else 0;
        self.held = 0;
        self.next = 0;
        @memset(self.past, @splat(self.loss));
        self.sums = @splat(self.loss * @as(f64, @floatFromInt(self.past.len)));
        self.busy = if (self.loss > 0) 2 * self.past.len else 0;
    }
};

/// The stage that gives an envelope the peaks of one group.
pub const Detector = struct {
    true_peak: parts.TruePeak,
    envelope: *Envelope = undefined,

    pub const Config = *Envelope;

    pub fn select(setup: parts.Setup) ?Config {
        const mode: usize = @intCast(setup.settings.get(.lim_mode));
        return if (mode == 0) null else &setup.link(Link).envelopes[mode - 1];
    }

    pub fn continues(_: Config, _: Config) bool {
        return false;
    }

    pub fn init(context: parts.Context) !Detector {
        return .{ .true_peak = try .init(context.arena) };
    }

    pub fn update(self: *Detector, envelope: Config) void {
        self.envelope = envelope;
    }

    pub fn reset(self: *Detector) void {
        self.true_peak.reset();
    }

    pub fn process(self: *Detector, block: parts.Block) void {
        const envelope = self.envelope;
        if (envelope.holds == .nothing) envelope.plane = @splat(simd.zero);
        envelope.holds = .peaks;
        if (envelope.mode == .true_peak) return self.true_peak.raise(block, envelope.floor(), &envelope.plane);
        for (block.vectors(0), block.vectors(1), 0..) |left, right, index| {
            envelope.plane[index] = simd.max(envelope.plane[index], simd.max(@abs(left), @abs(right)));
        }
    }
};
