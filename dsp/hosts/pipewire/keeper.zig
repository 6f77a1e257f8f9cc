//! Keeps the graph running while no player does, for tails and the test tone. It is a player of silence, linked to
//! our sink and paused the rest of the time: every version of PipeWire schedules that alike.

const std = @import("std");
const c = @import("pipewire");
const Node = @import("node.zig").Node;

const pw = &@import("library.zig").pw;

pub const Keeper = struct {
    node: Node = undefined,
    active: bool = false,
    position: std.atomic.Value(?*c.spa_io_position) = .init(null),

    pub fn init(self: *Keeper, core: *c.pw_core) error{OutOfMemory}!void {
        try self.node.init(core, .{
            .name = "viperfxd-tail",
            .description = "Keeps tails playing",
            .direction = c.SPA_DIRECTION_OUTPUT,
            .positions = &.{c.SPA_AUDIO_CHANNEL_MONO},
            .flags = c.PW_STREAM_FLAG_INACTIVE,
            // Mixers do not list this class.
            .properties = &.{.{ "media.class", "Stream/Output/Audio/Internal" }},
            .callbacks = &.{ .version = 0, .io_changed = onIo, .process = onProcess },
            .data = self,
        });
    }

    pub fn setActive(self: *Keeper, active: bool) void {
        if (active != self.active) _ = pw.pw_stream_set_active(self.node.stream, active);
        self.active = active;
    }

    fn onIo(data: ?*anyopaque, id: u32, area: ?*anyopaque, _: u32) callconv(.c) void {
        const self: *Keeper = @ptrCast(@alignCast(data));
        if (id == c.SPA_IO_Position) self.position.store(@ptrCast(@alignCast(area)), .release);
    }

    fn onProcess(data: ?*anyopaque) callconv(.c) void {
        const self: *Keeper = @ptrCast(@alignCast(data));
        const position = self.position.load(.acquire) orelse return;
        self.node.write(&.{}, position.clock.duration);
    }
};
