//! The `viperfx` element: a GstAudioFilter. This file answers GStreamer's calls; `Flow` does the work on buffers.

const std = @import("std");
const c = @import("gst");
const binaural = @import("binaural.zig");
const channels = @import("channels.zig");
const properties = @import("properties.zig");
const support = @import("../../media/gstreamer.zig");
const timeline = @import("timeline.zig");
const interface = @import("../../engine/interface.zig");
const Controls = @import("controls.zig").Controls;
const Flow = @import("flow.zig").Flow;
const Processor = @import("../../control/processor.zig").Processor;

const gpa = std.heap.c_allocator;

pub const name = "viperfx";

pub const caps = std.fmt.comptimePrint(
    "audio/x-raw, format=(string){s}, rate=(int)[ {d}, {d} ], channels=(int)[ 1, {d} ], layout=(string){{ interleaved, non-interleaved }}",
    .{ c.GST_AUDIO_FORMATS_ALL, interface.min_rate, interface.max_rate, interface.max_channels },
);

const type_name = "GstViperFx";

var own_type: c.GType = 0;
var parent: *const c.GstBaseTransformClass = undefined;

/// With a null plugin, for this process alone.
pub fn register(plugin: ?*c.GstPlugin) bool {
    // A process can hold both the program's copy of this library and an installed one. The program needs its own
    // type, whichever came first: only that can play its processor.
    const existing = c.g_type_from_name(type_name);
    if (own_type == 0 and (existing == 0 or plugin == null)) {
        const free_name = if (existing == 0) type_name else type_name ++ "Private";
        own_type = c.g_type_register_static_simple(c.gst_audio_filter_get_type(), free_name, @sizeOf(c.GstAudioFilterClass), initClass, @sizeOf(Instance), initInstance, 0);
    }
    const id = if (own_type == 0 and plugin != null) existing else own_type;
    if (id == 0 or c.gst_element_register(plugin, name, c.GST_RANK_NONE, id) == 0) return false;

    const subtype_name = if (id == c.g_type_from_name(type_name)) type_name ++ "Binaural" else type_name ++ "PrivateBinaural";
    var subtype = c.g_type_from_name(subtype_name);
    if (subtype == 0) subtype = c.g_type_register_static_simple(id, subtype_name, @sizeOf(c.GstAudioFilterClass), binaural.initClass, @sizeOf(Instance), null, 0);
    return subtype != 0 and c.gst_element_register(plugin, binaural.name, c.GST_RANK_NONE, subtype) != 0;
}

const Instance = extern struct { filter: c.GstAudioFilter, element: *Element };

