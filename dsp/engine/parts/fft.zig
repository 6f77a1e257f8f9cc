//! A real FFT made for convolution.
//!
//! 2N real samples are a polynomial modulo x^2N + 1. Modulo x^N − i that is N complex numbers, the first half of the
//! samples being the real parts and the second half the imaginary ones, so no pass is spent on packing a real signal.
//! The transform splits x^n − r into x^(n/2) − √r and x^(n/2) + √r until each factor is one bin. Bins lie at odd
//! multiples of π/2N, so there is no special bin at DC or Nyquist, and they are left in the order they come out in.
//! Multiplying spectra convolves with a wrap-around that changes sign, which overlap-save discards as usual.
//!
//! Splits are numbered as a heap: node 1 is the whole, and node j has the halves 2j and 2j + 1. The work comes in
//! small steps (`forwardSlice`, `forwardLeaf` and their inverses), so that a large transform can be spread over time.

const std = @import("std");
const simd = @import("simd.zig");
const V = simd.V;
const lanes = simd.lanes;

/// Eight complex numbers: one cache line.
pub const Complex = extern struct {
    re: V align(64),
    im: V,

    pub const zero: Complex = .{ .re = simd.zero, .im = simd.zero };

    pub inline fn times(a: Complex, b: Complex) Complex {
        return .{ .re = simd.fma(a.re, b.re, -(a.im * b.im)), .im = simd.fma(a.re, b.im, a.im * b.re) };
    }
};

/// The points that a leaf finishes in one go.
pub const leaf_points = 256;
pub const Leaf = [leaf_points / lanes]Complex;

const Direction = enum { forward, inverse };

