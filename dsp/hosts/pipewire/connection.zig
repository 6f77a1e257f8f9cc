//! A connection to PipeWire, served by a thread of its own. Every other thread holds `lock` while it uses the
//! connection or anything made from it.

const std = @import("std");
const c = @import("pipewire");
const library = @import("library.zig");
const events = @import("../events.zig");
const Registry = @import("registry.zig").Registry;

const gpa = std.heap.c_allocator;
const pw = &library.pw;
const call = library.call;

pub const Connection = struct {
    thread: *c.pw_thread_loop,
    context: *c.pw_context,
    core: *c.pw_core,
    /// A second client, which owns our nodes and asks nothing. The server stops reading a client that awaits another's
    /// answer, so if one client of ours asked the session manager while that asked our nodes, both would wait for ever.
    node_core: *c.pw_core,
    listener: c.spa_hook = .{},
    events: events.Events,
    registry: Registry = undefined,

    pub fn create(event_fd: std.c.fd_t) error{ NoLibrary, NoServer, OutOfMemory }!*Connection {
        try library.load();
        const thread = pw.pw_thread_loop_new("viperfx-pw", null) orelse return error.OutOfMemory;
        errdefer pw.pw_thread_loop_destroy(thread);
        // This fails without the configuration files, which come with the server.
        const context = pw.pw_context_new(pw.pw_thread_loop_get_loop(thread), realTimeConfiguration(), 0) orelse return error.NoServer;
        errdefer pw.pw_context_destroy(context);
        const core = try connect(context);
        const node_core = try connect(context);
        const self = try gpa.create(Connection);
        errdefer gpa.destroy(self);
        self.* = .{ .thread = thread, .context = context, .core = core, .node_core = node_core, .events = .{ .fd = event_fd } };
        _ = call(core, c.pw_core_methods, "add_listener", .{ &self.listener, &core_events, self });
        try self.registry.init(self);
        if (pw.pw_thread_loop_start(thread) < 0) return error.OutOfMemory;
        return self;
    }

    /// Not under the lock. Sinks, outputs and links must be destroyed first.
    pub fn destroy(self: *Connection) void {
        pw.pw_thread_loop_stop(self.thread);
        self.registry.deinit();
        _ = pw.pw_core_disconnect(self.node_core);
        _ = pw.pw_core_disconnect(self.core);
        pw.pw_context_destroy(self.context);
        pw.pw_thread_loop_destroy(self.thread);
        self.events.deinit();
        gpa.destroy(self);
    }

    pub fn lock(self: *Connection) void {
        pw.pw_thread_loop_lock(self.thread);
    }

    pub fn unlock(self: *Connection) void {
        pw.pw_thread_loop_unlock(self.thread);
    }

    /// Returns a token for the `done` event that comes when the server has answered everything sent so far.
    pub fn sync(self: *Connection) i32 {
        return call(self.core, c.pw_core_methods, "sync", .{ c.PW_ID_CORE, 0 });
    }

    fn connect(context: *c.pw_context) error{NoServer}!*c.pw_core {
        return pw.pw_context_connect(context, library.properties(&.{.{ "application.name", "viperfxd" }}), 0) orelse error.NoServer;
    }

    /// Before version 1.4, a client's audio thread gets real-time priority only from a configuration file of its own.
    fn realTimeConfiguration() ?*c.pw_properties {
        const version = std.SemanticVersion.parse(std.mem.span(pw.pw_get_library_version())) catch return null;
        if (version.order(.{ .major = 1, .minor = 3, .patch = 81 }) != .lt) return null;
        return library.properties(&.{.{ "config.name", "client-rt.conf" }});
    }

    const core_events: c.pw_core_events = .{ .version = 0, .done = onDone, .@"error" = onError };

    fn onDone(data: ?*anyopaque, id: u32, token: c_int) callconv(.c) void {
        const self: *Connection = @ptrCast(@alignCast(data));
        if (id == c.PW_ID_CORE) self.events.post(.{ .event = "done", .token = token }) else self.registry.described(id);
    }

    /// Other errors are about one object, usually one that went away while we asked about it.
    fn onError(data: ?*anyopaque, id: u32, _: c_int, result: c_int, _: [*c]const u8) callconv(.c) void {
        const self: *Connection = @ptrCast(@alignCast(data));
        if (id == c.PW_ID_CORE and result == -c.EPIPE) self.events.post(.{ .event = "lost" });
    }
};
