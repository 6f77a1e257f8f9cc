//! Measures the frequency response of committed settings: what the real engine does to a quiet signal in the centre,
//! and whether loud music will meet the limiter. It plays on a stream of its own, so nobody hears it, and it keeps that
//! stream, so a second measurement prepares only what has changed. One thread at a time may use it.

const std = @import("std");
const effects = @import("../engine/effects.zig");
const params = @import("../engine/params.zig");
const design = @import("../engine/parts/design.zig");
const loudness = @import("../engine/parts/loudness.zig");
const tones = @import("tones.zig");
const Processor = @import("processor.zig").Processor;
const Snapshot = @import("snapshot.zig").Snapshot;
const Stream = @import("stream.zig").Stream;

/// The level of the whole signal. The most that effects add still leaves it clear of the limiter, as a rule.
const level_dbfs = -60.0;
/// What stands for silence.
pub const floor_db = -120.0;

/// Every frequency is a whole number of cycles in this time.
const period_seconds = 2;
/// Most settings are steady by then.
const least_periods = 3;
/// Outlasts any reverb or slow gain.
const most_periods = 20;

const steps_per_decade = 80;
const most_points = 3 * steps_per_decade + 1;

pub const Point = struct { hertz: f64, leftDb: f64, rightDb: f64 };

/// `FrequencyResponse` in src/native/probe.ts says what these mean. The slices live until the next measurement.
pub const FrequencyResponse = struct {
    rate: u32,
    levelDbfs: f64 = level_dbfs,
    points: []const Point,
    peak: struct { hertz: f64, db: f64 },
    levelDependent: []const []const u8,
    limiterDb: f64 = 0,
};

pub const Probe = struct {
    arena: std.heap.ArenaAllocator,
    stream: *Stream,
    cycles: []const u32,
    amplitude: f64,
    quiet: []f32,
    loud: []f32,
    /// The last two periods of output.
    outputs: [2][]tones.Frame,
    points: [most_points]Point = undefined,
    level_dependent: [effects.all.len][]const u8 = undefined,

    pub fn create(like: *const Processor, rate: u32) error{ OutOfMemory, UnsupportedFormat }!*Probe {
        const processor = try Processor.createWith(like.gpa, like.cpu_level);
        defer processor.destroy();
        const stream = try processor.open(.{ .rate = rate });
        errdefer processor.close(stream);
        var arena: std.heap.ArenaAllocator = .init(like.gpa);
        errdefer arena.deinit();
        const memory = arena.allocator();

        const cycles = frequencies(rate, try memory.alloc(u32, most_points));
        const amplitude = std.math.pow(f64, 10, level_dbfs / 20.0) * @sqrt(2 / @as(f64, @floatFromInt(cycles.len)));
        const frames = period_seconds * rate;
        const inputs = try memory.alloc(f32, 2 * frames);
        const outputs = try memory.alloc(tones.Frame, 2 * frames);
        try tones.synthesize(like.gpa, cycles, amplitude, inputs[0..frames]);
        const self = try memory.create(Probe);
        self.* = .{
            .arena = arena,
            .stream = stream,
            .cycles = cycles,
            .amplitude = amplitude,
            .quiet = inputs[0..frames],
            .loud = inputs[frames..],
            .outputs = .{ outputs[0..frames], outputs[frames..] },
        };
        return self;
    }

    pub fn destroy(self: *Probe) void {
        self.stream.processor.close(self.stream);
        var arena = self.arena;
        arena.deinit();
    }

    pub fn measure(self: *Probe, processor: *Processor, device: ?*Processor) error{OutOfMemory}!FrequencyResponse {
        var snapshot = processor.snapshot(device);
        defer snapshot.deinit();
        const gpa = self.stream.gpa;
        const settings = snapshot.settings;

        // The limiter is lifted out of the way, so that a low threshold cannot bend the curve.
        snapshot.settings.set(.lim_threshold, 100);
        // Noise removal would take the tones for noise.
        snapshot.settings.set(.denoise_enable, 0);
        self.stream.processor.setVolume((device orelse processor).volume());
        var room: [most_points][2]f64 = undefined;
        const amplitudes = room[0..self.cycles.len];
        const steered = settings.on(.fx_enable) and (settings.on(.match_enable) or settings.on(.leveller_enable));
        if (steered) snapshot.settings = snapshot.settings.with(.{ .match_enable = false, .leveller_enable = false, .out_volume = 100, .loudness_enable = false });
        try tones.measure(gpa, self.cycles, try self.steadyOutput(&snapshot, self.quiet), amplitudes);
        const gain = if (steered) self.matchingGain(amplitudes) else 1;
        if (steered and settings.on(.loudness_enable)) {
            snapshot.settings.set(.loudness_enable, 1);
            try tones.measure(gpa, self.cycles, try self.steadyOutput(&snapshot, self.quiet), amplitudes);
        }
        const points = self.points[0..self.cycles.len];
        var highest: usize = 0;
        for (points, self.cycles, amplitudes, 0..) |*point, cycles, sides, index| {
            const hertz = @as(f64, @floatFromInt(cycles)) / period_seconds;
            point.* = .{ .hertz = hertz, .leftDb = toDb(gain * sides[0] / self.amplitude), .rightDb = toDb(gain * sides[1] / self.amplitude) };
            if (louderSide(point.*) > louderSide(points[highest])) highest = index;
        }
        var response: FrequencyResponse = .{
            .rate = self.stream.rate,
            .points = points,
            .peak = .{ .hertz = points[highest].hertz, .db = louderSide(points[highest]) },
            .levelDependent = self.levelDependent(&settings),
        };
        // The leveller does not let a full-scale tone come out at its level.
        if (!settings.on(.fx_enable) or settings.on(.leveller_enable)) return response;

        // A compressor makes the quiet curve a poor guide to loud sound, so a full-scale tone follows. The volume comes
        // right before the limiter: with it at 1 %, the output shows what the limiter would have been given.
        const volume = gain * snapshot.settings.real(.out_volume);
        snapshot.settings.set(.out_volume, 1);
        try tones.synthesize(gpa, self.cycles[highest..][0..1], 1, self.loud);
        var peak: u32 = 0;
        // Magnitudes order as their bits do.
        for (@as([]const u32, @ptrCast(try self.steadyOutput(&snapshot, self.loud)))) |bits| peak = @max(peak, bits & 0x7fff_ffff);
        response.limiterDb = @max(0, toDb(@as(f32, @bitCast(peak)) * volume / settings.fraction(.lim_threshold)));
        return response;
    }

    /// The gain of level matching and the leveller depends on the programme. This is the one that leaves our tones, which
    /// are spread like pink noise, as loud as they were.
    fn matchingGain(self: *const Probe, amplitudes: []const [2]f64) f64 {
        const shelf, const low_cut = loudness.kWeighting(.{ .hz = self.stream.rate });
        var input: f64 = 0;
        var output: f64 = 0;
        for (self.cycles, amplitudes) |cycles, sides| {
            const phi = design.phiOf(.{ .hz = self.stream.rate }, @as(f64, @floatFromInt(cycles)) / period_seconds);
            const weight = shelf.power(phi) * low_cut.power(phi);
            input += weight * 2 * self.amplitude * self.amplitude;
            output += weight * (sides[0] * sides[0] + sides[1] * sides[1]);
        }
        return if (output < 1e-6 * input) 1 else @sqrt(input / output);
    }

    /// One period of the output, once it repeats.
    fn steadyOutput(self: *Probe, snapshot: *const Snapshot, input: []const f32) error{OutOfMemory}![]const tones.Frame {
        var shared = snapshot.share();
        defer shared.deinit();
        try self.stream.processor.publish(&shared);
        // The first reset lets the change apply at once, and the second forgets that there was one.
        self.stream.reset();
        // An echo may come after a silence in which the output repeats.
        const echoing = self.stream.sync().memory / input.len;
        self.stream.reset();

        var count: usize = 1;
        while (true) : (count += 1) {
            const output = self.outputs[count % 2];
            for (output, input) |*frame, x| frame.* = .{ x, x };
            self.stream.processInterleaved(@ptrCast(output));
            if (count == most_periods + echoing) return output;
            if (count >= least_periods + echoing and repeats(@ptrCast(output), @ptrCast(self.outputs[1 - count % 2]))) return output;
        }
    }

    /// Those that speaker mode keeps come first, which is the order that `response --json` has always had.
    fn levelDependent(self: *Probe, settings: *const params.Settings) []const []const u8 {
        var names: std.ArrayList([]const u8) = .initBuffer(&self.level_dependent);
        inline for (.{ true, false }) |speakers| inline for (params.table) |row| {
            const effect = effects.all[row.effect].effect;
            const is_switch = comptime effect.scope.level_dependent and std.mem.eql(u8, row.name, params.switchOf(effect) orelse "");
            if (is_switch and effect.scope.speakers == speakers and settings.runs(effect)) names.appendAssumeCapacity(row.name);
        };
        return names.items;
    }
};

