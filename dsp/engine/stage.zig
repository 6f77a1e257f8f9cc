//! Gives an effect click-free changes, so that no effect has to ramp anything itself.
//!
//! A stage holds two instances. For a change it runs the old and the new side by side and crossfades their outputs.
//! If the new configuration can go on from the old one's history, the new instance starts as a copy, and for a gain
//! the crossfade is then exactly a glide. Otherwise (a switch, a mode, a delay, a file) it starts empty and is
//! first fed unheard, its input fading in, until it has sound to give.
//!
//! An effect's file has `effect`, its declaration (declaration.zig), and may have `prepare` (preparation.zig). It is
//! one stage itself, or lists several in `stages`. Those in `input_stages` and `output_stages` go at the two ends of
//! the chain. What its stages share across channel groups is its `Link` (links.zig). A stage is a struct with:
//!
//!     Config                             what its sound depends on; compared by value
//!     select(Setup) ?Config              called while the effect is on and in scope; null bypasses it
//!     init(Context) !Effect              all its memory
//!     update(*Effect, Config)            new coefficients, same history
//!     reset(*Effect)                     clears the history; always follows an update
//!     process(*Effect, Block)            in place
//!
//! and, where they apply:
//!
//!     continues(Config, Config) bool     whether history carries over; without it, always
//!     timing(Config, Rate) Timing
//!     rest(*Effect, frames)              ages a slow state through silence that was not processed

const std = @import("std");
const parts = @import("parts.zig");
const copy = @import("parts/copy.zig");
const Block = parts.Block;

/// In frames.
pub const Timing = struct {
    /// By how much the whole sound comes late.
    latency: u32 = 0,
    /// How long sound takes to come through in full.
    onset: u32 = 0,
    /// How long it can stay silent and then still give sound.
    memory: u32 = 0,

    pub fn ofDelay(frames: u32) Timing {
        return .{ .latency = frames, .onset = frames, .memory = 2 * frames };
    }

    pub fn plus(a: Timing, b: Timing) Timing {
        return .{ .latency = a.latency + b.latency, .onset = a.onset + b.onset, .memory = a.memory + b.memory };
    }
};

/// The weights, for one block, of a change under way.
pub const Fade = struct {
    /// Of the input to an instance that started empty.
    feed: parts.Plane,
    /// Of the new sound against the old.
    mix: parts.Plane,
};

pub fn Stage(comptime Effect: type) type {
    return struct {
        instances: [2]Effect,
        current: u1 = 0,
        config: ?Effect.Config = null,
        change: ?struct { from_bypass: bool, restarted: bool } = null,

        const Self = @This();

        pub fn init(self: *Self, context: parts.Context) !void {
            self.* = .{ .instances = undefined };
            self.instances[0] = try Effect.init(context);
            try copy.duplicate(context.arena, Effect, &self.instances[0], &self.instances[1]);
        }

        pub fn timing(config: ?Effect.Config, rate: parts.Rate) Timing {
            return if (@hasDecl(Effect, "timing")) Effect.timing(config orelse return .{}, rate) else .{};
        }

        /// Changes with no fade, for when no sound is passing.
        pub fn jump(self: *Self, target: ?Effect.Config) void {
            if (std.meta.eql(self.config, target)) return;
            const restarts = !self.continuesTo(target);
            self.config = target;
            const effect = &self.instances[self.current];
            effect.update(target orelse return);
            if (restarts or !@hasDecl(Effect, "rest")) effect.reset();
        }

        /// Starts a change. Returns whether a new instance has to be fed before it is heard.
        pub fn begin(self: *Self, target: ?Effect.Config) bool {
            if (std.meta.eql(self.config, target)) return false;
            const restarts = target != null and !self.continuesTo(target);
            self.change = .{ .from_bypass = self.config == null, .restarted = restarts };
            self.config = target;
            self.current ^= 1;
            const effect = &self.instances[self.current];
            const config = target orelse return false;
            if (!restarts) copy.overwrite(Effect, &self.instances[self.current ^ 1], effect);
            effect.update(config);
            if (restarts) effect.reset();
            return restarts;
        }

        /// Forgets the history, but for what `rest` can age.
        pub fn settle(self: *Self) void {
            if (self.config != null and !@hasDecl(Effect, "rest")) self.instances[self.current].reset();
        }

        pub fn rest(self: *Self, frames: u64) void {
            if (@hasDecl(Effect, "rest") and self.config != null) self.instances[self.current].rest(frames);
        }

        pub inline fn process(self: *Self, block: Block, fade: *const Fade) void {
            if (self.change != null) return self.crossfade(block, fade);
            if (self.config != null) self.run(self.current, block);
        }

        noinline fn run(self: *Self, instance: u1, block: Block) void {
            self.instances[instance].process(block);
        }

        noinline fn crossfade(self: *Self, block: Block, fade: *const Fade) void {
            var planes: [2]parts.Plane = undefined;
            const old = block.copyTo(&planes);
            if (!self.change.?.from_bypass) self.run(self.current ^ 1, old);
            if (self.change.?.restarted) block.scale(&fade.feed);
            if (self.config != null) self.run(self.current, block);
            block.mix(old, &fade.mix);
        }

        fn continuesTo(self: *const Self, target: ?Effect.Config) bool {
            const old = self.config orelse return false;
            const new = target orelse return false;
            return !@hasDecl(Effect, "continues") or Effect.continues(old, new);
        }
    };
}
