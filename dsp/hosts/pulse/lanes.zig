//! The lanes of one path, which advance together and are summed. Under the lock of the path's client.

const std = @import("std");
const interface = @import("../../engine/interface.zig");
const lane_file = @import("lane.zig");
const mixer_file = @import("../mixer.zig");
const Lane = lane_file.Lane;

pub const max_samples = lane_file.max_samples;

pub const Lanes = struct {
    rate: u32,
    channels: usize,
    list: std.DoublyLinkedList = .{},
    mixer: mixer_file.Mixer = .{},
    /// A lane has begun or ceased to sound, or has a stream to close.
    changed: bool = false,
    sum: [max_samples]f32 = undefined,
    block: [max_samples]f32 = undefined,
    scratch: [max_samples]f32 = undefined,

    pub const Iterator = struct {
        node: ?*std.DoublyLinkedList.Node,

        pub fn next(self: *Iterator) ?*Lane {
            const node = self.node orelse return null;
            self.node = node.next;
            return @fieldParentPtr("node", node);
        }
    };

    pub fn iterator(self: *const Lanes) Iterator {
        return .{ .node = self.list.first };
    }

    pub fn anyActive(self: *const Lanes) bool {
        var lanes = self.iterator();
        while (lanes.next()) |lane| if (lane.isActive()) return true;
        return false;
    }

    /// Up to `frames` of processed sound, or null while some players' next samples are still expected.
    pub fn nextBlock(self: *Lanes, frames: usize, patient: bool) ?[]f32 {
        var wanted = @min(frames, max_samples / self.channels);
        var lanes = self.iterator();
        while (lanes.next()) |lane| wanted = @min(wanted, max_samples / lane.channels());
        var ready = wanted;
        lanes = self.iterator();
        while (lanes.next()) |lane| ready = @min(ready, lane.fill(wanted * lane.channels(), patient) / lane.channels());
        if (ready == 0) return null;
        const length = ready * self.channels;

        var pointers: [2][interface.max_channels][*]f32 = undefined;
        const sum = self.interleaved(self.sum[0..length], &pointers[0]);
        const block = self.interleaved(self.block[0..length], &pointers[1]);
        lanes = self.iterator();
        while (lanes.next()) |lane| {
            const fading = lane.fading;
            if (lane.isActive()) {
                lane.render(self.block[0 .. ready * lane.channels()], self.scratch[0 .. ready * lane.channels()]);
                self.mixer.add(sum, block);
            }
            const active = lane.isActive();
            if (lane.sounding.swap(active, .monotonic) != active or lane.fading != fading) self.changed = true;
        }
        self.mixer.finish(sum, self.rate);
        return self.sum[0..length];
    }

    fn interleaved(self: *const Lanes, samples: []f32, pointers: *[interface.max_channels][*]f32) mixer_file.Block {
        for (pointers[0..self.channels], 0..) |*pointer, channel| pointer.* = samples.ptr + channel;
        return .{ .channels = pointers[0..self.channels], .stride = self.channels, .frames = samples.len / self.channels };
    }
};
