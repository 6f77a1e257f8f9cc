//! A chain with its master switch, and the rest it takes while there is only silence.

const parts = @import("parts.zig");
const Chain = @import("chain.zig").Playback;
const Fade = @import("stage.zig").Fade;
const Pass = @import("chain.zig").Pass;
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
    /// The block between its two passes, and its copy while the master switch fades.
    planes: [2]parts.Plane = undefined,
    copy: [2]parts.Plane = undefined,
    input_peaks: [2]f32 = undefined,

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

    /// `block` is on the strip's own planes. `fade` is null unless a change is under way.
    pub fn firstPass(self: *Strip, block: Block, input_peaks: [2]f32, fade: ?*const Fade) void {
        self.input_peaks = input_peaks;
        if (self.resting and self.isInputSilent()) {
            self.rested += block.frames;
            return;
        }
        self.catchUp();
        self.loudest = @max(if (self.resting) 0 else self.loudest, input_peaks[0], input_peaks[1]);
        self.resting = false;
        self.run(.first, block, fade);
    }

    /// Returns the output's peaks.
    pub fn secondPass(self: *Strip, block: Block, fade: ?*const Fade) [2]f32 {
        if (self.resting) return self.input_peaks;
        self.run(.second, block, fade);
        const silent = self.isInputSilent();
        const peaks = if (self.master == .off) self.input_peaks else block.peaks();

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

    fn run(self: *Strip, comptime pass: Pass, block: Block, fade: ?*const Fade) void {
        if (self.master == .off) return;
        const fades = self.master != .on;
        if (fades and pass == .first) {
            _ = block.copyTo(&self.copy);
            if (self.master == .rising) block.scale(&fade.?.feed);
        }
        self.chain.process(pass, if (self.master == .falling) block.on(&self.copy) else block, fade orelse undefined);
        if (fades and pass == .second) block.mix(block.on(&self.copy), &fade.?.mix);
    }

    fn isInputSilent(self: *const Strip) bool {
        return @max(self.input_peaks[0], self.input_peaks[1]) == 0;
    }

    fn catchUp(self: *Strip) void {
        if (self.rested > 0) self.chain.rest(self.rested);
        self.rested = 0;
    }
};
