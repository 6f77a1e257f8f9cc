//! A late stretch of a long response, in partitions of N frames. It starts 2N frames into the response: N frames pass
//! while a block of input gathers, and N more are there to work on it. That work is cut into small steps, and every
//! 256 frames an equal share is done, so that no block of the stream is dearer than the others.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");
const fft = @import("fft.zig");
const partitions = @import("partitions.zig");

/// What all channel groups share.
pub const Response = struct {
    transform: fft.Fft,
    kernel: partitions.Kernel,
};

/// The cost of a leaf (both transforms and the products), where a slice of a pass costs 1.
pub fn leafCost(partition_count: usize, channels: usize) usize {
    return 8 + partition_count * (channels + 2) / 3;
}

pub const Tail = struct {
    response: *const Response,
    history: partitions.History,
    /// The input of N frames ago.
    past: [][2]block.Plane,
    /// Two transforms' data for each side. One is being worked on. The other holds the last result, and as each leaf
    /// of that is played, the input for the next takes its place.
    working: [2][]fft.Leaf,
    playing: [2][]fft.Leaf,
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
        return .{
            .response = response,
            .history = try .init(arena, response.transform.points, response.kernel.partitions),
            .past = past,
            .working = .{ buffers[0..leaves], buffers[leaves .. 2 * leaves] },
            .playing = .{ buffers[2 * leaves .. 3 * leaves], buffers[3 * leaves ..] },
        };
    }

    pub fn reset(self: *Tail) void {
        self.history.reset();
        self.phase = 0;
        self.rounds = 0;
    }

    /// Adds this stretch's output.
    pub fn addTo(self: *const Tail, io: block.Block) void {
        if (self.rounds < 2) return;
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

    /// Takes the input of the 256 frames that just ended, and does their share of the work.
    pub fn advance(self: *Tail, input: *const [2]block.Plane) void {
        for (self.playing, &self.past[self.phase], input) |side, *past, *plane| {
            if (self.rounds == 0) past.* = @splat(simd.zero);
            for (&side[self.phase], past, plane) |*bins, *before, now| {
                bins.* = .{ .re = before.*, .im = now };
                before.* = now;
            }
        }
        if (self.rounds > 0) self.work();
        self.phase += 1;
        if (self.phase < self.past.len) return;

        std.mem.swap([2][]fft.Leaf, &self.working, &self.playing);
        self.history.advance();
        self.rounds = @min(self.rounds + 1, 2);
        self.phase = 0;
        self.step = 0;
        self.credit = 0;
    }

    /// The steps are the slices of the forward passes, the leaves, then the slices of the inverse passes.
    fn work(self: *Tail) void {
        const transform = &self.response.transform;
        const kernel = self.response.kernel;
        const passes = transform.passes();
        const leaves = transform.leaves();
        const leaf_cost: isize = @intCast(leafCost(kernel.partitions, kernel.channels));
        self.credit += leaf_cost + 2 * @as(isize, @intCast(passes));
        while (self.credit > 0) : (self.step += 1) {
            const round = self.step >> @intCast(@ctz(leaves));
            const index = self.step & (leaves - 1);
            if (round < passes) {
                for (self.working) |side| transform.forwardSlice(side, round, index);
            } else if (round > passes) {
                for (self.working) |side| transform.inverseSlice(side, round - passes - 1, index);
            } else {
                for (self.working) |side| transform.forwardLeaf(&side[index], index);
                self.history.convolve(kernel, index, .{ &self.working[0][index], &self.working[1][index] });
                for (self.working) |side| transform.inverseLeaf(&side[index], index);
            }
            self.credit -= if (round == passes) leaf_cost else 1;
        }
    }
};
