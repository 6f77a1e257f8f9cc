//! A processor with one stream, and the signals and measurements that the engine's tests share.

const std = @import("std");
const params = @import("../engine/params.zig");
const interface = @import("../engine/interface.zig");
const effects = @import("../engine/effects.zig");
const cpu = @import("../control/cpu.zig");
const Correction = @import("../engine/parts/correction.zig").Correction;
const Impulse = @import("../media/impulse.zig").Impulse;
const Processor = @import("../control/processor.zig").Processor;
const Source = @import("../control/source.zig").Source;
const Stream = @import("../control/stream.zig").Stream;
const Texts = @import("../control/processor.zig").Texts;
const Rig = @This();

pub const Frame = [2]f32;
pub const Settings = params.Settings;
pub const near = std.testing.expectApproxEqAbs;

/// Shapes of an impulse, for `Signals.response`.
pub const both: Frame = .{ 1, 1 };
pub const left_only: Frame = .{ 1, 0 };

/// The master switch on, and no gain but the limiter's at rest.
pub const unity = (Settings{}).with(.{ .fx_enable = true, .in_volume = 100 });
pub const resting_gain = 0.0999 / 0.1001;

/// Every effect on, with the example of each parameter that has one.
pub const everything = blk: {
    @setEvalBranchQuota(100_000);
    var settings: Settings = .{};
    for (params.table, &settings.values) |row, *value| value.* = row.declared.example orelse value.*;
    for (effects.all) |File| settings.set(@field(params.Id, params.switchOf(File.effect) orelse continue), 1);
    break :blk settings;
};

/// A peak of 6 dB near 1 kHz, and a tilt.
pub const some_correction: Correction = .{
    .gain_db = -3,
    .sections_44100 = &.{.{ 1.0476, -1.8850, 0.8567, 1.8850, -0.9043 }},
    .sections_48000 = &.{.{ 1.0440, -1.8953, 0.8677, 1.8953, -0.9117 }},
    .curve = &.{ .{ 200, 2 }, .{ 5000, -2 } },
};

/// FL, FR, FC, LFE, RL, RR, SL, SR.
pub const seven_one: []const interface.Group = &.{ .pair(0, 1), .at(.pair(6, 7), .side), .at(.pair(4, 5), .rear), .at(.lone(2), .centre), .lfe(3) };

processor: *Processor,
stream: *Stream,

pub const Options = struct {
    rate: u32 = 48000,
    groups: []const interface.Group = &.{.pair(0, 1)},
    folds: bool = false,
    impulse: ?Impulse = null,
    /// The file of virtual surround.
    head: ?Impulse = null,
    correction: Correction = .{},
    /// A list that is not given is its example.
    lists: Texts = .{},
    level: ?cpu.Level = null,
    automated: bool = false,
    /// Low enough for loudness compensation to be heard.
    volume_db: f64 = -20,
    device: ?*Processor = null,
    gpa: std.mem.Allocator = std.testing.allocator,
};

pub fn init(settings: Settings, options: Options) !Rig {
    const processor = try Processor.createWith(options.gpa, options.level orelse cpu.level());
    var self: Rig = .{ .processor = processor, .stream = undefined };
    processor.setVolume(options.volume_db);
    try self.commitWith(settings, options);
    self.stream = try processor.open(.{ .rate = options.rate, .groups = options.groups, .folds = options.folds, .automated = options.automated, .device = options.device });
    return self;
}

pub fn deinit(self: Rig) void {
    self.processor.close(self.stream);
    self.processor.destroy();
}

pub fn commit(self: Rig, settings: Settings) !void {
    try self.processor.commit(settings, .{});
}

/// Commits the files and lists of `options` too.
pub fn commitWith(self: Rig, settings: Settings, options: Options) !void {
    try self.stageImpulse(.impulse, options.impulse);
    try self.stageImpulse(.surround, options.head);
    try self.processor.stageCorrection(options.correction);
    var lists = options.lists;
    inline for (params.texts) |id| if (params.rowOf(id).declared.list) |list| {
        @field(lists, @tagName(id)) = @field(lists, @tagName(id)) orelse list.example;
    };
    try self.processor.commit(settings, lists);
}