pub const Element = struct {
    base: *c.GstBaseTransform,
    controls: Controls,
    /// Changed only by the streaming thread, or while it is stopped, and under the object's lock.
    flow: ?Flow = null,
    running: std.atomic.Value(bool) = .init(false),
    buffers_in: std.atomic.Value(u64) = .init(0),
    announced_latency_ns: std.atomic.Value(u64) = .init(0),
    /// The latency in frames that the last buffer met.
    latency_seen: u32 = 0,

    /// From any of the instance's GObject pointers.
    pub fn of(object: anytype) *Element {
        return @as(*Instance, @ptrCast(@alignCast(object))).element;
    }

    /// Null unless `candidate` was made by this copy of the library.
    pub fn cast(candidate: *c.GstElement) ?*Element {
        const class: *c.GObjectClass = @ptrCast(candidate.object.object.g_type_instance.g_class);
        return if (class.finalize == finalize) of(candidate) else null;
    }

    /// Any thread. See `Stream.wantsBlocks`.
    pub fn wantsBlocks(self: *Element) bool {
        self.lock();
        defer self.unlock();
        return if (self.flow) |*flow| flow.stream.wantsBlocks() else false;
    }

    /// Any thread. Null until caps are set.
    pub fn format(self: *Element) ?c.GstAudioInfo {
        self.lock();
        defer self.unlock();
        return if (self.flow) |*flow| flow.outlet.info else null;
    }

    /// Any thread. Tells the pipeline if the latency is not what it last heard.
    pub fn announceLatency(self: *Element) void {
        const latency_ns = self.latencyNs();
        if (self.announced_latency_ns.swap(latency_ns, .monotonic) == latency_ns) return;
        _ = c.gst_element_post_message(&self.base.element, c.gst_message_new_latency(&self.base.element.object));
    }

    fn latencyNs(self: *Element) u64 {
        self.lock();
        defer self.unlock();
        const flow = if (self.flow) |*flow| flow else return 0;
        return c.gst_util_uint64_scale_int_round(flow.stream.latency(), std.time.ns_per_s, flow.outlet.info.rate);
    }

    fn open(self: *Element, info: *const c.GstAudioInfo) !void {
        self.close();
        // Values that curves gave the last stream have not been committed.
        self.controls.commit(.keep_files);
        self.controls.prepared_for_curves = self.controls.hasCurves();
        var room: [interface.max_channels]interface.Group = undefined;
        const processor = self.controls.processor;
        const stream = try processor.open(.{
            .rate = @intCast(info.rate),
            .groups = channels.groups(info, &room),
            .folds = binaural.folds(self.base),
            .automated = self.controls.prepared_for_curves,
        });
        errdefer processor.close(stream);
        const flow: Flow = try .init(self.base, &self.controls, stream, info);
        self.lock();
        defer self.unlock();
        self.flow = flow;
    }

    fn close(self: *Element) void {
        var flow = self.flow orelse return;
        self.lock();
        self.flow = null;
        self.unlock();
        flow.deinit();
        self.controls.processor.close(flow.stream);
    }

    /// Whatever ends a stretch of sound has to follow that sound's last frames downstream. Where more may follow on
    /// without a gap, the event waits for those frames, since draining them would put silence into the effects.
    /// Returns whether it took the event.
    fn takeEvent(self: *Element, flow: *Flow, event: *c.GstEvent) !bool {
        var waits = flow.outlet.seams.next() != null;
        switch (event.type) {
            // The second is not held back, because other streams may be waiting for it.
            c.GST_EVENT_FLUSH_STOP, c.GST_EVENT_STREAM_GROUP_DONE => return false,
            c.GST_EVENT_EOS, c.GST_EVENT_SEGMENT_DONE => {
                _ = try flow.drain(if (event.type == c.GST_EVENT_EOS) self.controls.time(.@"max-tail") else 0);
                return false;
            },
            c.GST_EVENT_CAPS => {
                if (changesCaps(self.base, event)) _ = try flow.drain(0);
                return false;
            },
            c.GST_EVENT_GAP => {
                defer flow.flush();
                _ = try flow.drain(0);
                return false;
            },
            c.GST_EVENT_SEGMENT => {
                var new: c.GstSegment = undefined;
                c.gst_event_copy_segment(event, &new);
                if (movesTime(&self.base.segment, &new)) try flow.enterSegment(&new);
                waits = flow.due_ns != null or flow.outlet.seams.next() != null;
                if (waits) self.base.segment = new;
            },
            c.GST_EVENT_STREAM_START => waits = true,
            else => {},
        }
        if (waits) try flow.outlet.sendInTurn(event);
        return waits;
    }

    fn fail(self: *Element, err: error{ BadBuffer, OutOfMemory, UnsupportedFormat }) void {
        support.post(&self.base.element, c.GST_MESSAGE_ERROR, c.gst_stream_error_quark(), c.GST_STREAM_ERROR_FAILED, switch (err) {
            error.BadBuffer => "a buffer cannot be mapped as the audio that the caps describe; planar audio needs a GstAudioMeta",
            error.OutOfMemory => "there is not enough memory to process this audio; use a shorter impulse response or fewer channels",
            error.UnsupportedFormat => "this audio format cannot be processed; put audioconvert and audioresample before the element",
        });
    }

    fn lock(self: *Element) void {
        c.g_mutex_lock(&self.base.element.object.lock);
    }

    fn unlock(self: *Element) void {
        c.g_mutex_unlock(&self.base.element.object.lock);
    }
};

