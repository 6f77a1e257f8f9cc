//! What comes before the strips: all of a stream's channels, taken as speakers, become one pair. That is virtual
//! surround (effects/binaural.zig) while it is on. Otherwise a stream that folds is mixed down, and any other is left
//! alone.

const std = @import("std");
const interface = @import("interface.zig");
const io = @import("io.zig");
const parts = @import("parts.zig");
const binaural = @import("effects/binaural.zig");
const convolution = @import("parts/speaker_convolver.zig");
const Chain = @import("chain.zig").Playback;
const Fade = @import("stage.zig").Fade;
const Speaker = convolution.Speaker;
const Feeds = convolution.Feeds;
const simd = parts.simd;

const half_power = std.math.sqrt1_2;

/// The speakers for the two sides of a group's block. A channel that is not one of a pair is on both sides.
const Seats = struct {
    speakers: []const Speaker,
    gain: f32 = 1,

    fn of(group: interface.Group) Seats {
        if (group.kind == .lfe) return .{ .speakers = &.{.LFE} };
        const place = if (group.place == .other) group.nearest else group.place;
        if (group.kind == .lone and place != .rear) return .{ .speakers = &.{.FC} };
        return .{ .gain = if (group.kind == .lone) half_power else 1, .speakers = switch (place) {
            .side => &.{ .SL, .SR },
            .rear => &.{ .RL, .RR },
            else => &.{ .FL, .FR },
        } };
    }
};

