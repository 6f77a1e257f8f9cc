//! Times the engine block by block, as a sound server would call it, and prints the figures as JSON.
//!
//!     bench-blocks music|silence|tail|surround|front SECONDS BLOCK_FRAMES [NAME=VALUE]...

const std = @import("std");
const dsp = @import("dsp");

const rate = 48000;

/// `tail` is a sound so faint that without care everything after it would be denormal numbers. `surround` is
/// music in all channels of 7.1, which are folded to two. `front` has it in only the first two of them.
const Signal = enum { music, silence, tail, surround, front };

pub fn main(init: std.process.Init) !void {
    const arena = init.arena.allocator();
    const arguments = try init.minimal.args.toSlice(arena);
    const signal = std.meta.stringToEnum(Signal, arguments[1]) orelse return error.UnknownSignal;
    const seconds = try std.fmt.parseInt(usize, arguments[2], 10);
    const block_frames = try std.fmt.parseInt(usize, arguments[3], 10);

    const processor = try dsp.Processor.create();
    defer processor.destroy();
    try commit(processor, arguments[4..]);
    const stream = try processor.open(if (signal == .surround or signal == .front) .{
        .rate = rate,
        .groups = &.{ .pair(0, 1), .at(.lone(2), .centre), .lfe(3), .at(.pair(4, 5), .rear), .at(.pair(6, 7), .side) },
        .folds = true,
    } else .{ .rate = rate });
    defer processor.close(stream);

    const source = try arena.alloc(f32, rate + stream.channels * block_frames);
    var random: std.Random.DefaultPrng = .init(1);
    for (source, 0..) |*x, index| x.* = random.random().floatNorm(f32) * @as(f32, switch (signal) {
        .music, .surround, .front => if (index / 6000 % 2 == 0) 0.1 else 0.02,
        .silence => 0,
        .tail => if (index % 3000 == 0) 1e-36 else 0,
    });

    // The first blocks fill the longest response's history, and are not counted.
    const warm_up = 16 * rate / block_frames;
    const times = try arena.alloc(u64, warm_up + seconds * rate / block_frames);
    const samples = try arena.alloc(f32, stream.channels * block_frames);
    @memset(samples, 0);
    const planes = try arena.alloc([*]f32, stream.channels);
    for (planes, 0..) |*plane, channel| plane.* = samples[channel * block_frames ..].ptr;
    const sounding = if (signal == .front) samples[0 .. 2 * block_frames] else samples;
    for (times, 0..) |*time, index| {
        @memcpy(sounding, source[index * block_frames % rate ..][0..sounding.len]);
        const start = std.Io.Clock.awake.now(init.io);
        stream.process(planes, block_frames);
        time.* = @intCast(start.untilNow(init.io, .awake).nanoseconds);
    }

    const counted = times[warm_up..];
    std.mem.sortUnstable(u64, counted, {}, std.sort.asc(u64));
    var total: u64 = 0;
    for (counted) |time| total += time;
    var buffer: [256]u8 = undefined;
    var output = std.Io.File.stdout().writerStreaming(init.io, &buffer);
    try std.json.Stringify.value(.{
        .frameNs = @as(f64, @floatFromInt(total)) / @as(f64, @floatFromInt(counted.len * block_frames)),
        .medianBlockNs = counted[counted.len / 2],
        .p999BlockNs = counted[counted.len * 999 / 1000],
    }, .{}, &output.interface);
    try output.interface.flush();
}

fn commit(processor: *dsp.Processor, assignments: []const [:0]const u8) !void {
    var settings = (dsp.params.Settings{}).with(.{ .fx_enable = true });
    var texts: dsp.Texts = .{};
    for (assignments) |assignment| {
        const name, const value = std.mem.cutScalar(u8, assignment, '=') orelse return error.NotAnAssignment;
        const id = std.meta.stringToEnum(dsp.params.Id, name) orelse return error.UnknownProperty;
        const row = dsp.params.rowOf(id);
        switch (row.kind) {
            .list, .path => inline for (dsp.params.texts) |each| {
                if (each == id) @field(texts, @tagName(each)) = value;
            },
            .boolean => settings.set(id, @floatFromInt(@intFromBool(std.mem.eql(u8, value, "true")))),
            .integer, .real => settings.set(id, try std.fmt.parseFloat(f64, value)),
            .choice => for (row.declared.choices, 0..) |choice, index| {
                if (std.mem.eql(u8, choice.name, value)) break settings.set(id, @floatFromInt(index));
            } else return error.UnknownChoice,
        }
    }
    try processor.commit(settings, texts);
    for (dsp.params.texts) |id| if (processor.problemWith(id).len > 0) return error.UnusableFile;
}
