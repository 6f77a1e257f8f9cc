//! Keeps the graph running while no player does, for tails and the test tone. It is a player of silence, linked to
//! our sink and paused the rest of the time: every version of PipeWire schedules that alike. It has no media class,
//! so mixers and session managers pass it by.

const c = @import("pipewire");
const library = @import("library.zig");

const pw = &library.pw;

pub const Keeper = struct {
    filter: *c.pw_filter,
    port: *anyopaque = undefined,
    listener: c.spa_hook = .{},
    active: bool = false,

    pub fn init(self: *Keeper, core: *c.pw_core) error{OutOfMemory}!void {
        const node = library.properties(&.{ .{ "node.name", "viperfxd-tail" }, .{ "node.want-driver", "true" } });
        self.* = .{ .filter = pw.pw_filter_new(core, "viperfxd-tail", node) orelse return error.OutOfMemory };
        errdefer self.deinit();
        pw.pw_filter_add_listener(self.filter, &self.listener, &filter_events, self);
        const port = library.properties(&.{ .{ "format.dsp", "32 bit float mono audio" }, .{ "port.name", "silence" } });
        self.port = pw.pw_filter_add_port(self.filter, c.SPA_DIRECTION_OUTPUT, c.PW_FILTER_PORT_FLAG_MAP_BUFFERS, 0, port, null, 0) orelse
            return error.OutOfMemory;
        if (pw.pw_filter_connect(self.filter, c.PW_FILTER_FLAG_RT_PROCESS | c.PW_FILTER_FLAG_INACTIVE, null, 0) < 0) return error.OutOfMemory;
    }

    pub fn deinit(self: *Keeper) void {
        pw.pw_filter_destroy(self.filter);
    }

    pub fn setActive(self: *Keeper, active: bool) void {
        if (active != self.active) _ = pw.pw_filter_set_active(self.filter, active);
        self.active = active;
    }

    const filter_events: c.pw_filter_events = .{ .version = 0, .process = onProcess };

    fn onProcess(data: ?*anyopaque, position: [*c]c.spa_io_position) callconv(.c) void {
        const self: *Keeper = @ptrCast(@alignCast(data));
        const frames: u32 = @intCast(position.*.clock.duration);
        const samples: [*]f32 = @ptrCast(@alignCast(pw.pw_filter_get_dsp_buffer(self.port, frames) orelse return));
        @memset(samples[0..frames], 0);
    }
};
