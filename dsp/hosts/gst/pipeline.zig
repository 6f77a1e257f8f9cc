//! A GStreamer pipeline whose `viperfx` element plays a given processor. Its owner learns what happens by reading
//! events whenever the bus's descriptor is readable.

const std = @import("std");
const c = @import("gst");
const element = @import("element.zig");
const support = @import("../../media/gstreamer.zig");
const Problem = @import("../../media/impulse.zig").Problem;
const Processor = @import("../../control/processor.zig").Processor;

/// The name that a description gives to the element that plays the processor.
pub const effects_name = "viperfxd_effects";

/// Makes `viperfx` mean this library's element, whichever plugin of that name is installed.
pub fn registerOwnElement() bool {
    const once = struct {
        var done = false;
    };
    if (!once.done) once.done = support.start() and element.register(null);
    return once.done;
}

pub const Pipeline = struct {
    bin: *c.GstElement,
    bus: *c.GstBus,
    processor: *Processor,
    effects: ?*element.Element = null,

    pub fn init(description: [*:0]const u8, processor: *Processor, problem: *Problem) error{Unusable}!Pipeline {
        if (!registerOwnElement()) {
            problem.set("GStreamer cannot start", .{});
            return error.Unusable;
        }
        var failure: ?*c.GError = null;
        const bin = support.parsePipeline(description, &failure) orelse return explain(failure, problem);
        const bus: *c.GstBus = c.gst_element_get_bus(bin) orelse {
            c.gst_object_unref(bin);
            return explain(null, problem);
        };
        var self: Pipeline = .{ .bin = bin, .bus = bus, .processor = processor };
        errdefer self.deinit();
        try self.adoptEffects(problem);
        return self;
    }

    /// The pipeline must be stopped.
    pub fn deinit(self: *Pipeline) void {
        // Messages refer to the elements that posted them.
        c.gst_bus_set_flushing(self.bus, 1);
        c.gst_object_unref(self.bus);
        c.gst_object_unref(self.bin);
    }

    /// Adds a chain of elements that is not yet linked or started. Its state is locked: the pipeline may still be on its
    /// way to playing, and would start the chain before its properties are set.
    pub fn extend(self: *Pipeline, description: [*:0]const u8, problem: *Problem) error{Unusable}!*c.GstElement {
        var failure: ?*c.GError = null;
        const chain = c.gst_parse_bin_from_description_full(description, 1, null, c.GST_PARSE_FLAG_FATAL_ERRORS, @ptrCast(&failure)) orelse {
            return explain(failure, problem);
        };
        _ = c.gst_element_set_locked_state(chain, 1);
        _ = c.gst_bin_add(@ptrCast(self.bin), chain);
        try self.adoptEffects(problem);
        return chain;
    }

    /// Text properties take `value` as it is; others read it as gst-launch would.
    pub fn set(self: *Pipeline, name: [*:0]const u8, property: [*:0]const u8, value: [*:0]const u8) bool {
        const object = &(support.child(self.bin, name) orelse return false).object.object;
        const spec = c.g_object_class_find_property(@ptrCast(object.g_type_instance.g_class), property) orelse return false;
        if (spec.*.value_type == c.g_type_from_name("gchararray")) {
            c.g_object_set(object, property, value, c.NULL);
        } else c.gst_util_set_object_arg(object, property, value);
        return true;
    }

    pub fn descriptor(self: *Pipeline) c_int {
        var poll: c.GPollFD = undefined;
        c.gst_bus_get_pollfd(self.bus, &poll);
        return poll.fd;
    }

    /// What the whole pipeline holds back, if it is live.
    pub fn latencyNs(self: *Pipeline) u64 {
        const query = c.gst_query_new_latency();
        defer support.unref(query);
        var live: c.gboolean = 0;
        var min_ns: u64 = 0;
        if (c.gst_element_query(self.bin, query) != 0) c.gst_query_parse_latency(query, &live, &min_ns, null);
        return if (live != 0) min_ns else 0;
    }

    /// Writes the next event as its kind and its details, with a zero byte between them. Nothing, if none waits.
    pub fn nextEvent(self: *Pipeline, out: *std.Io.Writer) std.Io.Writer.Error!void {
        while (out.end == 0) {
            const message = c.gst_bus_pop(self.bus) orelse return;
            defer support.unref(message);
            try self.handle(message, out);
        }
    }

    fn handle(self: *Pipeline, message: *c.GstMessage, out: *std.Io.Writer) std.Io.Writer.Error!void {
        switch (message.type) {
            c.GST_MESSAGE_EOS => try out.writeAll("end"),
            c.GST_MESSAGE_QOS => try out.writeAll("dropout"),
            c.GST_MESSAGE_ERROR, c.GST_MESSAGE_WARNING => try describeFault(message, out),
            c.GST_MESSAGE_LATENCY => {
                _ = c.gst_bin_recalculate_latency(@ptrCast(self.bin));
                try out.writeAll("latency");
            },
            c.GST_MESSAGE_CLOCK_LOST => for ([_]c.GstState{ c.GST_STATE_PAUSED, c.GST_STATE_PLAYING }) |state| {
                _ = c.gst_element_set_state(self.bin, state);
            },
            c.GST_MESSAGE_APPLICATION => try out.writeAll(std.mem.span(c.gst_structure_get_name(c.gst_message_get_structure(message)))),
            c.GST_MESSAGE_ELEMENT => if (c.gst_message_has_name(message, "missing-plugin") != 0) {
                const wanted = c.gst_structure_get_string(c.gst_message_get_structure(message), "name");
                try out.print("missing\x00{s}", .{support.text(wanted)});
            },
            else => {},
        }
    }

    fn adoptEffects(self: *Pipeline, problem: *Problem) error{Unusable}!void {
        const found = support.child(self.bin, effects_name) orelse return;
        self.effects = element.Element.cast(found) orelse {
            problem.set("its {s} element is not this program's, and would apply no effects", .{effects_name});
            return error.Unusable;
        };
        self.effects.?.controls.borrow(self.processor);
        _ = c.gst_pad_add_probe(self.effects.?.base.srcpad, c.GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, noteFormat, found, null);
    }
};

