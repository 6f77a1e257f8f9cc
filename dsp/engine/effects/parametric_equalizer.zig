//! The parametric equalizer: the filters of the correction files in series, designed at the stream's rate. Each runs as
//! a state-variable filter, which keeps its precision in the deepest bass and its history when a band is dragged.

const std = @import("std");
const parts = @import("../parts.zig");
const design = parts.design;
const Equalizer = @This();

pub const effect: parts.Effect = .{
    .id = "peq",
    .title = "Parametric equalizer",
    .summary = "Raises or lowers the frequencies that you choose, in true decibels.",
    .scope = .{ .speakers = true, .lone = true },
    .parameters = &.{
        .{
            .name = "peq_bands",
            .kind = .list,
            .title = "Bands",
            .doc = "Up to 64 for each side, joined by semicolons. Each is TYPE HERTZ DB Q, with L: or R: in front for one side only.",
            .list = .{
                .syntax = "bands of the form TYPE HERTZ DB Q, joined by ;",
                .example = "LSC 105 4 0.7; R: PK 3000 -2.5 1.4",
                .check = check,
            },
        },
        .{
            .name = "peq_preamp",
            .kind = .real,
            .title = "Preamp",
            .doc = "Gain at every frequency. Lower it by the largest boost, to leave room for that.",
            .range = .{ -60, 30 },
            .unit = "dB",
            .display = .{ .unit = "dB", .decimals = 1, .signed = true, .slider = .{ -24, 12 } },
        },
    },
};

/// For each side.
const max_bands = 64;

const types: std.StaticStringMapWithEql(design.Shape, std.static_string_map.eqlAsciiIgnoreCase) = .initComptime(.{
    .{ "PK", .peak },        .{ "PEQ", .peak },       .{ "MODAL", .peak },      .{ "LS", .low_shelf },
    .{ "LSC", .low_shelf },  .{ "LSQ", .low_shelf },  .{ "HS", .high_shelf },   .{ "HSC", .high_shelf },
    .{ "HSQ", .high_shelf }, .{ "LP", .low_pass },    .{ "LPQ", .low_pass },    .{ "HP", .high_pass },
    .{ "HPQ", .high_pass },  .{ "LP1", .low_pass_1 }, .{ "HP1", .high_pass_1 }, .{ "BP", .band_pass },
    .{ "NO", .notch },       .{ "NOTCH", .notch },    .{ "AP", .all_pass },     .{ "ALLPASS", .all_pass },
});

const Band = extern struct {
    shape: design.Shape,
    hz: f64,
    gain_db: f64,
    q: f64,

    /// At and above half the rate, a band is what it tends to there: all sound lies below it.
    fn system(self: Band, rate: parts.Rate) parts.system.System(2) {
        const amplitude = design.amplitudeOf(self.gain_db);
        if (self.hz < 0.4999 * rate.real()) return design.biquad(self.shape, rate, self.hz, amplitude, .{ .value = self.q }).system();
        return .{ .d = switch (self.shape) {
            .low_shelf => amplitude * amplitude,
            .high_pass, .high_pass_1, .band_pass => 0,
            else => 1,
        } };
    }

    /// Whether `other` can go on from this band's history. After a leap, that history would come out as a thump.
    fn isNear(self: Band, other: Band) bool {
        return self.shape == other.shape and @abs(@log2(self.hz / other.hz)) < 1 and @abs(@log2(self.q / other.q)) < 1 and @abs(self.gain_db - other.gain_db) < 12;
    }
};

const Bands = extern struct {
    room: [max_bands]Band = undefined,
    count: usize = 0,

    fn items(self: *const Bands) []const Band {
        return self.room[0..self.count];
    }
};

/// The left side, the right side, and what they share, which is what a lone channel gets.
pub const Prepared = extern struct { lists: [3]Bands = @splat(.{}) };

pub fn prepare(workshop: *parts.Workshop) !?Prepared {
    const content = workshop.content(.peq_bands);
    return parse(if (content == .list) content.list else "", &workshop.problem);
}

fn check(text: []const u8, problem: *parts.Problem) bool {
    return parse(text, problem) != null;
}