/// Stands for the file of every effect that takes this format. It is heard after the next commit.
fn stageImpulse(self: Rig, comptime format: @EnumLiteral(), impulse: ?Impulse) !void {
    const gpa = self.processor.gpa;
    const committed = &self.processor.committed;
    for (params.texts) |id| {
        if ((params.rowOf(id).declared.file orelse continue).format != format) continue;
        var own = impulse orelse {
            committed.replace(id, null);
            continue;
        };
        own.samples = try gpa.dupe(f32, own.samples);
        committed.replace(id, try Source.create(gpa, .{ .impulse = own }, committed.sourceOf(id)));
    }
}

/// A stream that folds 7.1 gets a quarter of the sound in each two of its channels.
pub fn run(self: Rig, frames: []Frame) void {
    if (self.stream.output_channels == self.stream.channels) return self.stream.processInterleaved(@ptrCast(frames));
    const wide = std.testing.allocator.alloc([4]Frame, frames.len) catch @panic("out of memory");
    defer std.testing.allocator.free(wide);
    for (wide, frames) |*pairs, frame| pairs.* = @splat(.{ frame[0] / 4, frame[1] / 4 });
    self.stream.processInterleaved(@ptrCast(wide));
    for (wide, frames) |pairs, *frame| frame.* = pairs[0];
}

/// In blocks of random lengths, many of them tiny.
pub fn runSplit(self: Rig, frames: []Frame, random: std.Random) void {
    var rest = frames;
    while (rest.len > 0) {
        const length = @min(rest.len, random.intRangeAtMost(usize, 1, if (random.boolean()) 20 else 1500));
        self.run(rest[0..length]);
        rest = rest[length..];
    }
}

/// Runs `frames` through a fresh stream. Returns its latency.
pub fn render(settings: Settings, options: Options, frames: []Frame) !u32 {
    const rig = try init(settings, options);
    defer rig.deinit();
    rig.run(frames);
    return rig.stream.latency();
}

/// Compares with a reference that has had neither the limiter nor the volume of 1 % that keeps the limiter idle.
pub fn expectMatch(settings: Settings, input: []Frame, reference: []Frame, limit_db: f64, random: std.Random) !void {
    for (reference) |*frame| for (frame) |*x| {
        x.* *= 0.01 * resting_gain;
    };
    for (cpuLevels()) |level| {
        const got = try std.testing.allocator.dupe(Frame, input);
        defer std.testing.allocator.free(got);
        const rig: Rig = try .init(settings.with(.{ .out_volume = 1 }), .{ .level = level });
        defer rig.deinit();
        rig.runSplit(got, random);
        try expectBelow(limit_db, residualDb(got[255..], reference[0 .. reference.len - 255]));
    }
}

/// The builds of the engine that this CPU can run.
pub fn cpuLevels() []const cpu.Level {
    return if (cpu.supports(.avx2)) &.{ .baseline, .avx2 } else &.{.baseline};
}

/// Signals live until `deinit`.
pub const Signals = struct {
    arena: std.heap.ArenaAllocator = .init(std.testing.allocator),

    pub fn deinit(self: *Signals) void {
        self.arena.deinit();
    }

    pub fn silence(self: *Signals, frames: usize) []Frame {
        const result = self.arena.allocator().alloc(Frame, frames) catch @panic("out of memory");
        @memset(result, .{ 0, 0 });
        return result;
    }

    pub fn copy(self: *Signals, frames: []const Frame) []Frame {
        return self.arena.allocator().dupe(Frame, frames) catch @panic("out of memory");
    }

    /// `cycles` is the frequency over the rate.
    pub fn sine(self: *Signals, frames: usize, cycles: f64, peaks: Frame) []Frame {
        const result = self.silence(frames);
        for (result, 0..) |*frame, n| {
            const x: f32 = @floatCast(@sin(2 * std.math.pi * cycles * @as(f64, @floatFromInt(n))));
            frame.* = .{ x * peaks[0], x * peaks[1] };
        }
        return result;
    }

    /// Noise whose level jumps now and then by up to 30 dB.
    pub fn bursts(self: *Signals, frames: usize, peak: f32, random: std.Random) []Frame {
        const result = self.silence(frames);
        var level = peak;
        for (result) |*frame| {
            if (random.uintLessThan(u32, 3000) == 0) level = peak * std.math.pow(f32, 10, -1.5 * random.float(f32));
            for (frame) |*x| x.* = level * (2 * random.float(f32) - 1);
        }
        return result;
    }

    /// Bursts with a silence in them that is long enough for the engine to rest.
    pub fn burstsWithGap(self: *Signals, peak: f32, random: std.Random) []Frame {
        const frames = self.bursts(60000, peak, random);
        @memset(frames[20000..40000], .{ 0, 0 });
        return frames;
    }

    /// Decaying noise with an energy near 1 in each channel.
    pub fn impulse(self: *Signals, frames: usize, channels: u32, rate: u32, random: std.Random) Impulse {
        const samples = self.arena.allocator().alloc(f32, frames * channels) catch @panic("out of memory");
        const length: f32 = @floatFromInt(frames);
        for (samples, 0..) |*tap, index| {
            tap.* = random.floatNorm(f32) * @exp(-@as(f32, @floatFromInt(index % frames)) / length) * @sqrt(2.3 / length);
        }
        return .{ .rate = rate, .channels = channels, .samples = samples };
    }

    /// The answer to a small impulse of `shape` on the two sides, scaled to a unit impulse, without the limiter's
    /// resting gain. It lasts `seconds`.
    pub fn response(self: *Signals, settings: Settings, options: Options, shape: Frame, seconds: f64) !Response {
        const size = 1.0 / 1024.0;
        const frames = self.silence(@intFromFloat(seconds * @as(f64, @floatFromInt(options.rate))));
        frames[0] = .{ shape[0] * size, shape[1] * size };
        const latency = try render(settings, options, frames);
        for (frames) |*frame| for (frame) |*x| {
            x.* /= size * resting_gain;
        };
        return .{ .frames = frames, .rate = options.rate, .latency = latency };
    }
};

