//! Loudness compensation. As the volume goes down, the ear loses bass and the highest treble faster than the middle.
//! The equal-loudness contours of ISO 226:2023 give the level Lp at which a frequency is as loud as 1 kHz, and so
//!
//!     gain(f) = Lp(f, now) − Lp(f, reference) + reference − now          now = reference + the device's volume
//!
//! The device's volume comes after the limiter, so it leaves no room for a boost. The curve is lowered until its
//! highest point is just under 0 dB. Shelves and peaks at fixed frequencies follow it, with gains fitted by least squares.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const Compensation = @This();

pub const effect: parts.Effect = .{
    .id = "loudness",
    .title = "Loudness compensation",
    .summary = "Keeps bass and treble audible as you turn the volume down.",
    .scope = .{ .speakers = true, .lone = true, .lfe = true, .device = true },
    .parameters = &.{.{
        .name = "loudness_reference",
        .kind = .real,
        .title = "Level at full volume",
        .doc = "How loud music is with the device's volume at 100 %, where nothing is changed.",
        .range = .{ 60, 90 },
        .default = 80,
        .unit = "phon",
        .display = .{ .unit = "phon", .decimals = 0 },
    }},
};

/// The standard holds between these levels.
const phon_range = [2]f64{ 20, 90 };

/// Hertz, the exponent af, the ear's gain Lu and the threshold of hearing Tf.
const contours = [_][4]f64{
    .{ 20, 0.635, -31.5, 78.1 },   .{ 25, 0.602, -27.2, 68.7 }, .{ 31.5, 0.569, -23.1, 59.5 }, .{ 40, 0.537, -19.3, 51.1 },
    .{ 50, 0.509, -16.1, 44.0 },   .{ 63, 0.482, -13.1, 37.5 }, .{ 80, 0.456, -10.4, 31.5 },   .{ 100, 0.433, -8.2, 26.5 },
    .{ 125, 0.412, -6.3, 22.1 },   .{ 160, 0.391, -4.6, 17.9 }, .{ 200, 0.373, -3.2, 14.4 },   .{ 250, 0.357, -2.1, 11.4 },
    .{ 315, 0.343, -1.2, 8.6 },    .{ 400, 0.330, -0.5, 6.2 },  .{ 500, 0.320, 0.0, 4.4 },     .{ 630, 0.311, 0.4, 3.0 },
    .{ 800, 0.303, 0.5, 2.2 },     .{ 1000, 0.300, 0.0, 2.4 },  .{ 1250, 0.295, -2.7, 3.5 },   .{ 1600, 0.292, -4.2, 1.7 },
    .{ 2000, 0.290, -1.2, -1.3 },  .{ 2500, 0.290, 1.4, -4.2 }, .{ 3150, 0.289, 2.3, -6.0 },   .{ 4000, 0.289, 1.0, -5.4 },
    .{ 5000, 0.289, -2.3, -1.5 },  .{ 6300, 0.293, -7.2, 6.0 }, .{ 8000, 0.303, -11.2, 12.6 }, .{ 10000, 0.323, -10.9, 13.9 },
    .{ 12500, 0.354, -3.5, 12.3 },
};

fn pressureDb(contour: [4]f64, phon: f64) f64 {
    _, const exponent, const ear, const threshold = contour;
    const pow = std.math.pow;
    const above = pow(f64, 4e-10, 0.3 - exponent) * (pow(f64, 10, 0.03 * phon) - pow(f64, 10, 0.072));
    return 10 / exponent * @log10(above + pow(f64, 10, exponent * (threshold + ear) / 10)) - ear;
}

fn wantedDb(contour: [4]f64, config: Config) f64 {
    return pressureDb(contour, config.now) - pressureDb(contour, config.reference) + config.reference - config.now;
}

/// Shape, hertz, Q, and the share of the rate that a section stays under. They were found by a search for the least
/// error at any rate in the steepest curve, from 90 to 20 phon.
const sections = [_]struct { design.Shape, f64, f64, f64 }{
    .{ .low_shelf, 27.5, 1, 0.4 },
    .{ .low_shelf, 59.9, 0.86, 0.4 },
    .{ .low_shelf, 139, 0.76, 0.4 },
    .{ .low_shelf, 378, 0.76, 0.4 },
    .{ .low_shelf, 1420, 0.6, 0.4 },
    .{ .peak, 1660, 1.5, 0.4 },
    .{ .peak, 3700, 0.56, 0.3 },
    .{ .high_shelf, 8250, 0.93, 0.32 },
    .{ .high_shelf, 11500, 1.19, 0.4 },
};
/// The sections' gains, then one for all frequencies, in decibels.
const Gains = [sections.len + 1]f64;

