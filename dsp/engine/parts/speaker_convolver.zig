//! Convolves eight speakers to two ears, adding no delay. Each speaker is transformed once, the products are summed
//! as spectra, and only the two ears are transformed back. A silent block is neither transformed nor multiplied.
//!
//! It has a head as in fir.zig, then tails that all share out their work as the long ones of tail.zig do.

const std = @import("std");
const block = @import("block.zig");
const fft = @import("fft.zig");
const partitions = @import("partitions.zig");
const simd = @import("simd.zig");
const Taps = @import("../interface.zig").Taps;
const Leaf = fft.Leaf;
const Plane = block.Plane;

/// A left speaker has an even number, and its right one follows.
pub const Speaker = enum { FL, FR, SL, SR, RL, RR, FC, LFE };
pub const speaker_count = 8;
pub const SpeakerSet = std.EnumSet(Speaker);

/// One block for each speaker, or null where it is silent.
pub const Feeds = [speaker_count]?*const Plane;

const tail_sizes = [_]usize{ 1024, 4096, 16384 };
/// The bins that are summed together: enough that no addition waits for the one before it.
const Bins = [2]fft.Complex;
const runs_in_leaf = @sizeOf(Leaf) / @sizeOf(Bins);
const silence: Plane = @splat(simd.zero);

pub const SpeakerConvolver = struct {
    head: Head,
    tails: []Tail,
    frames: u32,
    lead: u32,
    /// Where the largest tap is.
    onset: u32,

    /// `taps` has the left and the right ear of each speaker but LFE, which reaches both ears unfiltered.
    pub fn create(arena: std.mem.Allocator, taps: *const Taps, used: SpeakerSet) !*SpeakerConvolver {
        const direct = try arena.alloc(f32, taps.lead + 1);
        @memset(direct, 0);
        direct[taps.lead] = 1 / taps.gain;
        var responses: Responses = @splat(@splat(&.{}));
        for (&responses, std.enums.values(Speaker), 0..) |*ears, speaker, index| for (ears, 0..) |*ear, side| {
            if (used.contains(speaker)) ear.* = if (speaker == .LFE) direct else (taps.samples + (2 * index + side) * taps.frames)[0..taps.frames];
        };

        // A size pays for its transforms once it has a few partitions.
        var count: usize = 0;
        while (count < tail_sizes.len and taps.frames > 5 * tail_sizes[count]) count += 1;
        const tails = try arena.alloc(Tail, count);
        var end: usize = std.math.maxInt(usize);
        while (count > 0) {
            count -= 1;
            const size = tail_sizes[count];
            tails[count] = try .init(arena, try .init(arena, size, &responses, 2 * size, end, taps.gain));
            end = 2 * size;
        }

        const all = taps.samples[0 .. @as(usize, taps.frames) * taps.channels];
        var loudest: usize = 0;
        for (all, 0..) |tap, index| {
            if (@abs(tap) > @abs(all[loudest])) loudest = index;
        }
        const self = try arena.create(SpeakerConvolver);
        self.* = .{
            .head = .{ .stretch = try .init(arena, fft.leaf_points, &responses, 0, end, taps.gain) },
            .tails = tails,
            .frames = taps.frames,
            .lead = taps.lead,
            .onset = @intCast(loudest % taps.frames),
        };
        self.reset();
        return self;
    }

    pub fn reset(self: *SpeakerConvolver) void {
        self.head.reset();
        for (self.tails) |*tail| tail.reset();
    }

    /// Fills `ears`.
    pub fn process(self: *SpeakerConvolver, feeds: *const Feeds, ears: block.Block) void {
        self.head.process(feeds, ears);
        for (self.tails) |*tail| {
            tail.addTo(ears);
            if (!self.head.begun) tail.advance(&self.head);
        }
    }
};

const Responses = [speaker_count][2][]const f32;

