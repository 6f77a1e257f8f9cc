//! Every parameter against its declaration: it is heard, it changes without a click, and it is idle where it says so.

const std = @import("std");
const effects = @import("../engine/effects.zig");
const params = @import("../engine/params.zig");
const Condition = @import("../engine/declaration.zig").Condition;
const Rig = @import("Rig.zig");
const Frame = Rig.Frame;

/// Not on a block's edge, and near a peak of the sine.
const change_at = 9700;
const length = change_at + 9600;

const State = struct { settings: Rig.Settings, options: Rig.Options };

/// A sine. If it `swells`, it is 50 dB fainter until just after the change.
const Tone = struct { hz: f64 = 100, peaks: Frame = .{ 0.05, 0.03 }, swells: bool = false };

/// Each is played only if a change is not heard in those before it. The last two are for the de-esser, and for the
/// gate, which stays open for the others.
const tones = [_]Tone{ .{}, .{ .hz = 125 }, .{ .peaks = .{ 0.9, 0.5 }, .swells = true }, .{ .hz = 2000 }, .{ .hz = 50 } };

/// It starts gently, so that its start is not what echoes later.
fn gentleSine(signals: *Rig.Signals, tone: Tone) []Frame {
    const sound = signals.sine(length, tone.hz / 48000, tone.peaks);
    for (sound[0..if (tone.swells) length else 2400], 0..) |*frame, n| for (frame) |*x| {
        x.* *= rise(n, 2400) * if (tone.swells) 0.003 + rise(n -| change_at, 480) else 1;
    };
    return sound;
}

fn rise(frame: usize, frames: f32) f32 {
    return 0.5 - 0.5 * @cos(std.math.pi * @min(1, @as(f32, @floatFromInt(frame)) / frames));
}

/// The sound across a change may be no rougher than twice what the states on either side give by themselves, or than
/// twice a pure sine of the same peak. Returns whether it is heard: whether a cut from one to the other would fail.
fn expectSmooth(before: State, after: State, tone: Tone) !bool {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const steady = [2][]Frame{ gentleSine(&signals, tone), gentleSine(&signals, tone) };
    for ([_]State{ before, after }, steady) |state, sound| _ = try Rig.render(state.settings, state.options, sound);

    const sound = gentleSine(&signals, tone);
    const rig: Rig = try .init(before.settings, before.options);
    defer rig.deinit();
    rig.run(sound[0..change_at]);
    try rig.commitWith(after.settings, after.options);
    rig.run(sound[change_at..]);
    const pure = Rig.peakOf(sound[change_at - 480 ..]) * std.math.pow(f64, 2 * std.math.pi * tone.hz / 48000, 2);
    const bound = 2 * @max(Rig.roughness(steady[0][4800..]), Rig.roughness(steady[1][4800..]), pure);
    try Rig.expectBelow(bound, Rig.roughness(sound[change_at - 2 ..]));

    for (steady[0][change_at..], steady[1][change_at..]) |*a, b| a.* = .{ a[0] - b[0], a[1] - b[1] };
    return Rig.peakOf(steady[0][change_at..]) > 2 * bound;
}

fn idOf(condition: Condition) params.Id {
    return std.meta.stringToEnum(params.Id, condition.parameter).?;
}

fn holds(conditions: []const Condition, settings: *const Rig.Settings) bool {
    for (conditions) |condition| {
        const value = settings.real(idOf(condition));
        if (value < condition.min or value > condition.max) return false;
    }
    return true;
}

/// The examples, with only the effect of `row` on and nothing that makes `row` idle. The master switches get the bass.
fn isolate(row: *const params.Row) Rig.Settings {
    // At a low volume the limiter stays idle, unless it is the subject. Its attack is rougher than a sine.
    var settings = Rig.everything.with(.{ .out_volume = @as(i32, if (row.effect == params.rowOf(.lim_threshold).effect) 100 else 10) });
    inline for (effects.all, 0..) |File, index| if (comptime params.switchOf(File.effect)) |name| {
        if (index != row.effect) settings.set(@field(params.Id, name), 0);
    };
    if (row.effect == params.rowOf(.fx_enable).effect) settings.set(.vb_enable, 1);
    for (row.declared.idle) |conditions| if (conditions.len > 0 and holds(conditions, &settings)) {
        const other = params.rowOf(idOf(conditions[0]));
        settings.set(idOf(conditions[0]), if (conditions[0].max < other.max) other.max else other.min);
    };
    return settings;
}

