//! Reads the responses at ear height from a SOFA file, through libmysofa.
//!
//! A damaged file can crash that library or send it into a loop, so it runs in a child process, which sends the result
//! through a pipe. The build uses this file too, so it imports nothing of ours.

const std = @import("std");
const linux = std.os.linux;

pub const max_frames = 16384;
pub const max_seconds_to_read = 30;

pub const Error = error{ NoLibrary, NoProcess, Damaged, Unsupported, TooLong, OutOfMemory };

pub const Ring = struct {
    rate: u32,
    /// For each direction, from straight ahead and turning left: the left ear's taps, then the right's.
    samples: []f32,
};

/// SOFA files are HDF5 files.
pub fn recognises(start: []const u8) bool {
    return std.mem.startsWith(u8, start, "\x89HDF\r\n\x1a\n");
}

/// Each of `directions` gets the nearest measurement, with the delay that the file gives it, to the nearest frame.
pub fn read(gpa: std.mem.Allocator, path: [:0]const u8, directions: usize) Error!Ring {
    const library = Library.open() orelse return error.NoLibrary;
    var pipe: [2]std.c.fd_t = undefined;
    if (std.c.pipe2(&pipe, .{ .CLOEXEC = true }) != 0) return error.NoProcess;
    const child = std.c.fork();
    if (child == 0) {
        _ = std.c.close(pipe[0]);
        isolate();
        send(library, path, directions, pipe[1]);
        std.c._exit(0);
    }
    _ = std.c.close(pipe[1]);
    defer if (child > 0) while (std.c.errno(std.c.waitpid(child, null, 0)) == .INTR) {};
    defer _ = std.c.close(pipe[0]);
    if (child < 0) return error.NoProcess;

    var header: Header = undefined;
    try receive(pipe[0], std.mem.asBytes(&header));
    if (header.verdict == .unsupported) return error.Unsupported;
    if (header.verdict != .read) return error.Damaged;
    if (header.frames > max_frames) return error.TooLong;
    const samples = try gpa.alloc(f32, 2 * directions * header.frames);
    errdefer gpa.free(samples);
    try receive(pipe[0], std.mem.sliceAsBytes(samples));
    return .{ .rate = header.rate, .samples = samples };
}

const Header = extern struct { verdict: enum(u32) { read, unsupported, _ }, rate: u32 = 0, frames: u32 = 0 };

/// `MYSOFA_ARRAY`, and the start of `MYSOFA_HRTF`, in mysofa.h.
const Array = extern struct { values: [*]f32, elements: c_uint, attributes: ?*anyopaque };
const Hrtf = extern struct {
    dimensions: extern struct { I: c_uint, C: c_uint, R: c_uint, E: c_uint, N: c_uint, M: c_uint },
    listener_position: Array,
    receiver_position: Array,
    source_position: Array,
    emitter_position: Array,
    listener_up: Array,
    listener_view: Array,
    responses: Array,
    rate: Array,
    delays: Array,
};

const unsupported_format = 10001;

const Library = struct {
    mysofa_load: *const fn ([*:0]const u8, *c_int) callconv(.c) ?*Hrtf,
    mysofa_check: *const fn (*Hrtf) callconv(.c) c_int,
    mysofa_tocartesian: *const fn (*Hrtf) callconv(.c) void,

    fn open() ?Library {
        const handle = std.c.dlopen("libmysofa.so.1", .{ .NOW = true }) orelse return null;
        var self: Library = undefined;
        inline for (comptime std.meta.fieldNames(Library)) |name| @field(self, name) = @ptrCast(@alignCast(std.c.dlsym(handle, name) orelse return null));
        return self;
    }
};

fn receive(descriptor: std.c.fd_t, bytes: []u8) error{Damaged}!void {
    var done: usize = 0;
    while (done < bytes.len) {
        const count = std.c.read(descriptor, bytes[done..].ptr, bytes.len - done);
        if (count > 0) done += @intCast(count) else if (std.c.errno(count) != .INTR) return error.Damaged;
    }
}

// The child

