//! Makes the built-in head from the KEMAR measurements of Bill Gardner and Keith Martin (MIT Media Lab, 1994), which
//! libmysofa ships. Arguments: that SOFA file, and the file to write: a ring (dsp/engine/parts/head.zig) of raw floats.
//!
//! The measurements include a small loudspeaker with no bass, and the resonance of the ear canal, which a listener's
//! own ear adds again. So each response is rebuilt from its magnitude, as a minimum-phase filter and a delay:
//!
//! 1. Below 300 Hz, where a head casts no shadow, all magnitudes go over into one flat level.
//! 2. One equalizer for all directions makes stereo from ±30° flat, which keeps the differences between directions.
//!    Straight ahead has its own, so that dialogue is flat too.
//! 3. Above the bass, every direction is raised or lowered to the loudness of 30°.

const std = @import("std");
const sofa = @import("sofa");
const Complex = std.math.Complex(f64);

const rate = 44100;
const directions = 72;
const front = directions * 30 / 360;
const taps = 256;
const points = 2048;
const bins = points / 2 + 1;

const bass_hz = [2]f64{ 150, 300 };
/// Above this the measurements fall away, and are not raised any further.
const highest_equalized_hz = 15000;
/// Of the two channels of ordinary stereo.
const correlation = 0.7;

const Spectrum = [points]Complex;
const Curve = [bins]f64;

const Ear = struct {
    magnitude: Curve,
    delay: usize,

    fn spectrum(self: *const Ear) Spectrum {
        var result = minimumPhase(&self.magnitude);
        for (&result, 0..) |*bin, index| bin.* = bin.mul(turn(-float(index * self.delay) / points));
        return result;
    }
};

var ring: [directions][2]Ear = undefined;
var output: [directions][2][taps]f32 = undefined;

pub fn main(init: std.process.Init) !void {
    const arena = init.arena.allocator();
    const arguments = try init.minimal.args.toSlice(arena);
    const measured = sofa.read(arena, arguments[1], directions) catch |err| {
        std.process.fatal("cannot read {s} ({t}); install the package libmysofa1, or name the file with -Dkemar", .{ arguments[1], err });
    };
    const frames = measured.samples.len / (2 * directions);
    if (measured.rate != rate or frames > points / 2) std.process.fatal("{s} is not the MIT KEMAR head", .{arguments[1]});
    for (&ring, 0..) |*ears, direction| for (ears, 0..) |*ear, side| {
        ear.* = analyse(measured.samples[(2 * direction + side) * frames ..][0..frames]);
    };
    restoreBass();
    // Smoothing leaves a rest, which a second round removes.
    for (0..2) |_| equalize();

    for (&ring, &output) |*ears, *responses| {
        const first = @min(ears[0].delay, ears[1].delay);
        for (ears, responses) |*ear, *response| {
            ear.delay -= first;
            var samples = ear.spectrum();
            transform(&samples, .inverse);
            for (response, 0..) |*tap, index| tap.* = @floatCast(samples[index].re * @min(1, float(taps - index) / (taps / 4)));
        }
    }
    try std.Io.Dir.cwd().writeFile(init.io, .{ .sub_path = arguments[2], .data = std.mem.asBytes(&output) });
}

/// The delay is that at which the minimum-phase filter best matches the measurement up to 1.5 kHz, where ears
/// compare timing.
fn analyse(samples: []const f32) Ear {
    var spectrum: Spectrum = @splat(.init(0, 0));
    for (samples, 0..) |sample, index| spectrum[index].re = sample;
    transform(&spectrum, .forward);
    var ear: Ear = .{ .magnitude = undefined, .delay = 0 };
    for (&ear.magnitude, spectrum[0..bins]) |*magnitude, bin| magnitude.* = @max(bin.magnitude(), 1e-4);
    for (&spectrum, minimumPhase(&ear.magnitude), 0..) |*bin, model, index| {
        const hz = hzOf(@min(index, points - index));
        bin.* = bin.mul(model.conjugate()).mul(.init(1 / (1 + std.math.pow(f64, hz / 1500, 4)), 0));
    }
    transform(&spectrum, .inverse);
    for (0..samples.len) |lag| {
        if (@abs(spectrum[lag].re) > @abs(spectrum[ear.delay].re)) ear.delay = lag;
    }
    return ear;
}

