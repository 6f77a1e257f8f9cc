//! Decides how long a host keeps blocks coming: while the engine wants them, and a little longer.

const Stream = @import("../control/stream.zig").Stream;

pub const Tail = struct {
    linger_ms: usize,
    frames_left: usize = 0,

    /// Audio thread, after each block.
    pub fn advance(self: *Tail, stream: *const Stream, frames: usize) void {
        if (stream.wantsBlocks()) self.restart(stream) else self.frames_left -|= frames;
    }

    pub fn restart(self: *Tail, stream: *const Stream) void {
        self.frames_left = stream.rate * self.linger_ms / 1000;
    }

    pub fn ended(self: Tail) bool {
        return self.frames_left == 0;
    }
};
