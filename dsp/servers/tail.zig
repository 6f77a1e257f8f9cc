//! Decides how long a host keeps blocks coming: while the engine wants them, and a little longer, so that the end of
//! the sound has left every buffer and a short rest in the music does not count as its end.

const Stream = @import("../control/stream.zig").Stream;

const linger_ms = 250;

pub const Tail = struct {
    frames_left: usize = 0,

    /// Audio thread, after each block.
    pub fn advance(self: *Tail, stream: *const Stream, frames: usize) void {
        if (stream.wantsBlocks()) self.restart(stream) else self.frames_left -|= frames;
    }

    pub fn restart(self: *Tail, stream: *const Stream) void {
        self.frames_left = stream.rate * linger_ms / 1000;
    }

    pub fn ended(self: Tail) bool {
        return self.frames_left == 0;
    }
};
