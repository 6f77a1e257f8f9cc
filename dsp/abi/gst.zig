//! The C ABI of GStreamer pipelines, for src/native/gstreamer.ts and src/native/render.ts. Text comes in ending with
//! a zero byte, and goes out into the caller's buffer, cut short if need be, with its length as the result. One
//! thread calls these, except for those that say they may block.

const std = @import("std");
const c = @import("gst");
const element = @import("../hosts/gst/element.zig");
const support = @import("../media/gstreamer.zig");
const tone_feeder = @import("../hosts/gst/tone_feeder.zig");
const Pipeline = @import("../hosts/gst/pipeline.zig").Pipeline;
const Problem = @import("../media/impulse.zig").Problem;
const Processor = @import("../control/processor.zig").Processor;
const Render = @import("../hosts/gst/render.zig").Render;
const RenderMeasures = @import("../hosts/gst/render.zig").Measures;
const RenderOptions = @import("../hosts/gst/render.zig").Options;

const gpa = std.heap.c_allocator;

const Text = [*:0]const u8;

const Handle = struct { pipeline: Pipeline, render: ?Render = null };

fn print(buffer: [*]u8, capacity: u32, comptime format: []const u8, arguments: anytype) u32 {
    var writer: std.Io.Writer = .fixed(buffer[0..capacity]);
    writer.print(format, arguments) catch {};
    return @intCast(writer.end);
}

export fn vfx_gst_version(buffer: [*]u8, capacity: u32) u32 {
    var parts: [4]c_uint = undefined;
    c.gst_version(&parts[0], &parts[1], &parts[2], &parts[3]);
    return print(buffer, capacity, "{d}.{d}.{d}.{d}", .{ parts[0], parts[1], parts[2], parts[3] });
}

export fn vfx_gst_element_caps(buffer: [*]u8, capacity: u32) u32 {
    return print(buffer, capacity, "{s}", .{element.caps});
}

/// The name, version and file of the plugin that has an element, with zero bytes between. Nothing, if there is none.
export fn vfx_gst_find_element(name: Text, buffer: [*]u8, capacity: u32) u32 {
    if (!support.start()) return 0;
    const factory = c.gst_element_factory_find(name) orelse return 0;
    defer c.gst_object_unref(factory);
    const plugin = c.gst_plugin_feature_get_plugin(@ptrCast(factory)) orelse return 0;
    defer c.gst_object_unref(plugin);
    return print(buffer, capacity, "{s}\x00{s}\x00{s}", .{
        support.text(c.gst_plugin_get_name(plugin)),
        support.text(c.gst_plugin_get_version(plugin)),
        support.text(c.gst_plugin_get_filename(plugin)),
    });
}

export fn vfx_gst_element_takes(name: Text, caps: Text) bool {
    if (!support.start()) return false;
    const factory = c.gst_element_factory_find(name) orelse return false;
    defer c.gst_object_unref(factory);
    const parsed = c.gst_caps_from_string(caps) orelse return false;
    defer support.unref(parsed);
    return c.gst_element_factory_can_sink_any_caps(factory, parsed) != 0;
}

/// `processor` must outlive the pipeline. On failure the result is null, and `buffer` says why, up to a zero byte.
export fn vfx_pipeline_create(description: Text, processor: *Processor, buffer: [*]u8, capacity: u32) ?*Handle {
    var problem: Problem = .{};
    const handle = gpa.create(Handle) catch {
        _ = print(buffer, capacity, "out of memory\x00", .{});
        return null;
    };
    handle.* = .{ .pipeline = Pipeline.init(description, processor, &problem) catch {
        gpa.destroy(handle);
        _ = print(buffer, capacity, "{s}\x00", .{problem.text()});
        return null;
    } };
    return handle;
}

/// After `vfx_pipeline_stop`, and once no other call is under way.
export fn vfx_pipeline_destroy(handle: *Handle) void {
    handle.pipeline.deinit();
    if (handle.render) |*render| render.deinit();
    gpa.destroy(handle);
}

export fn vfx_pipeline_set(handle: *Handle, name: Text, property: Text, value: Text) bool {
    return handle.pipeline.set(name, property, value);
}

/// May block. If it fails, an event says why.
export fn vfx_pipeline_play(handle: *Handle) bool {
    return c.gst_element_set_state(handle.pipeline.bin, c.GST_STATE_PLAYING) != c.GST_STATE_CHANGE_FAILURE;
}

