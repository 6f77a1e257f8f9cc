//! The element's GObject properties: the rows of the parameter table, then the element's own.

const std = @import("std");
const c = @import("gst");
const params = @import("../../engine/params.zig");

/// The element's own properties that are spans of time, in nanoseconds.
pub const Time = enum { @"alignment-threshold", @"discont-wait", @"max-tail" };

pub const default_times: std.EnumArray(Time, u64) = .init(.{
    .@"alignment-threshold" = 40 * std.time.ns_per_ms,
    .@"discont-wait" = 0,
    .@"max-tail" = 0,
});

pub const Property = union(enum) {
    parameter: params.Id,
    dither,
    device_volume,
    time: Time,

    /// GObject numbers properties from 1.
    pub fn fromId(id: c_uint) Property {
        if (id < dither_id) return .{ .parameter = @enumFromInt(id - 1) };
        if (id == dither_id) return .dither;
        return if (id == volume_id) .device_volume else .{ .time = @enumFromInt(id - volume_id - 1) };
    }
};

const dither_id: c_uint = params.table.len + 1;
const volume_id = dither_id + 1;
const fixed = c.G_PARAM_READWRITE | c.G_PARAM_STATIC_STRINGS;
const live = fixed | c.GST_PARAM_MUTABLE_PLAYING;
const controllable = live | c.GST_PARAM_CONTROLLABLE;

/// The name and the description of each row, as GObject wants them.
const texts = blk: {
    @setEvalBranchQuota(100_000);
    var all: [params.table.len]struct { name: [:0]const u8, blurb: [:0]const u8 } = undefined;
    for (params.table, &all) |row, *text| {
        var name = row.name[0..row.name.len :0].*;
        std.mem.replaceScalar(u8, &name, '_', '-');
        const dashed = name;
        const own = row.declared;
        text.* = .{ .name = &dashed, .blurb = own.title ++ (if (own.unit.len > 0) " (" ++ own.unit ++ ")" else "") ++ ". " ++ own.doc };
    }
    break :blk all;
};

/// Correction files are parsed by the daemon, which the plugin does not have, so their effect is left out.
fn isOffered(row: *const params.Row) bool {
    for (params.texts) |id| {
        const file = params.rowOf(id).declared.file orelse continue;
        if (params.rowOf(id).effect == row.effect and file.format == .correction) return false;
    }
    return true;
}

/// Types are never unregistered, so neither their values nor their name are freed.
fn enumOf(row: *const params.Row) c.GType {
    const choices = row.declared.choices;
    const values: [*]c.GEnumValue = @ptrCast(@alignCast(c.g_malloc0_n(choices.len + 1, @sizeOf(c.GEnumValue))));
    for (choices, values, 0..) |choice, *value, index| value.* = .{ .value = @intCast(index), .value_name = choice.title, .value_nick = choice.name };
    return c.g_enum_register_static(c.g_strconcat("GstViperfx_", row.name.ptr, c.NULL), values);
}

pub fn install(class: *c.GObjectClass) void {
    for (&params.table, texts, 1..) |*row, text, id| {
        if (!isOffered(row)) continue;
        const title = row.declared.title;
        const default = row.declared.default;
        c.g_object_class_install_property(class, @intCast(id), switch (row.kind) {
            .boolean => c.g_param_spec_boolean(text.name, title, text.blurb, @intFromFloat(default), controllable),
            .integer => c.g_param_spec_int(text.name, title, text.blurb, @intFromFloat(row.min), @intFromFloat(row.max), @intFromFloat(default), controllable),
            .real => c.g_param_spec_double(text.name, title, text.blurb, row.min, row.max, default, controllable),
            .choice => c.g_param_spec_enum(text.name, title, text.blurb, enumOf(row), @intFromFloat(default), controllable),
            .list, .path => c.g_param_spec_string(text.name, title, text.blurb, "", live),
        });
    }
    const about_dither = "Dithers integer output of 16 bits or fewer. Digital silence is never dithered.";
    c.g_object_class_install_property(class, dither_id, c.g_param_spec_boolean("dither", "Dither", about_dither, 1, controllable));
    const about_volume = "The volume that follows the element, in decibels, for loudness compensation. The element does not apply it.";
    c.g_object_class_install_property(class, volume_id, c.g_param_spec_double("device-volume", "Device volume", about_volume, -200, 60, 0, controllable));
    installTime(class, .@"alignment-threshold", fixed | c.GST_PARAM_MUTABLE_READY, "Alignment threshold", "Nanoseconds by which timestamps may stray before that counts as a discontinuity.");
    installTime(class, .@"discont-wait", fixed | c.GST_PARAM_MUTABLE_READY, "Discontinuity wait", "Nanoseconds for which timestamps must stray before that counts as a discontinuity.");
    installTime(class, .@"max-tail", live, "Longest tail", "Nanoseconds that reverb and echoes may ring on past the end of the stream.");
}

fn installTime(class: *c.GObjectClass, time: Time, flags: c.GParamFlags, title: [:0]const u8, blurb: [:0]const u8) void {
    const spec = c.g_param_spec_uint64(@tagName(time), title, blurb, 0, std.math.maxInt(i64), default_times.get(time), flags);
    c.g_object_class_install_property(class, volume_id + 1 + @as(c_uint, @intFromEnum(time)), spec);
}
