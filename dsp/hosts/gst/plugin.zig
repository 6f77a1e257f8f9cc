//! The GStreamer plugin.

const c = @import("gst");
const element = @import("element.zig");

const description: c.GstPluginDesc = .{
    .major_version = c.GST_VERSION_MAJOR,
    .minor_version = c.GST_VERSION_MINOR,
    .name = element.name,
    .description = "Audio effects that play ViPER presets",
    .plugin_init = initPlugin,
    .version = @import("build_options").version,
    .license = "MIT/X11",
    .source = "viperfxd",
    .package = "viperfx-plugin",
    .origin = "viperfxd",
};

fn initPlugin(plugin: ?*c.GstPlugin) callconv(.c) c.gboolean {
    return @intFromBool(element.register(plugin));
}

/// GStreamer derives this name from the library's file name.
export fn gst_plugin_viperfx_get_desc() *const c.GstPluginDesc {
    return &description;
}
