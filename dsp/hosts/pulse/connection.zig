//! Reports PulseAudio's objects, and passes requests on. src/native/pulse.ts lists the events. No sound crosses this
//! connection, so nothing that happens here can delay any.

const std = @import("std");
const c = @import("pulse");
const library = @import("library.zig");
const events = @import("../events.zig");

const gpa = std.heap.c_allocator;
const pa = &library.pa;
const text = events.text;

pub const Connection = struct {
    client: library.Client,
    events: events.Events,
    /// Questions and requests that the server has not answered.
    unanswered: usize = 0,
    /// See `mark`. Until the first request we only look, and leave no trace.
    marker: enum { unused, none, due, sent, outdated } = .unused,
    /// How often module-stream-restore has stored something since the last answer.
    stores: u32 = 0,
    memory: enum { known, being_read, stale } = .known,

    pub const subjects = c.PA_SUBSCRIPTION_MASK_SINK | c.PA_SUBSCRIPTION_MASK_SINK_INPUT | c.PA_SUBSCRIPTION_MASK_SERVER |
        c.PA_SUBSCRIPTION_MASK_SOURCE | c.PA_SUBSCRIPTION_MASK_SOURCE_OUTPUT | c.PA_SUBSCRIPTION_MASK_MODULE | c.PA_SUBSCRIPTION_MASK_CLIENT;

    pub fn create(event_fd: std.c.fd_t) library.Client.Error!*Connection {
        const client = try library.Client.init("viperfx-pulse");
        errdefer client.deinit();
        const self = try gpa.create(Connection);
        errdefer gpa.destroy(self);
        self.* = .{ .client = client, .events = .{ .fd = event_fd } };
        try client.connect(onState, self);
        return self;
    }

    pub fn destroy(self: *Connection) void {
        self.client.stop();
        self.client.deinit();
        self.events.deinit();
        gpa.destroy(self);
    }

    /// Calls the libpulse function `name`. Unless this returns false, an `answer` event follows: the server answers
    /// in order.
    pub fn request(self: *Connection, comptime name: []const u8, args: anytype) bool {
        self.client.lock();
        defer self.client.unlock();
        const callback = if (comptime std.mem.eql(u8, name, "pa_context_load_module")) onLoaded else onAnswer;
        if (self.marker == .unused) self.marker = .none;
        return self.send(name, args, callback);
    }

    fn send(self: *Connection, comptime name: []const u8, args: anytype, callback: anytype) bool {
        const operation = @call(.auto, @field(pa, name), .{self.client.context} ++ args ++ .{ callback, self });
        pa.pa_operation_unref(operation orelse return false);
        self.unanswered += 1;
        self.mark();
        return true;
    }

    /// The server queues its news, so an answer can overtake the news of what it shows. An empty change to our own
    /// client goes through the same queue: when that is reported, all that happened before it has been.
    fn mark(self: *Connection) void {
        if (self.marker == .sent) self.marker = .outdated;
        if (self.marker != .none) return;
        self.marker = .due;
        // One is enough for all the questions that a burst of news raises.
        pa.pa_mainloop_api_once(self.client.api(), sendMarker, self);
    }

    fn sendMarker(_: [*c]c.pa_mainloop_api, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        const nothing = pa.pa_proplist_new();
        defer pa.pa_proplist_free(nothing);
        pa.pa_operation_unref(pa.pa_context_proplist_update(self.client.context, c.PA_UPDATE_MERGE, nothing, null, null) orelse return);
        self.marker = .sent;
    }

    fn onMarked(self: *Connection) void {
        if (self.marker != .sent and self.marker != .outdated) return;
        const outdated = self.marker == .outdated;
        self.marker = .none;
        if (outdated) self.mark() else self.settle();
    }

    fn answered(self: *Connection) void {
        self.unanswered -= 1;
        self.settle();
    }

    /// Says so if the events until now add up to the server's state at one moment.
    fn settle(self: *Connection) void {
        if (self.unanswered > 0 or (self.marker != .none and self.marker != .unused)) return;
        self.stores = 0;
        self.events.post(.{ .event = "settled" });
    }

    fn readMemory(self: *Connection) void {
        if (self.memory != .known) {
            self.memory = .stale;
        } else if (self.send("pa_ext_stream_restore_read", .{}, onMemory)) self.memory = .being_read;
    }

    fn of(data: ?*anyopaque) *Connection {
        return @ptrCast(@alignCast(data));
    }

    fn onState(_: ?*c.pa_context, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        switch (self.client.state()) {
            .connecting => {},
            .lost => self.events.post(.{ .event = "lost" }),
            .ready => {
                pa.pa_context_set_subscribe_callback(self.client.context, onChange, self);
                pa.pa_ext_stream_restore_set_subscribe_cb(self.client.context, onStored, self);
                _ = self.send("pa_context_subscribe", .{subjects}, onSubscribed);
                _ = self.send("pa_context_get_module_info_list", .{}, onModule);
                _ = self.send("pa_context_get_sink_info_list", .{}, onSink);
                _ = self.send("pa_context_get_source_info_list", .{}, onSource);
                _ = self.send("pa_context_get_sink_input_info_list", .{}, onPlayer);
                _ = self.send("pa_context_get_source_output_info_list", .{}, onRecorder);
                _ = self.send("pa_context_get_server_info", .{}, onServer);
            },
        }
    }

    fn onChange(_: ?*c.pa_context, change: c.pa_subscription_event_type_t, index: u32, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        const removed = change & c.PA_SUBSCRIPTION_EVENT_TYPE_MASK == c.PA_SUBSCRIPTION_EVENT_REMOVE;
        const facility = change & c.PA_SUBSCRIPTION_EVENT_FACILITY_MASK;
        if (facility == c.PA_SUBSCRIPTION_EVENT_CLIENT) {
            if (index == pa.pa_context_get_index(self.client.context)) self.onMarked();
            return;
        }
        inline for (.{
            .{ c.PA_SUBSCRIPTION_EVENT_SINK, "sink", "pa_context_get_sink_info_by_index", onSink },
            .{ c.PA_SUBSCRIPTION_EVENT_SOURCE, "source", "pa_context_get_source_info_by_index", onSource },
            .{ c.PA_SUBSCRIPTION_EVENT_SINK_INPUT, "player", "pa_context_get_sink_input_info", onPlayer },
            .{ c.PA_SUBSCRIPTION_EVENT_SOURCE_OUTPUT, "recorder", "pa_context_get_source_output_info", onRecorder },
            .{ c.PA_SUBSCRIPTION_EVENT_MODULE, "module", "pa_context_get_module_info", onModule },
        }) |kind| if (facility == kind[0]) {
            if (removed) {
                self.events.post(.{ .event = "removed", .kind = kind[1], .index = index });
                self.mark();
            } else _ = self.send(kind[2], .{index}, kind[3]);
            return;
        };
        _ = self.send("pa_context_get_server_info", .{}, onServer);
    }

    fn onSubscribed(_: ?*c.pa_context, _: c_int, data: ?*anyopaque) callconv(.c) void {
        of(data).answered();
    }

    fn onModule(_: ?*c.pa_context, info: ?*const c.pa_module_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        const module = info orelse return self.answered();
        self.events.post(.{ .event = "module", .index = module.index, .name = text(module.name) });
        if (module.name == null or !std.mem.eql(u8, std.mem.span(module.name), "module-stream-restore")) return;
        _ = self.send("pa_ext_stream_restore_subscribe", .{1}, onSubscribed);
        self.readMemory();
    }

    fn onStored(_: ?*c.pa_context, data: ?*anyopaque) callconv(.c) void {
        of(data).stores += 1;
        of(data).readMemory();
    }

    fn onMemory(_: ?*c.pa_context, info: ?*const c.pa_ext_stream_restore_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        if (info) |entry| return self.events.post(.{
            .event = "entry",
            .name = text(entry.name),
            .device = text(entry.device),
            .muted = entry.mute != 0,
            .volumes = entry.volume.values[0..entry.volume.channels],
            .positions = entry.channel_map.map[0..entry.channel_map.channels],
        });
        self.events.post(.{ .event = "entries-end" });
        const stale = self.memory == .stale;
        self.memory = .known;
        if (stale) self.readMemory();
        self.answered();
    }

    fn onServer(_: ?*c.pa_context, info: ?*const c.pa_server_info, data: ?*anyopaque) callconv(.c) void {
        defer of(data).answered();
        const server = info orelse return;
        of(data).events.post(.{
            .event = "server",
            .name = text(server.server_name),
            .version = text(server.server_version),
            .defaultSink = text(server.default_sink_name),
            .defaultSource = text(server.default_source_name),
        });
    }

    fn onSink(_: ?*c.pa_context, info: ?*const c.pa_sink_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const sink = info orelse return of(data).answered();
        of(data).postDevice("sink", sink, sink.monitor_source, sink.state == c.PA_SINK_SUSPENDED);
    }

    fn onSource(_: ?*c.pa_context, info: ?*const c.pa_source_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const source = info orelse return of(data).answered();
        const monitor = if (source.monitor_of_sink == c.PA_INVALID_INDEX) null else source.index;
        of(data).postDevice("source", source, monitor, source.state == c.PA_SOURCE_SUSPENDED);
    }

    fn postDevice(self: *Connection, comptime event: []const u8, device: anytype, monitor: ?u32, suspended: bool) void {
        var channels: [c.PA_CHANNEL_MAP_SNPRINT_MAX * 2]u8 = undefined;
        self.events.post(.{
            .event = event,
            .index = device.index,
            .module = device.owner_module,
            .name = text(device.name),
            .description = text(device.description),
            .port = text(if (device.active_port) |port| port.*.name else null),
            .available = device.active_port == null or device.active_port.*.available != c.PA_PORT_AVAILABLE_NO,
            .suspended = suspended,
            .monitor = monitor,
            .muted = device.mute != 0,
            .volumes = device.volume.values[0..device.volume.channels],
            .rate = device.sample_spec.rate,
            .channels = text(pa.pa_channel_map_snprint(&channels, channels.len, &device.channel_map)),
            .props = Properties{ .list = device.proplist },
        });
    }

    fn onPlayer(_: ?*c.pa_context, info: ?*const c.pa_sink_input_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const player = info orelse return of(data).answered();
        of(data).postStream("player", player, player.sink);
    }

    fn onRecorder(_: ?*c.pa_context, info: ?*const c.pa_source_output_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const recorder = info orelse return of(data).answered();
        of(data).postStream("recorder", recorder, recorder.source);
    }

    fn postStream(self: *Connection, comptime event: []const u8, stream: anytype, device: u32) void {
        var channels: [c.PA_CHANNEL_MAP_SNPRINT_MAX]u8 = undefined;
        self.events.post(.{
            .event = event,
            .index = stream.index,
            .module = stream.owner_module,
            .sink = device,
            .paused = stream.corked != 0,
            .channels = text(pa.pa_channel_map_snprint(&channels, channels.len, &stream.channel_map)),
            .resampler = text(stream.resample_method),
            .muted = stream.mute != 0,
            .volumes = stream.volume.values[0..stream.volume.channels],
            // A sound from the sample cache has neither a client nor a module.
            .ofModule = stream.client == c.PA_INVALID_INDEX and stream.owner_module != c.PA_INVALID_INDEX,
            // The server gives every stream a volume but those that it must pass through untouched.
            .passthrough = stream.has_volume == 0 or (stream.format != null and stream.format.*.encoding != c.PA_ENCODING_PCM),
            .props = Properties{ .list = stream.proplist },
        });
    }

    fn onAnswer(context: ?*c.pa_context, success: c_int, data: ?*anyopaque) callconv(.c) void {
        const failure = if (success != 0) null else pa.pa_strerror(pa.pa_context_errno(context));
        of(data).events.post(.{ .event = "answer", .failure = text(failure), .stores = of(data).stores });
        of(data).stores = 0;
        of(data).answered();
    }

    fn onLoaded(context: ?*c.pa_context, module: u32, data: ?*anyopaque) callconv(.c) void {
        if (module == c.PA_INVALID_INDEX) return onAnswer(context, 0, data);
        of(data).events.post(.{ .event = "answer", .module = module });
        of(data).answered();
    }
};

/// The text entries of a property list.
const Properties = struct {
    list: ?*const c.pa_proplist,

    pub fn jsonStringify(self: Properties, json: *std.json.Stringify) !void {
        try json.beginObject();
        var cursor: ?*anyopaque = null;
        while (pa.pa_proplist_iterate(self.list, &cursor)) |key| {
            const value = pa.pa_proplist_gets(self.list, key) orelse continue;
            try json.objectField(std.mem.span(key));
            try json.write(text(value));
        }
        try json.endObject();
    }
};