rate: parts.Rate,
/// Of `contours`, those that the rate can carry.
points: usize = 0,
/// What an error of 1 dB at each point asks of the gains.
remedies: [contours.len]Gains = undefined,
filters: [sections.len / 3]parts.Filter(6) = @splat(.{}),
gain: f64 = 1,

pub const Config = struct { reference: f64, now: f64 };

pub fn select(setup: parts.Setup) ?Config {
    const reference = setup.settings.real(.loudness_reference);
    const now = std.math.clamp(reference + setup.program.volume_db, phon_range[0], phon_range[1]);
    return if (now == reference) null else .{ .reference = reference, .now = now };
}

pub fn init(context: parts.Context) !Compensation {
    var self: Compensation = .{ .rate = context.rate };
    while (self.points < contours.len and contours[self.points][0] < 0.46 * context.rate.real()) self.points += 1;

    // The normal equations, by Gauss-Jordan. The small diagonal holds still the sections that a low rate has no use for.
    const remedies = self.remedies[0..self.points];
    var matrix: [sections.len + 1]Gains = @splat(@splat(0));
    for (remedies, contours[0..self.points]) |*slopes, contour| {
        slopes[sections.len] = 1;
        for (slopes[0..sections.len], 0..) |*slope, index| slope.* = self.decibels(&.{self.section(index, 1)}, contour[0]);
        for (&matrix, slopes) |*row, a| for (row, slopes) |*entry, b| {
            entry.* += a * b;
        };
    }
    for (&matrix, 0..) |*row, index| row[index] += 1e-3;
    for (0..matrix.len) |pivot| for (&matrix, 0..) |*row, index| {
        if (index == pivot) continue;
        const factor = row[pivot] / matrix[pivot][pivot];
        for (row, matrix[pivot]) |*entry, other| entry.* -= factor * other;
        for (remedies) |*remedy| remedy[index] -= factor * remedy[pivot];
    };
    for (remedies) |*remedy| for (remedy, 0..) |*entry, index| {
        entry.* /= matrix[index][index];
    };
    return self;
}

fn section(self: *const Compensation, index: usize, gain_db: f64) design.Biquad {
    const shape, const hz, const q, const highest = sections[index];
    return design.biquad(shape, self.rate, @min(hz, highest * self.rate.real()), design.amplitudeOf(gain_db), .{ .value = q });
}

pub fn update(self: *Compensation, config: Config) void {
    var wanted: [contours.len]f64 = undefined;
    for (&wanted, contours) |*gain, contour| gain.* = wantedDb(contour, config);

    // A section's shape changes a little with its gain, so the fit is repeated on what it missed.
    var gains: Gains = @splat(0);
    var biquads: [sections.len]design.Biquad = undefined;
    for (0..3) |round| {
        const level = gains[sections.len];
        for (self.remedies[0..self.points], 0..) |remedy, point| {
            const miss = wanted[point] - if (round == 0) 0 else level + self.decibels(&biquads, contours[point][0]);
            for (&gains, remedy) |*gain, share| gain.* += share * miss;
        }
        for (&biquads, 0..) |*biquad, index| biquad.* = self.section(index, gains[index]);
    }

    var highest = -std.math.inf(f64);
    for ([_]f64{ 1, 8, 11, 14, 17 }) |hz| highest = @max(highest, self.decibels(&biquads, hz));
    for (contours[0..self.points]) |contour| highest = @max(highest, self.decibels(&biquads, contour[0]));
    // The filters shift the phase, which tilts the flat tops of a clipped master and raises them by up to about 1 dB.
    const margin_db = @min(1.5, 0.4 * (highest - self.decibels(&biquads, 1000)));
    self.gain = design.amplitudeOf(-2 * (highest + margin_db));
    // Each section passes the deepest bass as it is, so the filters' history of it stays right when the volume changes.
    var systems: [sections.len]parts.system.System(2) = undefined;
    for (&systems, biquads) |*system, biquad| {
        const at_dc = @sqrt(biquad.power(0));
        system.* = biquad.system().scaled(1 / at_dc);
        self.gain *= at_dc;
    }
    for (&self.filters, 0..) |*filter, index| filter.set(systems[3 * index].then(systems[3 * index + 1]).then(systems[3 * index + 2]));
}

