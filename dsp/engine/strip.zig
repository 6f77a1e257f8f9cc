//! A chain with its master switch, and the rest it takes while there is only silence.

const parts = @import("parts.zig");
const Chain = @import("chain.zig").Playback;
const Fade = @import("stage.zig").Fade;
const Block = parts.Block;

/// A tail has ended once it stays 140 dB below the sound that caused it. A fixed level would cut short the answer to
/// a faint test signal.
const inaudible = 1e-7;

pub const Strip = struct {
    chain: Chain,
    rate: parts.Rate,
    master: enum { off, rising, on, falling } = .off,
    /// Nothing is sounding, so blocks of silence are skipped and changes need no fade. A new stream starts so.
    resting: bool = true,
    /// Frames skipped that the chain has not been told of.
    rested: u64 = 0,
    silent_input: u64 = 0,
    quiet_output: u64 = 0,
    memory: u32 = 0,
    /// Of the input since the last rest.
    loudest: f32 = 0,

    /// Takes up new settings: at once if resting, else by a fade that `finish` ends.
    pub fn change(self: *Strip, setup: parts.Setup) Chain.Change {
        const on = setup.settings.on(.fx_enable);
        const timing = Chain.timing(setup);
        self.memory = if (on) timing.memory else 0;
        if (self.resting) {
            self.catchUp();
            if (on) self.chain.jump(setup) else self.chain.clear();
            self.master = if (on) .on else .off;
            return .{};
        }
        if (on and self.master == .on) return self.chain.begin(setup);
        if (!on and self.master == .off) return .{};
        if (on) self.chain.jump(setup);
        self.master = if (on) .rising else .falling;
        return .{ .audible = true, .onset = if (on) timing.onset else null };
    }

    pub fn finish(self: *Strip) void {
        self.chain.finish();
        if (self.master == .rising) self.master = .on;
        if (self.master == .falling) {
            self.master = .off;
            self.chain.clear();
        }
    }

    /// As new. A `change` must follow.
    pub fn reset(self: *Strip) void {
        self.chain.clear();
        self.resting = true;
        self.rested = 0;
    }

    /// Returns the output's peaks. `fade` is null unless a change is under way.
    pub fn process(self: *Strip, block: Block, input_peaks: [2]f32, fade: ?*const Fade) [2]f32 {
        const silent = @max(input_peaks[0], input_peaks[1]) == 0;
        if (self.resting and silent) {
            self.rested += block.frames;
            return input_peaks;
        }
        self.catchUp();
        self.loudest = @max(if (self.resting) 0 else self.loudest, input_peaks[0], input_peaks[1]);
        self.resting = false;

        switch (self.master) {
            .off => {},
            .on => self.chain.process(block, fade orelse undefined),
            .rising, .falling => self.crossfade(block, fade.?),
        }
        const peaks = if (self.master == .off) input_peaks else block.peaks();

        self.silent_input = if (silent) self.silent_input + block.frames else 0;
        self.quiet_output = if (silent and @max(peaks[0], peaks[1]) <= inaudible * @min(self.loudest, 1)) self.quiet_output + block.frames else 0;
        // A tenth of a second is longer than any gap between the echoes of a recursive effect.
        const hold = self.rate.hz / 10;
        if (fade == null and self.silent_input >= self.memory + hold and self.quiet_output >= hold) {
            self.resting = true;
            self.chain.settle();
        }
        return peaks;
    }

    fn crossfade(self: *Strip, block: Block, fade: *const Fade) void {
        var planes: [2]parts.Plane = undefined;
        const other = block.copyTo(&planes);
        if (self.master == .rising) block.scale(&fade.feed);
        self.chain.process(if (self.master == .rising) block else other, fade);
        block.mix(other, &fade.mix);
    }

    fn catchUp(self: *Strip) void {
        if (self.rested > 0) self.chain.rest(self.rested);
        self.rested = 0;
    }
};
