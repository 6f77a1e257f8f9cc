//! The de-esser: a bell that dips while its band holds much of the sound's power. It goes by that share and not by the
//! level, so it acts alike on a faint microphone and a loud one.
//!
//!     gain = min(1, 10^(−amount / 20) · √(power of the sound / power of the band))
//!     out  = in − (1 − gain) · band

const std = @import("std");
const parts = @import("../parts.zig");
const simd = parts.simd;
const Deesser = @This();

pub const effect: parts.Effect = .{
    .id = "deess",
    .title = "De-esser",
    .summary = "Softens sharp s sounds in speech.",
    .scope = .{ .speakers = true, .lone = true, .level_dependent = true },
    .parameters = &.{
        .{
            .name = "deess_hz",
            .kind = .real,
            .title = "Frequency",
            .doc = "The middle of the band that is turned down. It is held under 40 % of the sample rate.",
            .range = .{ 2000, 12000 },
            .default = 6500,
            .unit = "Hz",
            .scale = .logarithmic,
            .example = 2000,
        },
        .{
            .name = "deess_amount",
            .kind = .real,
            .title = "Amount",
            .doc = "How far the band is turned down when it is all of the sound.",
            .range = .{ 0, 18 },
            .default = 8,
            .unit = "dB",
        },
    },
};

const band_q = 1;
/// Short beside an s, and long enough to even out the pulses of a voice.
const averaging_seconds = 0.005;
/// Keeps silence from dividing by zero.
const least_power = 1e-20;

rate: parts.Rate,
filter: parts.Filter(2) = .{},
least_gain: f32 = 1,
/// Of the sound, and of the band.
powers: @Vector(2, f32) = @splat(0),

pub const Config = struct { hz: f64, amount_db: f64 };

pub fn select(setup: parts.Setup) ?Config {
    return .{ .hz = @min(setup.settings.real(.deess_hz), 0.4 * setup.rate.real()), .amount_db = setup.settings.real(.deess_amount) };
}

pub fn init(context: parts.Context) !Deesser {
    return .{ .rate = context.rate };
}

pub fn update(self: *Deesser, config: Config) void {
    self.filter.set(parts.design.biquad(.band_pass, self.rate, config.hz, 1, .{ .value = band_q }).system());
    self.least_gain = @floatCast(@exp(-config.amount_db * std.math.ln10 / 20));
}

pub fn reset(self: *Deesser) void {
    self.filter.reset();
    self.powers = @splat(0);
}

pub fn process(self: *Deesser, block: parts.Block) void {
    var band: [2]parts.Plane = undefined;
    self.filter.process(block.planes, &band, block.frames);

    const speed: @Vector(2, f32) = @splat(@floatCast(1 / (averaging_seconds * self.rate.real())));
    var ratios: parts.Plane = @splat(simd.one);
    for (parts.samples(&ratios)[0..block.frames], 0..) |*ratio, frame| {
        self.powers += speed * (@Vector(2, f32){ powerOf(block.planes, frame), powerOf(&band, frame) } - self.powers);
        ratio.* = (self.powers[0] + least_power) / (self.powers[1] + least_power);
    }
    for (0..simd.count(block.frames)) |index| {
        const cut = simd.one - simd.min(simd.one, simd.splat(self.least_gain) * @sqrt(simd.max(ratios[index], simd.one)));
        for (block.planes, &band) |*plane, *part| plane[index] -= cut * part[index];
    }
}

fn powerOf(planes: *[2]parts.Plane, frame: usize) f32 {
    const left = parts.samples(&planes[0])[frame];
    const right = parts.samples(&planes[1])[frame];
    return left * left + right * right;
}

const Rig = @import("dsp").Rig;

test "the de-esser turns an s down by its amount at any level, and leaves the same band alone under a vowel" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const settings = Rig.unity.with(.{ .deess_enable = true, .deess_hz = 6000, .deess_amount = 9 });
    for ([_]u32{ 16000, 48000 }) |rate| for ([_]f32{ 0.001, 0.1 }) |level| for ([_]f32{ 0, 5 }, [_]f64{ -9, 0 }) |vowel, wanted_db| {
        const cycles = 6000 / @as(f64, @floatFromInt(rate));
        const sound = signals.sine(rate / 5, cycles, @splat(level));
        for (sound, signals.sine(sound.len, cycles / 20, @splat(vowel * level))) |*frame, low| frame.* = .{ frame[0] + low[0], frame[1] + low[1] };
        _ = try Rig.render(settings, .{ .rate = rate }, sound);
        try Rig.near(wanted_db, 20 * @log10(Rig.amplitude(sound[rate / 10 ..], 0, cycles) / level), 0.05);
    };
}