fn parse(text: []const u8, problem: *parts.Problem) ?Prepared {
    var result: Prepared = .{};
    var items = std.mem.tokenizeAny(u8, text, ";\n");
    var number: usize = 0;
    while (items.next()) |padded| {
        const item = std.mem.trim(u8, padded, &std.ascii.whitespace);
        if (item.len == 0) continue;
        number += 1;
        var cause: parts.Problem = .{};
        if (add(&result, item, &cause)) continue;
        problem.set("band {d}, \"{s}\", {s}", .{ number, item[0..@min(item.len, 60)], cause.text() });
        return null;
    }
    return result;
}

fn add(result: *Prepared, item: []const u8, cause: *parts.Problem) bool {
    const prefix, const rest = std.mem.cutScalar(u8, item, ':') orelse .{ "", item };
    const side = std.mem.trim(u8, prefix, &std.ascii.whitespace);
    const lists = if (rest.len == item.len) result.lists[0..] else if (std.ascii.eqlIgnoreCase(side, "L")) result.lists[0..1] else if (std.ascii.eqlIgnoreCase(side, "R")) result.lists[1..2] else {
        return refuse(cause, "names no side before its colon; use L: or R:, or neither for both", .{});
    };
    var words = std.mem.tokenizeAny(u8, rest, &std.ascii.whitespace);
    const shape = types.get(words.next() orelse "") orelse return refuse(cause, "has no known type; use PK, LSC, HSC, LP, HP, LP1, HP1, BP, NO or AP", .{});
    var numbers: [3]f64 = undefined;
    for (&numbers, [_][]const u8{ "frequency", "gain", "Q" }) |*value, name| {
        const word = words.next() orelse return refuse(cause, "has no {s}; write TYPE HERTZ DB Q, such as PK 1000 -3 1.4", .{name});
        value.* = decimal(word) orelse return refuse(cause, "has a {s} that is not a number; use a decimal point, and no unit", .{name});
    }
    if (words.next() != null) return refuse(cause, "goes on after its Q; join bands with ;", .{});

    const hz, const gain_db, const q = numbers;
    const has_q = shape != .low_pass_1 and shape != .high_pass_1;
    if (hz < 1 or hz > 192000) return refuse(cause, "has a frequency out of range; use 1 to 192000 Hz", .{});
    if (@abs(gain_db) > 60) return refuse(cause, "has a gain out of range; use -60 to 60 dB", .{});
    if (has_q and (q < 0.01 or q > 200)) return refuse(cause, "has a Q out of range; use 0.01 to 200", .{});
    for (lists) |*list| {
        if (list.count == max_bands) return refuse(cause, "is one too many; use at most {d} for each side", .{max_bands});
        list.room[list.count] = .{ .shape = shape, .hz = hz, .gain_db = gain_db, .q = if (has_q) q else 1 };
        list.count += 1;
    }
    return true;
}

fn refuse(cause: *parts.Problem, comptime format: []const u8, arguments: anytype) bool {
    cause.set(format, arguments);
    return false;
}

/// `parseFloat` alone would take "nan" and hexadecimal too.
fn decimal(word: []const u8) ?f64 {
    if (std.mem.indexOfNone(u8, word, "0123456789+-.eE") != null) return null;
    return std.fmt.parseFloat(f64, word) catch null;
}

rate: parts.Rate,
gain: f64 = 1,
sides: [2]Bands = @splat(.{}),
/// Filter n runs band n of each side.
filters: [max_bands]parts.Filter(2) = @splat(.{}),

pub const Config = struct { sides: [2]*const Bands, gain: f64 };

pub fn select(setup: parts.Setup) ?Config {
    const lists = &(setup.prepared(Equalizer) orelse return null).lists;
    return .{
        .sides = if (setup.kind == .pair) .{ &lists[0], &lists[1] } else @splat(&lists[2]),
        .gain = design.amplitudeOf(2 * setup.settings.real(.peq_preamp)),
    };
}

pub fn init(context: parts.Context) !Equalizer {
    return .{ .rate = context.rate };
}

pub fn update(self: *Equalizer, config: Config) void {
    self.gain = config.gain;
    const count = @max(config.sides[0].count, config.sides[1].count);
    for (&self.sides, config.sides, 0..) |*old, new, side| {
        const histories = self.inherited(side, new.items());
        for (self.filters[0..count], histories[0..count], 0..) |*filter, history, index| {
            filter.setChannel(side, if (index < new.count) new.room[index].system(self.rate) else .{ .d = 1 });
            filter.setHistory(side, history);
        }
        old.* = new.*;
    }
}