pub const Fft = struct {
    /// N: 256 times a power of 4.
    points: usize,
    /// √r for the nodes of 16 points and more.
    roots: []const [2]f32,
    /// For each node of 16 points, √r for the three levels of splits that happen inside vectors.
    lane_roots: []const [3]Complex,

    pub fn init(arena: std.mem.Allocator, points: usize) !Fft {
        std.debug.assert(points >= leaf_points and std.math.isPowerOfTwo(points) and @ctz(points) % 2 == 0);
        const roots = try arena.alloc([2]f32, points / lanes);
        for (roots[1..], 1..) |*value, node| value.* = root(@intCast(node));
        const lane_roots = try arena.alloc([3]Complex, points / 16);
        for (lane_roots, points / 16..) |*levels, node| {
            var nodes = halves(@splat(@intCast(node)));
            inline for (levels, 0..) |*level, depth| {
                const splitting: [lanes]u32 = gather(u32, depth, nodes)[0];
                var parts: [2][lanes]f32 = undefined;
                for (splitting, &parts[0], &parts[1]) |each, *re, *im| re.*, im.* = root(each);
                level.* = .{ .re = parts[0], .im = parts[1] };
                nodes = halves(splitting);
            }
        }
        return .{ .points = points, .roots = roots, .lane_roots = lane_roots };
    }

    pub fn leaves(self: *const Fft) usize {
        return self.points / leaf_points;
    }

    /// Passes over all the data that come before the leaves. Each has as many slices as there are leaves.
    pub fn passes(self: *const Fft) usize {
        return @ctz(self.leaves()) / 2;
    }

    pub fn forward(self: *const Fft, data: []Leaf) void {
        for (0..self.passes()) |pass| for (0..data.len) |slice| self.forwardSlice(data, pass, slice);
        for (data, 0..) |*leaf, index| self.forwardLeaf(leaf, index);
    }

    /// Gives `points` times the samples that went into `forward`.
    pub fn inverse(self: *const Fft, data: []Leaf) void {
        for (data, 0..) |*leaf, index| self.inverseLeaf(leaf, index);
        for (0..self.passes()) |pass| for (0..data.len) |slice| self.inverseSlice(data, pass, slice);
    }

    pub fn forwardSlice(self: *const Fft, data: []Leaf, pass: usize, slice: usize) void {
        self.runSlice(.forward, data, pass, slice);
    }

    pub fn inverseSlice(self: *const Fft, data: []Leaf, pass: usize, slice: usize) void {
        self.runSlice(.inverse, data, self.passes() - 1 - pass, slice);
    }

    pub fn forwardLeaf(noalias self: *const Fft, noalias leaf: *Leaf, index: usize) void {
        const node = self.leaves() + index;
        self.split4(.forward, leaf, node, 8, 8);
        for (0..4) |part| self.split4(.forward, leaf[8 * part ..].ptr, 4 * node + part, 2, 2);
        for (0..8) |part| self.split16(.forward, leaf[4 * part ..][0..4], 16 * node + 2 * part);
    }

    pub fn inverseLeaf(noalias self: *const Fft, noalias leaf: *Leaf, index: usize) void {
        const node = self.leaves() + index;
        for (0..8) |part| self.split16(.inverse, leaf[4 * part ..][0..4], 16 * node + 2 * part);
        for (0..4) |part| self.split4(.inverse, leaf[8 * part ..].ptr, 4 * node + part, 2, 2);
        self.split4(.inverse, leaf, node, 8, 8);
    }

    /// Which frequency each lane of a spectrum's vector holds: k stands for (k + ½)/N of the Nyquist frequency.
    pub fn binsOf(self: *const Fft, vector: usize) [lanes]u32 {
        var nodes = halves(@splat(@intCast(self.points / 16 + vector / 2)));
        inline for (0..3) |depth| nodes = halves(gather(u32, depth, nodes)[0]);
        var bins: [lanes]u32 = nodes[vector % 2];
        for (&bins) |*bin| {
            const even = 2 * turns(bin.*);
            bin.* = if (even < self.points) even else @intCast(2 * self.points - 1 - even);
        }
        return bins;
    }

    inline fn runSlice(self: *const Fft, comptime direction: Direction, data: []Leaf, pass: usize, slice: usize) void {
        const nodes = @as(usize, 1) << @intCast(2 * pass);
        const slices_in_node = data.len >> @intCast(2 * pass);
        const node = slice >> @intCast(@ctz(slices_in_node));
        const start = node * slices_in_node * 32 + (slice & (slices_in_node - 1)) * 8;
        self.split4(direction, vectors(data).ptr + start, nodes + node, slices_in_node * 8, 8);
    }

    /// Two levels at once, on `count` vectors from each quarter of a node.
    inline fn split4(self: *const Fft, comptime direction: Direction, data: [*]Complex, node: usize, quarter: usize, count: usize) void {
        const outer = self.rootOf(node);
        const low = self.rootOf(2 * node);
        const high: Complex = .{ .re = -low.im, .im = low.re };
        for (0..count) |index| {
            var x: [4]Complex = undefined;
            inline for (&x, 0..) |*value, part| value.* = data[index + part * quarter];
            if (direction == .forward) {
                butterfly(direction, &x[0], &x[2], outer);
                butterfly(direction, &x[1], &x[3], outer);
            }
            butterfly(direction, &x[0], &x[1], low);
            butterfly(direction, &x[2], &x[3], high);
            if (direction == .inverse) {
                butterfly(direction, &x[0], &x[2], outer);
                butterfly(direction, &x[1], &x[3], outer);
            }
            inline for (x, 0..) |value, part| data[index + part * quarter] = value;
        }
    }

    /// The last four levels, on two nodes side by side, as each alone is one long chain of dependent steps.
    inline fn split16(self: *const Fft, comptime direction: Direction, data: *[4]Complex, first_node: usize) void {
        const lane_roots = self.lane_roots[first_node - self.points / 16 ..][0..2];
        var x = data.*;
        inline for (0..4) |step| inline for (0..2) |part| {
            const level = if (direction == .forward) step else 3 - step;
            const low = &x[2 * part];
            const high = &x[2 * part + 1];
            if (level == 0) {
                butterfly(direction, low, high, self.rootOf(first_node + part));
            } else {
                if (direction == .forward) rearrange(gather, level - 1, low, high);
                butterfly(direction, low, high, lane_roots[part][level - 1]);
                if (direction == .inverse) rearrange(scatter, level - 1, low, high);
            }
        };
        data.* = x;
    }

    inline fn rootOf(self: *const Fft, node: usize) Complex {
        return .{ .re = @splat(self.roots[node][0]), .im = @splat(self.roots[node][1]) };
    }
};

/// Forward: a ± w·b. The inverse undoes it, but for a factor of 2.
inline fn butterfly(comptime direction: Direction, a: *Complex, b: *Complex, w: Complex) void {
    const x = a.*;
    const y = b.*;
    if (direction == .inverse) {
        a.* = .{ .re = x.re + y.re, .im = x.im + y.im };
        b.* = Complex.times(.{ .re = x.re - y.re, .im = x.im - y.im }, .{ .re = w.re, .im = -w.im });
    } else if (simd.has_fma) {
        // x − w·y = 2x − (x + w·y) makes it six operations in place of eight.
        a.* = .{ .re = simd.fma(-w.im, y.im, simd.fma(w.re, y.re, x.re)), .im = simd.fma(w.im, y.re, simd.fma(w.re, y.im, x.im)) };
        b.* = .{ .re = simd.fma(simd.splat(2), x.re, -a.re), .im = simd.fma(simd.splat(2), x.im, -a.im) };
    } else {
        const turned = y.times(w);
        a.* = .{ .re = x.re + turned.re, .im = x.im + turned.im };
        b.* = .{ .re = x.re - turned.re, .im = x.im - turned.im };
    }
}

inline fn rearrange(comptime how: anytype, comptime depth: usize, a: *Complex, b: *Complex) void {
    a.re, b.re = how(f32, depth, .{ a.re, b.re });
    a.im, b.im = how(f32, depth, .{ a.im, b.im });
}

