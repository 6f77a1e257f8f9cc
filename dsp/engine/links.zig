//! What an effect shares between all of a stream's channel groups, such as one gain for all of them. An effect that
//! needs it has a `Link`, which its stages get from `Setup.link`. A link is a struct with:
//!
//!     init(Context) !Link
//!     update(*Link, Setup, Change)       after every change of settings, whether the effect is on or not
//!     reset(*Link)                       forgets everything; an update follows
//!     advance(*Link, offset, frames)     after all groups have had a block, or have rested for any length
//!
//! A stage that reads what other groups gave the link in the same block declares `second_pass` (chain.zig).

const effects = @import("effects.zig");
const parts = @import("parts.zig");

pub const Change = struct {
    /// Sound is passing, so the stages crossfade.
    fades: bool,
    /// How long sound takes to come through the whole chain, in frames.
    onset: u32,
};

const types = blk: {
    var found: []const type = &.{};
    for (effects.all) |File| found = found ++ if (@hasDecl(File, "Link")) [_]type{File.Link} else [_]type{};
    break :blk found;
};

pub const Links = struct {
    states: @Tuple(types),

    pub fn init(self: *Links, context: parts.Context) !void {
        inline for (&self.states, types) |*link, T| link.* = try T.init(context);
    }

    pub fn of(self: *Links, comptime T: type) *T {
        inline for (&self.states, types) |*link, Each| if (Each == T) return link;
        comptime unreachable;
    }

    pub fn update(self: *Links, setup: parts.Setup, change: Change) void {
        inline for (&self.states) |*link| link.update(setup, change);
    }

    pub fn reset(self: *Links) void {
        inline for (&self.states) |*link| link.reset();
    }

    pub fn advance(self: *Links, offset: usize, frames: usize) void {
        inline for (&self.states) |*link| link.advance(offset, frames);
    }
};