/// One speaker's share of a stretch.
const Path = struct {
    speaker: usize,
    /// For both ears, by run of bins and then partition.
    kernel: []const [2]Bins,
    /// The spectra of past blocks, by run of bins and then slot. Slots are a ring in which age rises with the index.
    spectra: []Bins,
    /// The slots whose block had sound. The others are never read.
    sounding: []bool,
    sounding_count: usize = 0,
    newest: usize = 0,

    fn advance(self: *Path) void {
        self.newest = (if (self.newest == 0) self.sounding.len else self.newest) - 1;
        self.sounding_count -= @intFromBool(self.sounding[self.newest]);
        self.sounding[self.newest] = false;
    }

    fn markNewest(self: *Path) void {
        self.sounding_count += @intFromBool(!self.sounding[self.newest]);
        self.sounding[self.newest] = true;
    }

    fn store(self: *Path, leaf: usize, spectrum: *const Leaf) void {
        for (@as(*const [runs_in_leaf]Bins, @ptrCast(spectrum)), leaf * runs_in_leaf..) |bins, run| self.spectra[run * self.sounding.len + self.newest] = bins;
    }

    /// Adds the products of the blocks from age `first` to before `end`.
    fn addProducts(self: Path, first: usize, end: usize, leaf: usize, ears: [2]*Leaf) void {
        const slots = self.sounding.len;
        const sums: [2]*[runs_in_leaf]Bins = .{ @ptrCast(ears[0]), @ptrCast(ears[1]) };
        for (sums[0], sums[1], leaf * runs_in_leaf..) |*left, *right, run| {
            const ring = self.spectra[run * slots ..][0..slots];
            const taps = self.kernel[run * slots ..];
            var total = [2]Bins{ left.*, right.* };
            var slot = self.newest + first;
            for (taps[first..end]) |*part| {
                if (slot == slots) slot = 0;
                if (self.sounding[slot]) inline for (0..2) |index| inline for (0..2) |ear| {
                    partitions.addProduct(&total[ear][index], ring[slot][index], part[ear][index]);
                };
                slot += 1;
            }
            left.*, right.* = total;
        }
    }
};

/// The taps from `start` to `end` of every response that reaches so far, in partitions of one size.
const Stretch = struct {
    transform: fft.Fft,
    paths: []Path,

    fn init(arena: std.mem.Allocator, size: usize, responses: *const Responses, start: usize, end: usize, gain: f32) !Stretch {
        const transform: fft.Fft = try .init(arena, size);
        const data = try arena.alloc(Leaf, transform.leaves());
        var paths: std.ArrayList(Path) = try .initCapacity(arena, speaker_count);
        for (responses, 0..) |ears, speaker| {
            const stop = @min(end, ears[0].len);
            if (stop <= start) continue;
            const count = partitions.countFor(&transform, stop - start);
            const kernel = try arena.alloc([2]Bins, data.len * runs_in_leaf * count);
            for (0..count) |partition| for (ears, 0..) |taps, ear| {
                partitions.transformOne(&transform, data, taps[start..stop], partition, gain);
                for (@as([]const Bins, @ptrCast(data)), 0..) |bins, run| kernel[run * count + partition][ear] = bins;
            };
            paths.appendAssumeCapacity(.{ .speaker = speaker, .kernel = kernel, .spectra = try touched(arena, Bins, kernel.len), .sounding = try arena.alloc(bool, count) });
        }
        return .{ .transform = transform, .paths = paths.items };
    }

    fn reset(self: Stretch) void {
        for (self.paths) |*path| {
            @memset(path.sounding, false);
            path.sounding_count = 0;
        }
    }

    fn isSounding(self: Stretch) bool {
        for (self.paths) |path| if (path.sounding_count > 0) return true;
        return false;
    }
};

/// Written once, so that the audio thread does not fault the pages in.
fn touched(arena: std.mem.Allocator, comptime T: type, count: usize) ![]T {
    const items = try arena.alloc(T, count);
    @memset(std.mem.sliceAsBytes(items), 0);
    return items;
}

