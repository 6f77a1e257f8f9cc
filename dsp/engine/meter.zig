//! The loudness meter of EBU R128, on a stream's output. It runs only while someone watches.

const std = @import("std");
const interface = @import("interface.zig");
const parts = @import("parts.zig");
const loudness = parts.loudness;
const simd = parts.simd;

const short_term_hops = 30;
/// Integrated loudness keeps its blocks in bins of 0.1 LU, from the absolute gate up.
const absolute_gate_lufs = -70;
const bins_per_lu = 10;
const Bin = struct { sum: f64 = 0, count: f64 = 0 };

const Channels = struct { weighting: loudness.Weighting, true_peak: parts.TruePeak };

pub const Meter = struct {
    groups: []Channels,
    hop_frames: usize,
    /// See `Audio.watch`.
    watch: u32 = 0,
    /// Of the block under way, summed over the groups so far.
    squares: parts.Plane = undefined,
    /// Of the hop under way.
    sum: f64 = undefined,
    frames: usize = undefined,
    hops: loudness.History(short_term_hops) = undefined,
    bins: [80 * bins_per_lu]Bin = undefined,
    integrated: f64 = undefined,

    pub fn init(context: parts.Context, groups: usize) !Meter {
        const channels = try context.arena.alloc(Channels, groups);
        for (channels) |*each| each.* = .{ .weighting = .init(context.rate), .true_peak = try .init(context.arena) };
        return .{ .groups = channels, .hop_frames = (context.rate.hz + 5) / 10 };
    }

    /// Starts afresh for a new watch.
    pub fn follow(self: *Meter, watch: u32) void {
        defer self.watch = watch;
        if (watch == self.watch or watch == 0) return;
        for (self.groups) |*each| {
            each.weighting.filter.reset();
            each.true_peak.reset();
        }
        self.squares = @splat(simd.zero);
        self.sum = 0;
        self.frames = 0;
        self.hops = .{};
        @memset(&self.bins, .{});
        self.integrated = 0;
    }

    pub fn listen(self: *Meter, index: usize, group: interface.Group, block: parts.Block) void {
        self.groups[index].weighting.add(block, group, &self.squares);
        var planes: [2]parts.Plane = undefined;
        const heard = block.copyTo(&planes);
        if (group.kind != .pair) for (heard.vectors(0), heard.vectors(1)) |*left, *right| {
            left.* = (left.* + right.*) * simd.splat(0.5);
            right.* = simd.zero;
        };
        var peaks: parts.Plane = @splat(simd.zero);
        self.groups[index].true_peak.raise(heard, block.report.true_peak, &peaks);
        // Sound that was playing when the watch began starts with a step, whose ringing is no peak of that sound.
        if (self.hops.count == 0) @memset(parts.samples(&peaks)[0..2 * parts.TruePeak.latency -| self.frames], 0);
        block.report.true_peak = @max(block.report.true_peak, simd.peak(&peaks, block.frames));
    }

    /// After every group has been listened to, or after a rest of any length.
    pub fn advance(self: *Meter, frames: usize, report: *interface.Report) void {
        var done: usize = 0;
        while (done < frames) {
            const length = @min(frames - done, self.hop_frames - self.frames);
            if (done + length <= parts.max_frames) self.sum += loudness.sum(&self.squares, done, done + length);
            self.frames += length;
            done += length;
            if (self.frames == self.hop_frames) self.endHop();
        }
        self.squares = @splat(simd.zero);
        // Until a window is full, it stands for as much as there is.
        const so_far = self.sum / @as(f64, @floatFromInt(@max(1, self.frames)));
        const windows = if (self.hops.count == 0) [2]f64{ so_far, so_far } else [2]f64{ self.hops.mean(loudness.hops_per_block), self.hops.mean(short_term_hops) };
        report.loudness = .{ @floatCast(windows[0]), @floatCast(windows[1]), @floatCast(self.integrated) };
    }

    fn endHop(self: *Meter) void {
        self.hops.push(self.sum / @as(f64, @floatFromInt(self.hop_frames)));
        self.sum = 0;
        self.frames = 0;
        const block = self.hops.mean(loudness.hops_per_block);
        const place = (loudness.lufsOf(block) - absolute_gate_lufs) * bins_per_lu;
        if (self.hops.count < loudness.hops_per_block or !(place >= 0)) return;
        const bin = &self.bins[@intFromFloat(@min(place, self.bins.len - 1))];
        bin.sum += block;
        bin.count += 1;
        self.integrated = self.meanFrom(loudness.relative_gate * self.meanFrom(0));
    }

    fn meanFrom(self: *const Meter, gate: f64) f64 {
        var total: Bin = .{};
        for (&self.bins) |bin| if (bin.sum >= gate * bin.count) {
            total.sum += bin.sum;
            total.count += bin.count;
        };
        return total.sum / total.count;
    }
};
