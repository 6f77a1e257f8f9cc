//! An allocator that can cross between separately compiled objects. `std.mem.Allocator` cannot: its functions use
//! Zig's own calling convention, which changes with the build mode.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Alignment = std.mem.Alignment;

pub const Memory = extern struct {
    context: *const anyopaque,
    allocate: *const fn (*const anyopaque, bytes: usize, alignment: usize) callconv(.c) ?[*]u8,
    free: *const fn (*const anyopaque, [*]u8, bytes: usize, alignment: usize) callconv(.c) void,

    /// For the side that owns `gpa`, which must stay where it is.
    pub fn lend(gpa: *const Allocator) Memory {
        return .{ .context = gpa, .allocate = Lender.allocate, .free = Lender.free };
    }

    /// For the other side. `self` must stay where it is.
    pub fn borrow(self: *const Memory) Allocator {
        return .{
            .ptr = @constCast(self),
            .vtable = &.{ .alloc = Borrower.allocate, .free = Borrower.free, .resize = Allocator.noResize, .remap = Allocator.noRemap },
        };
    }
};

const Lender = struct {
    fn allocate(context: *const anyopaque, bytes: usize, alignment: usize) callconv(.c) ?[*]u8 {
        const gpa: *const Allocator = @ptrCast(@alignCast(context));
        return gpa.rawAlloc(bytes, .fromByteUnits(alignment), @returnAddress());
    }

    fn free(context: *const anyopaque, start: [*]u8, bytes: usize, alignment: usize) callconv(.c) void {
        const gpa: *const Allocator = @ptrCast(@alignCast(context));
        gpa.rawFree(start[0..bytes], .fromByteUnits(alignment), @returnAddress());
    }
};

const Borrower = struct {
    fn allocate(context: *anyopaque, bytes: usize, alignment: Alignment, _: usize) ?[*]u8 {
        const memory: *const Memory = @ptrCast(@alignCast(context));
        return memory.allocate(memory.context, bytes, alignment.toByteUnits());
    }

    fn free(context: *anyopaque, bytes: []u8, alignment: Alignment, _: usize) void {
        const memory: *const Memory = @ptrCast(@alignCast(context));
        memory.free(memory.context, bytes.ptr, bytes.len, alignment.toByteUnits());
    }
};