pub const Speakers = struct {
    inputs: []const interface.Group,
    folds: bool,
    /// The strip that gets the result. Without a pair there is none, and the effect does not run.
    ears: ?usize,
    config: binaural.Config = .{},
    /// What a change under way started from.
    old: ?binaural.Config = null,
    /// Frames since the input last had sound.
    silent_frames: u64 = long_ago,

    /// A block of tone.zig.
    pub const Tone = struct { speaker: Speaker, sine: *const parts.Plane, keep: *const parts.Plane };

    const long_ago = 1 << 32;

    pub fn init(inputs: []const interface.Group, outputs: []const interface.Group, folds: bool) Speakers {
        const ears = for (outputs, 0..) |group, index| {
            if (group.kind == .pair) break index;
        } else null;
        return .{ .inputs = inputs, .folds = folds, .ears = ears };
    }

    pub fn used(self: *const Speakers) convolution.SpeakerSet {
        var set: convolution.SpeakerSet = .initEmpty();
        for (self.inputs) |group| for (Seats.of(group).speakers) |speaker| set.insert(speaker);
        return set;
    }

    /// Reads only what never changes.
    pub fn select(self: *const Speakers, setup: parts.Setup) binaural.Config {
        return if (self.ears == null) .{} else binaural.select(setup, self.inputs.len == 1);
    }

    /// Takes up new settings: by a fade that `finish` ends if sound is `passing`, else at once.
    pub fn change(self: *Speakers, setup: parts.Setup, passing: bool) Chain.Change {
        const target = self.select(setup);
        if (std.meta.eql(target, self.config)) return .{};
        const restarts = target.convolver != null and target.convolver != self.config.convolver;
        if (restarts) target.convolver.?.reset();
        if (passing) self.old = self.config;
        self.config = target;
        return .{ .audible = passing, .onset = if (passing and restarts) target.timing().onset else null };
    }

    pub fn finish(self: *Speakers) void {
        self.old = null;
    }

    /// As new. A `change` must follow.
    pub fn reset(self: *Speakers) void {
        self.config = .{};
        self.old = null;
        self.silent_frames = long_ago;
    }

    /// Otherwise each strip reads its own channels.
    pub fn isInUse(self: *const Speakers) bool {
        return self.folds or self.config.convolver != null or self.old != null;
    }

    pub fn isResting(self: *const Speakers) bool {
        return self.old == null and self.silent_frames >= self.config.timing().memory;
    }

    /// Fills `ears` from the host's buffer.
    pub fn render(self: *Speakers, audio: *const interface.Audio, frame: usize, ears: parts.Block, fade: *const Fade, tone: ?Tone) void {
        var planes: [convolution.speaker_count]parts.Plane = undefined;
        var feeds = self.gather(audio, frame, ears, &planes);
        if (tone) |added| {
            const seat = @intFromEnum(added.speaker);
            for (0..simd.count(ears.frames)) |index| {
                planes[seat][index] = simd.fma(added.sine[index], simd.one - added.keep[index], if (feeds[seat] == null) simd.zero else planes[seat][index]);
            }
            feeds[seat] = &planes[seat];
        }
        for (&ears.report.speaker_peak, feeds) |*top, feed| top.* = @max(top.*, simd.peak(feed orelse continue, ears.frames));
        const silent = for (feeds) |feed| {
            if (feed != null) break false;
        } else true;
        const rested = self.isResting();
        self.silent_frames = if (silent) self.silent_frames + ears.frames else 0;
        if (rested and silent) return mixDown(&feeds, ears);
        if (rested) if (self.config.convolver) |convolver| convolver.reset();

        const old = self.old orelse return self.run(self.config, audio, frame, &feeds, ears, null);
        if (old.convolver == self.config.convolver) return self.run(self.config, audio, frame, &feeds, ears, fade);

        var old_planes: [2]parts.Plane = undefined;
        self.run(old, audio, frame, &feeds, ears.on(&old_planes), null);
        if (self.config.convolver != null) for (&planes, feeds) |*plane, feed| {
            if (feed != null) for (0..simd.count(ears.frames)) |index| {
                plane[index] *= fade.feed[index];
            };
        };
        self.run(self.config, audio, frame, &feeds, ears, null);
        ears.mix(ears.on(&old_planes), &fade.mix);
    }

    /// Fills the block of another strip than that of the ears. It is silent while the effect is on.
    pub fn readOther(self: *const Speakers, audio: *const interface.Audio, group: interface.Group, frame: usize, block: parts.Block, fade: *const Fade) void {
        const is_on = self.config.convolver != null;
        const was_on = (self.old orelse self.config).convolver != null;
        if (is_on and was_on) return mixDown(&@splat(null), block);
        _ = io.read(audio, group, frame, block);
        for (0..2) |side| for (block.vectors(side), 0..) |*x, index| {
            x.* *= if (is_on) simd.one - fade.mix[index] else fade.mix[index];
        };
    }

    /// With `glide`, the LFE level goes from the old to the new.
    fn run(self: *const Speakers, config: binaural.Config, audio: *const interface.Audio, frame: usize, feeds: *const Feeds, ears: parts.Block, glide: ?*const Fade) void {
        const convolver = config.convolver orelse {
            if (self.folds) mixDown(feeds, ears) else _ = io.read(audio, self.inputs[self.ears.?], frame, ears);
            return;
        };
        var lfe: parts.Plane = undefined;
        var scaled = feeds.*;
        if (feeds[@intFromEnum(Speaker.LFE)]) |feed| {
            for (0..simd.count(ears.frames)) |index| {
                var gain = simd.splat(config.lfe_gain);
                if (glide) |fade| gain += (simd.splat(self.old.?.lfe_gain) - gain) * (simd.one - fade.mix[index]);
                lfe[index] = feed[index] * gain;
            }
            scaled[@intFromEnum(Speaker.LFE)] = &lfe;
        }
        convolver.process(&scaled, ears);
    }

    /// `scratch` is spoilt.
    fn gather(self: *const Speakers, audio: *const interface.Audio, frame: usize, scratch: parts.Block, planes: *[convolution.speaker_count]parts.Plane) Feeds {
        var feeds: Feeds = @splat(null);
        for (self.inputs) |group| {
            const peaks = io.read(audio, group, frame, scratch);
            for (&scratch.report.input_peak, peaks) |*top, peak| top.* = @max(top.*, peak);
            const seats: Seats = .of(group);
            for (seats.speakers, 0..) |speaker, side| {
                if (peaks[side] == 0) continue;
                const seat = @intFromEnum(speaker);
                for (scratch.vectors(side), 0..) |x, index| {
                    planes[seat][index] = simd.fma(x, simd.splat(seats.gain), if (feeds[seat] == null) simd.zero else planes[seat][index]);
                }
                feeds[seat] = &planes[seat];
            }
        }
        return feeds;
    }
};

/// Each side gets its own speakers and LFE at full level, and the centre at half power.
fn mixDown(feeds: *const Feeds, ears: parts.Block) void {
    for (0..2) |side| {
        @memset(ears.vectors(side), simd.zero);
        for (feeds, std.enums.values(Speaker), 0..) |feed, speaker, seat| {
            if (speaker != .FC and speaker != .LFE and seat % 2 != side) continue;
            const plane = feed orelse continue;
            const gain = simd.splat(@as(f32, if (speaker == .FC) half_power else 1));
            for (ears.vectors(side), 0..) |*y, index| y.* = simd.fma(plane[index], gain, y.*);
        }
    }
}