/// A switch, mode or choice takes all its values, and a number its two ends. A list or file is absent and present.
fn statesOf(signals: *Rig.Signals, id: params.Id, settings: Rig.Settings) ![]State {
    var random: std.Random.DefaultPrng = .init(7);
    const row = params.rowOf(id);
    const count: usize = if (row.kind == .path) 3 else @max(2, row.declared.choices.len);
    const states = try signals.arena.allocator().alloc(State, count);
    @memset(states, .{ .settings = settings, .options = .{ .impulse = signals.impulse(3000, 2, 48000, random.random()), .correction = Rig.some_correction } });
    // Most of virtual surround is heard only with more than two channels.
    if (row.effect == params.rowOf(.binaural_enable).effect and id != .binaural_stereo) for (states) |*state| {
        state.options.groups, state.options.folds = .{ Rig.seven_one, true };
    };
    switch (row.kind) {
        .list => inline for (params.texts) |each| {
            if (each == id) @field(states[0].options.lists, @tagName(each)) = "";
        },
        .path => switch (row.declared.file.?.format) {
            .impulse => {
                states[0].options.impulse, states[2].options.impulse = .{ null, signals.impulse(6000, 4, 44100, random.random()) };
            },
            .surround => {
                states[1].options.head, states[2].options.head = .{ signals.impulse(3000, 14, 48000, random.random()), signals.impulse(6000, 7, 44100, random.random()) };
            },
            .correction => {
                states[0].options.correction, states[2].options.correction = .{ .{}, .{ .gain_db = 4, .curve = &.{ .{ 50, 3 }, .{ 400, -3 } } } };
            },
        },
        else => for (states, 0..) |*state, index| {
            state.settings.set(id, if (index == count - 1) row.max else row.min + @as(f64, @floatFromInt(index)));
        },
    }
    return states;
}

test "every change of every parameter is heard, and leaves no step or kink" {
    var failed = false;
    for (std.enums.values(params.Id)) |id| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const row = params.rowOf(id);
        const settings = isolate(row);
        const does_nothing = for (row.declared.idle) |conditions| {
            if (conditions.len == 0) break true;
        } else false;
        const states = try statesOf(&signals, id, settings);
        for (states, 0..) |before, from| for (states, 0..) |after, to| {
            if (from == to) continue;
            const heard = for (tones) |tone| {
                if (expectSmooth(before, after, tone) catch break null) break true;
            } else false;
            if (heard == !does_nothing) continue;
            std.debug.print("{t} from state {d} to {d}: {s}\n", .{ id, from, to, if (heard == null) "clicks" else "heard or not, against its declaration" });
            failed = true;
        };
    }
    try std.testing.expect(!failed);
}

test "nor does a switch among many other effects" {
    for (std.enums.values(params.Id)) |id| {
        if (params.rowOf(id).kind != .boolean) continue;
        errdefer std.debug.print("{t}\n", .{id});
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const states = try statesOf(&signals, id, Rig.everything.with(.{ .vhe_enable = false, .ddc_enable = false, .fetcomp_enable = false }));
        for (0..2) |from| _ = try expectSmooth(states[from], states[1 - from], tones[0]);
    }
}

test "a parameter changes no sample under the conditions that it calls idle" {
    for (std.enums.values(params.Id)) |id| for (params.rowOf(id).declared.idle) |conditions| for (0..2) |end| {
        errdefer std.debug.print("{t}\n", .{id});
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        var settings = isolate(params.rowOf(id));
        for (conditions) |condition| if (idOf(condition) != .binaural_path) settings.set(idOf(condition), if (end == 0) condition.min else condition.max);
        var random: std.Random.DefaultPrng = .init(1);
        const first = signals.bursts(12000, 0.9, random.random());
        const last = signals.copy(first);
        const states = try statesOf(&signals, id, settings);
        for (conditions) |condition| if (idOf(condition) == .binaural_path) {
            const head = signals.impulse(3000, 14, 48000, random.random());
            for (states) |*state| state.options.head = head;
        };
        for ([_]State{ states[0], states[states.len - 1] }, [_][]Frame{ first, last }) |state, sound| _ = try Rig.render(state.settings, state.options, sound);
        try Rig.expectBelow(-130, Rig.residualDb(first, last));
    };
}
