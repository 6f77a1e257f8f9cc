//! Convolution with a response of any length, adding no delay: a `Fir` for its start, then `Tail`s with ever longer
//! partitions for the rest. It is built on the control side, and holds the history of each channel group.

const std = @import("std");
const block = @import("block.zig");
const fft = @import("fft.zig");
const partitions = @import("partitions.zig");
const tail = @import("tail.zig");
const Fir = @import("fir.zig").Fir;
const Taps = @import("../interface.zig").Taps;

const tail_sizes = [_]usize{ 1024, 4096, 16384, 65536 };

pub const Convolver = struct {
    arena: std.heap.ArenaAllocator,
    head: partitions.Kernel,
    groups: []Group,
    channels: u32,
    frames: u32,
    lead: u32,
    /// Where the largest tap is: sound that goes in is not heard in full before then.
    onset: u32,

    pub fn create(gpa: std.mem.Allocator, taps: *const Taps, group_count: usize) !*Convolver {
        var arena: std.heap.ArenaAllocator = .init(gpa);
        errdefer arena.deinit();
        const memory = arena.allocator();
        var size_buffer: [tail_sizes.len]usize = undefined;
        const sizes = cheapestSizes(taps, &size_buffer);

        const responses = try memory.alloc(tail.Response, sizes.len);
        for (responses, sizes, 1..) |*response, size, next| {
            response.transform = try .init(memory, size);
            response.kernel = try stretch(memory, &response.transform, taps, tail.startOf(size), endOf(taps, sizes[next..]));
        }
        const transform: fft.Fft = try .init(memory, fft.leaf_points);
        const head = try stretch(memory, &transform, taps, 0, endOf(taps, sizes));

        const groups = try memory.alloc(Group, group_count);
        for (groups) |*group| {
            group.* = .{ .head = try .init(memory, transform, head.partitions), .tails = try memory.alloc(tail.Tail, sizes.len) };
            for (group.tails, responses) |*each, *response| each.* = try .init(memory, response);
        }
        const self = try memory.create(Convolver);
        self.* = .{ .arena = arena, .head = head, .groups = groups, .channels = taps.channels, .frames = taps.frames, .lead = taps.lead, .onset = loudestFrame(taps) };
        return self;
    }

    pub fn destroy(self: *Convolver) void {
        var arena = self.arena;
        arena.deinit();
    }

    pub fn reset(self: *Convolver, group_index: usize) void {
        const group = &self.groups[group_index];
        group.head.reset();
        for (group.tails) |*each| each.reset();
    }

    pub fn process(self: *Convolver, group_index: usize, io: block.Block) void {
        const group = &self.groups[group_index];
        group.head.process(self.head, io);
        for (group.tails) |*each| {
            each.addTo(io);
            if (io.offset + io.frames == block.max_frames) each.advance(&group.head.previous, io.offset > 0);
        }
    }
};

const Group = struct { head: Fir, tails: []tail.Tail };

/// Where a stretch ends when tails of the sizes in `later` follow it.
fn endOf(taps: *const Taps, later: []const usize) usize {
    return if (later.len == 0) taps.frames else tail.startOf(later[0]);
}

fn stretch(arena: std.mem.Allocator, transform: *const fft.Fft, taps: *const Taps, start: usize, end: usize) !partitions.Kernel {
    var channels: [4][]const f32 = undefined;
    for (channels[0..taps.channels], 0..) |*channel, index| channel.* = (taps.samples + index * taps.frames)[start..end];
    return .init(arena, transform, channels[0..taps.channels], taps.gain);
}

/// Each size costs its transforms and saves products. This tries every choice of them.
fn cheapestSizes(taps: *const Taps, result: *[tail_sizes.len]usize) []const usize {
    var best: []const usize = &.{};
    var best_cost: usize = std.math.maxInt(usize);
    for (0..1 << tail_sizes.len) |choice| {
        var buffer: [tail_sizes.len]usize = undefined;
        var sizes: std.ArrayList(usize) = .initBuffer(&buffer);
        for (tail_sizes, 0..) |size, bit| {
            if (choice >> @intCast(bit) & 1 == 1 and tail.startOf(size) < taps.frames) sizes.appendAssumeCapacity(size);
        }
        var cost = stretchCost(taps, fft.leaf_points, endOf(taps, sizes.items));
        for (sizes.items, 1..) |size, next| cost += stretchCost(taps, size, endOf(taps, sizes.items[next..]) - tail.startOf(size));
        if (cost >= best_cost) continue;
        best_cost = cost;
        result.* = buffer;
        best = result[0..sizes.items.len];
    }
    return best;
}

fn stretchCost(taps: *const Taps, size: usize, frames: usize) usize {
    const slices_each_way = @ctz(size / fft.leaf_points) / 2;
    const gathering_and_playing = 8;
    return gathering_and_playing + 2 * slices_each_way + tail.leafCost((frames + size - 1) / size, taps.channels);
}

fn loudestFrame(taps: *const Taps) u32 {
    const all = taps.samples[0 .. @as(usize, taps.frames) * taps.channels];
    var loudest: usize = 0;
    for (all, 0..) |tap, index| {
        if (@abs(tap) > @abs(all[loudest])) loudest = index;
    }
    return @intCast(loudest % taps.frames);
}
