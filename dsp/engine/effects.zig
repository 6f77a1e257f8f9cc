//! Every effect. A new one is a file in effects/ and a line here. stage.zig says what the file holds.

/// In the order of the signal.
pub const playback = [_]type{
    @import("effects/binaural.zig"),
    @import("effects/input_volume.zig"),
    @import("effects/rumble.zig"),
    @import("effects/denoise.zig"),
    @import("effects/convolution.zig"),
    @import("effects/headphone_engine.zig"),
    @import("effects/correction.zig"),
    @import("effects/spectrum_extend.zig"),
    @import("effects/equalizer.zig"),
    @import("effects/parametric_equalizer.zig"),
    @import("effects/deesser.zig"),
    @import("effects/colorful.zig"),
    @import("effects/surround.zig"),
    @import("effects/reverb.zig"),
    @import("effects/agc.zig"),
    @import("effects/compressor.zig"),
    @import("effects/dynamic_system.zig"),
    @import("effects/bass.zig"),
    @import("effects/clarity.zig"),
    @import("effects/cure.zig"),
    @import("effects/tube.zig"),
    @import("effects/analogx.zig"),
    @import("effects/output_volume.zig"),
    @import("effects/level_match.zig"),
    @import("effects/leveller.zig"),
    @import("effects/loudness_compensation.zig"),
    @import("effects/padding.zig"),
    @import("effects/limiter.zig"),
};

/// What the parameter table is made from: the effects of every order, each once.
pub const all = [_]type{@import("effects/master.zig")} ++ playback;

test {
    inline for (all) |Effect| _ = Effect;
}
