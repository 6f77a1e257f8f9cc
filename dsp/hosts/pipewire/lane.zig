//! One chain's way through an output: a port for each channel, and the stream that processes what arrives there.
//! PipeWire cannot safely remove a port from a running node, so a lane lasts as long as its output, and is used again.

const std = @import("std");
const interface = @import("../../engine/interface.zig");
const Latency = @import("latency.zig").Latency;
const max_frames = @import("output.zig").max_frames;
const Output = @import("output.zig").Output;
const Port = @import("port.zig").Port;
const Source = @import("port.zig").Source;
const Stream = @import("../../control/stream.zig").Stream;
const Tail = @import("../tail.zig").Tail;

/// Each change of `sounding` makes the server plan its graph anew, so a rest in the music should not cause one.
const linger_ms = 250;

pub const Lane = struct {
    output: *Output,
    channels: usize,
    ports: [interface.max_channels]*Port = undefined,

    // Shared.
    next: std.atomic.Value(?*Lane) = .init(null),
    /// Without one, the lane is silent.
    stream: std.atomic.Value(?*Stream) = .init(null),
    ringing: std.atomic.Value(bool) = .init(false),

    // Audio side.
    /// A plane for each channel that the lane has more than its output.
    wide: [][max_frames]f32,
    tail: Tail = .{ .linger_ms = linger_ms },

    /// Takes `stream` over, and closes the one before.
    pub fn set(self: *Lane, stream: ?*Stream) void {
        const old = self.stream.swap(stream, .seq_cst) orelse return;
        self.output.awaitCycle();
        self.ringing.store(false, .release);
        if (stream) |new| if (new.processor == old.processor) {
            _ = new.tone_request.cmpxchgStrong(0, old.tone_request.load(.acquire), .acq_rel, .monotonic);
        };
        old.processor.close(old);
    }

    /// It wants blocks, whether or not a player sends any.
    pub fn sounding(self: *Lane) bool {
        const stream = self.stream.load(.monotonic) orelse return false;
        return stream.wantsBlocks() or self.ringing.load(.acquire);
    }

    /// The device's and the effects'.
    pub fn latency(self: *Lane) Latency {
        return self.output.deviceLatency().plus(if (self.stream.load(.monotonic)) |stream| stream.latency() else 0);
    }

    /// Audio thread. Puts this cycle's sound in `results`, or returns false if there is none.
    pub fn process(self: *Lane, sources: []const Source, results: []const [*]f32, frames: u32, rate: u32) bool {
        var room: [interface.max_channels][*]f32 = undefined;
        const planes = room[0 .. results.len + self.wide.len];
        for (planes, 0..) |*plane, index| plane.* = if (index < results.len) results[index] else &self.wide[index - results.len];
        var fed = false;
        for (sources) |source| fed = fed or source.samples.len > 0;
        const stream = self.stream.load(.seq_cst) orelse return false;
        // A tone waits for a stream at the graph's rate, or it would be out of tune and then cut off.
        const waits = rate != stream.rate and stream.tone_request.load(.monotonic) != 0;
        const runs = !waits and (fed or stream.wantsBlocks());
        if (runs) {
            for (planes, sources) |plane, source| source.copyTo(plane[0..frames]);
            stream.process(planes, frames);
        }
        self.tail.advance(stream, frames);
        const ringing = !self.tail.ended();
        if (self.ringing.load(.monotonic) != ringing) {
            self.ringing.store(ringing, .release);
            self.output.node.notify();
        }
        return runs;
    }
};
