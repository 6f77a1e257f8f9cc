//! One channel into or out of a node, as 32-bit floats at the graph's rate.

const std = @import("std");
const c = @import("pipewire");
const pod = @import("pod.zig");
const Latency = @import("latency.zig").Latency;

pub const max_buffers = 32;
/// For PipeWire's usual limit on a cycle's length. A peer may ask for more.
const usual_bytes = 8192 * @sizeOf(f32);

/// What one channel brings in a cycle. It may be shorter than the cycle.
pub const Source = struct {
    samples: []const f32 = &.{},
    gain: f32 = 1,

    pub fn copyTo(self: Source, plane: []f32) void {
        const samples = self.samples[0..@min(self.samples.len, plane.len)];
        for (plane[0..samples.len], samples) |*to, from| to.* = self.gain * from;
        if (samples.len < plane.len) @memset(plane[samples.len..], 0);
    }
};

pub const Port = struct {
    // Shared. `Node` sees to it that the audio thread is done with what these no longer lead to.
    io: std.atomic.Value(?*c.spa_io_buffers) = .init(null),
    buffer_count: std.atomic.Value(u32) = .init(0),
    /// Audio side.
    turn: u32 = 0,
    buffers: [max_buffers]*c.spa_buffer = undefined,

    direction: c.spa_direction,
    id: u32,
    has_format: bool = false,
    /// To the listener. An input tells it to players, and an output learns it from the device.
    latency: Latency = .{},
    /// Whether each can be read is set as it is announced.
    params: [5]c.spa_param_info = .{
        .{ .id = c.SPA_PARAM_EnumFormat },
        .{ .id = c.SPA_PARAM_IO },
        .{ .id = c.SPA_PARAM_Buffers },
        .{ .id = c.SPA_PARAM_Format, .flags = c.SPA_PARAM_INFO_WRITE },
        .{ .id = c.SPA_PARAM_Latency, .flags = c.SPA_PARAM_INFO_WRITE },
    },

    pub fn param(self: *const Port, id: u32) ?pod.Builder {
        switch (id) {
            c.SPA_PARAM_EnumFormat, c.SPA_PARAM_Format => {
                if (id == c.SPA_PARAM_Format and !self.has_format) return null;
                return .audioFormat(id, c.SPA_MEDIA_SUBTYPE_dsp);
            },
            c.SPA_PARAM_IO => {
                var io: pod.Builder = .init(c.SPA_TYPE_OBJECT_ParamIO, id);
                io.id(c.SPA_PARAM_IO_id, c.SPA_IO_Buffers);
                io.number(c.SPA_PARAM_IO_size, i32, @sizeOf(c.spa_io_buffers));
                return io;
            },
            c.SPA_PARAM_Buffers => {
                var buffers: pod.Builder = .init(c.SPA_TYPE_OBJECT_ParamBuffers, id);
                // An asynchronous peer reads one while the next is written.
                buffers.range(c.SPA_PARAM_BUFFERS_buffers, 2, 1, max_buffers);
                buffers.number(c.SPA_PARAM_BUFFERS_blocks, i32, 1);
                buffers.range(c.SPA_PARAM_BUFFERS_size, usual_bytes, @sizeOf(f32), std.math.maxInt(i32));
                buffers.number(c.SPA_PARAM_BUFFERS_stride, i32, @sizeOf(f32));
                return buffers;
            },
            c.SPA_PARAM_Latency => return if (self.direction == c.SPA_DIRECTION_INPUT) self.latency.build() else null,
            else => return null,
        }
    }

    // Audio thread

    /// An input's samples. It must be called in every cycle, or the next call would get those of this one.
    pub fn take(self: *Port) []const f32 {
        const io = self.io.load(.seq_cst) orelse return &.{};
        defer io.status = c.SPA_STATUS_NEED_DATA;
        const id = io.buffer_id;
        if (io.status != c.SPA_STATUS_HAVE_DATA or id >= self.buffer_count.load(.seq_cst)) return &.{};
        const data: *c.spa_data = self.buffers[id].datas;
        const all = samplesOf(data);
        const rest = all[@min(all.len, data.chunk.*.offset / @sizeOf(f32))..];
        return rest[0..@min(rest.len, data.chunk.*.size / @sizeOf(f32))];
    }

    /// Room that an output's caller must fill in this cycle, or null if nothing is linked.
    pub fn give(self: *Port, frames: u32) ?[]f32 {
        const count = self.buffer_count.load(.seq_cst);
        if (count == 0) return null;
        const io = self.io.load(.seq_cst) orelse return null;
        self.turn = if (self.turn + 1 < count) self.turn + 1 else 0;
        const data: *c.spa_data = self.buffers[self.turn].datas;
        const all = samplesOf(data);
        if (all.len < frames) return null;
        data.chunk.* = .{ .size = frames * @sizeOf(f32), .stride = @sizeOf(f32) };
        io.* = .{ .status = c.SPA_STATUS_HAVE_DATA, .buffer_id = self.turn };
        return all[0..frames];
    }
};

/// The mixer of an input points its buffers elsewhere in each cycle.
fn samplesOf(data: *const c.spa_data) []f32 {
    const samples: [*]f32 = @ptrCast(@alignCast(data.data orelse return &.{}));
    return samples[0 .. data.maxsize / @sizeOf(f32)];
}

test "a source is scaled, and padded or cut to the cycle" {
    var plane: [3]f32 = @splat(9);
    (Source{ .samples = &.{ 1, 2 }, .gain = 0.5 }).copyTo(&plane);
    try std.testing.expectEqual([_]f32{ 0.5, 1, 0 }, plane);
    (Source{ .samples = &.{ 1, 2, 3, 4 } }).copyTo(&plane);
    try std.testing.expectEqual([_]f32{ 1, 2, 3 }, plane);
}
