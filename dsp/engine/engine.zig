//! One stream's worth of processing: a strip for each group of channels, kept in step and changed together.

const std = @import("std");
const interface = @import("interface.zig");
const parts = @import("parts.zig");
const copy = @import("parts/copy.zig");
const denormals = @import("parts/denormals.zig");
const io = @import("io.zig");
const tone = @import("tone.zig");
const Chain = @import("chain.zig").Playback;
const Fade = @import("stage.zig").Fade;
const Links = @import("links.zig").Links;
const Meter = @import("meter.zig").Meter;
const Speakers = @import("speakers.zig").Speakers;
const Strip = @import("strip.zig").Strip;
const simd = parts.simd;

/// A change under way, in frames: new instances are fed for `wait`, then everything crossfades.
const Transition = struct {
    wait: u32,
    length: u32,
    elapsed: u32 = 0,

    fn remaining(self: Transition) u32 {
        return self.wait + self.length - self.elapsed;
    }

    fn weigh(self: Transition, fade: *Fade, frames: usize) void {
        for (0..simd.count(frames)) |index| {
            const at = simd.ramp + simd.splat(self.elapsed + index * simd.lanes);
            fade.feed[index] = simd.smoothstep(at / simd.splat(self.length));
            fade.mix[index] = simd.smoothstep((at - simd.splat(self.wait)) / simd.splat(self.length));
        }
    }
};

