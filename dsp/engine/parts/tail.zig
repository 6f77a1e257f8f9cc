//! A late stretch of a long response, in partitions of N frames. N frames pass while a block of input gathers.
//!
//! With short partitions, the stretch starts N frames into the response, and a block is worked on as soon as it is
//! complete. That takes fewer partitions before it, and finds the data in the cache from one step to the next. When the
//! host's blocks are too short to have time for all that, the products with earlier blocks are summed beforehand.
//!
//! With long partitions, it starts 2N frames in, so that there are N frames to work on a block. Every 256 frames an
//! equal share of the steps is done.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");
const fft = @import("fft.zig");
const partitions = @import("partitions.zig");

/// With cold caches, a stereo block of this size takes 0.1 to 0.3 ms.
const longest_prompt = 4096;

/// Where in the response a stretch with partitions of `size` frames begins.
pub fn startOf(size: usize) usize {
    return if (size <= longest_prompt) size else 2 * size;
}

/// What all channel groups share.
pub const Response = struct {
    transform: fft.Fft,
    kernel: partitions.Kernel,
};

/// The cost of a leaf (both transforms and the products), where a slice of a pass costs 1.
pub fn leafCost(partition_count: usize, channels: usize) usize {
    return 8 + partitions.cost(partition_count, channels);
}

pub const Tail = struct {
    response: *const Response,
    history: partitions.History,
    /// The input of N frames ago.
    past: [][2]block.Plane,
    /// Two transforms' data for each side. One holds the last result, and as each leaf of that is played, the input for
    /// the next takes its place. The other is being worked on, or with short partitions holds `summed` leaves of sums.
    working: [2][]fft.Leaf,
    playing: [2][]fft.Leaf,
    summed: usize = 0,
    /// The leaf being played.
    phase: usize = 0,
    /// Blocks of N frames since the reset, up to 2. The buffers hold nothing of use before then, and go unread.
    rounds: usize = 0,
    step: usize = 0,
    credit: isize = 0,

    pub fn init(arena: std.mem.Allocator, response: *const Response) !Tail {
        const leaves = response.transform.leaves();
        const buffers = try arena.alloc(fft.Leaf, 4 * leaves);
        const past = try arena.alloc([2]block.Plane, leaves);
        @memset(buffers, @splat(.zero));
        @memset(past, @splat(@splat(simd.zero)));
        var self: Tail = .{
            .response = response,
            .history = try .init(arena, response.transform.points, response.kernel.partitions),
            .past = past,
            .working = .{ buffers[0..leaves], buffers[leaves .. 2 * leaves] },
            .playing = .{ buffers[2 * leaves .. 3 * leaves], buffers[3 * leaves ..] },
        };
        self.reset();
        return self;
    }

    pub fn reset(self: *Tail) void {
        self.history.reset();
        self.history.advance();
        self.summed = 0;
        self.phase = 0;
        self.rounds = 0;
        self.step = 0;
        self.credit = 0;
    }

    /// Adds this stretch's output.
    pub fn addTo(self: *const Tail, io: block.Block) void {
        if (self.rounds < @as(usize, if (self.isPrompt()) 1 else 2)) return;
        for (self.playing, 0..) |side, channel| {
            const bins = side[self.phase][io.offset / simd.lanes ..];
            const skew = io.offset % simd.lanes;
            if (skew == 0) {
                for (io.vectors(channel), 0..) |*y, index| y.* += bins[index].im;
            } else for (block.samples(&io.planes[channel])[0..io.frames], skew..) |*y, frame| {
                y.* += @as(*const [simd.lanes]f32, @ptrCast(&bins[frame / simd.lanes].im))[frame % simd.lanes];
            }
        }
    }

    /// Takes the input of the 256 frames that just ended, and does the work that is due. `hurried` tells that they
    /// came in more than one block.
    pub fn advance(self: *Tail, input: *const [2]block.Plane, hurried: bool) void {
        for (self.playing, &self.past[self.phase], input) |side, *past, *plane| {
            if (self.rounds == 0) past.* = @splat(simd.zero);
            for (&side[self.phase], past, plane) |*bins, *before, now| {
                bins.* = .{ .re = before.*, .im = now };
                before.* = now;
            }
        }
        const prompt = self.isPrompt();
        if (prompt and hurried) {
            self.history.convolveEarlier(self.response.kernel, self.summed, leavesAt(self.working, self.summed));
            self.summed += 1;
        }
        if (!prompt and self.rounds > 0) self.work(self.working, 1);
        self.phase += 1;
        if (self.phase < self.past.len) return;

        if (prompt) self.work(self.playing, self.past.len);
        if (!prompt) std.mem.swap([2][]fft.Leaf, &self.working, &self.playing);
        if (prompt or self.rounds > 0) self.history.advance();
        self.rounds = @min(self.rounds + 1, 2);
        self.phase = 0;
        self.summed = 0;
        self.step = 0;
        self.credit = 0;
    }

    fn isPrompt(self: *const Tail) bool {
        return self.past.len * block.max_frames <= longest_prompt;
    }

    /// The steps are the slices of the forward passes, the leaves, then the slices of the inverse passes. `shares` of
    /// them are done, of which a block has as many as leaves.
    fn work(self: *Tail, data: [2][]fft.Leaf, shares: usize) void {
        const transform = &self.response.transform;
        const kernel = self.response.kernel;
        const passes = transform.passes();
        const leaves = transform.leaves();
        const leaf_cost = leafCost(kernel.partitions, kernel.channels);
        self.credit += @intCast(shares * (leaf_cost + 2 * passes));
        while (self.credit > 0) : (self.step += 1) {
            const round = self.step >> @intCast(@ctz(leaves));
            const index = self.step & (leaves - 1);
            if (round < passes) {
                for (data) |side| transform.forwardSlice(side, round, index);
            } else if (round > passes) {
                for (data) |side| transform.inverseSlice(side, round - passes - 1, index);
            } else {
                const sides = leavesAt(data, index);
                for (sides) |leaf| transform.forwardLeaf(leaf, index);
                if (index < self.summed) self.history.convolveNewest(kernel, index, sides, leavesAt(self.working, index)) else self.history.convolve(kernel, index, sides);
                for (sides) |leaf| transform.inverseLeaf(leaf, index);
            }
            self.credit -= @intCast(if (round == passes) leaf_cost else 1);
        }
    }
};

fn leavesAt(data: [2][]fft.Leaf, index: usize) [2]*fft.Leaf {
    return .{ &data[0][index], &data[1][index] };
}
