//! WAV impulse responses. GStreamer's wavparse is not used here because it reorders channels by their mask and takes
//! a truncated file for a short one, and because the daemon would have to start GStreamer for it.

const std = @import("std");
const impulse_file = @import("impulse_file.zig");
const Impulse = @import("impulse.zig").Impulse;
const File = impulse_file.File;

/// Programs that write to a pipe cannot know the length, and put this or more in its place.
const unknown_size = 0x7fff_0000;

/// Bounds the time spent on a file that is nothing but empty chunks.
const max_chunks = 1000;

const Encoding = enum { u8, i16, i24, i32, f32, f64 };
const Format = struct { encoding: Encoding, channels: u32, rate: u32, frame_bytes: u32 };
const Chunk = struct { offset: u64, size: u64 };

/// In RF64, and in BW64 which is the same, this size means that the `ds64` chunk has the real one.
const see_ds64 = 0xffff_ffff;

pub fn recognises(head: *const [12]u8) bool {
    for ([_]*const [4]u8{ "RIFF", "RF64", "BW64" }) |magic| {
        if (std.mem.eql(u8, head[0..4], magic)) return std.mem.eql(u8, head[8..], "WAVE");
    }
    return false;
}

pub fn decode(gpa: std.mem.Allocator, file: File) impulse_file.Error!Impulse {
    const format = try readFormat(file, try find(file, "fmt "));
    const data = try find(file, "data");
    if (data.size > file.size - data.offset) return file.refuseTruncated();

    const impulse = try file.allocate(gpa, format.rate, format.channels, data.size / format.frame_bytes);
    errdefer impulse.deinit(gpa);
    switch (format.encoding) {
        inline else => |encoding| try readSamples(encoding, file, data.offset, format.frame_bytes, impulse),
    }
    return impulse;
}

/// A byte should pad a chunk of odd size, but some programs leave it out.
fn find(file: File, id: *const [4]u8) error{Unusable}!Chunk {
    return try search(file, id, .always) orelse try search(file, id, .if_zero) orelse file.refuseTruncated();
}

fn search(file: File, id: *const [4]u8, padding: enum { always, if_zero }) error{Unusable}!?Chunk {
    var offset: u64 = 12;
    for (0..max_chunks) |_| {
        var header: [8]u8 = undefined;
        if (offset + header.len > file.size) break;
        try file.read(offset, &header);
        var chunk: Chunk = .{ .offset = offset + header.len, .size = field(u32, &header, 4) };
        if (std.mem.eql(u8, header[0..4], "data")) chunk.size = try dataSize(file, chunk);
        if (std.mem.eql(u8, header[0..4], id)) return chunk;
        offset = chunk.offset + chunk.size;
        if (chunk.size % 2 == 1 and offset < file.size) {
            try file.read(offset, header[0..1]);
            if (padding == .always or header[0] == 0) offset += 1;
        }
    }
    return null;
}

/// The bytes of samples. Where the header does not say, they run to the end of the file.
fn dataSize(file: File, data: Chunk) error{Unusable}!u64 {
    if (data.size < unknown_size) return data.size;
    const rest = file.size - data.offset;
    var head: [36]u8 = undefined;
    try file.read(0, &head);
    if (data.size != see_ds64 or std.mem.startsWith(u8, &head, "RIFF")) return @min(data.size, rest);
    if (!std.mem.eql(u8, head[12..16], "ds64")) return file.refuseTruncated();
    const size = field(u64, &head, 28);
    if (size == 0 or size == std.math.maxInt(u64)) return rest;
    return if (size <= rest) size else file.refuseTruncated();
}

fn readFormat(file: File, chunk: Chunk) error{Unusable}!Format {
    const pcm = 1;
    const float = 3;
    const extensible = 0xfffe;

    var bytes: [26]u8 = @splat(0);
    if (chunk.size < 16) return file.refuseTruncated();
    try file.read(chunk.offset, bytes[0..@min(bytes.len, chunk.size)]);
    const tag = field(u16, &bytes, if (field(u16, &bytes, 0) == extensible) 24 else 0);
    const channels = field(u16, &bytes, 2);
    const frame_bytes = field(u16, &bytes, 12);
    if (channels == 0) return file.refuseTruncated();

    // Samples narrower than their container fill its high bits, so only the container's width matters.
    const width = if (frame_bytes % channels == 0) frame_bytes / channels else 0;
    const encoding: ?Encoding = switch (tag) {
        pcm => if (width >= 1 and width <= 4) @enumFromInt(width - 1) else null,
        float => if (width == 4) .f32 else if (width == 8) .f64 else null,
        else => null,
    };
    return .{
        .encoding = encoding orelse return file.refuse("has compressed or unusual samples; save it as PCM of 8 to 32 bits, or as float", .{}),
        .channels = channels,
        .rate = field(u32, &bytes, 4),
        .frame_bytes = frame_bytes,
    };
}

fn readSamples(comptime encoding: Encoding, file: File, offset: u64, frame_bytes: usize, impulse: Impulse) error{Unusable}!void {
    var bytes: [16384]u8 = undefined;
    var done: usize = 0;
    while (done < impulse.frames()) {
        const count = @min(impulse.frames() - done, bytes.len / frame_bytes);
        try file.read(offset + done * frame_bytes, bytes[0 .. count * frame_bytes]);
        for (0..impulse.channels) |channel| {
            const first = channel * frame_bytes / impulse.channels;
            for (impulse.channel(channel)[done..][0..count], 0..) |*sample, frame| {
                sample.* = toFloat(encoding, bytes[first + frame * frame_bytes ..]);
            }
        }
        done += count;
    }
}

fn toFloat(comptime encoding: Encoding, bytes: []const u8) f32 {
    return switch (encoding) {
        .u8 => @as(f32, @floatFromInt(bytes[0])) / 0x1p7 - 1,
        .i16 => @as(f32, @floatFromInt(field(i16, bytes, 0))) / 0x1p15,
        .i24 => @as(f32, @floatFromInt(field(i24, bytes, 0))) / 0x1p23,
        .i32 => @as(f32, @floatFromInt(field(i32, bytes, 0))) / 0x1p31,
        .f32 => @bitCast(field(u32, bytes, 0)),
        .f64 => @floatCast(@as(f64, @bitCast(field(u64, bytes, 0)))),
    };
}

fn field(comptime T: type, bytes: []const u8, offset: usize) T {
    return std.mem.readInt(T, bytes[offset..][0 .. @bitSizeOf(T) / 8], .little);
}
