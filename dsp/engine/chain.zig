//! The effects in their order, for one group of channels.

const parts = @import("parts.zig");
const stage = @import("stage.zig");
const convolution = @import("effects/convolution.zig");
const gain = @import("effects/gain.zig");

/// Where a stage runs besides a left and right pair with speaker mode off.
const Scope = struct { speakers: bool = false, lone: bool = false, lfe: bool = false };
const everywhere: Scope = .{ .speakers = true, .lone = true, .lfe = true };

const order = [_]struct { type, Scope }{
    .{ gain.Input, everywhere },
    .{ convolution.Response, .{ .speakers = true, .lone = true } },
    .{ @import("effects/cross_channel.zig"), .{ .speakers = true } },
    .{ convolution.Room, .{} },
    .{ @import("effects/correction.zig"), .{ .lone = true } },
    .{ convolution.Correction, .{ .lone = true } },
    .{ @import("effects/spectrum_extend.zig"), .{ .lone = true } },
    .{ @import("effects/equalizer.zig"), .{ .speakers = true, .lone = true } },
    .{ @import("effects/equalizer_fir.zig"), .{ .speakers = true, .lone = true } },
    .{ @import("effects/colorful.zig"), .{} },
    .{ @import("effects/surround.zig"), .{} },
    .{ @import("effects/reverb.zig"), .{ .speakers = true, .lone = true } },
    .{ @import("effects/agc.zig"), .{ .speakers = true, .lone = true } },
    .{ @import("effects/compressor.zig"), .{ .speakers = true, .lone = true } },
    .{ @import("effects/dynamic_system.zig"), .{ .lone = true } },
    .{ @import("effects/bass.zig"), .{ .lone = true } },
    .{ @import("effects/clarity.zig"), .{ .lone = true } },
    .{ @import("effects/cure.zig"), .{} },
    .{ @import("effects/tube.zig"), .{ .lone = true } },
    .{ @import("effects/analogx.zig"), .{ .lone = true } },
    .{ gain.Output, everywhere },
    .{ @import("effects/padding.zig"), everywhere },
    .{ @import("effects/limiter.zig"), everywhere },
};

const stage_types = blk: {
    var types: [order.len]type = undefined;
    for (order, &types) |row, *T| T.* = stage.Stage(row[0]);
    break :blk types;
};

fn select(comptime index: usize, setup: parts.Setup) ?order[index][0].Config {
    const Effect, const scope = order[index];
    const suits_channels = switch (setup.kind) {
        .pair => true,
        .lone => scope.lone,
        .lfe => scope.lfe,
    };
    if (!suits_channels or (setup.settings.on(.speaker_mode) and !scope.speakers)) return null;
    return Effect.select(setup);
}

pub fn timing(setup: parts.Setup) stage.Timing {
    var total: stage.Timing = .{};
    inline for (stage_types, 0..) |T, index| total = total.plus(T.timing(select(index, setup), setup.rate));
    return total;
}

pub const Chain = struct {
    stages: @Tuple(&stage_types),

    pub fn init(self: *Chain, context: parts.Context) !void {
        inline for (&self.stages) |*each| try each.init(context);
    }

    pub fn jump(self: *Chain, setup: parts.Setup) void {
        inline for (&self.stages, 0..) |*each, index| each.jump(select(index, setup));
    }

    pub const Change = struct {
        /// Something differs.
        audible: bool = false,
        /// If any stage starts empty: how long sound takes to come through those that do.
        onset: ?u32 = null,
    };

    pub fn begin(self: *Chain, setup: parts.Setup) Change {
        var change: Change = .{};
        inline for (&self.stages, stage_types, 0..) |*each, T, index| {
            if (each.begin(select(index, setup))) change.onset = @max(change.onset orelse 0, T.timing(each.config, setup.rate).onset);
            if (each.change != null) change.audible = true;
        }
        return change;
    }

    pub fn finish(self: *Chain) void {
        inline for (&self.stages) |*each| each.change = null;
    }

    /// Makes every stage a wire, so that the next `jump` starts them all empty.
    pub fn clear(self: *Chain) void {
        self.finish();
        inline for (&self.stages) |*each| each.config = null;
    }

    pub fn settle(self: *Chain) void {
        inline for (&self.stages) |*each| each.settle();
    }

    pub fn rest(self: *Chain, frames: u64) void {
        inline for (&self.stages) |*each| each.rest(frames);
    }

    pub fn process(self: *Chain, block: parts.Block, fade: *const stage.Fade) void {
        inline for (&self.stages) |*each| each.process(block, fade);
    }
};
