//! Headphone correction by biquads in series, the same on both channels:
//!
//!     y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] + a1·y[n−1] + a2·y[n−2]
//!
//! Real files have poles right on the unit circle and gains of 1e-12 between sections, so these run as written, in
//! f64, and not through `Filter`.

const interface = @import("../interface.zig");
const parts = @import("../parts.zig");
const fma = parts.simd.fma;
const Correction = @This();

const Frame = @Vector(2, f64);
/// Sections that run together, with their state in registers.
const batch = 2;

sections: Config = undefined,
states: [interface.max_correction_sections + 1][2]Frame = undefined,

pub const Config = []const interface.Section;

pub fn select(setup: parts.Setup) ?Config {
    const program = setup.program;
    if (!setup.settings.on(.ddc_enable)) return null;
    return (program.correction_sections orelse return null)[0..program.correction_section_count];
}

pub fn continues(_: Config, _: Config) bool {
    return false;
}

pub fn init(_: parts.Context) !Correction {
    return .{};
}

pub fn update(self: *Correction, config: Config) void {
    self.sections = config;
}

pub fn reset(self: *Correction) void {
    @memset(self.states[0..self.sections.len], @splat(@splat(0)));
}

pub fn process(self: *Correction, block: parts.Block) void {
    var buffer: [parts.max_frames]Frame = undefined;
    const frames = buffer[0..block.frames];
    const left = parts.samples(&block.planes[0])[0..block.frames];
    const right = parts.samples(&block.planes[1])[0..block.frames];
    for (frames, left, right) |*frame, l, r| frame.* = .{ l, r };

    const sections = self.sections;
    var done: usize = 0;
    while (done + batch <= sections.len) : (done += batch) run(batch, sections[done..][0..batch], self.states[done..][0..batch], frames);
    while (done < sections.len) : (done += 1) run(1, sections[done..][0..1], self.states[done..][0..1], frames);

    for (frames, left, right) |frame, *l, *r| l.*, r.* = @as([2]f32, @as(@Vector(2, f32), @floatCast(frame)));
    // Files are checked for stability before they get here; should one slip through, it must not stay broken.
    if (!(@reduce(.Add, @abs(frames[frames.len - 1])) < 1e30)) self.reset();
    _ = block.sanitize();
}

/// Transposed direct form II.
fn run(comptime count: usize, sections: *const [count]interface.Section, states: *[count][2]Frame, frames: []Frame) void {
    var weights: [count][5]Frame = undefined;
    for (&weights, sections) |*row, section| for (row, section) |*weight, value| {
        weight.* = @splat(value);
    };
    var held = states.*;
    for (frames) |*frame| {
        var x = frame.*;
        inline for (weights, &held) |row, *state| {
            const b0, const b1, const b2, const a1, const a2 = row;
            const y = fma(b0, x, state[0]);
            state[0] = fma(a1, y, fma(b1, x, state[1]));
            state[1] = fma(a2, y, b2 * x);
            x = y;
        }
        frame.* = x;
    }
    states.* = held;
}