/// May block. Makes the sources end their streams, so that the sinks can complete their files.
export fn vfx_pipeline_finish(handle: *Handle) void {
    _ = c.gst_element_send_event(handle.pipeline.bin, c.gst_event_new_eos());
}

/// May block. Ends the stream at the effects, for a source that is stuck and cannot end its own.
export fn vfx_pipeline_cut(handle: *Handle) void {
    const effects = handle.pipeline.effects orelse return;
    _ = c.gst_pad_send_event(effects.base.sinkpad, c.gst_event_new_eos());
}

/// May block.
export fn vfx_pipeline_stop(handle: *Handle) void {
    _ = c.gst_element_set_state(handle.pipeline.bin, c.GST_STATE_NULL);
}

/// Blocks until the test tone has been played.
export fn vfx_pipeline_feed_tone(handle: *Handle) void {
    tone_feeder.feed(handle.pipeline.effects orelse return);
}

export fn vfx_pipeline_announce_latency(handle: *Handle) void {
    if (handle.pipeline.effects) |effects| effects.announceLatency();
}

export fn vfx_pipeline_latency_ms(handle: *Handle) f64 {
    return @as(f64, @floatFromInt(handle.pipeline.latencyNs())) / std.time.ns_per_ms;
}

/// Readable while events wait.
export fn vfx_pipeline_descriptor(handle: *Handle) i32 {
    return handle.pipeline.descriptor();
}

/// See `Pipeline.nextEvent`.
export fn vfx_pipeline_next_event(handle: *Handle, buffer: [*]u8, capacity: u32) u32 {
    var writer: std.Io.Writer = .fixed(buffer[0..capacity]);
    handle.pipeline.nextEvent(&writer) catch {};
    return @intCast(writer.end);
}

/// The caps that a named element gives out. Nothing, until they are known.
export fn vfx_pipeline_caps(handle: *Handle, name: Text, buffer: [*]u8, capacity: u32) u32 {
    const found = support.child(handle.pipeline.bin, name) orelse return 0;
    const caps = c.gst_pad_get_current_caps(support.staticPad(found, "src") orelse return 0) orelse return 0;
    defer support.unref(caps);
    const written = c.gst_caps_to_string(caps);
    defer c.g_free(written);
    return print(buffer, capacity, "{s}", .{support.text(written)});
}

/// See `Render.start`. The other `vfx_render_` functions need this to have succeeded.
export fn vfx_render_start(handle: *Handle) bool {
    handle.render = @as(Render, undefined);
    handle.render.?.start(handle.pipeline.bin) catch {
        handle.render = null;
        return false;
    };
    return true;
}

/// See `Render.patch`.
export fn vfx_render_patch(handle: *Handle, offset: u64, value: u32) bool {
    handle.render.?.patch(handle.pipeline.bin, offset, value) catch return false;
    return true;
}

/// May block. See `Render.feed`.
export fn vfx_render_feed(handle: *Handle, bytes: ?[*]const u8, length: u32) bool {
    return Render.feed(handle.pipeline.bin, if (length == 0) &.{} else bytes.?[0..length]);
}

export fn vfx_render_media_type(handle: *Handle, buffer: [*]u8, capacity: u32) u32 {
    return print(buffer, capacity, "{s}", .{Render.mediaType(handle.pipeline.bin)});
}

/// Adds what follows the decoder. Writes why, if it cannot.
export fn vfx_render_extend(handle: *Handle, description: Text, buffer: [*]u8, capacity: u32) u32 {
    var problem: Problem = .{};
    handle.render.?.rest = handle.pipeline.extend(description, &problem) catch null;
    return print(buffer, capacity, "{s}", .{problem.text()});
}

/// See `Render.release`.
export fn vfx_render_release(handle: *Handle, options: *const RenderOptions, kept: [*]const [2]f64, count: u32) bool {
    handle.render.?.release(options.*, kept[0..count]) catch return false;
    return true;
}

/// The seconds read so far, then those that the input claims to have, or 0.
export fn vfx_render_progress(handle: *Handle, seconds: *[2]f64) void {
    const render = &handle.render.?;
    for (seconds, [_]u64{ render.joiner.time_ns.load(.monotonic), render.durationNs() }) |*value, ns| {
        value.* = @as(f64, @floatFromInt(ns)) / std.time.ns_per_s;
    }
}

/// After the end of the stream.
export fn vfx_render_measures(handle: *Handle, measures: *RenderMeasures) void {
    measures.* = handle.render.?.measures();
}
