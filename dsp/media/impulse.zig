//! The engine's impulse responses, as the readers in this folder know them.

pub const Impulse = @import("../engine/parts/impulse.zig").Impulse;
pub const Problem = @import("../engine/parts/impulse.zig").Problem;