/// In cycles a period: about 24 to an octave from 20 Hz to 20 kHz, rounded to three digits, so that 100, 1000 and
/// 10000 Hz are among them.
fn frequencies(rate: u32, room: []u32) []const u32 {
    var found: std.ArrayList(u32) = .initBuffer(room);
    var step: u32 = @intFromFloat(steps_per_decade * @log10(20.0));
    while (true) : (step += 1) {
        const digits: u32 = @intFromFloat(@round(100 * std.math.pow(f64, 10, @as(f64, @floatFromInt(step % steps_per_decade)) / steps_per_decade)));
        const cycles = (digits * std.math.pow(u32, 10, step / steps_per_decade) * period_seconds + 50) / 100;
        if (cycles > period_seconds * 20000 or 100 * cycles > period_seconds * 48 * rate) return found.items;
        if (found.getLastOrNull() != cycles) found.appendAssumeCapacity(cycles);
    }
}

/// To within 90 dB. Stereo periods are a multiple of four samples long.
fn repeats(last: []const f32, before: []const f32) bool {
    const Four = @Vector(4, f32);
    var energy: Four = @splat(0);
    var change: Four = @splat(0);
    for (0..last.len / 4) |index| {
        const x: Four = last[4 * index ..][0..4].*;
        const difference = x - @as(Four, before[4 * index ..][0..4].*);
        energy += x * x;
        change += difference * difference;
    }
    return @reduce(.Add, change) <= 1e-9 * @reduce(.Add, energy);
}

fn louderSide(point: Point) f64 {
    return @max(point.leftDb, point.rightDb);
}

/// Rounded to a thousandth, and never −0.
fn toDb(gain: f64) f64 {
    return @floor(1000 * @max(floor_db, 20 * @log10(gain)) + 0.5) / 1000;
}
