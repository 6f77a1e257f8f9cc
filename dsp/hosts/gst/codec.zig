//! Any raw sample format to floats and back, through libgstaudio's pack and unpack functions.

const c = @import("gst");
const quantizer = @import("quantizer.zig");
const chunk = quantizer.chunk;

pub const Codec = struct {
    format: *const c.GstAudioFormatInfo,
    /// Integer formats have one. They unpack to `i32`, the others to `f64`.
    rounding: ?quantizer.Quantizer,

    pub fn init(format: *const c.GstAudioFormatInfo) Codec {
        const is_integer = format.flags & c.GST_AUDIO_FORMAT_FLAG_INTEGER != 0;
        return .{ .format = format, .rounding = if (is_integer) .init(@intCast(format.depth)) else null };
    }

    pub fn deinit(self: Codec) void {
        if (self.rounding) |rounding| rounding.deinit();
    }

    /// libgstaudio compiles its loops and allocates its dither on first use. This gets that over with.
    pub fn warmUp(self: Codec) void {
        var floats: [chunk]f32 = @splat(0);
        var bytes: [chunk * @sizeOf(f64)]u8 align(8) = undefined;
        for ([_]bool{ false, true }) |dither| self.write(&floats, &bytes, dither, 1);
        self.read(&bytes, &floats);
    }

    pub fn read(self: Codec, bytes: []const u8, floats: []f32) void {
        var done: usize = 0;
        while (done < floats.len) : (done += chunk) {
            const part = floats[done..@min(done + chunk, floats.len)];
            const source = bytes[done * self.sampleBytes() ..];
            if (self.rounding == null) self.unpack(f64, source, part) else self.unpack(i32, source, part);
        }
    }

    /// See `Quantizer.round` for `dither` and `ceiling`.
    pub fn write(self: Codec, floats: []const f32, bytes: []u8, dither: bool, ceiling: f64) void {
        var done: usize = 0;
        while (done < floats.len) : (done += chunk) {
            const part = floats[done..@min(done + chunk, floats.len)];
            var unpacked: extern union { integers: [chunk]i32, doubles: [chunk]f64 } = undefined;
            if (self.rounding) |rounding| {
                rounding.round(f32, part, unpacked.integers[0..part.len], dither, ceiling);
            } else for (part, unpacked.doubles[0..part.len]) |sample, *double| double.* = sample;
            self.format.pack_func.?(self.format, 0, &unpacked, bytes[done * self.sampleBytes() ..].ptr, @intCast(part.len));
        }
    }

    fn unpack(self: Codec, comptime T: type, bytes: []const u8, floats: []f32) void {
        var unpacked: [chunk]T = undefined;
        // Without this flag the low bits repeat the high ones, and unsigned silence would not be zero.
        self.format.unpack_func.?(self.format, c.GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE, &unpacked, bytes.ptr, @intCast(floats.len));
        for (unpacked[0..floats.len], floats) |value, *sample| {
            sample.* = if (T == f64) @floatCast(value) else @as(f32, @floatFromInt(value)) * 0x1p-31;
        }
    }

    fn sampleBytes(self: Codec) usize {
        return @intCast(@divExact(self.format.width, 8));
    }
};
