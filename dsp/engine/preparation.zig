//! Work that is too heavy for the audio thread, such as turning a file into a convolver. An effect that needs it has
//!
//!     Prepared                            an extern struct, since it crosses into a build of the engine
//!     prepare(*Workshop) !?Prepared       null leaves the effect bypassed
//!
//! The control side calls `prepare` for each stream once the effect is switched on, and again when one of its files or
//! lists changes, or a parameter that `prepares`. `Setup.prepared` gives the result to `select`.

const std = @import("std");
const effects = @import("effects.zig");
const interface = @import("interface.zig");
const params = @import("params.zig");
const Correction = @import("parts/correction.zig").Correction;
const Impulse = @import("parts/impulse.zig").Impulse;
const Problem = @import("parts/impulse.zig").Problem;
const Rate = @import("parts/rate.zig").Rate;

/// What a list or path stands for.
pub const Content = union(enum) {
    /// It is empty, or its file is unusable.
    none,
    /// It has passed its check.
    list: []const u8,
    impulse: Impulse,
    correction: Correction,
};

pub const Workshop = struct {
    /// For scratch memory, which `prepare` frees.
    gpa: std.mem.Allocator,
    /// For what the result points to.
    arena: std.mem.Allocator,
    rate: Rate,
    /// The stream's pairs and other channels, each of which needs a history of its own.
    groups: []const interface.Group,
    /// The value of the effect's `prepared_for_each`, counted from its least.
    variant: usize,
    /// Of these, `prepare` may read only those that say so.
    settings: *const params.Settings,
    contents: [params.texts.len]Content,
    named: [params.texts.len]bool,
    /// Why the effect's file is of no use on this stream, for the user.
    problem: Problem = .{},
    /// The caller frees the result.
    resample: *const fn (std.mem.Allocator, Impulse, rate: u32) error{OutOfMemory}!Impulse,
    makeConvolver: *const fn (*Workshop, Impulse, gain: f32) error{OutOfMemory}!*interface.Convolver,
    makeSpeakerConvolver: *const fn (*Workshop, Impulse) error{OutOfMemory}!*interface.Convolver,

    pub fn content(self: *const Workshop, id: params.Id) Content {
        return self.contents[params.textIndex(id)];
    }

    /// Whether the list or path is set, even if it is of no use.
    pub fn isNamed(self: *const Workshop, id: params.Id) bool {
        return self.named[params.textIndex(id)];
    }

    /// `impulse` is at the stream's rate, with the channels of parts/speaker_convolver.zig. It lives as long as the result.
    pub fn speakerConvolver(self: *Workshop, impulse: Impulse) error{OutOfMemory}!*interface.Convolver {
        return self.makeSpeakerConvolver(self, impulse);
    }

    /// `impulse`, resampled to the stream's rate. It lives as long as the result.
    pub fn convolver(self: *Workshop, impulse: Impulse, gain: f32) error{OutOfMemory}!*interface.Convolver {
        return self.makeConvolver(self, impulse, gain);
    }
};

/// A program has one slot for each variant of each effect.
pub const slot_count = firstSlot(void);

pub fn variantCount(comptime File: type) usize {
    if (!@hasDecl(File, "prepare")) return 0;
    const name = File.effect.prepared_for_each orelse return 1;
    const row = params.rowOf(@field(params.Id, name));
    return @intFromFloat(row.max - row.min + 1);
}

pub fn variantOf(comptime File: type, settings: *const params.Settings) usize {
    const name = File.effect.prepared_for_each orelse return 0;
    const id = @field(params.Id, name);
    return @intFromFloat(settings.real(id) - comptime params.rowOf(id).min);
}

pub fn firstSlot(comptime File: type) usize {
    comptime var slot: usize = 0;
    inline for (effects.all) |Earlier| {
        if (Earlier == File) break;
        slot += comptime variantCount(Earlier);
    }
    return slot;
}
