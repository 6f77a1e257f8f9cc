//! Level matching: a gain that makes the output as loud as the input. It is learnt in the first seconds of sound, and
//! again when the settings change. From then on it is the difference of their integrated loudness over the last
//! minute, and holds in quiet passages, so that it does not undo what a compressor does.

const std = @import("std");
const interface = @import("../interface.zig");
const parts = @import("../parts.zig");
const loudness = parts.loudness;
const steering = @import("../parts/steering.zig");
const clamp = std.math.clamp;

pub const effect: parts.Effect = .{
    .id = "match",
    .title = "Level matching",
    .summary = "Makes the processed sound as loud as the input, whatever the preset.",
    .scope = .everywhere,
};

const Steering = steering.Steering(@This());
pub const Link = Steering.Link;
pub const input_stages = Steering.input_stages;
pub const stages = Steering.stages;
pub const output_stages = Steering.output_stages;

/// In blocks, ten a second.
const window = 600;
/// Seconds of sound: until effects have settled, and until there are blocks enough to go by.
const settled_age = 1.5;
const learnt_age = 4;
/// An automatic gain or make-up goes on drifting for longer. Up to this age, the older half of the blocks is dropped.
const steady_age = 30;
const silence_lufs = -80;
const most_gain_db = 60;

pub const Policy = struct {
    /// What the gain was learnt for.
    program: ?interface.Program = null,
    /// Seconds of sound since then. It is negative until that sound has come through the effects.
    age: f64 = 0,
    mean: steering.Powers = .{},
    inputs: loudness.History(window) = .{},
    outputs: loudness.History(window) = .{},
    /// Blocks that were no quiet passage.
    counted: usize = 0,
    wanted_db: ?f64 = null,
    gain_db: f64 = 0,

    /// The leveller sets the loudness itself.
    pub fn isOn(setup: parts.Setup) bool {
        return setup.settings.on(.match_enable) and !setup.settings.on(.leveller_enable);
    }

    pub fn update(self: *Policy, setup: parts.Setup, change: parts.LinkChange) void {
        // The gain outlasts the master switch, so that both sides of a comparison are equally loud at once.
        const program: interface.Program = .{ .settings = setup.settings.with(.{ .fx_enable = true, .out_volume = 100 }), .prepared = setup.program.prepared };
        if (!setup.settings.on(.fx_enable) or std.meta.eql(self.program, program)) return;
        const wait = change.onset + if (change.fades) 3 * parts.fadeFrames(setup.rate) else 0;
        self.* = .{ .program = program, .age = -@as(f64, @floatFromInt(wait)) / setup.rate.real(), .gain_db = self.gain_db };
    }

    pub fn steer(self: *Policy, reading: steering.Reading) f64 {
        if (reading.block) |block| if (self.age >= settled_age) self.listen(block);
        if (loudness.lufsOf(reading.latest.input) < silence_lufs) return self.gain_db;
        self.age += reading.seconds;
        if (self.age < reading.seconds / 2) {
            // The last preset's gain may be far too much for this one.
            self.gain_db = @min(self.gain_db, (gainFor(reading.latest) orelse most_gain_db) + 10);
            return self.gain_db;
        }

        const share = reading.seconds / (reading.seconds + @min(self.age / 2, 4));
        var latest = reading.latest;
        // At first the limiter may still be letting go of what a wrong gain gave it.
        if (self.age < settled_age / 2.0) latest.limited = latest.processed;
        self.mean.blend(1 - share, latest, share);
        if (self.age < learnt_age) {
            self.gain_db += clamp((gainFor(self.mean) orelse self.gain_db) - self.gain_db, -200 * reading.seconds, 50 * reading.seconds);
        } else if (self.wanted_db) |wanted| {
            const miss = wanted - self.gain_db;
            self.gain_db += reading.seconds * clamp(miss * (0.1 + @abs(miss) / 10 + 4 / self.age), -20, 10);
        }
        return self.gain_db;
    }

    fn listen(self: *Policy, block: steering.Powers) void {
        self.wanted_db = null;
        if (loudness.lufsOf(block.input) < silence_lufs or gainFor(block) == null) return;
        self.inputs.push(block.input);
        self.outputs.push(block.processed);
        const programme = self.inputs.integrated(window);
        if (loudness.lufsOf(block.input) < programme - 10) return;
        self.wanted_db = @max(-most_gain_db, programme - self.outputs.integrated(window) + self.mean.limiterLossDb());
        self.counted += 1;
        if (self.counted % 2 == 1 or self.counted > 10 * steady_age) return;
        self.inputs.count -= 1;
        self.outputs.count -= 1;
    }

    /// Null if the effects leave next to nothing of the sound.
    fn gainFor(powers: steering.Powers) ?f64 {
        const gain_db = loudness.lufsOf(powers.input) - loudness.lufsOf(powers.processed) + powers.limiterLossDb();
        return if (gain_db > most_gain_db) null else @max(gain_db, -most_gain_db);
    }
};

const Rig = @import("dsp").Rig;
const on = Rig.unity.with(.{ .match_enable = true });
const rate = 16000;
const cycles = 1.0 / 16.0;

/// Over the tenth of a second that ends at `tenths`.
fn decibelsAt(frames: []const Rig.Frame, tenths: usize) f64 {
    return 20 * @log10(Rig.amplitude(frames[(tenths - 1) * rate / 10 ..][0 .. rate / 10], 0, cycles));
}

test "the level is matched within half a second of the first sound, and of a new preset" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const rig: Rig = try .init(.{}, .{ .rate = rate });
    defer rig.deinit();
    for ([_]Rig.Settings{
        on.with(.{ .in_volume = 50 }),
        on.with(.{ .in_volume = 200, .out_volume = 20, .peq_enable = true, .peq_preamp = 15 }),
        on.with(.{ .in_volume = 100, .out_volume = 200 }),
    }) |settings| {
        try rig.commit(settings);
        const sound = signals.sine(6 * rate, cycles, .{ 0.1, 0.1 });
        rig.run(sound);
        try Rig.near(-20, decibelsAt(sound, 7), 0.3);
        try Rig.near(-20, decibelsAt(sound, 60), 0.1);
    }
}

test "a compressor's loud and quiet passages stay as far apart, and the gain outlasts the master switch" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const squeezed = on.with(.{ .fetcomp_enable = true, .fetcomp_threshold = 60, .fetcomp_ratio = 70, .fetcomp_autogain = false, .fetcomp_autoknee = false });
    const matched = signals.sine(30 * rate, cycles, .{ 0.3, 0.3 });
    for (matched[10 * rate ..]) |*frame| frame.* = @splat(frame[0] / 10);
    const plain = signals.copy(matched);
    _ = try Rig.render(squeezed.with(.{ .match_enable = false }), .{ .rate = rate }, plain);
    const rig: Rig = try .init(squeezed, .{ .rate = rate });
    defer rig.deinit();
    for ([_]bool{ true, false, true }, [_][]Rig.Frame{ matched[0 .. 20 * rate], matched[20 * rate .. 22 * rate], matched[22 * rate ..] }) |enabled, part| {
        try rig.commit(squeezed.with(.{ .fx_enable = enabled }));
        rig.run(part);
    }
    try Rig.near(20 * @log10(0.3), decibelsAt(matched, 99), 0.3);
    try Rig.expectBelow(12, decibelsAt(plain, 99) - decibelsAt(plain, 300));
    for ([_]usize{ 199, 300 }) |tenths| {
        try Rig.near(decibelsAt(plain, 99) - decibelsAt(plain, tenths), decibelsAt(matched, 99) - decibelsAt(matched, tenths), 0.3);
    }
}