/// Makes a crash or a loop end this process alone, without the host's handlers or a core file.
fn isolate() void {
    const default: linux.Sigaction = .{ .handler = .{ .handler = linux.SIG.DFL }, .mask = linux.sigemptyset(), .flags = 0 };
    for ([_]linux.SIG{ .SEGV, .BUS, .FPE, .ILL, .ABRT, .ALRM, .PIPE, .TERM, .INT, .HUP }) |signal| _ = linux.sigaction(signal, &default, null);
    _ = linux.sigprocmask(linux.SIG.SETMASK, &linux.sigemptyset(), null);
    _ = linux.prctl(@intFromEnum(linux.PR.SET_DUMPABLE), 0, 0, 0, 0);
    // It shares the host's connections, which the sound server must see closed as soon as the host is killed.
    _ = linux.prctl(@intFromEnum(linux.PR.SET_PDEATHSIG), @intFromEnum(linux.SIG.KILL), 0, 0, 0);
    _ = std.c.alarm(max_seconds_to_read);
}

fn send(library: Library, path: [:0]const u8, directions: usize, pipe: std.c.fd_t) void {
    const refusal = std.mem.asBytes(&Header{ .verdict = .unsupported });
    var status: c_int = 0;
    const loaded = library.mysofa_load(path, &status);
    if (status == unsupported_format) return write(pipe, refusal);
    const hrtf = loaded orelse return;
    if (status != 0) return;
    if (library.mysofa_check(hrtf) != 0) return write(pipe, refusal);
    const count: usize = hrtf.dimensions.M;
    const taps: usize = hrtf.dimensions.N;
    if (count == 0 or hrtf.responses.elements != 2 * count * taps or hrtf.source_position.elements != 3 * count or hrtf.rate.elements == 0) return;
    library.mysofa_tocartesian(hrtf);

    // There is a delay for each ear, or for each ear of each measurement.
    const delays = if (hrtf.delays.elements == 0) &[_]f32{0} else hrtf.delays.values[0..hrtf.delays.elements];
    for (delays) |delay| if (!std.math.isFinite(delay)) return;
    const least, const most = std.mem.minMax(f32, delays);
    const frames = taps + std.math.lossyCast(u16, @round(most - least));
    write(pipe, std.mem.asBytes(&Header{ .verdict = .read, .rate = std.math.lossyCast(u32, @round(hrtf.rate.values[0])), .frames = std.math.lossyCast(u32, frames) }));
    if (frames > max_frames) return;

    const zeros: [max_frames]f32 = @splat(0);
    for (0..directions) |direction| {
        const found = nearest(@as([*]const [3]f32, @ptrCast(hrtf.source_position.values))[0..count], @as(f32, @floatFromInt(direction)) / @as(f32, @floatFromInt(directions)));
        for (2 * found..2 * found + 2) |response| {
            const delay = std.math.lossyCast(u16, @round(delays[response % delays.len] - least));
            for ([_][]const f32{ zeros[0..delay], hrtf.responses.values[response * taps ..][0..taps], zeros[0 .. frames - taps - delay] }) |part| write(pipe, std.mem.sliceAsBytes(part));
        }
    }
}

/// x is ahead and y to the left. Of measurements in one direction, the farthest is most like a speaker.
fn nearest(positions: []const [3]f32, turns: f32) usize {
    const x = @cos(2 * std.math.pi * turns);
    const y = @sin(2 * std.math.pi * turns);
    var best: usize = 0;
    var best_score = -std.math.inf(f32);
    for (positions, 0..) |at, index| {
        const distance = @sqrt(at[0] * at[0] + at[1] * at[1] + at[2] * at[2]);
        const score = (at[0] * x + at[1] * y) / distance + 1e-5 * @min(distance, 3);
        if (score <= best_score or std.math.isNan(score)) continue;
        best = index;
        best_score = score;
    }
    return best;
}

fn write(pipe: std.c.fd_t, bytes: []const u8) void {
    var done: usize = 0;
    while (done < bytes.len) {
        const count = std.c.write(pipe, bytes[done..].ptr, bytes.len - done);
        if (count <= 0) std.c._exit(1);
        done += @intCast(count);
    }
}
