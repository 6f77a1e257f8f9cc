//! Moves samples between the host's buffers and blocks.

const std = @import("std");
const interface = @import("interface.zig");
const parts = @import("parts.zig");
const simd = parts.simd;
const Audio = interface.Audio;
const Block = parts.Block;
const V = simd.V;
const lanes = simd.lanes;

const full_scale = 32768;

/// One group's channels in a host's buffer, from some frame on.
fn Channels(comptime T: type) type {
    return struct {
        sides: [2][*]T,
        stride: usize,

        fn of(audio: *const Audio, group: interface.Group, frame: usize) @This() {
            var self: @This() = .{ .sides = undefined, .stride = audio.stride };
            for (&self.sides, group.channels) |*side, channel| {
                side.* = @as([*]T, @ptrCast(@alignCast(audio.channels[channel]))) + frame * audio.stride;
            }
            return self;
        }

        fn isStereo(self: @This()) bool {
            return self.stride == 2 and self.sides[1] == self.sides[0] + 1;
        }
    };
}

/// Fills a block with finite samples, and returns their peaks. A channel that is not one of a pair goes on both sides.
pub fn read(audio: *const Audio, group: interface.Group, frame: usize, block: Block) [2]f32 {
    for (0..2) |side| block.planes[side][(block.frames - 1) / lanes] = simd.zero;
    if (audio.encoding == .f32) readAs(f32, .of(audio, group, frame), block) else readAs(i16, .of(audio, group, frame), block);
    return block.sanitize();
}

fn readAs(comptime T: type, from: Channels(T), block: Block) void {
    const whole = block.frames / lanes;
    var done = whole * lanes;
    if (from.isStereo()) {
        for (block.planes[0][0..whole], block.planes[1][0..whole], 0..) |*left, *right, index| {
            // The host's buffer was often written on another core, and is slow to arrive.
            @prefetch(from.sides[0] + 2 * (lanes * index + parts.max_frames), .{ .rw = .write });
            left.*, right.* = deinterleave(T, from.sides[0][2 * lanes * index ..][0 .. 2 * lanes]);
        }
    } else if (from.stride == 1) {
        for (block.planes, from.sides) |*plane, side| for (plane[0..whole], 0..) |*x, index| {
            const raw: @Vector(lanes, T) = side[lanes * index ..][0..lanes].*;
            x.* = if (T == f32) raw else @as(V, @floatFromInt(raw)) / simd.splat(full_scale);
        };
    } else done = 0;
    for (block.planes, from.sides) |*plane, side| for (done..block.frames) |index| {
        const raw = side[index * from.stride];
        parts.samples(plane)[index] = if (T == f32) raw else @as(f32, @floatFromInt(raw)) / full_scale;
    };
}

inline fn deinterleave(comptime T: type, frames: *const [2 * lanes]T) [2]V {
    if (T == f32) return std.simd.deinterlace(2, @as(@Vector(2 * lanes, f32), frames.*));
    const pairs: simd.Ints = @bitCast(frames.*);
    const scale = simd.splat(1.0 / (full_scale * 65536.0));
    const left = pairs << @splat(16);
    const right = pairs & @as(simd.Ints, @splat(-65536));
    return .{ @as(V, @floatFromInt(left)) * scale, @as(V, @floatFromInt(right)) * scale };
}

/// How floats become 16-bit samples.
pub const Quantizer = struct {
    /// The limiter's threshold, which neither rounding nor dither may cross.
    ceiling: f32,
    /// The frame's place in the stream. Dither is a hash of it, so it does not depend on how the stream is cut.
    clock: u32,
};

/// Writes a block out, spoiling it. A channel that is not one of a pair gets the mean of both sides.
pub fn write(audio: *const Audio, group: interface.Group, frame: usize, block: Block, quantizer: Quantizer) void {
    const sides: usize = if (group.kind == .pair) 2 else 1;
    if (sides == 1) for (block.vectors(0), block.vectors(1)) |*left, right| {
        left.* = (left.* + right) * simd.splat(0.5);
    };
    if (audio.encoding == .f32) return writeAs(f32, .of(audio, group, frame), block, sides);
    switch (audio.encoding == .s16_dithered) {
        inline else => |dither| quantize(dither, block, group.channels[0], quantizer),
    }
    writeAs(i16, .of(audio, group, frame), block, sides);
}

