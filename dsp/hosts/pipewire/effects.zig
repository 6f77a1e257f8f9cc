//! The engine inside PipeWire's graph, whose rate may change between any two cycles. The audio thread notices the
//! change and goes on with the stream that it has; the connection's thread opens one at the new rate and hands it over.

const std = @import("std");
const interface = @import("../../engine/interface.zig");
const Processor = @import("../../control/processor.zig").Processor;
const Stream = @import("../../control/stream.zig").Stream;

pub const Effects = struct {
    processor: *Processor,
    groups: [interface.max_channels]interface.Group = undefined,
    group_count: usize,

    // Control side.
    newest: *Stream,
    /// The stream before `newest`, until the audio thread has let go of it.
    previous: ?*Stream = null,

    // Shared.
    offered: std.atomic.Value(?*Stream) = .init(null),
    graph_rate: std.atomic.Value(u32),

    // Audio side.
    current: *Stream,

    pub fn init(processor: *Processor, rate: u32, groups: []const interface.Group) !Effects {
        const stream = try processor.open(.{ .rate = rate, .groups = groups });
        var self: Effects = .{ .processor = processor, .group_count = groups.len, .newest = stream, .current = stream, .graph_rate = .init(rate) };
        @memcpy(self.groups[0..groups.len], groups);
        return self;
    }

    /// The audio thread must be done.
    pub fn deinit(self: *Effects) void {
        if (self.previous) |stream| self.processor.close(stream);
        self.processor.close(self.newest);
    }

    /// Control side. At a rate that the engine does not take, the old stream stays.
    pub fn followRate(self: *Effects) void {
        if (self.offered.load(.acquire) != null) return;
        if (self.previous) |stream| self.processor.close(stream);
        self.previous = null;
        const rate = self.graph_rate.load(.monotonic);
        if (rate == self.newest.rate) return;
        const stream = self.processor.open(.{ .rate = rate, .groups = self.groups[0..self.group_count] }) catch return;
        const tone = self.newest.tone_request.swap(0, .acq_rel);
        _ = stream.tone_request.cmpxchgStrong(0, tone, .acq_rel, .monotonic);
        self.previous = self.newest;
        self.newest = stream;
        self.offered.store(stream, .release);
    }

    /// Audio thread. Returns whether `followRate` has work to do.
    pub fn process(self: *Effects, planes: []const [*]f32, frames: usize, rate: u32) bool {
        var changed = self.graph_rate.swap(rate, .monotonic) != rate;
        if (self.offered.load(.acquire)) |stream| {
            self.current = stream;
            self.offered.store(null, .release);
            changed = true;
        }
        // A tone waits for the right stream, or it would be out of tune and then cut off.
        if (rate != self.current.rate and self.current.tone_request.load(.monotonic) != 0) {
            for (planes) |plane| @memset(plane[0..frames], 0);
        } else self.current.process(planes, frames);
        return changed;
    }
};
