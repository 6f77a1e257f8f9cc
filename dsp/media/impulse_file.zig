//! Reads impulse responses from files. The content decides the format, since most are WAV files named `.irs`.

const std = @import("std");
const c = @import("gst");
const flac = @import("flac.zig");
const sofa = @import("sofa.zig");
const wav = @import("wav.zig");
const interface = @import("../engine/interface.zig");
const Impulse = @import("impulse.zig").Impulse;
const Problem = @import("impulse.zig").Problem;
const Stamp = @import("stamp.zig").Stamp;

pub const max_seconds = 60;

/// Virtual surround has seven times the channels.
const max_surround_seconds = 4;

/// A SOFA file is read for every degree.
const sofa_directions = 360;

/// For `surround`, the result has the 7 or 14 channels of a HeSuVi file, or is a ring (engine/parts/head.zig).
pub const Use = enum { convolver, surround };

pub const Error = error{ Unusable, OutOfMemory };

/// Control threads only. On `error.Unusable`, `problem` names the file, the cause and the remedy.
pub fn load(gpa: std.mem.Allocator, path: [:0]const u8, problem: *Problem) Error!Impulse {
    return loadFor(.convolver, gpa, path, problem);
}

pub fn loadFor(use: Use, gpa: std.mem.Allocator, path: [:0]const u8, problem: *Problem) Error!Impulse {
    // Without NONBLOCK, opening a FIFO would wait for a writer.
    const descriptor = std.c.open(path, .{ .NONBLOCK = true, .CLOEXEC = true, .NOCTTY = true });
    var file: File = .{ .use = use, .path = path, .problem = problem, .descriptor = descriptor, .size = 0 };
    if (descriptor < 0) return file.refuse("cannot be opened ({s}); check the path and its permissions", .{lastError()});
    defer _ = std.c.close(descriptor);

    if (c.g_file_test(path, c.G_FILE_TEST_IS_DIR) != 0) return file.refuse("is a folder; name a WAV or FLAC file", .{});
    if (c.g_file_test(path, c.G_FILE_TEST_IS_REGULAR) == 0) return file.refuse("is a pipe or a device; name a WAV or FLAC file", .{});
    file.size = @intCast(@max(0, std.c.lseek(descriptor, 0, std.c.SEEK.END)));
    if (file.size == 0) return file.refuse("is empty; copy or download it again", .{});

    const impulse = try decode(gpa, try afterId3(file));
    errdefer impulse.deinit(gpa);
    try checkSamples(file, impulse.samples);
    return impulse;
}

/// An open file, and the place for what is wrong with it.
pub const File = struct {
    use: Use,
    path: [:0]const u8,
    problem: *Problem,
    descriptor: std.c.fd_t,
    /// The bytes of a tag in front of the audio. `size` and the offsets of `read` leave them out.
    start: u64 = 0,
    size: u64,

    pub fn refuse(self: File, comptime cause: []const u8, arguments: anytype) error{Unusable} {
        self.problem.set("the impulse response {s} " ++ cause, .{self.path} ++ arguments);
        return error.Unusable;
    }

    pub fn refuseTruncated(self: File) error{Unusable} {
        return self.refuse("is truncated or damaged; copy or download it again", .{});
    }

    pub fn read(self: File, offset: u64, bytes: []u8) error{Unusable}!void {
        var done: usize = 0;
        while (done < bytes.len) {
            const count = std.c.pread(self.descriptor, bytes[done..].ptr, bytes.len - done, @intCast(self.start + offset + done));
            if (count < 0) return self.refuse("cannot be read ({s}); check the disk", .{lastError()});
            if (count == 0) return self.refuseTruncated();
            done += @intCast(count);
        }
    }

    /// Room for the samples that a header announces, if the effect can use them.
    pub fn allocate(self: File, gpa: std.mem.Allocator, rate: u32, channels: u32, frames: u64) Error!Impulse {
        const is_hesuvi = channels == 7 or channels == 14;
        const is_plain = channels == 1 or channels == 2 or channels == 4;
        if (self.use == .convolver and !is_plain) {
            return self.refuse("has {d} channels; use 1, 2 or 4{s}", .{ channels, if (is_hesuvi) ", or name a HeSuVi file in binaural_path" else "" });
        }
        if (self.use == .surround and !is_hesuvi) {
            return self.refuse("has {d} channels; use a HeSuVi file of 7 or 14{s}", .{ channels, if (is_plain) ", or name this one in conv_ir_path" else "" });
        }
        try self.checkRate(rate);
        if (frames == 0) return self.refuse("holds no samples; choose another file", .{});
        const seconds: u32 = if (self.use == .surround) max_surround_seconds else max_seconds;
        if (frames > seconds * rate) return self.refuse("is longer than the limit of {d} s; shorten it", .{seconds});
        return .{ .rate = rate, .channels = channels, .samples = try gpa.alloc(f32, @intCast(frames * channels)) };
    }

    fn checkRate(self: File, rate: u32) error{Unusable}!void {
        if (rate >= interface.min_rate and rate <= interface.max_rate) return;
        return self.refuse("has a rate of {d} Hz; use {d} to {d}", .{ rate, interface.min_rate, interface.max_rate });
    }
};