const Head = struct {
    stretch: Stretch,
    /// The input of two steps of the grid, which take turns. A plane that is not `heard` holds nothing of use.
    input: [2][speaker_count]Plane = undefined,
    heard: [2][speaker_count]bool = undefined,
    now: u1 = 0,
    /// What earlier steps add to the one under way.
    earlier: [2]Leaf = undefined,
    begun: bool = false,

    fn reset(self: *Head) void {
        self.stretch.reset();
        self.heard = @splat(@splat(false));
        self.begun = false;
    }

    fn planeOf(self: *const Head, step: u1, speaker: usize) *const Plane {
        return if (self.heard[step][speaker]) &self.input[step][speaker] else &silence;
    }

    fn process(self: *Head, feeds: *const Feeds, ears: block.Block) void {
        if (!self.begun) self.begin();
        self.begun = ears.offset + ears.frames < block.max_frames;
        var sums = self.earlier;
        for (self.stretch.paths) |*path| {
            const speaker = path.speaker;
            if (feeds[speaker]) |feed| {
                const plane = &self.input[self.now][speaker];
                if (!self.heard[self.now][speaker] and ears.frames < block.max_frames) plane.* = silence;
                self.heard[self.now][speaker] = true;
                @memcpy(block.samples(plane)[ears.offset..][0..ears.frames], block.samples(@constCast(feed))[0..ears.frames]);
            }
            if (!self.heard[0][speaker] and !self.heard[1][speaker]) continue;
            var work: Leaf = undefined;
            for (&work, self.planeOf(~self.now, speaker), self.planeOf(self.now, speaker)) |*bins, before, now| bins.* = .{ .re = before, .im = now };
            self.stretch.transform.forwardLeaf(&work, 0);
            path.markNewest();
            path.store(0, &work);
            path.addProducts(0, 1, 0, .{ &sums[0], &sums[1] });
        }
        for (&sums, ears.planes) |*sum, *ear| {
            if (self.stretch.isSounding()) self.stretch.transform.inverseLeaf(sum, 0);
            var output: Plane = undefined;
            for (&output, sum) |*y, bins| y.* = bins.im;
            ear[(ears.frames - 1) / simd.lanes] = simd.zero;
            @memcpy(block.samples(ear)[0..ears.frames], block.samples(&output)[ears.offset..][0..ears.frames]);
        }
    }

    fn begin(self: *Head) void {
        self.now = ~self.now;
        self.heard[self.now] = @splat(false);
        self.earlier = @splat(@splat(.zero));
        for (self.stretch.paths) |*path| {
            path.advance();
            if (path.sounding_count > 0) path.addProducts(1, path.sounding.len, 0, .{ &self.earlier[0], &self.earlier[1] });
        }
    }
};

