//! The original runs at 44.1 and 48 kHz only, and many of its constants are counts of samples that ignore which. At
//! those two rates they are kept as they are. Every other rate imitates the sound at 48 kHz.

pub const Rate = struct {
    hz: u32,

    pub fn isNative(self: Rate) bool {
        return self.hz == 44100 or self.hz == 48000;
    }

    pub fn real(self: Rate) f64 {
        return @floatFromInt(self.hz);
    }

    /// The rate whose sound is imitated.
    pub fn reference(self: Rate) Rate {
        return if (self.isNative()) self else .{ .hz = 48000 };
    }

    /// Frames here for each frame at the reference rate.
    pub fn ratio(self: Rate) f64 {
        return self.real() / self.reference().real();
    }

    /// A length at the reference rate, in frames here.
    pub fn scale(self: Rate, frames: f64) u32 {
        return @intFromFloat(@round(@max(0, frames * self.ratio())));
    }

    /// A factor that the reference rate applies once a frame, giving the same decay in time here.
    pub fn decay(self: Rate, factor: f64) f64 {
        return @exp(@log(factor) / self.ratio());
    }
};
