//! One slow gain for all channels, steered by loudness: what the leveller and level matching are made of. It measures
//! at the chain's input, before the gain, and after the limiter. The effect's file has a `Policy`, a struct with:
//!
//!     isOn(Setup) bool                   apart from the master switch, which only pauses it
//!     update(*Policy, Setup, Change)
//!     steer(*Policy, Reading) f64        the gain in decibels; called about every 20 ms

const std = @import("std");
const parts = @import("../parts.zig");
const loudness = @import("loudness.zig");
const compensation = @import("../effects/loudness_compensation.zig");
const Change = @import("../links.zig").Change;
const Group = @import("../interface.zig").Group;
const simd = parts.simd;

pub const Powers = struct {
    input: f64 = 0,
    /// Before the gain.
    processed: f64 = 0,
    /// After the limiter, with the gain taken out again.
    limited: f64 = 0,

    /// What the limiter takes. Pushing it ever harder gains nothing, so at most 10 dB counts.
    pub fn limiterLossDb(self: Powers) f64 {
        return std.math.clamp(loudness.lufsOf(self.processed) - loudness.lufsOf(self.limited), 0, 10);
    }

    /// `keep` of these, and `share` of `other`.
    pub fn blend(self: *Powers, keep: f64, other: Powers, share: f64) void {
        inline for (comptime std.meta.fieldNames(Powers)) |name| @field(self, name) = keep * @field(self, name) + share * @field(other, name);
    }
};

pub const Reading = struct {
    seconds: f64,
    /// Of those seconds.
    latest: Powers,
    /// Of the last 400 ms, every 100 ms.
    block: ?Powers,
};

pub fn Steering(comptime File: type) type {
    return struct {
        pub const input_stages = .{Probe("input")};
        pub const stages = .{ Probe("processed"), Gain };
        pub const output_stages = .{Probe("limited")};

        pub const Link = struct {
            rate: parts.Rate,
            /// Frames from one step of the gain to the next. Steps fall on the cuts between blocks.
            period: usize,
            position: usize = 0,
            on: bool = false,
            /// A stage has run in this block. They go on for a crossfade after the effect is switched off.
            heard: bool = false,
            /// Loudness compensation lowers the output on purpose, and its loss cannot be told from the limiter's.
            compensated: bool = false,
            sums: Powers = .{},
            /// The hop under way, then those before it.
            hops: [loudness.hops_per_block]Powers = @splat(.{}),
            steps: f64 = 0,
            /// The last three steps, oldest first. The gain is their quadratic spline, so its slope has no jumps.
            gains: [3]f64 = @splat(1),
            policy: File.Policy = .{},

            pub fn init(context: parts.Context) !Link {
                return fresh(context.rate);
            }

            fn fresh(rate: parts.Rate) Link {
                return .{ .rate = rate, .period = (rate.hz / 50 + parts.max_frames / 2) / parts.max_frames * parts.max_frames };
            }

            pub fn reset(self: *Link) void {
                self.* = fresh(self.rate);
            }

            pub fn update(self: *Link, setup: parts.Setup, change: Change) void {
                const on = File.Policy.isOn(setup);
                if (on and !self.on) self.reset();
                self.on = on;
                if (!on) return;
                self.compensated = setup.settings.runs(compensation.effect) and compensation.select(setup) != null;
                self.policy.update(setup, change);
            }

            pub fn advance(self: *Link, offset: usize, frames: usize) void {
                if (!self.on and !self.heard) return;
                self.heard = false;
                self.position = self.positionAt(offset) + frames;
                while (self.position >= self.period) : (self.position -= self.period) self.step();
            }

            fn positionAt(self: *const Link, offset: usize) usize {
                return self.position - self.position % parts.max_frames + offset;
            }

            fn step(self: *Link) void {
                const frames: f64 = @floatFromInt(self.period);
                const gain = (self.gains[0] + 4 * self.gains[1] + self.gains[2]) / 6;
                var reading: Reading = .{ .seconds = frames / self.rate.real(), .latest = .{}, .block = null };
                reading.latest.blend(0, self.sums, 1 / frames);
                reading.latest.limited = if (self.compensated) reading.latest.processed else reading.latest.limited / (gain * gain);
                self.sums = .{};

                self.hops[0].blend(1, reading.latest, 1);
                self.steps += 1;
                if (self.steps >= @round(loudness.hop_seconds / reading.seconds)) {
                    reading.block = .{};
                    for (self.hops) |hop| reading.block.?.blend(1, hop, 1 / (self.steps * self.hops.len));
                    std.mem.copyBackwards(Powers, self.hops[1..], self.hops[0 .. self.hops.len - 1]);
                    self.hops[0] = .{};
                    self.steps = 0;
                }
                const next = @exp(std.math.ln10 / 20.0 * self.policy.steer(reading));
                std.mem.copyForwards(f64, self.gains[0..2], self.gains[1..]);
                self.gains[2] = next;
            }
        };

        /// Adds what passes to one of the link's sums.
        fn Probe(comptime point: []const u8) type {
            return struct {
                weighting: loudness.Weighting,
                config: Config = undefined,

                pub const Config = struct { link: *Link, channels: Group };

                pub fn select(setup: parts.Setup) ?Config {
                    return if (File.Policy.isOn(setup)) .{ .link = setup.link(Link), .channels = setup.channels } else null;
                }

                pub fn init(context: parts.Context) !@This() {
                    return .{ .weighting = .init(context.rate) };
                }

                pub fn update(self: *@This(), config: Config) void {
                    self.config = config;
                }

                pub fn reset(self: *@This()) void {
                    self.weighting.filter.reset();
                }

                pub fn process(self: *@This(), block: parts.Block) void {
                    var squares: parts.Plane = @splat(simd.zero);
                    self.weighting.add(block, self.config.channels, &squares);
                    @field(self.config.link.sums, point) += loudness.sum(&squares, 0, block.frames);
                }
            };
        }

        const Gain = struct {
            link: *Link = undefined,

            pub const Config = *Link;

            pub fn select(setup: parts.Setup) ?Config {
                return if (File.Policy.isOn(setup)) setup.link(Link) else null;
            }

            pub fn init(_: parts.Context) !Gain {
                return .{};
            }

            pub fn update(self: *Gain, link: Config) void {
                self.link = link;
            }

            pub fn reset(_: *Gain) void {}

            pub fn process(self: *Gain, block: parts.Block) void {
                const link = self.link;
                link.heard = true;
                const a, const b, const c = link.gains;
                const start = link.positionAt(block.offset);
                var gains: parts.Plane = undefined;
                for (gains[0..simd.count(block.frames)], 0..) |*gain, index| {
                    const t = (simd.ramp + simd.splat(start + index * simd.lanes)) / simd.splat(link.period);
                    gain.* = simd.splat((a + b) / 2) + t * (simd.splat(b - a) + t * simd.splat((a + c) / 2 - b));
                }
                block.scale(&gains);
                block.report.steered_gain = @floatCast(b);
            }
        };
    };
}
