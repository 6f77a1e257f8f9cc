//! The exports that need no processor: the schema, the checks of lists, and filter design. src/native/schema.ts and
//! src/native/filters.ts are their other side. Any thread may call them.

const std = @import("std");
const declaration = @import("../engine/declaration.zig");
const design = @import("../engine/parts/design.zig");
const effects = @import("../engine/effects.zig");
const interface = @import("../engine/interface.zig");
const params = @import("../engine/params.zig");
const released = @import("../engine/released.zig");
const source = @import("../control/source.zig");
const text = @import("text.zig");
const Problem = @import("../media/impulse.zig").Problem;

const Value = union(enum) {
    boolean: bool,
    number: f64,
    text: []const u8,

    pub fn jsonStringify(self: Value, json: *std.json.Stringify) !void {
        switch (self) {
            inline else => |value| try json.write(value),
        }
    }
};

const Parameter = struct {
    name: []const u8,
    index: usize,
    effect: []const u8,
    group: released.CommitGroup,
    kind: declaration.Kind,
    min: f64,
    max: f64,
    default: Value,
    unit: []const u8,
    title: []const u8,
    doc: []const u8,
    extended: bool,
    alwaysSaved: bool,
    alias: ?[]const u8,
    device: bool,
    rare: bool,
    scale: @FieldType(declaration.Parameter, "scale"),
    display: ?declaration.Display,
    choices: []const declaration.Choice,
    idle: []const []const declaration.Condition,
    file: ?declaration.File,
    list: ?struct { syntax: []const u8, example: []const u8 },
};

const Effect = struct {
    id: []const u8,
    title: []const u8,
    summary: []const u8,
    enable: ?[]const u8,
    scope: struct { speakers: bool, lone: bool, lfe: bool, device: bool, levelDependent: bool },
    offWhen: []const declaration.Condition,
    parameters: []const Parameter,
};

fn describeParameter(comptime id: params.Id) Parameter {
    const row = params.rowOf(id);
    const own = row.declared;
    for (own.idle) |conditions| for (conditions) |condition| {
        if (!@hasField(params.Id, condition.parameter)) @compileError(row.name ++ " is idle under an unknown " ++ condition.parameter);
    };
    const is_number = row.kind == .real or (row.kind == .integer and own.choices.len == 0);
    return .{
        .name = row.name,
        .index = @intFromEnum(id),
        .effect = effects.all[row.effect].effect.id,
        .group = row.commit_group,
        .kind = row.kind,
        .min = row.min,
        .max = row.max,
        .default = switch (row.kind) {
            .boolean => .{ .boolean = own.default != 0 },
            .integer, .real => .{ .number = own.default },
            .choice => .{ .text = own.choices[@intFromFloat(own.default)].name },
            .list, .path => .{ .text = "" },
        },
        .unit = own.unit,
        .title = row.declared.title,
        .doc = own.doc,
        .extended = row.extended,
        .alwaysSaved = row.always_saved,
        .alias = row.alias,
        .device = row.device,
        .rare = own.rare,
        .scale = own.scale,
        .display = if (is_number) own.display orelse .{ .unit = own.unit, .decimals = if (row.kind == .integer) 0 else null } else null,
        .choices = own.choices,
        .idle = own.idle,
        .file = own.file,
        .list = if (own.list) |list| .{ .syntax = list.syntax, .example = list.example } else null,
    };
}

/// Those that have parameters.
const described = blk: {
    @setEvalBranchQuota(100_000);
    var all: []const Effect = &.{};
    for (effects.all) |File| {
        const effect = File.effect;
        const scope = effect.scope;
        var parameters: []const Parameter = &.{};
        for (params.parametersOf(effect)) |own| parameters = parameters ++ [_]Parameter{describeParameter(@field(params.Id, own.name))};
        if (parameters.len > 0) all = all ++ [_]Effect{.{
            .id = effect.id,
            .title = effect.title,
            .summary = effect.summary,
            .enable = params.switchOf(effect),
            .scope = .{ .speakers = scope.speakers, .lone = scope.lone, .lfe = scope.lfe, .device = scope.device, .levelDependent = scope.level_dependent },
            .offWhen = params.offWhen(effect),
            .parameters = parameters,
        }};
    }
    break :blk all;
};

/// As JSON.
export fn vfx_describe(buffer: [*]u8, capacity: u32) u32 {
    return text.giveJson(buffer[0..capacity], .{
        .version = @import("build_options").version,
        .rates = .{ .min = interface.min_rate, .max = interface.max_rate },
        .groups = std.enums.values(released.CommitGroup),
        .effects = described,
    });
}

/// Why the list in row `index` of the table does not take this text; nothing if it does.
export fn vfx_check_list(index: u32, given: ?[*]const u8, length: u32, buffer: [*]u8, capacity: u32) u32 {
    var problem: Problem = .{};
    _ = source.checkList(@enumFromInt(index), if (length == 0) "" else given.?[0..length], &problem);
    return text.give(buffer[0..capacity], problem.text());
}

/// `shape` and `width_kind` count in the order of their enums in design.zig.
export fn vfx_design_section(shape: u8, hz: f64, gain_db: f64, width_kind: u8, width: f64, rate: u32, section: *design.Section) void {
    const stated: design.Width = .{ .kind = @enumFromInt(width_kind), .value = width };
    section.* = design.biquad(@enumFromInt(shape), .{ .hz = rate }, hz, design.amplitudeOf(gain_db), stated).section();
}
