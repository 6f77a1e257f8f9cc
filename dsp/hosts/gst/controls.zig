//! The values of one element's properties, and their two ways to the engine: a commit when an application sets one,
//! and `Stream.automate` when a control curve does, on the streaming thread.

const std = @import("std");
const c = @import("gst");
const params = @import("../../engine/params.zig");
const properties = @import("properties.zig");
const support = @import("../../media/gstreamer.zig");
const Processor = @import("../../control/processor.zig").Processor;
const Stream = @import("../../control/stream.zig").Stream;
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
    /// A response has been loaded, and the bus has not been told if that failed.
    unreported: Atomic(bool) = .init(false),

    /// Guards the path, and keeps commits in the order of their values.
    mutex: c.GMutex = std.mem.zeroes(c.GMutex),
    response_path: ?[*:0]u8 = null,

    // Streaming thread.
    automated: std.EnumSet(params.Id) = .initEmpty(),
    commits_seen: u32 = 0,
    /// The open stream has everything ready that a curve may switch on.
    prepared_for_curves: bool = false,

    pub fn deinit(self: *Controls) void {
        self.processor.destroy();
        c.g_free(self.response_path);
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
            .time => |which| @atomicStore(u64, self.times.getPtr(which), c.g_value_get_uint64(value), .monotonic),
            .parameter => |id| switch (params.table[@intFromEnum(id)].kind) {
                .boolean => self.setNumber(id, @intFromBool(c.g_value_get_boolean(value) != 0)),
                .integer => self.setNumber(id, c.g_value_get_int(value)),
                .path => self.setResponsePath(c.g_value_dup_string(value)),
            },
        }
    }

    pub fn get(self: *Controls, property: properties.Property, value: *c.GValue) void {
        switch (property) {
            .dither => c.g_value_set_boolean(value, @intFromBool(self.dither.load(.monotonic))),
            .time => |which| c.g_value_set_uint64(value, self.time(which)),
            .parameter => |id| switch (params.table[@intFromEnum(id)].kind) {
                .boolean => c.g_value_set_boolean(value, self.number(id)),
                .integer => c.g_value_set_int(value, self.number(id)),
                .path => {
                    c.g_mutex_lock(&self.mutex);
                    defer c.g_mutex_unlock(&self.mutex);
                    c.g_value_set_string(value, self.response_path orelse "");
                },
            },
        }
    }

    pub fn time(self: *const Controls, which: properties.Time) u64 {
        return @atomicLoad(u64, self.times.getPtrConst(which), .monotonic);
    }

    /// Makes every value heard. The response is read only if asked for, and then only if its file has changed.
    pub fn commit(self: *Controls, response: enum { keep_response, load_response }) void {
        if (self.borrowed) return;
        const outcome = locked: {
            c.g_mutex_lock(&self.mutex);
            defer c.g_mutex_unlock(&self.mutex);
            var settings: params.Settings = .{};
            for (std.enums.values(params.Id)) |id| settings.set(id, self.number(id));
            const path = std.mem.span(self.response_path orelse @as([*:0]const u8, ""));
            break :locked self.processor.commit(settings, if (response == .load_response) path else null);
        };
        _ = self.commits.fetchAdd(1, .release);
        if (response == .load_response) self.unreported.store(true, .release);
        outcome catch self.warn(c.GST_RESOURCE_ERROR_NO_SPACE_LEFT, "there is not enough memory for the new settings; the old ones stay");
    }

    /// Warns once of a response that could not be loaded. The element must be running, or it may have no bus yet.
    pub fn report(self: *Controls) void {
        if (!self.unreported.swap(false, .acquire)) return;
        const problem = self.processor.responseProblem();
        if (problem.len > 0) self.warn(c.GST_RESOURCE_ERROR_OPEN_READ, problem.text());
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

    fn number(self: *const Controls, id: params.Id) i32 {
        return @atomicLoad(i32, &self.values.values[@intFromEnum(id)], .monotonic);
    }

    fn setNumber(self: *Controls, id: params.Id, value: i32) void {
        if (@atomicRmw(i32, &self.values.values[@intFromEnum(id)], .Xchg, value, .monotonic) == value) return;
        // A curve bound after the stream was opened may switch to something that has yet to be prepared.
        const may_need_preparing = params.table[@intFromEnum(id)].kind == .boolean or id == .vhe_level;
        if (!self.isFollowing() or (may_need_preparing and !self.prepared_for_curves)) return self.commit(.keep_response);
        self.automated.insert(id);
        following.?.stream.automate(id, value);
    }

    fn setResponsePath(self: *Controls, owned: ?[*:0]u8) void {
        c.g_mutex_lock(&self.mutex);
        c.g_free(self.response_path);
        self.response_path = owned;
        c.g_mutex_unlock(&self.mutex);
        self.commit(.load_response);
    }

    fn warn(self: *Controls, code: c_int, text: []const u8) void {
        support.post(self.element, c.GST_MESSAGE_WARNING, c.gst_resource_error_quark(), code, text);
    }
};