fn restoreBass() void {
    const level = ring[0][0].magnitude[binOf(bass_hz[1])];
    for (&ring) |*ears| for (ears) |*ear| for (ear.magnitude[0..binOf(bass_hz[1])], 0..) |*magnitude, bin| {
        const kept = @max(0, (hzOf(bin) - bass_hz[0]) / (bass_hz[1] - bass_hz[0]));
        magnitude.* = level + kept * (magnitude.* - level);
    };
}

fn equalize() void {
    var power: Curve = undefined;
    for (&power, ring[front][0].spectrum()[0..bins], ring[front][1].spectrum()[0..bins]) |*sum, near, far| {
        sum.* = near.squaredMagnitude() + far.squaredMagnitude() + 2 * correlation * near.mul(far.conjugate()).re;
    }
    flatten(ring[1..], &power);
    flatten(ring[0..1], &powerOf(&ring[0]));
    const wanted = loudnessOf(&ring[front]);
    for (ring[1..]) |*ears| {
        const gain = @sqrt(wanted / loudnessOf(ears));
        for (ears) |*ear| for (&ear.magnitude, 0..) |*magnitude, bin| {
            magnitude.* *= 1 + (gain - 1) * std.math.clamp((hzOf(bin) - bass_hz[0]) / bass_hz[1], 0, 1);
        };
    }
}

/// Divides by `power`, smoothed over two thirds of an octave.
fn flatten(part: [][2]Ear, power: *const Curve) void {
    for (0..bins) |bin| {
        const hz = @min(hzOf(bin), highest_equalized_hz);
        const band = power[binOf(hz / 1.26) .. binOf(hz * 1.26) + 1];
        var sum: f64 = 0;
        for (band) |value| sum += value;
        for (part) |*ears| for (ears) |*ear| {
            ear.magnitude[bin] /= @sqrt(sum / float(band.len));
        };
    }
}

fn powerOf(ears: *const [2]Ear) Curve {
    var power: Curve = undefined;
    for (&power, ears[0].magnitude, ears[1].magnitude) |*sum, left, right| sum.* = left * left + right * right;
    return power;
}

/// Of pink noise, with the treble weighted as in a measurement of loudness.
fn loudnessOf(ears: *const [2]Ear) f64 {
    const power = powerOf(ears);
    var sum: f64 = 0;
    for (binOf(60)..binOf(16000)) |bin| {
        const hz = hzOf(bin);
        sum += power[bin] / hz * (1 + 1.5 * hz * hz / (hz * hz + 1700 * 1700));
    }
    return sum;
}

/// By folding the cepstrum.
fn minimumPhase(magnitude: *const Curve) Spectrum {
    var data: Spectrum = undefined;
    for (&data, 0..) |*bin, index| bin.* = .init(@log(magnitude[@min(index, points - index)]), 0);
    transform(&data, .inverse);
    for (data[1 .. points / 2]) |*value| value.* = value.add(value.*);
    @memset(data[bins..], .init(0, 0));
    transform(&data, .forward);
    for (&data) |*bin| bin.* = std.math.complex.exp(bin.*);
    return data;
}

/// The engine's FFT has its bins between the usual ones, where a cepstrum cannot be folded.
fn transform(data: *Spectrum, direction: enum { forward, inverse }) void {
    for (0..points) |index| {
        const partner = @bitReverse(@as(std.math.IntFittingRange(0, points - 1), @intCast(index)));
        if (partner > index) std.mem.swap(Complex, &data[index], &data[partner]);
    }
    var half: usize = 1;
    while (half < points) : (half *= 2) for (0..half) |offset| {
        const root = turn(float(offset) / float(2 * half) * @as(f64, if (direction == .forward) -1 else 1));
        var index = offset;
        while (index < points) : (index += 2 * half) {
            const odd = data[index + half].mul(root);
            data[index + half] = data[index].sub(odd);
            data[index] = data[index].add(odd);
        }
    };
    if (direction == .inverse) for (data) |*value| {
        value.* = .init(value.re / points, value.im / points);
    };
}

fn turn(turns: f64) Complex {
    return .init(@cos(2 * std.math.pi * turns), @sin(2 * std.math.pi * turns));
}

fn float(value: usize) f64 {
    return @floatFromInt(value);
}

fn hzOf(bin: usize) f64 {
    return float(bin) * rate / points;
}

fn binOf(hz: f64) usize {
    return @intFromFloat(@round(hz * points / rate));
}