/// Puts the lower halves of the nodes in two vectors (of 8, 4 or 2 points) into one, and the upper into the other.
inline fn gather(comptime T: type, comptime depth: usize, pair: [2]@Vector(lanes, T)) [2]@Vector(lanes, T) {
    return shuffled(T, pair, switch (depth) {
        0 => .{ .{ 0, 1, 2, 3, -1, -2, -3, -4 }, .{ 4, 5, 6, 7, -5, -6, -7, -8 } },
        1 => .{ .{ 0, 1, -1, -2, 4, 5, -5, -6 }, .{ 2, 3, -3, -4, 6, 7, -7, -8 } },
        else => .{ .{ 0, 2, -1, -3, 4, 6, -5, -7 }, .{ 1, 3, -2, -4, 5, 7, -6, -8 } },
    });
}

/// Undoes `gather`.
inline fn scatter(comptime T: type, comptime depth: usize, pair: [2]@Vector(lanes, T)) [2]@Vector(lanes, T) {
    if (depth < 2) return gather(T, depth, pair);
    return shuffled(T, pair, .{ .{ 0, -1, 1, -2, 4, -5, 5, -6 }, .{ 2, -3, 3, -4, 6, -7, 7, -8 } });
}

inline fn shuffled(comptime T: type, pair: [2]@Vector(lanes, T), comptime masks: [2]simd.Ints) [2]@Vector(lanes, T) {
    return .{ @shuffle(T, pair[0], pair[1], masks[0]), @shuffle(T, pair[0], pair[1], masks[1]) };
}

fn halves(nodes: simd.Bits) [2]simd.Bits {
    return .{ nodes + nodes, nodes + nodes + @as(simd.Bits, @splat(1)) };
}

/// A node at depth d stands for r = exp(i·2π·(¼ + turns)/2^d): its path from the top, read backwards.
fn turns(node: u32) u32 {
    const depth = std.math.log2_int(u32, node);
    return @intCast(@as(u64, @bitReverse(node)) >> (32 - @as(u6, depth)));
}

fn root(node: u32) [2]f32 {
    const angle = std.math.pi * (0.25 + @as(f64, @floatFromInt(turns(node)))) / @as(f64, @floatFromInt(std.math.floorPowerOfTwo(u32, node)));
    return .{ @floatCast(@cos(angle)), @floatCast(@sin(angle)) };
}

pub fn vectors(data: []Leaf) []Complex {
    return @ptrCast(data);
}

/// Sample `index` of the 2N that a transform's data holds.
pub fn sample(data: []Leaf, index: usize) *f32 {
    const points = data.len * leaf_points;
    const vector = &vectors(data)[(index & (points - 1)) / lanes];
    return &@as(*[lanes]f32, @ptrCast(if (index < points) &vector.re else &vector.im))[index % lanes];
}

/// Fills a transform's data with `samples` times `gain`, then zeros.
pub fn fill(data: []Leaf, samples: []const f32, gain: f32) void {
    @memset(data, @splat(.zero));
    for (samples, 0..) |x, index| sample(data, index).* = x * gain;
}

test "each bin is the transform at its frequency, and the inverse gives the samples back" {
    var arena: std.heap.ArenaAllocator = .init(std.testing.allocator);
    defer arena.deinit();
    for ([_]usize{ 256, 1024, 4096 }) |points| {
        const fft: Fft = try .init(arena.allocator(), points);
        const data = try arena.allocator().alloc(Leaf, fft.leaves());
        const samples = try arena.allocator().alloc(f32, 2 * points);
        var random: std.Random.DefaultPrng = .init(points);
        for (samples) |*x| x.* = random.random().float(f32) - 0.5;
        fill(data, samples, 1);
        fft.forward(data);

        for (0..20) |_| {
            const vector = random.random().uintLessThan(usize, points / lanes);
            const which = random.random().uintLessThan(usize, lanes);
            const w = std.math.pi * (@as(f64, @floatFromInt(fft.binsOf(vector)[which])) + 0.5) / @as(f64, @floatFromInt(points));
            var sum: [2]f64 = .{ 0, 0 };
            for (samples, 0..) |x, n| {
                sum[0] += x * @cos(w * @as(f64, @floatFromInt(n)));
                sum[1] += x * @sin(w * @as(f64, @floatFromInt(n)));
            }
            const got = data[vector / 32][vector % 32];
            try std.testing.expectApproxEqAbs(sum[0], simd.lane(got.re, which), 1e-4);
            try std.testing.expectApproxEqAbs(@abs(sum[1]), @abs(simd.lane(got.im, which)), 1e-4);
        }
        fft.inverse(data);
        for (samples, 0..) |x, index| try std.testing.expectApproxEqAbs(x, sample(data, index).* / @as(f32, @floatFromInt(points)), 2e-6);
    }
}
