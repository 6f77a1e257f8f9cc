//! The values of one element's properties, and their two ways to the engine: a commit when an application sets one,
//! and `Stream.automate` when a control curve does, on the streaming thread.

const std = @import("std");
const c = @import("gst");
const params = @import("../../engine/params.zig");
const properties = @import("properties.zig");
const support = @import("../../media/gstreamer.zig");
const Processor = @import("../../control/processor.zig").Processor;
const Stream = @import("../../control/stream.zig").Stream;
const Texts = @import("../../control/processor.zig").Texts;
const Problem = @import("../../media/impulse.zig").Problem;
const checkList = @import("../../control/source.zig").checkList;
const effects = @import("../../engine/effects.zig");
const Atomic = std.atomic.Value;

/// Set while this thread reads control curves, which come back to us as property changes.
threadlocal var following: ?struct { controls: *Controls, stream: *Stream } = null;

pub const Controls = struct {
    element: *c.GstElement,
    processor: *Processor,
    /// The processor is another's, who sets the sound. The properties of the parameter table then do nothing.
    borrowed: bool = false,

    values: params.Settings = .{},
    times: std.EnumArray(properties.Time, u64) = properties.default_times,
    dither: Atomic(bool) = .init(true),
    /// Commits so far.
    commits: Atomic(u32) = .init(0),
    /// Files have been loaded or a list refused, and the bus has not been told what failed.
    unreported: Atomic(bool) = .init(false),

    /// Guards the texts, and keeps commits in the order of their values.
    mutex: c.GMutex = std.mem.zeroes(c.GMutex),
    texts: [params.texts.len]?[*:0]u8 = @splat(null),
    refusal: Problem = .{},

    // Streaming thread.
    automated: std.EnumSet(params.Id) = .initEmpty(),
    commits_seen: u32 = 0,
    /// The open stream has everything ready that a curve may switch on.
    prepared_for_curves: bool = false,

    pub fn deinit(self: *Controls) void {
        self.processor.destroy();
        for (self.texts) |text| c.g_free(text);
        c.g_mutex_clear(&self.mutex);
    }

    /// Only while no stream is open.
    pub fn borrow(self: *Controls, processor: *Processor) void {
        processor.retain();
        self.processor.destroy();
        self.processor = processor;
        self.borrowed = true;
    }

    pub fn set(self: *Controls, property: properties.Property, value: *const c.GValue) void {
        switch (property) {
            .dither => self.dither.store(c.g_value_get_boolean(value) != 0, .monotonic),
            .device_volume => if (!self.borrowed) self.processor.setVolume(c.g_value_get_double(value)),
            .time => |which| @atomicStore(u64, self.times.getPtr(which), c.g_value_get_uint64(value), .monotonic),
            .parameter => |id| switch (params.rowOf(id).kind) {
                .boolean => self.setNumber(id, if (c.g_value_get_boolean(value) != 0) 1 else 0),
                .integer => self.setNumber(id, @floatFromInt(c.g_value_get_int(value))),
                .real => self.setNumber(id, c.g_value_get_double(value)),
                .choice => self.setNumber(id, @floatFromInt(c.g_value_get_enum(value))),
                .list, .path => self.setText(id, c.g_value_dup_string(value)),
            },
        }
    }

    pub fn get(self: *Controls, property: properties.Property, value: *c.GValue) void {
        switch (property) {
            .dither => c.g_value_set_boolean(value, @intFromBool(self.dither.load(.monotonic))),
            .device_volume => c.g_value_set_double(value, self.processor.volume()),
            .time => |which| c.g_value_set_uint64(value, self.time(which)),
            .parameter => |id| switch (params.rowOf(id).kind) {
                .boolean => c.g_value_set_boolean(value, @intFromFloat(self.number(id))),
                .integer => c.g_value_set_int(value, @intFromFloat(self.number(id))),
                .real => c.g_value_set_double(value, self.number(id)),
                .choice => c.g_value_set_enum(value, @intFromFloat(self.number(id))),
                .list, .path => {
                    c.g_mutex_lock(&self.mutex);
                    defer c.g_mutex_unlock(&self.mutex);
                    c.g_value_set_string(value, self.texts[params.textIndex(id)] orelse "");
                },
            },
        }
    }

    pub fn time(self: *const Controls, which: properties.Time) u64 {
        return @atomicLoad(u64, self.times.getPtrConst(which), .monotonic);
    }

    /// Makes every value heard. Files are read only if asked for, and then only if they have changed.
    pub fn commit(self: *Controls, files: enum { keep_files, load_files }) void {
        if (self.borrowed) return;
        const outcome = locked: {
            c.g_mutex_lock(&self.mutex);
            defer c.g_mutex_unlock(&self.mutex);
            var settings: params.Settings = .{};
            for (std.enums.values(params.Id)) |id| settings.set(id, self.number(id));
            var texts: Texts = .{};
            inline for (params.texts, self.texts) |id, text| {
                if (files == .load_files or params.rowOf(id).kind == .list) @field(texts, @tagName(id)) = if (text) |given| std.mem.span(given) else "";
            }
            break :locked self.processor.commit(settings, texts);
        };
        _ = self.commits.fetchAdd(1, .release);
        if (files == .load_files) self.unreported.store(true, .release);
        outcome catch self.warn(c.GST_RESOURCE_ERROR_NO_SPACE_LEFT, "there is not enough memory for the new settings; the old ones stay");
    }

    /// Warns once of an unusable file or list. The element must be running, or it may have no bus yet.
    pub fn report(self: *Controls) void {
        if (!self.unreported.swap(false, .acquire)) return;
        for (params.texts) |id| {
            const problem = self.processor.problemWith(id);
            if (problem.len > 0) self.warn(c.GST_RESOURCE_ERROR_OPEN_READ, problem.text());
        }
        c.g_mutex_lock(&self.mutex);
        const refusal = self.refusal;
        self.refusal = .{};
        c.g_mutex_unlock(&self.mutex);
        if (refusal.len > 0) self.warn(c.GST_RESOURCE_ERROR_SETTINGS, refusal.text());
    }

    pub fn hasCurves(self: *const Controls) bool {
        return !self.borrowed and @atomicLoad([*c]c.GList, &self.element.object.control_bindings, .monotonic) != null;
    }

    /// Whether the calling thread is within `follow`.
    pub fn isFollowing(self: *const Controls) bool {
        return (following orelse return false).controls == self;
    }

    /// Streaming thread. Gives the stream the values that the control curves have at a stream time.
    pub fn follow(self: *Controls, stream: *Stream, time_ns: u64) void {
        following = .{ .controls = self, .stream = stream };
        _ = c.gst_object_sync_values(&self.element.object, time_ns);
        following = null;

        // A commit may have carried a value that a curve has since left, and a level curve does not repeat itself.
        const commits = self.commits.load(.acquire);
        if (commits == self.commits_seen) return;
        self.commits_seen = commits;
        var ids = self.automated.iterator();
        while (ids.next()) |id| stream.automate(id, self.number(id));
    }

    fn number(self: *const Controls, id: params.Id) f64 {
        return @atomicLoad(f64, &self.values.values[@intFromEnum(id)], .monotonic);
    }

    fn setNumber(self: *Controls, id: params.Id, value: f64) void {
        // GObject lets NaN through.
        if (!params.rowOf(id).accepts(value)) return;
        if (@atomicRmw(f64, &self.values.values[@intFromEnum(id)], .Xchg, value, .monotonic) == value) return;
        // A curve bound after the stream was opened may switch to something that has yet to be prepared.
        const prepares = params.rowOf(id).declared.prepares or (mayNeedPreparing(id) and !self.prepared_for_curves);
        if (!self.isFollowing() or prepares) return self.commit(.keep_files);
        self.automated.insert(id);
        following.?.stream.automate(id, value);
    }

    /// A list that fails its check is refused, and the last one stays.
    fn setText(self: *Controls, id: params.Id, owned: ?[*:0]u8) void {
        const row = params.rowOf(id);
        var problem: Problem = .{};
        const accepted = row.kind == .path or owned == null or checkList(id, std.mem.span(owned.?), &problem);
        c.g_mutex_lock(&self.mutex);
        const text = &self.texts[params.textIndex(id)];
        c.g_free(if (accepted) text.* else owned);
        if (accepted) text.* = owned else self.refusal.set("{s} is not changed: {s}", .{ row.name, problem.text() });
        c.g_mutex_unlock(&self.mutex);
        if (accepted) self.commit(if (row.kind == .path) .load_files else .keep_files) else self.unreported.store(true, .release);
    }

    fn warn(self: *Controls, code: c_int, text: []const u8) void {
        support.post(self.element, c.GST_MESSAGE_WARNING, c.gst_resource_error_quark(), code, text);
    }
};

fn mayNeedPreparing(id: params.Id) bool {
    inline for (effects.all) |File| {
        const name = File.effect.prepared_for_each orelse continue;
        if (id == @field(params.Id, name)) return true;
    }
    return params.rowOf(id).kind == .boolean;
}
