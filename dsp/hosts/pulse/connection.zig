//! Reports PulseAudio's sinks and players, and passes requests on. src/native/pulse.ts lists the events. No sound
//! crosses this connection, so nothing that happens here can delay any.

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
        return self.send(name, args, callback);
    }

    fn send(self: *Connection, comptime name: []const u8, args: anytype, callback: anytype) bool {
        const operation = @call(.auto, @field(pa, name), .{self.client.context} ++ args ++ .{ callback, self });
        pa.pa_operation_unref(operation orelse return false);
        return true;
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
                const subjects = c.PA_SUBSCRIPTION_MASK_SINK | c.PA_SUBSCRIPTION_MASK_SINK_INPUT | c.PA_SUBSCRIPTION_MASK_SERVER;
                _ = self.send("pa_context_subscribe", .{subjects}, null);
                _ = self.send("pa_context_get_sink_info_list", .{}, onSink);
                _ = self.send("pa_context_get_sink_input_info_list", .{}, onPlayer);
                _ = self.send("pa_context_get_server_info", .{}, onServer);
            },
        }
    }

    fn onChange(_: ?*c.pa_context, change: c.pa_subscription_event_type_t, index: u32, data: ?*anyopaque) callconv(.c) void {
        const self = of(data);
        const removed = change & c.PA_SUBSCRIPTION_EVENT_TYPE_MASK == c.PA_SUBSCRIPTION_EVENT_REMOVE;
        switch (change & c.PA_SUBSCRIPTION_EVENT_FACILITY_MASK) {
            c.PA_SUBSCRIPTION_EVENT_SINK => if (removed) {
                self.events.post(.{ .event = "sink-removed", .index = index });
            } else {
                _ = self.send("pa_context_get_sink_info_by_index", .{index}, onSink);
            },
            c.PA_SUBSCRIPTION_EVENT_SINK_INPUT => if (removed) {
                self.events.post(.{ .event = "player-removed", .index = index });
            } else {
                _ = self.send("pa_context_get_sink_input_info", .{index}, onPlayer);
            },
            else => _ = self.send("pa_context_get_server_info", .{}, onServer),
        }
    }

    fn onServer(_: ?*c.pa_context, info: ?*const c.pa_server_info, data: ?*anyopaque) callconv(.c) void {
        const server = info orelse return;
        of(data).events.post(.{
            .event = "server",
            .name = text(server.server_name),
            .version = text(server.server_version),
            .defaultSink = text(server.default_sink_name),
        });
    }

    fn onSink(_: ?*c.pa_context, info: ?*const c.pa_sink_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const sink = info orelse return;
        var channels: [c.PA_CHANNEL_MAP_SNPRINT_MAX * 2]u8 = undefined;
        of(data).events.post(.{
            .event = "sink",
            .index = sink.index,
            .module = sink.owner_module,
            .name = text(sink.name),
            .description = text(sink.description),
            .port = text(if (sink.active_port) |port| port.*.name else null),
            .rate = sink.sample_spec.rate,
            .channels = text(pa.pa_channel_map_snprint(&channels, channels.len, &sink.channel_map)),
            .props = Properties{ .list = sink.proplist },
        });
    }

    fn onPlayer(_: ?*c.pa_context, info: ?*const c.pa_sink_input_info, _: c_int, data: ?*anyopaque) callconv(.c) void {
        const player = info orelse return;
        of(data).events.post(.{
            .event = "player",
            .index = player.index,
            .module = player.owner_module,
            .sink = player.sink,
            .paused = player.corked != 0,
            .hasClient = player.client != c.PA_INVALID_INDEX,
            // The server gives every stream a volume but those that it must pass through untouched.
            .passthrough = player.has_volume == 0 or (player.format != null and player.format.*.encoding != c.PA_ENCODING_PCM),
            .props = Properties{ .list = player.proplist },
        });
    }

    fn onAnswer(context: ?*c.pa_context, success: c_int, data: ?*anyopaque) callconv(.c) void {
        const failure = if (success != 0) null else pa.pa_strerror(pa.pa_context_errno(context));
        of(data).events.post(.{ .event = "answer", .failure = text(failure) });
    }

    fn onLoaded(context: ?*c.pa_context, module: u32, data: ?*anyopaque) callconv(.c) void {
        if (module == c.PA_INVALID_INDEX) return onAnswer(context, 0, data);
        of(data).events.post(.{ .event = "answer", .module = module });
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