pub const Response = struct {
    frames: []Frame,
    rate: u32,
    latency: u32,

    pub fn decibels(self: Response, side: usize, hz: f64) f64 {
        return 20 * @log10(magnitude(self.frames, side, hz / @as(f64, @floatFromInt(self.rate))));
    }

    /// `frame` counts from the reported latency.
    pub fn at(self: Response, frame: usize) Frame {
        return self.frames[self.latency + frame];
    }
};

/// Of the Fourier transform at one frequency, given in cycles per frame.
pub fn magnitude(frames: []const Frame, side: usize, cycles: f64) f64 {
    const turn = [2]f64{ @cos(2 * std.math.pi * cycles), @sin(2 * std.math.pi * cycles) };
    var sum = [2]f64{ 0, 0 };
    for (frames) |frame| {
        const re = sum[0] * turn[0] - sum[1] * turn[1] + frame[side];
        sum[1] = sum[0] * turn[1] + sum[1] * turn[0];
        sum[0] = re;
    }
    return std.math.hypot(sum[0], sum[1]);
}

/// The peak of the sine at `cycles`, for frames that hold a whole number of its periods.
pub fn amplitude(frames: []const Frame, side: usize, cycles: f64) f64 {
    return 2 * magnitude(frames, side, cycles) / @as(f64, @floatFromInt(frames.len));
}

/// NaN if any sample is.
pub fn peakOf(frames: []const Frame) f32 {
    var peak: f32 = 0;
    for (frames) |frame| for (frame) |x| {
        if (std.math.isNan(x)) return x;
        peak = @max(peak, @abs(x));
    };
    return peak;
}

/// The largest second difference. A step or a kink stands out in it from a smooth low tone by orders of magnitude.
pub fn roughness(frames: []const Frame) f64 {
    var largest: f64 = 0;
    for (frames[2..], frames[1 .. frames.len - 1], frames[0 .. frames.len - 2]) |c, b, a| for (0..2) |side| {
        largest = @max(largest, @abs(@as(f64, c[side]) - 2 * b[side] + a[side]));
    };
    return largest;
}

pub fn energyOf(frames: []const Frame) f64 {
    var sum: f64 = 0;
    for (frames) |frame| sum += @as(f64, frame[0]) * frame[0] + @as(f64, frame[1]) * frame[1];
    return sum;
}

/// The energy of the difference, in decibels against that of `wanted`.
pub fn residualDb(got: []const Frame, wanted: []const Frame) f64 {
    var sum: f64 = 1e-30;
    for (got, wanted) |a, b| for (a, b) |x, y| {
        sum += @as(f64, x - y) * (x - y);
    };
    return 10 * @log10(sum / (energyOf(wanted) + 1e-12));
}

pub fn expectBelow(limit: f64, value: f64) !void {
    if (value <= limit) return;
    std.debug.print("expected at most {d}, found {d}\n", .{ limit, value });
    return error.TestUnexpectedResult;
}
