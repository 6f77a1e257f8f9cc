//! Times a real transform and its inverse: ours, FFTW's and KISS FFT's. Prints one line of JSON for each size.

const std = @import("std");
const fft = @import("fft");

const fftw_measure = 0;
extern fn fftwf_plan_dft_r2c_1d(c_int, [*]f32, [*]f32, c_uint) *anyopaque;
extern fn fftwf_plan_dft_c2r_1d(c_int, [*]f32, [*]f32, c_uint) *anyopaque;
extern fn fftwf_execute(*anyopaque) void;
extern fn kiss_fftr_alloc(c_int, c_int, ?*anyopaque, ?*usize) *anyopaque;
extern fn kiss_fftr(*anyopaque, [*]const f32, [*]f32) void;
extern fn kiss_fftri(*anyopaque, [*]const f32, [*]f32) void;

fn ours(transform: *const fft.Fft, data: []fft.Leaf) void {
    transform.forward(data);
    transform.inverse(data);
}

fn fftw(forward: *anyopaque, inverse: *anyopaque) void {
    fftwf_execute(forward);
    fftwf_execute(inverse);
}

fn kiss(forward: *anyopaque, inverse: *anyopaque, samples: [*]f32, spectrum: [*]f32) void {
    kiss_fftr(forward, samples, spectrum);
    kiss_fftri(inverse, spectrum, samples);
}

/// The least of many batches. The data is zeros, which cost as much as any number and do not grow.
fn nanoseconds(io: std.Io, size: usize, comptime function: anytype, arguments: anytype) usize {
    const repeats = (1 << 19) / size;
    var least: usize = std.math.maxInt(usize);
    for (0..20) |_| {
        const start = std.Io.Clock.awake.now(io);
        for (0..repeats) |_| @call(.never_inline, function, arguments);
        least = @min(least, @as(usize, @intCast(start.untilNow(io, .awake).nanoseconds)));
    }
    return least / repeats;
}

pub fn main(init: std.process.Init) !void {
    const arena = init.arena.allocator();
    var buffer: [1024]u8 = undefined;
    var output = std.Io.File.stdout().writerStreaming(init.io, &buffer);
    for ([_]u16{ 512, 2048, 8192, 32768 }) |size| {
        const transform: fft.Fft = try .init(arena, size / 2);
        const data = try arena.alloc(fft.Leaf, transform.leaves());
        const samples = try arena.alignedAlloc(f32, .@"64", size);
        const spectrum = try arena.alignedAlloc(f32, .@"64", size + 2);
        const plans = .{ fftwf_plan_dft_r2c_1d(size, samples.ptr, spectrum.ptr, fftw_measure), fftwf_plan_dft_c2r_1d(size, spectrum.ptr, samples.ptr, fftw_measure) };
        @memset(samples, 0);
        fft.fill(data, samples, 1);
        try std.json.Stringify.value(.{
            .size = size,
            .oursNs = nanoseconds(init.io, size, ours, .{ &transform, data }),
            .fftwNs = nanoseconds(init.io, size, fftw, plans),
            .kissNs = nanoseconds(init.io, size, kiss, .{ kiss_fftr_alloc(size, 0, null, null), kiss_fftr_alloc(size, 1, null, null), samples.ptr, spectrum.ptr }),
        }, .{}, &output.interface);
        try output.interface.writeByte('\n');
    }
    try output.interface.flush();
}