/// Each band goes on from the old one that equals it, or else from one near it, wherever in the list that stood.
fn inherited(self: *const Equalizer, side: usize, bands: []const Band) [max_bands][2]f32 {
    var histories: [max_bands][2]f32 = @splat(.{ 0, 0 });
    var given: std.StaticBitSet(max_bands) = .initEmpty();
    var taken = given;
    for ([_]bool{ true, false }) |exact| for (bands, 0..) |band, to| for (self.sides[side].items(), 0..) |old, from| {
        if (given.isSet(to)) break;
        if (taken.isSet(from) or !if (exact) std.meta.eql(old, band) else old.isNear(band)) continue;
        histories[to] = self.filters[from].history(side);
        given.set(to);
        taken.set(from);
    };
    return histories;
}

pub fn reset(self: *Equalizer) void {
    for (&self.filters) |*filter| filter.reset();
}

pub fn process(self: *Equalizer, block: parts.Block) void {
    for (self.filters[0..@max(self.sides[0].count, self.sides[1].count)]) |*filter| filter.process(block.planes, block.planes, block.frames);
    // The gain comes last, so that a change of it leaves the filters' histories right.
    for (0..2) |side| for (block.vectors(side)) |*x| {
        x.* *= parts.simd.splat(self.gain);
    };
    // Boosts on top of each other can overflow, and must not stay in the filters.
    for (block.peaks()) |peak| if (!(peak < 1e30)) self.reset();
    _ = block.sanitize();
}

const Rig = @import("dsp").Rig;
const on = Rig.unity.with(.{ .peq_enable = true });

/// The analogue prototype at the warped frequency, which the Cookbook's biquad equals exactly.
fn exactDb(band: Band, hz: f64, rate: f64) f64 {
    const w = @tan(std.math.pi * hz / rate) / @tan(std.math.pi * band.hz / rate);
    const a = std.math.pow(f64, 10, band.gain_db / 40);
    const hypot = std.math.hypot;
    const poles = hypot(1 - w * w, w / band.q);
    const shelf = hypot(a - w * w, w * @sqrt(a) / band.q) / hypot(1 - a * w * w, w * @sqrt(a) / band.q);
    return 20 * @log10(switch (band.shape) {
        .peak => hypot(1 - w * w, w * a / band.q) / hypot(1 - w * w, w / a / band.q),
        .low_shelf => a * shelf,
        .high_shelf => a / shelf,
        .low_pass => 1 / poles,
        .high_pass => w * w / poles,
        .band_pass => w / band.q / poles,
        .notch => @abs(1 - w * w) / poles,
        .all_pass => 1,
        .low_pass_1 => 1 / hypot(1, w),
        .high_pass_1 => w / hypot(1, w),
    });
}

test "every type of band is within 0.01 dB of the exact filter at every rate, on its side, with no delay" {
    const text = "PK 30 12 20; L: LSC 105 -6 0.7; R: HSC 2500 5 0.9; l:LP 3500 0 2; r: hp 25 0 0.5; L: LP1 900 0 0; R: HP1 60 0 0;" ++
        "L: NO 50 0 8; R: BP 700 0 0.1; AP 300 0 1; PK 21 -20 10";
    var problem: parts.Problem = .{};
    const parsed = parse(text, &problem).?;
    for ([_]u32{ 8000, 44100, 192000, 384000 }) |rate| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const settings = on.with(.{ .peq_preamp = -2.5, .speaker_mode = rate == 44100 });
        // In true silence the engine would rest, and cut the faint ringing of the narrow bands short.
        const frames = signals.silence(5 * rate);
        @memset(frames, .{ 1e-20, 1e-20 });
        frames[0] = .{ 0.01, 0.01 };
        const latency = try Rig.render(settings, .{ .rate = rate, .lists = .{ .peq_bands = text } }, frames);
        try std.testing.expectEqual(try Rig.render(Rig.unity, .{ .rate = rate }, &.{}), latency);
        const response: Rig.Response = .{ .frames = frames, .rate = rate, .latency = latency };
        for ([_]f64{ 20, 29.5, 30, 31, 52, 300, 3400 }) |hz| for (parsed.lists[0..2], 0..) |*list, side| {
            var wanted: f64 = -2.5 + 20 * @log10(0.01 * Rig.resting_gain);
            for (list.items()) |band| wanted += exactDb(band, hz, @floatFromInt(rate));
            try Rig.near(wanted, response.decibels(side, hz), 0.01);
        };
    }
}

