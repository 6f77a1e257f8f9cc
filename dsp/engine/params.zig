//! The parameter table, gathered from the effects' declarations, and one set of values for it.

const std = @import("std");
const declaration = @import("declaration.zig");
const effects = @import("effects.zig");
const released = @import("released.zig");
const Condition = declaration.Condition;
const Effect = declaration.Effect;

pub const Row = struct {
    name: [:0]const u8,
    kind: declaration.Kind,
    min: f64,
    max: f64,
    declared: declaration.Parameter,
    /// An index into `effects.all`.
    effect: usize,
    /// An application's chain takes it from the device.
    device: bool,
    commit_group: released.CommitGroup = .MSWITCH,
    /// Not one of the classic properties: kept off the classic D-Bus interface and out of audio.conf.
    extended: bool = true,
    /// Presets hold the released parameters even at their defaults, and the others only when they differ.
    always_saved: bool = false,
    alias: ?[:0]const u8 = null,

    pub fn accepts(self: *const Row, value: f64) bool {
        return value >= self.min and value <= self.max and (self.kind == .real or value == @round(value));
    }
};

/// The name of the switch that the effect gets.
pub fn switchOf(comptime effect: Effect) ?[:0]const u8 {
    return if (effect.always_on) null else effect.id ++ "_enable";
}

/// Its switch, then what it declares.
pub fn parametersOf(comptime effect: Effect) []const declaration.Parameter {
    const name = switchOf(effect) orelse return effect.parameters;
    return [_]declaration.Parameter{.{ .name = name, .kind = .boolean, .title = effect.title, .doc = effect.summary }} ++ effect.parameters;
}

/// The effect is not heard while any one of these holds. TypeScript reads the same conditions from the schema.
pub fn offWhen(comptime effect: Effect) []const Condition {
    comptime var conditions: []const Condition = &.{.off("fx_enable")};
    if (switchOf(effect)) |name| conditions = conditions ++ [_]Condition{.off(name)};
    if (!effect.scope.speakers) conditions = conditions ++ [_]Condition{.on("speaker_mode")};
    return conditions;
}

/// The released parameters in their order, then the others in that of the signal.
pub const table = blk: {
    @setEvalBranchQuota(1_000_000);
    var declared: []const Row = &.{};
    for (effects.all, 0..) |File, index| for (parametersOf(File.effect)) |parameter| {
        const min, const max = switch (parameter.kind) {
            .boolean => [2]f64{ 0, 1 },
            .choice => [2]f64{ 0, @floatFromInt(parameter.choices.len - 1) },
            else => parameter.range,
        };
        const device = parameter.device or File.effect.scope.device;
        const row: Row = .{ .name = parameter.name, .kind = parameter.kind, .min = min, .max = max, .declared = parameter, .effect = index, .device = device };
        if (!row.accepts(parameter.default)) @compileError("the default of " ++ row.name ++ " is out of its range");
        declared = declared ++ [_]Row{row};
    };

    var rows = declared[0..declared.len].*;
    var placed: usize = 0;
    for (released.names) |line| {
        var names = std.mem.splitScalar(u8, line[1], ' ');
        while (names.next()) |name| : (placed += 1) {
            const found = for (placed..rows.len) |index| {
                if (std.mem.eql(u8, rows[index].name, name)) break index;
            } else @compileError("no effect declares the released parameter " ++ name);
            std.mem.rotate(Row, rows[placed .. found + 1], found - placed);
            rows[placed].commit_group = line[0];
            rows[placed].always_saved = true;
            rows[placed].extended = placed >= released.classic_count;
            if (@hasField(@TypeOf(released.aliases), name)) rows[placed].alias = @field(released.aliases, name);
        }
    }
    for (rows[placed..]) |*row| row.commit_group = for (rows[0..placed]) |old| {
        if (old.effect == row.effect) break old.commit_group;
    } else .MSWITCH;
    break :blk rows;
};

/// A row of the table, by name. Its number is the row's index.
pub const Id = blk: {
    var names: [table.len][]const u8 = undefined;
    for (table, &names) |row, *name| name.* = row.name;
    break :blk @Enum(u32, .exhaustive, &names, &std.simd.iota(u32, table.len));
};

pub fn rowOf(id: Id) *const Row {
    return &table[@intFromEnum(id)];
}

/// The lists and paths. Their text travels apart from the numbers, and never reaches the audio thread.
pub const texts = blk: {
    var ids: []const Id = &.{};
    for (table, 0..) |row, index| ids = ids ++ if (row.kind.isText()) [_]Id{@enumFromInt(index)} else [_]Id{};
    break :blk ids[0..ids.len].*;
};

/// The place of a list or path in `texts`.
pub fn textIndex(id: Id) usize {
    return std.mem.indexOfScalar(Id, &texts, id).?;
}

/// One value for each row, always within its range. Switches are 0 or 1, choices an index, and lists and paths 0.
pub const Settings = extern struct {
    values: [table.len]f64 = defaults: {
        var values: [table.len]f64 = undefined;
        for (table, &values) |row, *value| value.* = row.declared.default;
        break :defaults values;
    },

    pub fn real(self: *const Settings, id: Id) f64 {
        return self.values[@intFromEnum(id)];
    }

    /// A whole number, or the index of a choice.
    pub fn get(self: *const Settings, id: Id) i32 {
        return @intFromFloat(self.real(id));
    }

    pub fn on(self: *const Settings, id: Id) bool {
        return self.real(id) != 0;
    }

    /// The value divided by 100.
    pub fn fraction(self: *const Settings, id: Id) f64 {
        return self.real(id) / 100;
    }

    /// Whether the effect is heard, on the channels that it runs on.
    pub fn runs(self: *const Settings, comptime effect: Effect) bool {
        inline for (comptime offWhen(effect)) |condition| {
            const value = self.real(@field(Id, condition.parameter));
            if (value >= condition.min and value <= condition.max) return false;
        }
        return true;
    }

    pub fn set(self: *Settings, id: Id, value: f64) void {
        std.debug.assert(rowOf(id).accepts(value));
        self.values[@intFromEnum(id)] = value;
    }

    /// A copy with the fields of `changes` set, as in `.with(.{ .eq_enable = true, .eq_band1 = 600 })`.
    pub fn with(self: Settings, changes: anytype) Settings {
        var result = self;
        inline for (@typeInfo(@TypeOf(changes)).@"struct".fields) |field| {
            const value = @field(changes, field.name);
            result.set(@field(Id, field.name), std.math.lossyCast(f64, if (field.type == bool) @intFromBool(value) else value));
        }
        return result;
    }
};
