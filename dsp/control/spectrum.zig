//! The levels of a tap's sound in bands of a twelfth of an octave, under a Hann window. A sine reads as its own peak
//! level, and pink noise as flat above 300 Hz. Below that, a band is three bins wide.

const std = @import("std");
const fft = @import("../engine/parts/fft.zig");
const Tap = @import("tap.zig");
const Spectrum = @This();

const lowest_hz = 20;
const bands_per_octave = 24;
pub const bands = 10 * bands_per_octave + 1;
const floor_db = -120;

const bins = Tap.window_frames / 2;
const lanes = @typeInfo(@FieldType(fft.Complex, "re")).vector.len;

arena: std.heap.ArenaAllocator,
transform: fft.Fft,
window: [Tap.window_frames]f32,
bin_of: [bins / lanes][lanes]u32,
data: [bins / fft.leaf_points]fft.Leaf,
/// The power in all bins below each index.
below: [bins + 1]f64,

pub fn create(gpa: std.mem.Allocator) error{OutOfMemory}!*Spectrum {
    const self = try gpa.create(Spectrum);
    self.arena = .init(gpa);
    errdefer self.destroy();
    self.transform = try .init(self.arena.allocator(), bins);
    for (&self.bin_of, 0..) |*indices, vector| indices.* = self.transform.binsOf(vector);
    for (&self.window, 0..) |*gain, frame| gain.* = 1 - @cos(std.math.tau * @as(f32, @floatFromInt(frame)) / Tap.window_frames);
    return self;
}

pub fn destroy(self: *Spectrum) void {
    const gpa = self.arena.child_allocator;
    self.arena.deinit();
    gpa.destroy(self);
}

/// In dBFS, to a tenth. It is the mean power of the two sides, so that sound in opposite phase shows.
pub fn measure(self: *Spectrum, view: Tap.View, point: Tap.Point) [bands]f64 {
    @memset(&self.below, 0);
    for (0..2) |side| {
        for (self.window, 0..) |gain, frame| fft.sample(&self.data, frame).* = gain * view.sample(point, side, frame);
        self.transform.forward(&self.data);
        for (fft.vectors(&self.data), self.bin_of) |value, indices| {
            const powers: [lanes]f32 = value.re * value.re + value.im * value.im;
            for (indices, powers) |bin, power| self.below[bin + 1] += power;
        }
    }
    for (1..bins + 1) |bin| self.below[bin] += self.below[bin - 1];

    // Two sides, the window's noise bandwidth of 1.5 bins, and the transform's gain.
    const full_scale = 2 * 1.5 * @as(f64, bins) * bins;
    var levels: [bands]f64 = undefined;
    for (&levels, 0..) |*level, band| {
        const hz = lowest_hz * @exp2(@as(f64, @floatFromInt(band)) / bands_per_octave);
        const centre = hz * Tap.window_frames / @as(f64, @floatFromInt(view.rate));
        const reach = @max(1.5, centre * std.math.ln2 / bands_per_octave);
        const power = (self.powerBelow(centre + reach) - self.powerBelow(centre - reach)) / full_scale;
        level.* = @max(floor_db, @round(100 * @log10(@max(power, 1e-20))) / 10);
    }
    return levels;
}

fn powerBelow(self: *const Spectrum, position: f64) f64 {
    const within = std.math.clamp(position, 0, bins);
    const bin: usize = @min(@as(usize, @intFromFloat(within)), bins - 1);
    return std.math.lerp(self.below[bin], self.below[bin + 1], within - @as(f64, @floatFromInt(bin)));
}