pub const Engine = struct {
    arena: std.heap.ArenaAllocator,
    rate: parts.Rate,
    /// Of the output, with a strip for each.
    groups: []const interface.Group,
    /// Of the input.
    channels: usize,
    speakers: Speakers,
    strips: []Strip,
    links: *Links,
    meter: Meter,
    program: interface.Program = .{},
    latency: u32 = 0,
    memory: u32 = 0,
    /// No output sample is larger, as long as the master switch is on.
    ceiling: f32 = 1,
    transition: ?Transition = null,
    tone: tone.Tone = .{},
    /// Frames since the reset, wrapping.
    clock: u32 = 0,

    pub fn create(gpa: std.mem.Allocator, hz: u32, inputs: []const interface.Group, folds: bool) !*Engine {
        const groups = if (folds) &[_]interface.Group{.pair(0, 1)} else inputs;
        var arena: std.heap.ArenaAllocator = .init(gpa);
        errdefer arena.deinit();
        const memory = arena.allocator();
        const rate: parts.Rate = .{ .hz = hz };

        const strips = try memory.alloc(Strip, groups.len);
        strips[0] = .{ .chain = undefined, .rate = rate };
        const context: parts.Context = .{ .arena = memory, .rate = rate, .transform = try .init(memory, parts.max_frames) };
        try strips[0].chain.init(context);
        for (strips[1..]) |*strip| try copy.duplicate(memory, Strip, &strips[0], strip);
        const links = try memory.create(Links);
        try links.init(context);
        const meter: Meter = try .init(context, groups.len);

        var channels: usize = 0;
        for (inputs) |group| channels += if (group.kind == .pair) 2 else 1;
        const own_groups = try memory.dupe(interface.Group, groups);
        const speakers: Speakers = .init(try memory.dupe(interface.Group, inputs), groups, folds);
        const self = try memory.create(Engine);
        self.* = .{ .arena = arena, .rate = rate, .groups = own_groups, .channels = channels, .speakers = speakers, .strips = strips, .links = links, .meter = meter };
        return self;
    }

    pub fn destroy(self: *Engine) void {
        var arena = self.arena;
        arena.deinit();
    }

    /// Reads only what never changes, so the control side may call it.
    pub fn latencyOf(self: *const Engine, program: *const interface.Program) u32 {
        return self.speakers.select(self.setupOf(program, 0)).timing().latency + self.latencyOfStrips(program);
    }

    fn latencyOfStrips(self: *const Engine, program: *const interface.Program) u32 {
        if (!program.settings.on(.fx_enable)) return 0;
        var latency: u32 = 0;
        for (0..self.groups.len) |group| latency = @max(latency, Chain.timing(self.setupOf(program, group)).latency);
        return latency;
    }

    pub fn change(self: *Engine, program: *const interface.Program) void {
        std.debug.assert(self.transition == null);
        self.program = program.*;
        self.latency = self.latencyOf(program);
        const length = parts.fadeFrames(self.rate);
        const strips_latency = self.latencyOfStrips(program);
        var wait = self.waitFor(self.speakers.change(self.setupOf(program, 0), !self.isSilent()));
        var longest_onset: u32 = 0;
        self.memory = 0;
        for (self.strips, 0..) |*strip, group| {
            var setup = self.setupOf(program, group);
            const timing = Chain.timing(setup);
            setup.padding = strips_latency -| timing.latency;
            longest_onset = @max(longest_onset, timing.onset);
            const started = strip.change(setup);
            self.memory = @max(self.memory, strip.memory);
            if (self.waitFor(started)) |frames| wait = @max(wait orelse 0, frames);
        }
        self.memory += self.speakers.config.timing().memory;
        self.links.update(self.setupOf(program, 0), .{ .fades = wait != null, .onset = longest_onset });
        if (wait) |frames| self.transition = .{ .wait = frames, .length = length };
        self.ceiling = if (wait == null) self.threshold() else @max(self.ceiling, self.threshold());
    }

    /// The frames for which what a change has started is fed unheard, or null if there is nothing to fade.
    fn waitFor(self: *const Engine, started: Chain.Change) ?u32 {
        if (!started.audible) return null;
        // An impulse response may peak seconds late, and a change should not wait that long to be heard.
        return parts.fadeFrames(self.rate) + @min(started.onset orelse return 0, self.rate.hz / 4);
    }

    pub fn reset(self: *Engine) void {
        self.speakers.reset();
        for (self.strips) |*strip| strip.reset();
        self.links.reset();
        self.transition = null;
        self.clock = 0;
        const program = self.program;
        self.change(&program);
    }

    pub fn state(self: *const Engine) interface.State {
        const playing = self.tone.remaining > 0;
        return .{
            .latency = self.latency,
            .memory = self.memory,
            .bypassed = self.transition == null and !self.speakers.folds and !playing and !self.program.settings.on(.fx_enable),
            .settled = self.transition == null,
            .tone_playing = playing,
        };
    }

    pub fn process(self: *Engine, audio: *const interface.Audio, report: *interface.Report) usize {
        defer report.resting = self.isResting();
        self.meter.follow(audio.watch);
        if (self.isResting() and io.isSilent(audio, self.channels)) {
            for (self.strips) |*strip| strip.rested += audio.frames;
            self.advance(audio.frames, report);
            return audio.frames;
        }

        const mode = denormals.disable();
        defer denormals.restore(mode);
        const total = if (self.transition) |transition| @min(audio.frames, transition.remaining()) else audio.frames;
        var done: usize = 0;
        while (done < total) {
            const offset = self.clock % parts.max_frames;
            const frames = @min(total - done, parts.max_frames - offset);
            self.processBlock(audio, done, .{ .planes = &self.strips[0].planes, .frames = frames, .offset = offset, .report = report });
            self.advance(frames, report);
            done += frames;
        }
        if (self.transition != null and self.transition.?.remaining() == 0) {
            for (self.strips) |*strip| strip.finish();
            self.speakers.finish();
            self.transition = null;
            self.ceiling = self.threshold();
        }
        return total;
    }

    fn processBlock(self: *Engine, audio: *const interface.Audio, frame: usize, block: parts.Block) void {
        const bypassed = self.state().bypassed;
        var fade: Fade = undefined;
        if (self.transition) |*transition| {
            transition.weigh(&fade, block.frames);
            transition.elapsed += @intCast(block.frames);
        }
        var sine: [2]parts.Plane = undefined;
        var keep: parts.Plane = undefined;
        const tone_playing = self.tone.remaining > 0;
        if (tone_playing) self.tone.render(block.on(&sine), &keep, @min(tone.peak, self.ceiling));
        const speaker_tone: ?Speakers.Tone = if (tone_playing and self.tone.speaker != null) .{ .speaker = self.tone.speaker.?, .sine = &sine[0], .keep = &keep } else null;

        const fading = if (self.transition != null) &fade else null;
        for (self.strips, self.groups, 0..) |*strip, group, index| {
            const own = block.on(&strip.planes);
            if (self.speakers.isInUse()) {
                if (index == self.speakers.ears) self.speakers.render(audio, frame, own, &fade, speaker_tone) else self.speakers.readOther(audio, group, frame, own, &fade);
                // A file can hold any gain.
                strip.firstPass(own, own.sanitize(), fading);
                continue;
            }
            strip.firstPass(own, io.read(audio, group, frame, own), fading);
            raise(&block.report.input_peak, strip.input_peaks);
        }
        for (self.strips, self.groups, 0..) |*strip, group, index| {
            const own = block.on(&strip.planes);
            var output_peaks = strip.secondPass(own, fading);
            if (tone_playing and speaker_tone == null) {
                own.mix(block.on(&sine), &keep);
                output_peaks = own.peaks();
            }
            raise(&block.report.output_peak, output_peaks);
            if (self.meter.watch != 0) self.meter.listen(index, group, own);
            if (!bypassed) io.write(audio, group, frame, own, .{ .ceiling = self.ceiling, .clock = self.clock });
        }
    }

    fn advance(self: *Engine, frames: usize, report: *interface.Report) void {
        self.links.advance(self.clock % parts.max_frames, frames);
        if (self.meter.watch != 0) self.meter.advance(frames, report);
        self.clock +%= @truncate(frames);
    }

    fn isResting(self: *const Engine) bool {
        return self.isSilent() and self.tone.remaining == 0;
    }

    fn isSilent(self: *const Engine) bool {
        for (self.strips) |*strip| if (!strip.resting) return false;
        return self.speakers.isResting();
    }

    fn threshold(self: *const Engine) f32 {
        return if (self.program.settings.on(.fx_enable)) @floatCast(self.program.settings.fraction(.lim_threshold)) else 1;
    }

    fn setupOf(self: *const Engine, program: *const interface.Program, group: usize) parts.Setup {
        return .{ .settings = &program.settings, .program = program, .rate = self.rate, .kind = self.groups[group].kind, .group = group, .channels = self.groups[group], .links = self.links };
    }
};

fn raise(highest: *[2]f32, peaks: [2]f32) void {
    for (highest, peaks) |*top, peak| top.* = simd.max(top.*, peak);
}