fn decibels(self: *const Compensation, biquads: []const design.Biquad, hz: f64) f64 {
    const phi = design.phiOf(self.rate, hz);
    var power: f64 = 1;
    for (biquads) |biquad| power *= biquad.power(phi);
    return 10 * @log10(power);
}

pub fn reset(self: *Compensation) void {
    for (&self.filters) |*filter| filter.reset();
}

pub fn process(self: *Compensation, block: parts.Block) void {
    for (&self.filters) |*filter| filter.process(block.planes, block.planes, block.frames);
    for (0..2) |side| for (block.vectors(side)) |*x| {
        x.* *= parts.simd.splat(self.gain);
    };
}

const Rig = @import("dsp").Rig;
const on = Rig.unity.with(.{ .loudness_enable = true });

test "the contours give the published gains" {
    for ([_]usize{ 0, 4, 10, 22, 28 }, [_]f64{ 10.5, 8.1, 3.8, -0.8, 3.0 }, [_]f64{ 20.9, 16.0, 7.4, -1.7, 5.7 }) |point, at_60, at_40| {
        try Rig.near(at_60, wantedDb(contours[point], .{ .reference = 80, .now = 60 }), 0.051);
        try Rig.near(at_40, wantedDb(contours[point], .{ .reference = 80, .now = 40 }), 0.051);
    }
}

test "the response is within 0.5 dB of the contours at any rate, reference and volume, and never above 0 dB" {
    for ([_]u32{ 8000, 11025, 16000, 22050, 32000, 44100, 48000, 192000 }) |rate| for ([_][2]f64{ .{ 80, -20 }, .{ 60, -3 }, .{ 90, -90 }, .{ 70, 11 } }) |case| {
        errdefer std.debug.print("{d} Hz, {any}\n", .{ rate, case });
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const response = try signals.response(on.with(.{ .loudness_reference = case[0] }), .{ .rate = rate, .volume_db = case[1] }, Rig.both, 0.4);
        const middle = response.decibels(0, 1000);
        for (contours) |contour| {
            if (contour[0] > 0.46 * @as(f64, @floatFromInt(rate))) break;
            const got = response.decibels(0, contour[0]);
            try Rig.near(wantedDb(contour, .{ .reference = case[0], .now = @max(20, case[0] + case[1]) }), got - middle, 0.5);
            try Rig.expectBelow(0.01, got);
        }
    };
}

test "turning the volume down is smooth, and leaves the limiter idle under full-scale bass" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]Rig.Settings{ on, on.with(.{ .in_volume = 50, .match_enable = true }) }) |settings| for ([_]f64{ 20, 50 }) |hz| {
        const rig: Rig = try .init(settings, .{ .rate = 16000, .volume_db = 0 });
        defer rig.deinit();
        const sound = signals.sine(8 * 16000, hz / 16000, .{ 0.97, 0.97 });
        rig.run(sound[0 .. 5 * 16000]);
        _ = rig.processor.takeLevels();
        for (0..30) |press| {
            rig.processor.setVolume(-2 * @as(f64, @floatFromInt(press)));
            rig.run(sound[5 * 16000 + 1600 * press ..][0..1600]);
        }
        try Rig.near(1, rig.processor.takeLevels().limiter_gain, 1e-4);
        try Rig.expectBelow(1.5 * std.math.pow(f64, 2 * std.math.pi * hz / 16000, 2), Rig.roughness(sound[5 * 16000 ..]));
        if (hz == 50) try Rig.expectBelow(0.5, Rig.peakOf(sound[sound.len - 800 ..]));
    };
}

test "an application's chain follows the volume of its device" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const device: Rig = try .init(on, .{ .volume_db = -40 });
    defer device.deinit();
    const response = try signals.response(Rig.unity, .{ .device = device.processor, .volume_db = 0 }, Rig.both, 0.4);
    try Rig.near(16, response.decibels(0, 50) - response.decibels(0, 1000), 0.3);
}
