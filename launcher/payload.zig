//! The files appended to the launcher's own executable. After the launcher itself come:
//!
//!     members   one gzip stream for each file
//!     index     a line for each file: OFFSET SIZE NAME
//!     trailer   "viperfxd", 16 hex digits that identify the contents, the index's offset as 16 hex digits
//!
//! Appending, unlike embedding, needs no compiler, so a change to the TypeScript is packed in a moment.

const std = @import("std");
const Io = std.Io;
const Payload = @This();

file: Io.File,
id: Id,
members: []const Member,

pub const Id = [16]u8;
const Member = struct { offset: u64, size: u64, name: []const u8 };
const Trailer = extern struct { magic: [8]u8, id: Id, index_offset: [16]u8 };

/// Every unpacked file gets this time of modification, so that any later write shows without reading the file.
const seal: Io.Timestamp = .fromNanoseconds(1_700_000_000 * std.time.ns_per_s);

pub fn open(io: Io, arena: std.mem.Allocator) !Payload {
    const file = try std.process.openExecutable(io, .{});
    const index_end = try std.math.sub(u64, try file.length(io), @sizeOf(Trailer));
    var trailer: Trailer = undefined;
    _ = try file.readPositionalAll(io, std.mem.asBytes(&trailer), index_end);
    if (!std.mem.eql(u8, &trailer.magic, "viperfxd")) return error.Damaged;

    const index_start = try std.fmt.parseInt(u64, &trailer.index_offset, 16);
    const index = try arena.alloc(u8, try std.math.sub(u64, index_end, index_start));
    _ = try file.readPositionalAll(io, index, index_start);

    var members: std.ArrayList(Member) = .empty;
    var lines = std.mem.tokenizeScalar(u8, index, '\n');
    while (lines.next()) |line| {
        var fields = std.mem.splitScalar(u8, line, ' ');
        try members.append(arena, .{
            .offset = try std.fmt.parseInt(u64, fields.first(), 10),
            .size = try std.fmt.parseInt(u64, fields.next() orelse return error.Damaged, 10),
            .name = fields.rest(),
        });
    }
    return .{ .file = file, .id = parseId(&trailer.id) orelse return error.Damaged, .members = members.items };
}

pub fn parseId(text: []const u8) ?Id {
    if (text.len != @sizeOf(Id)) return null;
    for (text) |digit| if (!std.ascii.isHex(digit)) return null;
    return text[0..@sizeOf(Id)].*;
}

/// Whether `folder` holds every file, untouched since `unpack`.
pub fn isUnpackedIn(self: Payload, io: Io, folder: Io.Dir) bool {
    for (self.members) |member| {
        const stat = folder.statFile(io, member.name, .{}) catch return false;
        const usable = stat.permissions.toMode() & 0o500 == 0o500;
        if (!usable or stat.size != member.size or stat.mtime.nanoseconds != seal.nanoseconds) return false;
    }
    return true;
}

pub fn unpack(self: Payload, io: Io, folder: Io.Dir) !void {
    for (self.members) |member| {
        const file = try folder.createFile(io, member.name, .{ .permissions = .fromMode(0o700) });
        defer file.close(io);
        try self.inflate(io, member, file);
        // The seal comes last, so a file that a kill or a power cut left unfinished never passes for whole.
        try file.sync(io);
        try file.setTimestamps(io, .{ .modify_timestamp = .{ .new = seal } });
    }
}

fn inflate(self: Payload, io: Io, member: Member, file: Io.File) !void {
    var input_buffer: [1 << 16]u8 = undefined;
    var input = self.file.reader(io, &input_buffer);
    try input.seekTo(member.offset);
    var window: [std.compress.flate.max_window_len]u8 = undefined;
    var gzip: std.compress.flate.Decompress = .init(&input.interface, .gzip, &window);

    var checksum: std.hash.Crc32 = .init();
    var block: [1 << 18]u8 = undefined;
    while (true) {
        const length = gzip.reader.readSliceShort(&block) catch return error.Damaged;
        checksum.update(block[0..length]);
        try file.writeStreamingAll(io, block[0..length]);
        if (length < block.len) break;
    }
    // The decompressor reads the checksum, but leaves comparing it to us.
    if (checksum.final() != gzip.container_metadata.gzip.crc) return error.Damaged;
}
