//! How much sound the server holds for us. It starts small enough to keep the whole route under 30 ms. But the
//! server's threads that pass our sound on have no real-time priority, and on a machine too busy for them, more
//! latency is better than crackling.

const std = @import("std");

const least_us = 18_000;
const most_us = 4 * least_us;
/// This many dropouts in a row, each soon after the one before, double it.
const tolerated = 3;
const soon_us = 10 * std.time.us_per_s;

pub const Cushion = struct {
    us: u32 = least_us,
    recent_dropouts: u32 = 0,
    last_dropout_us: u64 = 0,

    /// The server asks for this much at a time.
    pub fn periodUs(self: Cushion) u32 {
        return self.us / 4;
    }

    /// The server refills the pipe at once while anything plays, so after this long the players have stopped. It is
    /// short enough for the tail to follow them without a gap.
    pub fn patienceUs(self: Cushion) u32 {
        return self.us / 3 * 2;
    }

    /// Returns whether the cushion has grown.
    pub fn droppedOut(self: *Cushion, now_us: u64) bool {
        self.recent_dropouts = if (now_us - self.last_dropout_us < soon_us) self.recent_dropouts + 1 else 1;
        self.last_dropout_us = now_us;
        if (self.recent_dropouts < tolerated or self.us == most_us) return false;
        self.* = .{ .us = 2 * self.us };
        return true;
    }
};

test "rare dropouts leave the latency alone, and frequent ones raise it only so far" {
    var cushion: Cushion = .{};
    for (1..10) |minute| try std.testing.expect(!cushion.droppedOut(minute * std.time.us_per_min));
    for (0..3) |second| try std.testing.expectEqual(second == 2, cushion.droppedOut((600 + second) * std.time.us_per_s));
    try std.testing.expectEqual(36_000, cushion.us);
    for (3..20) |second| _ = cushion.droppedOut((600 + second) * std.time.us_per_s);
    try std.testing.expectEqual(72_000, cushion.us);
}
