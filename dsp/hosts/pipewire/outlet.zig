//! The ports by which a node's sound goes to a device: `output_FL` and so on, and `hold`.

const c = @import("pipewire");
const interface = @import("../../engine/interface.zig");
const Node = @import("node.zig").Node;
const Port = @import("port.zig").Port;

pub const Outlet = struct {
    channels: usize = 0,
    room: [interface.max_channels]*Port = undefined,

    pub fn add(self: *Outlet, node: *Node, positions: []const u32, private: bool) error{OutOfMemory}!void {
        if (positions.len == 0) return;
        try node.addPorts(c.SPA_DIRECTION_OUTPUT, .{ .prefix = "output_", .private = private, .passive = true }, positions, &self.room);
        // It never carries a sample. Its link is not passive, and so keeps the graph running while no player does.
        _ = try node.addPort(c.SPA_DIRECTION_OUTPUT, .{ .prefix = "hold", .private = private, .passive = false });
        self.channels = positions.len;
    }

    pub fn ports(self: *const Outlet) []const *Port {
        return self.room[0..self.channels];
    }

    /// Audio thread.
    pub fn silence(self: *const Outlet, frames: u32) void {
        for (self.ports()) |port| @memset(port.give(frames) orelse continue, 0);
    }
};
