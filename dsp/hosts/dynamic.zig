//! Loads a C library at run time, so that the plugin works where that library is not installed.

const std = @import("std");

/// Pointers to the functions `names`, with the types that the translated `header` gives them.
pub fn Functions(comptime header: type, comptime names: []const []const u8) type {
    var types: [names.len]type = undefined;
    for (names, &types) |name, *Pointer| Pointer.* = *const @TypeOf(@field(header, name));
    return @Struct(.auto, null, names, &types, &@splat(.{}));
}

/// Null if the library is missing, or too old to have every function. It is never unloaded.
pub fn load(comptime Table: type, file: [:0]const u8) ?Table {
    const library = std.c.dlopen(file, .{ .NOW = true }) orelse return null;
    var table: Table = undefined;
    inline for (@typeInfo(Table).@"struct".fields) |field| {
        @field(table, field.name) = @ptrCast(@alignCast(std.c.dlsym(library, field.name) orelse return null));
    }
    return table;
}