/// Leaves each sample's 16-bit value in the low half of its bits.
fn quantize(comptime dither: bool, block: Block, salt: u32, quantizer: Quantizer) void {
    const bound = @floor(quantizer.ceiling * full_scale);
    var clock = std.simd.iota(u32, lanes) +% @as(simd.Bits, @splat(quantizer.clock +% salt *% 0x9e37_79b9));
    for (block.vectors(0), block.vectors(1)) |*left, *right| {
        const noises = triangularNoises(clock);
        clock +%= @splat(lanes);
        inline for (.{ left, right }, noises) |x, noise| {
            var scaled = x.* * simd.splat(full_scale);
            // What lies far below one step is silence, or the rounding noise of a transform, and stays silent.
            if (dither) scaled += @select(f32, @abs(scaled) > simd.splat(1.0 / 64.0), noise, simd.zero);
            x.* = simd.min(simd.max(scaled, simd.splat(-bound)), simd.splat(@min(bound, full_scale - 1))) + simd.splat(1.5 * (1 << 23));
        }
    }
}

/// Two noises between −1 and 1, each the sum of two bytes of a hash.
inline fn triangularNoises(counter: simd.Bits) [2]V {
    var hash = counter *% @as(simd.Bits, @splat(0x85eb_ca6b));
    hash = (hash ^ (hash >> @splat(15))) *% @as(simd.Bits, @splat(0xc2b2_ae35));
    hash = (hash ^ (hash >> @splat(13))) *% @as(simd.Bits, @splat(0x27d4_eb2f));
    const even_bytes: simd.Bits = @splat(0x00ff_00ff);
    const sums: simd.Ints = @bitCast((hash & even_bytes) + (hash >> @splat(8) & even_bytes));
    var noises: [2]V = undefined;
    inline for (&noises, .{ sums & @as(simd.Ints, @splat(0xffff)), sums >> @splat(16) }) |*noise, sum| {
        noise.* = simd.fma(@as(V, @floatFromInt(sum)), simd.splat(1.0 / 256.0), simd.splat(-255.0 / 256.0));
    }
    return noises;
}

fn writeAs(comptime T: type, to: Channels(T), block: Block, sides: usize) void {
    const whole = block.frames / lanes;
    var done = whole * lanes;
    if (to.isStereo()) {
        for (block.planes[0][0..whole], block.planes[1][0..whole], 0..) |left, right, index| {
            to.sides[0][2 * lanes * index ..][0 .. 2 * lanes].* = interleave(T, left, right);
        }
    } else if (to.stride == 1 and T == f32) {
        for (block.planes[0..sides], to.sides[0..sides]) |*plane, side| {
            for (plane[0..whole], 0..) |x, index| simd.store(side + lanes * index, x);
        }
    } else done = 0;
    for (block.planes[0..sides], to.sides[0..sides]) |*plane, side| for (done..block.frames) |index| {
        const x = parts.samples(plane)[index];
        side[index * to.stride] = if (T == f32) x else @truncate(@as(i32, @bitCast(x)));
    };
}

inline fn interleave(comptime T: type, left: V, right: V) [2 * lanes]T {
    if (T == f32) return std.simd.interlace(.{ left, right });
    const low = @as(simd.Bits, @bitCast(left)) & @as(simd.Bits, @splat(0xffff));
    const pairs: [lanes]u32 = low | @as(simd.Bits, @bitCast(right)) << @splat(16);
    return @bitCast(pairs);
}

/// Whether every sample is zero, bit for bit. It gives up at the first that is not.
pub fn isSilent(audio: *const Audio, channels: usize) bool {
    const bytes = audio.frames * audio.stride * @as(usize, if (audio.encoding == .f32) 4 else 2);
    for (audio.channels[0..if (audio.stride == 1) channels else 1]) |start| {
        var rest = @as([*]const u8, @ptrCast(start))[0..bytes];
        while (rest.len >= 512) : (rest = rest[512..]) {
            var bits: @Vector(4, u64) = @splat(0);
            for (@as(*align(1) const [16][4]u64, @ptrCast(rest.ptr))) |words| bits |= words;
            if (@reduce(.Or, bits) != 0) return false;
        }
        if (!std.mem.allEqual(u8, rest, 0)) return false;
    }
    return true;
}