/// Any thread. The owner gets an event of this kind.
pub fn notify(source: *c.GstElement, kind: [*:0]const u8) void {
    _ = c.gst_element_post_message(source, c.gst_message_new_application(&source.object, c.gst_structure_new_empty(kind)));
}

fn noteFormat(_: ?*c.GstPad, probe: [*c]c.GstPadProbeInfo, source: ?*anyopaque) callconv(.c) c.GstPadProbeReturn {
    if (c.gst_pad_probe_info_get_event(probe).*.type == c.GST_EVENT_CAPS) notify(@ptrCast(@alignCast(source)), "format");
    return c.GST_PAD_PROBE_OK;
}

fn explain(failure: ?*c.GError, problem: *Problem) error{Unusable} {
    defer if (failure) |owned| c.g_error_free(owned);
    problem.set("{s}", .{if (failure) |known| support.text(known.message) else "it is not a pipeline"});
    return error.Unusable;
}

fn describeFault(message: *c.GstMessage, out: *std.Io.Writer) std.Io.Writer.Error!void {
    const is_error = message.type == c.GST_MESSAGE_ERROR;
    var failure: [*c]c.GError = null;
    var debug: [*c]u8 = null;
    if (is_error) c.gst_message_parse_error(message, &failure, &debug) else c.gst_message_parse_warning(message, &failure, &debug);
    defer c.g_error_free(failure);
    defer c.g_free(debug);
    const source = if (message.src != null) support.text(message.src.*.name) else "";
    try out.print("{s}\x00{s}\x00{s}\x00{s}", .{ if (is_error) "error" else "warning", source, support.text(failure.*.message), support.text(debug) });
}
