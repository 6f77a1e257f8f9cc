//! The switches of the whole chain. strip.zig fades the master switch, and each effect's scope decides speaker mode.

const parts = @import("../parts.zig");

pub const effect: parts.Effect = .{
    .id = "fx",
    .title = "Master",
    .summary = "Switches all effects, or those meant for headphones.",
    .always_on = true,
    .scope = .everywhere,
    .parameters = &.{
        .{ .name = "fx_enable", .kind = .boolean, .title = "Master switch", .doc = "When off, the output is the input, bit for bit.", .example = 1 },
        .{ .name = "speaker_mode", .kind = .boolean, .title = "Speaker mode", .doc = "Skips the balance and the effects that are meant for headphones.", .device = true },
    },
};
