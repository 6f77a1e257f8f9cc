//! The leveller: steers the integrated loudness (EBU R128) of the output's last 12 s to a target. That window holds
//! beats, words and phrases whole, so they do not move the gain. Pauses are left out of it.

const std = @import("std");
const parts = @import("../parts.zig");
const loudness = parts.loudness;
const steering = @import("../parts/steering.zig");
const clamp = std.math.clamp;

pub const effect: parts.Effect = .{
    .id = "leveller",
    .title = "Leveller",
    .summary = "Brings every song, film and call to the same loudness.",
    .scope = .{ .speakers = true, .lone = true, .lfe = true, .level_dependent = true },
    .parameters = &.{.{
        .name = "leveller_target",
        .kind = .real,
        .title = "Target loudness",
        .doc = "The loudness of the output, by EBU R128. Broadcasters use -23, and streaming services about -14.",
        .range = .{ -40, -5 },
        .default = -18,
        .unit = "LUFS",
        .display = .{ .unit = "LUFS", .decimals = 1 },
    }},
};

const Steering = steering.Steering(@This());
pub const Link = Steering.Link;
pub const input_stages = Steering.input_stages;
pub const stages = Steering.stages;
pub const output_stages = Steering.output_stages;

/// In blocks, ten a second.
const window = 120;
/// When the newer half of the window is this far from the whole, a new programme has begun and the older half goes.
const new_programme_lu = 4;
/// From the input to the output.
const most_gain_db = 40;

pub const Policy = struct {
    target: f64 = 0,
    inputs: loudness.History(window) = .{},
    outputs: loudness.History(window) = .{},
    /// Over about 2 s. The limiter's loss depends on the gain, so an older one is of no use.
    recent: steering.Powers = .{},
    /// The loudness of the input's programme, and the output's of the last block at a gain of 0 dB.
    programme: f64 = -70,
    momentary: ?f64 = null,
    wanted_db: f64 = 0,
    gain_db: f64 = 0,

    pub fn isOn(setup: parts.Setup) bool {
        return setup.settings.on(.leveller_enable);
    }

    pub fn update(self: *Policy, setup: parts.Setup, _: parts.LinkChange) void {
        self.target = setup.settings.real(.leveller_target);
    }

    pub fn steer(self: *Policy, reading: steering.Reading) f64 {
        if (reading.block) |block| self.listen(block);
        const momentary = self.momentary orelse return self.gain_db;
        const miss = self.wanted_db - self.gain_db;
        // A bang stays in the window for seconds, and must not go on pushing down the quieter sound after it.
        if (miss < 0 and momentary + self.gain_db < self.target - 3) return self.gain_db;
        self.gain_db += reading.seconds * clamp(miss * (1.0 / 3.0 + @abs(miss) / 4), -10, 8);
        return self.gain_db;
    }

    fn listen(self: *Policy, block: steering.Powers) void {
        self.momentary = null;
        const is_pause = loudness.lufsOf(block.input) < clamp(self.programme - 20, -60, -50);
        if (is_pause or block.processed < 1e-6 * block.input) return;

        // The first blocks reach back to before the sound began.
        const filled = @as(f64, @floatFromInt(@min(self.inputs.count + 1, loudness.hops_per_block))) / loudness.hops_per_block;
        self.inputs.push(block.input / filled);
        self.outputs.push(block.processed / filled);
        self.recent.blend(0.95, block, 0.05);
        if (@abs(self.outputs.integrated(window / 2) - self.outputs.integrated(window)) > new_programme_lu) {
            self.inputs.count = window / 2;
            self.outputs.count = window / 2;
        }
        self.programme = self.inputs.integrated(window);
        self.momentary = loudness.lufsOf(self.outputs.powers[0]);
        self.wanted_db = @min(self.target, self.programme + most_gain_db) - self.outputs.integrated(window) + self.recent.limiterLossDb();
    }
};

const Rig = @import("dsp").Rig;
const on = Rig.unity.with(.{ .leveller_enable = true });
const rate = 16000;

/// Of 1 kHz at `lufs` on both sides.
fn tone(frames: []Rig.Frame, lufs: f64) void {
    const peak = std.math.pow(f64, 10, lufs / 20);
    for (frames, 0..) |*frame, n| frame.* = @splat(@floatCast(peak * @sin(2 * std.math.pi * @as(f64, @floatFromInt(n % 16)) / 16)));
}

/// Of a tone, over the tenth of a second that ends at `seconds`.
fn levelAt(frames: []const Rig.Frame, seconds: f64) f64 {
    return 20 * @log10(Rig.amplitude(frames[@as(usize, @intFromFloat(seconds * rate)) - rate / 10 ..][0 .. rate / 10], 0, 1.0 / 16.0));
}

test "each programme is within 1 LU of the target after 15 s, whatever came before and whatever the volumes" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const rig: Rig = try .init(on.with(.{ .leveller_target = -20, .in_volume = 30, .out_volume = 10 }), .{ .rate = rate });
    defer rig.deinit();
    const sound = signals.silence(15 * rate);
    for ([_]f64{ -48, -6, -9, -14, -21, -45, -38 }) |lufs| {
        tone(sound, lufs);
        rig.run(sound);
        try Rig.near(-20, levelAt(sound, 15), 0.8);
    }
}

test "beats do not move the gain, and nor do pauses, silent or not" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const input = signals.silence(70 * rate);
    for (0..60) |beat| tone(input[beat * rate / 2 ..][0 .. rate / 2], if (beat % 3 == 0) -24 else -33);
    tone(input[45 * rate ..], -55);
    const output = signals.copy(input);
    _ = try Rig.render(on, .{ .rate = rate }, output);
    const settled = levelAt(output, 15.3) - levelAt(input, 15.3);
    for (30..60) |beat| {
        const seconds = @as(f64, @floatFromInt(beat)) / 2 + 0.3;
        try Rig.near(settled, levelAt(output, seconds) - levelAt(input, seconds), 0.15);
    }
    try Rig.near(settled, levelAt(output, 46) + 55, 0.15);
    try Rig.near(levelAt(output, 46), levelAt(output, 70), 1e-4);
}

test "all channels share one gain; surrounds weigh more, and LFE nothing" {
    const rig: Rig = try .init(on, .{ .rate = rate, .groups = &.{ .pair(0, 1), .lone(2), .lfe(3), .{ .kind = .pair, .channels = .{ 4, 5 }, .place = .rear } } });
    defer rig.deinit();
    const frames = try std.testing.allocator.alloc([6]f32, 15 * rate);
    defer std.testing.allocator.free(frames);
    const peaks = [6]f32{ 0.01, 0, 0.02, 0.05, 0.02, 0.01 };
    for (frames, 0..) |*frame, n| for (frame, peaks) |*x, peak| {
        x.* = peak * @sin(2 * std.math.pi * @as(f32, @floatFromInt(n % 16)) / 16);
    };
    rig.stream.processInterleaved(@ptrCast(frames));
    const last = frames[frames.len - 16 + (rig.stream.latency() + 4) % 16];
    const gain = last[0] / peaks[0];
    for (last, peaks) |x, peak| try Rig.near(gain * peak, x, 1e-5);
    try Rig.near(-18, 10 * @log10(gain * gain * (1e-4 + 4e-4 + 1.41 * 5e-4) / 2), 0.2);
}