/// Tag editors put an ID3v2 tag in front of any kind of file.
fn afterId3(file: File) error{Unusable}!File {
    var header: [10]u8 = @splat(0);
    try file.read(0, header[0..@min(header.len, file.size)]);
    if (!std.mem.startsWith(u8, &header, "ID3")) return file;
    var size: u64 = 0;
    for (header[6..]) |byte| size = size << 7 | (byte & 0x7f);
    const has_footer = header[5] & 0x10 != 0;
    var rest = file;
    rest.start = size + if (has_footer) 2 * header.len else header.len;
    rest.size -|= rest.start;
    return if (rest.size > 0) rest else file.refuseTruncated();
}

fn decode(gpa: std.mem.Allocator, file: File) Error!Impulse {
    var head: [1024]u8 = @splat(0);
    try file.read(0, head[0..@min(head.len, file.size)]);
    if (wav.recognises(head[0..12])) return wav.decode(gpa, file);
    if (flac.recognises(head[0..12])) return flac.decode(gpa, file);
    if (sofa.recognises(&head)) return decodeSofa(gpa, file);
    if (isWebPage(&head)) return file.refuse("is a web page, not audio; download the file itself, by the page's raw or download link", .{});
    if (std.mem.startsWith(u8, &head, "version https://git-lfs")) return file.refuse("is a Git LFS pointer, not audio; fetch the file with git lfs pull", .{});
    if (file.use == .surround) return file.refuse("is neither a HeSuVi nor a SOFA file; choose another", .{});
    return file.refuse("is neither WAV nor FLAC audio; choose another file, or convert it", .{});
}

fn decodeSofa(gpa: std.mem.Allocator, file: File) Error!Impulse {
    if (file.use != .surround) return file.refuse("is a SOFA file; name it in binaural_path", .{});
    const ring = readSofa(gpa, file.path) catch |err| return switch (err) {
        error.OutOfMemory => error.OutOfMemory,
        error.NoLibrary => file.refuse("is a SOFA file, and libmysofa is missing; install the package libmysofa1 (libmysofa on Fedora and Arch)", .{}),
        error.NoProcess => file.refuse("cannot be read, as no process can be started for it; close some programs", .{}),
        error.Damaged => file.refuseTruncated(),
        error.Unsupported => file.refuse("is damaged, or a kind of SOFA file that libmysofa cannot read; use one of the convention SimpleFreeFieldHRIR", .{}),
        error.TooLong => file.refuse("has responses of more than {d} frames; use shorter ones", .{sofa.max_frames}),
    };
    errdefer gpa.free(ring.samples);
    try file.checkRate(ring.rate);
    return .{ .rate = ring.rate, .channels = 2 * sofa_directions, .samples = ring.samples };
}

/// Hashes of the stamps of SOFA files that were found damaged. That can take 30 s, and each processor would try the
/// file at each of its commits.
var damaged: [16]std.atomic.Value(u64) = @splat(.init(0));
var damaged_count: std.atomic.Value(usize) = .init(0);

fn readSofa(gpa: std.mem.Allocator, path: [:0]const u8) sofa.Error!sofa.Ring {
    const stamp = Stamp.of(path) orelse return sofa.read(gpa, path, sofa_directions);
    const hash = std.hash.Wyhash.hash(0, std.mem.asBytes(&stamp)) | 1;
    for (&damaged) |*known| if (known.load(.monotonic) == hash) return error.Damaged;
    return sofa.read(gpa, path, sofa_directions) catch |err| {
        if (err == error.Damaged) damaged[damaged_count.fetchAdd(1, .monotonic) % damaged.len].store(hash, .monotonic);
        return err;
    };
}

fn isWebPage(head: []const u8) bool {
    if (!std.mem.startsWith(u8, std.mem.trimStart(u8, head, "\xef\xbb\xbf \t\r\n"), "<")) return false;
    for ([_][]const u8{ "<!doctype html", "<html", "<head", "<body" }) |tag| {
        if (std.ascii.indexOfIgnoreCase(head, tag) != null) return true;
    }
    return false;
}

fn checkSamples(file: File, samples: []const f32) error{Unusable}!void {
    // As integers, magnitudes keep their order, and infinity and NaN come last.
    var largest: u32 = 0;
    for (samples) |sample| largest = @max(largest, @as(u32, @bitCast(@abs(sample))));
    if (!std.math.isFinite(@as(f32, @bitCast(largest)))) return file.refuse("holds samples that are not finite numbers; export it again", .{});
    if (largest == 0) return file.refuse("holds only silence, and would mute the sound; choose another file", .{});
}

fn lastError() [*:0]const u8 {
    return c.g_strerror(std.c._errno().*);
}
