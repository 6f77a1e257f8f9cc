//! libpipewire, loaded at run time, and what its headers offer only as macros.

const std = @import("std");
const c = @import("pipewire");
const dynamic = @import("../dynamic.zig");

const Functions = dynamic.Functions(c, &.{
    "pw_context_connect",
    "pw_context_destroy",
    "pw_context_new",
    "pw_core_disconnect",
    "pw_core_export",
    "pw_get_library_version",
    "pw_init",
    "pw_log_set_level",
    "pw_properties_free",
    "pw_properties_new",
    "pw_properties_new_string",
    "pw_properties_set",
    "pw_proxy_add_listener",
    "pw_proxy_add_object_listener",
    "pw_proxy_destroy",
    "pw_thread_loop_destroy",
    "pw_thread_loop_get_loop",
    "pw_thread_loop_lock",
    "pw_thread_loop_new",
    "pw_thread_loop_start",
    "pw_thread_loop_stop",
    "pw_thread_loop_unlock",
});

/// Valid once `load` has succeeded.
pub var pw: Functions = undefined;
var loaded = false;

pub fn load() error{NoLibrary}!void {
    if (loaded) return;
    pw = dynamic.load(Functions, "libpipewire-0.3.so.0") orelse return error.NoLibrary;
    pw.pw_init(null, null);
    // It would print its complaints at each attempt to connect, and some of them from the audio thread.
    if (std.c.getenv("PIPEWIRE_DEBUG") == null) pw.pw_log_set_level(c.SPA_LOG_LEVEL_NONE);
    loaded = true;
}

/// Calls a method of a PipeWire object. `Methods` is the table of the object's interface.
pub fn call(object: anytype, comptime Methods: type, comptime name: []const u8, args: anytype) Result(Methods, name) {
    const interface: *c.spa_interface = @ptrCast(@alignCast(object));
    const methods: *const Methods = @ptrCast(@alignCast(interface.cb.funcs));
    return @call(.auto, @field(methods, name).?, .{interface.cb.data} ++ args);
}

fn Result(comptime Methods: type, comptime name: []const u8) type {
    const Pointer = @typeInfo(@FieldType(Methods, name)).optional.child;
    return @typeInfo(@typeInfo(Pointer).pointer.child).@"fn".return_type.?;
}

pub const Property = struct { [*:0]const u8, [*:0]const u8 };

/// Most of PipeWire's constructors take these over, and fail cleanly on null.
pub fn properties(list: []const Property) ?*c.pw_properties {
    const result = pw.pw_properties_new(null) orelse return null;
    for (list) |property| _ = pw.pw_properties_set(result, property[0], property[1]);
    return result;
}

/// A `spa_dict`, which may be null.
pub const Dictionary = struct {
    pointer: ?*const c.spa_dict,

    pub fn get(self: Dictionary, key: []const u8) []const u8 {
        for (self.items()) |item| {
            if (item.value != null and std.mem.eql(u8, std.mem.span(item.key), key)) return std.mem.span(item.value);
        }
        return "";
    }

    pub fn jsonStringify(self: Dictionary, json: *std.json.Stringify) !void {
        try json.beginObject();
        for (self.items()) |item| {
            try json.objectField(std.mem.span(item.key));
            try json.write(@import("../events.zig").text(item.value));
        }
        try json.endObject();
    }

    fn items(self: Dictionary) []const c.spa_dict_item {
        const dictionary = self.pointer orelse return &.{};
        return if (dictionary.n_items == 0) &.{} else dictionary.items[0..dictionary.n_items];
    }
};