fn changesCaps(base: *c.GstBaseTransform, event: *c.GstEvent) bool {
    const old = c.gst_pad_get_current_caps(base.sinkpad) orelse return true;
    defer support.unref(old);
    var new: [*c]c.GstCaps = null;
    c.gst_event_parse_caps(event, &new);
    return c.gst_caps_is_equal(old, new) == 0;
}

/// False for a segment that only repeats the present one, or moves its end.
fn movesTime(old: *const c.GstSegment, new: *const c.GstSegment) bool {
    inline for (.{ "format", "rate", "base", "offset", "start", "time" }) |field| {
        if (@field(old, field) != @field(new, field)) return true;
    }
    return false;
}

fn initClass(pointer: ?*anyopaque, _: ?*anyopaque) callconv(.c) void {
    const filter: *c.GstAudioFilterClass = @ptrCast(@alignCast(pointer));
    const transform = &filter.basetransformclass;
    const object = &transform.parent_class.parent_class.parent_class;
    parent = @ptrCast(@alignCast(c.g_type_class_peek_parent(pointer)));

    object.set_property = setProperty;
    object.get_property = getProperty;
    object.finalize = finalize;
    properties.install(object);

    const about = "Equalizer, bass, clarity, convolver, headphone, reverb and dynamics effects that play ViPER presets";
    c.gst_element_class_set_static_metadata(&transform.parent_class, "ViPER effects", "Filter/Effect/Audio", about, "The viperfxd project");
    const allowed = c.gst_caps_from_string(caps);
    defer support.unref(allowed);
    c.gst_audio_filter_class_add_pad_templates(filter, allowed);

    transform.start = start;
    transform.stop = stop;
    transform.set_caps = setCaps;
    transform.sink_event = sinkEvent;
    transform.query = query;
    transform.submit_input_buffer = submitInputBuffer;
    transform.generate_output = generateOutput;
    filter.setup = setup;
}

fn initInstance(object: [*c]c.GTypeInstance, _: ?*anyopaque) callconv(.c) void {
    const instance: *Instance = @ptrCast(object);
    const base = &instance.filter.basetransform;
    // GObject has no way to fail here, and itself aborts when memory runs out.
    const processor = Processor.create() catch @panic("out of memory");
    instance.element = gpa.create(Element) catch @panic("out of memory");
    instance.element.* = .{ .base = base, .controls = .{ .element = &base.element, .processor = processor } };
    c.gst_base_transform_set_passthrough(base, 0);
}

fn finalize(object: [*c]c.GObject) callconv(.c) void {
    const self = Element.of(object);
    self.close();
    self.controls.deinit();
    gpa.destroy(self);
    parent.parent_class.parent_class.parent_class.finalize.?(object);
}

fn setProperty(object: [*c]c.GObject, id: c_uint, value: [*c]const c.GValue, _: [*c]c.GParamSpec) callconv(.c) void {
    const self = Element.of(object);
    self.controls.set(.fromId(id), value);
    if (!self.running.load(.acquire) or self.controls.isFollowing()) return;
    self.controls.report();
    self.announceLatency();
}

fn getProperty(object: [*c]c.GObject, id: c_uint, value: [*c]c.GValue, _: [*c]c.GParamSpec) callconv(.c) void {
    Element.of(object).controls.get(.fromId(id), value);
}

fn start(base: [*c]c.GstBaseTransform) callconv(.c) c.gboolean {
    const self = Element.of(base);
    self.running.store(true, .release);
    self.controls.commit(.load_files);
    self.controls.report();
    return 1;
}

fn stop(base: [*c]c.GstBaseTransform) callconv(.c) c.gboolean {
    const self = Element.of(base);
    self.running.store(false, .release);
    self.close();
    self.announced_latency_ns.store(0, .monotonic);
    return 1;
}