test "bands above half the rate are level, and a lone channel gets what both sides share" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const text = "PK 4000 9 1; HSC 10000 6 0.7; LP 18000 0 0.7; LSC 9000 -3 0.7; L: PK 1000 12 1";
    const options: Rig.Options = .{ .rate = 8000, .groups = &.{ .lone(0), .lone(1) }, .lists = .{ .peq_bands = text } };
    const response = try signals.response(on, options, Rig.both, 0.1);
    for ([_]f64{ 20, 1000, 3900 }) |hz| try Rig.near(-3, response.decibels(0, hz), 1e-4);
}

test "a band that is dragged 60 times a second is smooth, while others come and go in front of it" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const cycles = 100.0 / 48000.0;
    const rig: Rig = try .init(on, .{ .lists = .{ .peq_bands = "PK 50 0 2; PK 100 6 8" } });
    defer rig.deinit();
    const sound = signals.sine(24000 + 60 * 800, cycles, .{ 0.05, 0.05 });
    rig.run(sound[0..24000]);
    for (0..60) |step| {
        const position = @as(f64, @floatFromInt(step)) / 60;
        var buffer: [100]u8 = undefined;
        const text = try std.fmt.bufPrint(&buffer, "{s}PK {d} {d} 2; PK 100 6 8", .{ if (step / 7 % 2 == 1) "PK 9000 3 1;" else "", 50 * @exp2(position), 12 * position });
        try rig.processor.commit(on, .{ .peq_bands = text });
        rig.run(sound[24000 + 800 * step ..][0..800]);
    }
    // Each period is as clean as a sine, and louder than the one before: no band has lost its history.
    var before: f64 = 0.099;
    for (0..100) |index| {
        const period = sound[24000 + 480 * index ..][0..480];
        const peak = Rig.peakOf(period);
        try Rig.expectBelow(1.2 * peak * std.math.pow(f64, 2 * std.math.pi * cycles, 2), Rig.roughness(period));
        try Rig.expectBelow(peak, 0.999 * before);
        before = peak;
    }
    try std.testing.expect(before > 0.3);
}

test "as many boosts as fit overflow harmlessly" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const rig: Rig = try .init(on, .{ .lists = .{ .peq_bands = "PK 1000 60 1;" ** max_bands } });
    defer rig.deinit();
    const sound = signals.sine(9600, 1.0 / 48.0, .{ 0.5, 0.5 });
    rig.run(sound[0..4800]);
    try rig.processor.commit(on, .{ .peq_bands = "" });
    rig.run(sound[4800..]);
    try Rig.expectBelow(1, Rig.peakOf(sound));
    try std.testing.expect(Rig.peakOf(sound[9000..]) > 0);
}

test "a faulty band is named, with the cause" {
    for ([_][2][]const u8{
        .{ "PK 100 3 1;; XX 1 1 1", "band 2, \"XX 1 1 1\", has no known type" },
        .{ "C: PK 100 3 1", "names no side" },
        .{ "PK 100 3", "has no Q" },
        .{ "PK 100 3,5 1", "gain that is not a number" },
        .{ "PK nan 3 1", "frequency that is not a number" },
        .{ "PK 1e999 3 1", "frequency out of range" },
        .{ "PK 100 -61 1", "gain out of range" },
        .{ "PK 100 3 0", "Q out of range" },
        .{ "PK 100 3 1 PK 200 3 1", "join bands with ;" },
        .{ "L: PK 100 3 1;" ** max_bands ++ "R: PK 100 3 1; PK 100 3 1", "band 66, \"PK 100 3 1\", is one too many" },
    }) |case| {
        var problem: parts.Problem = .{};
        try std.testing.expect(!check(case[0], &problem));
        errdefer std.debug.print("{s}\n", .{problem.text()});
        try std.testing.expect(std.mem.indexOf(u8, problem.text(), case[1]) != null);
    }
}
