//! What crosses between the control side and a build of the engine. The engine is compiled once for each CPU level,
//! and vector types differ in alignment between those builds, so only C layouts and opaque pointers appear here.

const params = @import("params.zig");
const preparation = @import("preparation.zig");

pub const Memory = @import("memory.zig").Memory;

pub const min_rate = 8000;
pub const max_rate = 384000;
pub const max_channels = 64;
/// The most that `Taps.lead` may be, in milliseconds.
pub const max_lead_ms = 10;

/// Channels that go through one chain of effects.
pub const Group = extern struct {
    kind: Kind,
    /// Channel indices: left and right for a pair, otherwise the same index twice.
    channels: [2]u8,
    place: Place = .front,
    /// For a place that is `other`: the speakers that virtual surround plays it from.
    nearest: Place = .front,

    /// Where a pair stands. A lone channel is the `centre` of several, or `other`.
    pub const Place = enum(u8) { front, side, rear, centre, other };

    pub const Kind = enum(u8) {
        /// A left and a right channel: every effect.
        pair,
        /// Mono, centre or unpositioned: the effects that make sense for one channel.
        lone,
        /// Only the gains and the limiter.
        lfe,
    };

    pub fn pair(left: u8, right: u8) Group {
        return .{ .kind = .pair, .channels = .{ left, right } };
    }

    pub fn lone(channel: u8) Group {
        return .{ .kind = .lone, .channels = .{ channel, channel }, .place = .other };
    }

    pub fn at(self: Group, place: Place) Group {
        return .{ .kind = self.kind, .channels = self.channels, .place = place };
    }

    pub fn near(self: Group, place: Place) Group {
        return .{ .kind = self.kind, .channels = self.channels, .place = self.place, .nearest = place };
    }

    pub fn lfe(channel: u8) Group {
        return .{ .kind = .lfe, .channels = .{ channel, channel } };
    }
};

pub const Engine = opaque {};

/// An impulse response made ready for one engine, with the history it needs to run.
pub const Convolver = opaque {};

/// Planar taps at the engine's rate. Four channels are L→L, L→R, R→L, R→R.
pub const Taps = extern struct {
    samples: [*]const f32,
    channels: u32,
    frames: u32,
    /// Frames that lie before the response's time zero. They count as latency.
    lead: u32,
    gain: f32,
};

/// Everything that decides the sound. What it points to must live until the engine has settled on another.
pub const Program = extern struct {
    settings: params.Settings = .{},
    prepared: [preparation.slot_count]?*const anyopaque = @splat(null),
    /// The device's volume, which comes after us. It is a condition of the place, and no setting.
    volume_db: f64 = 0,
};

/// Samples to work on in place: a pointer to the first sample of each channel. `stride` is 1 for separate planes, and
/// the number of channels for interleaved frames.
pub const Audio = extern struct {
    channels: [*]const *anyopaque,
    stride: usize,
    frames: usize,
    encoding: Encoding,
    /// The loudness meter runs unless this is 0, and starts afresh when it changes.
    watch: u32 = 0,

    pub const Encoding = enum(u8) { f32, s16, s16_dithered };
};

/// What one call of `Api.process` saw.
pub const Report = extern struct {
    /// Largest magnitudes on the left and the right. Channels outside pairs count on both sides.
    input_peak: [2]f32 = .{ 0, 0 },
    output_peak: [2]f32 = .{ 0, 0 },
    /// The same for each speaker of virtual surround, while that or a downmix runs.
    speaker_peak: [8]f32 = @splat(0),
    /// The lowest gains that the limiter and the compressor's reduction reached.
    limiter_gain: f32 = 1,
    compressor_gain: f32 = 1,
    /// The latest gain of the leveller or of level matching.
    steered_gain: f32 = 1,
    /// While the loudness meter runs: its highest peak, and its momentary, short-term and integrated power.
    true_peak: f32 = 0,
    loudness: [3]f32 = @splat(0),
    /// The input is silent and every tail has ended.
    resting: bool = false,
};

/// What the audio thread may ask between blocks.
pub const State = extern struct {
    /// Frames by which the output lags under the program last given.
    latency: u32,
    /// Frames for which the output can stay silent and then still give sound.
    memory: u32,
    /// `process` would leave every sample as it is.
    bypassed: bool,
    /// No change is under way, so the engine refers to the program last given and to no earlier one.
    settled: bool,
    tone_playing: bool,
};

pub const Api = extern struct {
    // Control side. These allocate, and return null when memory runs out. The `Memory` must outlive what they make.
    /// An engine that `folds` takes `groups` and gives one pair, in channels 0 and 1.
    create: *const fn (*const Memory, rate: u32, groups: [*]const Group, group_count: usize, folds: bool) callconv(.c) ?*Engine,
    destroy: *const fn (*Engine) callconv(.c) void,
    createConvolver: *const fn (*const Memory, *const Engine, *const Taps) callconv(.c) ?*Convolver,
    destroyConvolver: *const fn (*Convolver) callconv(.c) void,
    /// It is never freed, so the memory has to be an arena's.
    createSpeakerConvolver: *const fn (*const Memory, *const Engine, *const Taps) callconv(.c) ?*Convolver,
    groupsOf: *const fn (*const Engine) callconv(.c) [*]const Group,
    latencyOf: *const fn (*const Engine, *const Program) callconv(.c) u32,

    // Audio side.
    /// Starts the change to a program. Only while `State.settled`.
    change: *const fn (*Engine, *const Program) callconv(.c) void,
    /// Returns the frames it worked on: fewer than all when a change ended, so that the next can start.
    process: *const fn (*Engine, *const Audio, *Report) callconv(.c) usize,
    reset: *const fn (*Engine) callconv(.c) void,
    /// `speaker` is 0 for a tone in place of the output, or else one more than a speaker of virtual surround.
    playTone: *const fn (*Engine, hertz: u32, frames: u32, speaker: u8) callconv(.c) void,
    state: *const fn (*const Engine) callconv(.c) State,
};