/// Partitions of N frames. While one block of N frames gathers, the last is worked on in equal shares, and the result
/// of the one before is played.
const Tail = struct {
    stretch: Stretch,
    /// One for each path.
    inputs: []Input,
    working: Ears,
    playing: Ears,
    /// Where the next step of the grid goes in `Input.past`.
    position: usize = 0,
    step: usize = 0,
    credit: isize = 0,

    const Ears = struct { sides: [2][]Leaf, sounding: bool = false };

    const Input = struct {
        /// A ring of three blocks. A plane that is not `heard` holds nothing of use.
        past: []Plane,
        heard: []bool,
        work: []Leaf,

        fn planeAt(self: Input, index: usize) *const Plane {
            return if (self.heard[index % self.past.len]) &self.past[index % self.past.len] else &silence;
        }
    };

    fn init(arena: std.mem.Allocator, stretch: Stretch) !Tail {
        const leaves = stretch.transform.leaves();
        const inputs = try arena.alloc(Input, stretch.paths.len);
        for (inputs) |*input| input.* = .{ .past = try touched(arena, Plane, 3 * leaves), .heard = try arena.alloc(bool, 3 * leaves), .work = try touched(arena, Leaf, leaves) };
        var ears: [2]Ears = undefined;
        for (&ears) |*each| each.* = .{ .sides = .{ try touched(arena, Leaf, leaves), try touched(arena, Leaf, leaves) } };
        return .{ .stretch = stretch, .inputs = inputs, .working = ears[0], .playing = ears[1] };
    }

    fn reset(self: *Tail) void {
        self.stretch.reset();
        for (self.inputs) |input| @memset(input.heard, false);
        self.working.sounding = false;
        self.playing.sounding = false;
        self.position = 0;
    }

    fn addTo(self: *const Tail, ears: block.Block) void {
        if (!self.playing.sounding) return;
        for (self.playing.sides, ears.planes) |side, *ear| {
            var output: Plane = undefined;
            for (&output, &side[self.position % side.len]) |*y, bins| y.* = bins.im;
            for (block.samples(ear)[0..ears.frames], block.samples(&output)[ears.offset..][0..ears.frames]) |*y, x| y.* += x;
        }
    }

    /// Takes the step of the grid that just ended, and does its share of the work.
    fn advance(self: *Tail, head: *const Head) void {
        for (self.inputs, self.stretch.paths) |input, path| {
            input.heard[self.position] = head.heard[head.now][path.speaker];
            if (input.heard[self.position]) input.past[self.position] = head.input[head.now][path.speaker];
        }
        if (self.working.sounding) self.work();
        const leaves = self.stretch.transform.leaves();
        self.position = (self.position + 1) % (3 * leaves);
        if (self.position % leaves != 0) return;

        std.mem.swap(Ears, &self.working, &self.playing);
        for (self.inputs, self.stretch.paths) |input, *path| {
            path.advance();
            for (leaves..3 * leaves) |ahead| if (input.heard[(self.position + ahead) % (3 * leaves)]) break path.markNewest();
        }
        self.working.sounding = self.stretch.isSounding();
        self.step = 0;
        self.credit = 0;
    }

    /// Each round goes over all leaves: loading, the forward passes, the products, then the inverse passes.
    fn work(self: *Tail) void {
        const transform = &self.stretch.transform;
        const passes = transform.passes();
        const leaves = transform.leaves();
        var forward_cost: usize = 1;
        var product_cost: usize = 8;
        for (self.stretch.paths) |path| {
            forward_cost += @intFromBool(path.sounding[path.newest]);
            product_cost += 4 * @as(usize, @intFromBool(path.sounding[path.newest])) + path.sounding_count;
        }
        self.credit += @intCast((1 + passes) * forward_cost + product_cost + 2 * passes);
        while (self.credit > 0) : (self.step += 1) {
            const round = self.step / leaves;
            const index = self.step % leaves;
            if (round <= passes) {
                const oldest = self.position - self.position % leaves + leaves + index;
                for (self.inputs, self.stretch.paths) |input, path| {
                    if (!path.sounding[path.newest]) continue;
                    if (round > 0) {
                        transform.forwardSlice(input.work, round - 1, index);
                    } else for (&input.work[index], input.planeAt(oldest), input.planeAt(oldest + leaves)) |*bins, before, now| bins.* = .{ .re = before, .im = now };
                }
                self.credit -= @intCast(forward_cost);
            } else if (round == passes + 1) {
                self.multiply(index);
                self.credit -= @intCast(product_cost);
            } else {
                for (self.working.sides) |side| transform.inverseSlice(side, round - passes - 2, index);
                self.credit -= 2;
            }
        }
    }

    fn multiply(self: *Tail, leaf: usize) void {
        const sums = [2]*Leaf{ &self.working.sides[0][leaf], &self.working.sides[1][leaf] };
        for (sums) |sum| sum.* = @splat(.zero);
        for (self.inputs, self.stretch.paths) |input, *path| {
            if (path.sounding[path.newest]) {
                self.stretch.transform.forwardLeaf(&input.work[leaf], leaf);
                path.store(leaf, &input.work[leaf]);
            }
            if (path.sounding_count > 0) path.addProducts(0, path.sounding.len, leaf, sums);
        }
        for (sums) |sum| self.stretch.transform.inverseLeaf(sum, leaf);
    }
};