fn setCaps(base: [*c]c.GstBaseTransform, input: [*c]c.GstCaps, _: [*c]c.GstCaps) callconv(.c) c.gboolean {
    const complete = channels.withMask(input);
    defer support.unref(complete);
    return parent.set_caps.?(base, complete, complete);
}

fn setup(filter: [*c]c.GstAudioFilter, info: [*c]const c.GstAudioInfo) callconv(.c) c.gboolean {
    const self = Element.of(filter);
    self.open(info) catch |err| {
        self.fail(err);
        return 0;
    };
    self.announceLatency();
    return 1;
}

fn sinkEvent(base: [*c]c.GstBaseTransform, event: [*c]c.GstEvent) callconv(.c) c.gboolean {
    const self = Element.of(base);
    // Other events come from any thread.
    if (event.*.type & c.GST_EVENT_TYPE_SERIALIZED == 0) return parent.sink_event.?(base, event);
    const flow = if (self.flow) |*flow| flow else return parent.sink_event.?(base, event);
    if (self.takeEvent(flow, event)) |taken| {
        if (taken) return 1;
    } else |err| self.fail(err);
    // Events that were waiting can go on only once the flush has ended downstream.
    const ends_flush = event.*.type == c.GST_EVENT_FLUSH_STOP;
    defer if (ends_flush) flow.flush();
    return parent.sink_event.?(base, event);
}

fn query(base: [*c]c.GstBaseTransform, direction: c.GstPadDirection, question: [*c]c.GstQuery) callconv(.c) c.gboolean {
    if (question.*.type == c.GST_QUERY_SCHEDULING) {
        // Effects have history, so their output cannot be pulled from arbitrary offsets.
        c.gst_query_add_scheduling_mode(question, c.GST_PAD_MODE_PUSH);
        return 1;
    }
    if (parent.query.?(base, direction, question) == 0) return 0;
    if (question.*.type == c.GST_QUERY_LATENCY and direction == c.GST_PAD_SRC) {
        var live: c.gboolean = 0;
        var min_ns: u64 = 0;
        var max_ns: u64 = 0;
        c.gst_query_parse_latency(question, &live, &min_ns, &max_ns);
        const own_ns = Element.of(base).latencyNs();
        c.gst_query_set_latency(question, live, min_ns + own_ns, max_ns +| own_ns);
    }
    return 1;
}

fn submitInputBuffer(base: [*c]c.GstBaseTransform, discont: c.gboolean, input: [*c]c.GstBuffer) callconv(.c) c.GstFlowReturn {
    const info = &@as(*Instance, @ptrCast(base)).filter.info;
    return parent.submit_input_buffer.?(base, discont, timeline.clip(input, &base.*.segment, info) orelse return c.GST_FLOW_OK);
}

/// `Flow` pushes for itself, because events also make it push.
fn generateOutput(base: [*c]c.GstBaseTransform, output: [*c][*c]c.GstBuffer) callconv(.c) c.GstFlowReturn {
    const self = Element.of(base);
    output.* = null;
    const input: *c.GstBuffer = self.base.queued_buf orelse return c.GST_FLOW_OK;
    self.base.queued_buf = null;
    _ = self.buffers_in.fetchAdd(1, .monotonic);
    const flow = if (self.flow) |*flow| flow else {
        support.unref(input);
        return c.GST_FLOW_NOT_NEGOTIATED;
    };
    if (input.pts != support.none and self.base.segment.format == c.GST_FORMAT_TIME) {
        self.base.segment.position = input.pts + if (input.duration == support.none) 0 else input.duration;
    }
    // Curves, and the owner of a borrowed processor, change the latency without telling the element.
    if (flow.stream.latency() != self.latency_seen) {
        self.latency_seen = flow.stream.latency();
        self.announceLatency();
    }
    return flow.feed(input) catch |err| {
        self.fail(err);
        return c.GST_FLOW_ERROR;
    };
}
