//! Effects in their order, for one group of channels.

const std = @import("std");
const parts = @import("parts.zig");
const stage = @import("stage.zig");

/// Every group has its first pass over a block before any has its second. That begins at the stage that declares
/// `second_pass`.
pub const Pass = enum { first, second };

pub const Playback = Chain(&@import("effects.zig").playback);

fn Chain(comptime files: []const type) type {
    // Each stage, with the effect that it is part of.
    const Row = struct { type, parts.Effect };
    comptime var list: []const Row = &.{};
    for (.{ "input_stages", "stages", "output_stages" }, .{ false, true, false }) |name, is_own_place| for (files) |File| {
        for (if (@hasDecl(File, name)) @field(File, name) else if (is_own_place) .{File} else .{}) |Part| list = list ++ [_]Row{.{ Part, File.effect }};
    };
    const order = list;
    const first_pass_stages = for (order, 0..) |row, index| {
        if (@hasDecl(row[0], "second_pass")) break index;
    } else order.len;
    const stage_types = blk: {
        var types: [order.len]type = undefined;
        for (order, &types) |row, *T| T.* = stage.Stage(row[0]);
        break :blk types;
    };

    return struct {
        stages: @Tuple(&stage_types),
        /// The stages that are on or fading. A live block finds the caches cold, and asking each stage would miss them.
        at_work: std.bit_set.IntegerBitSet(order.len),

        const Self = @This();

        fn select(comptime index: usize, setup: parts.Setup) ?order[index][0].Config {
            const Part, const effect = order[index];
            const suits_channels = switch (setup.kind) {
                .pair => true,
                .lone => effect.scope.lone,
                .lfe => effect.scope.lfe,
            };
            return if (suits_channels and setup.settings.runs(effect)) Part.select(setup) else null;
        }

        pub fn timing(setup: parts.Setup) stage.Timing {
            var total: stage.Timing = .{};
            inline for (stage_types, 0..) |T, index| total = total.plus(T.timing(select(index, setup), setup.rate));
            return total;
        }

        pub fn init(self: *Self, context: parts.Context) !void {
            inline for (&self.stages) |*each| try each.init(context);
            self.survey();
        }

        pub fn jump(self: *Self, setup: parts.Setup) void {
            inline for (&self.stages, 0..) |*each, index| each.jump(select(index, setup));
            self.survey();
        }

        pub const Change = struct {
            /// Something differs.
            audible: bool = false,
            /// If any stage starts empty: how long sound takes to come through those that do.
            onset: ?u32 = null,
        };

        pub fn begin(self: *Self, setup: parts.Setup) Change {
            var change: Change = .{};
            inline for (&self.stages, stage_types, 0..) |*each, T, index| {
                if (each.begin(select(index, setup))) change.onset = @max(change.onset orelse 0, T.timing(each.config, setup.rate).onset);
                if (each.change != null) change.audible = true;
            }
            self.survey();
            return change;
        }

        pub fn finish(self: *Self) void {
            inline for (&self.stages) |*each| each.change = null;
            self.survey();
        }

        /// Bypasses every stage, so that the next `jump` starts them all empty.
        pub fn clear(self: *Self) void {
            inline for (&self.stages) |*each| each.config = null;
            self.finish();
        }

        fn survey(self: *Self) void {
            inline for (&self.stages, 0..) |*each, index| self.at_work.setValue(index, each.config != null or each.change != null);
        }

        pub fn settle(self: *Self) void {
            inline for (&self.stages) |*each| each.settle();
        }

        pub fn rest(self: *Self, frames: u64) void {
            inline for (&self.stages) |*each| each.rest(frames);
        }

        pub fn process(self: *Self, comptime pass: Pass, block: parts.Block, fade: *const stage.Fade) void {
            inline for (&self.stages, 0..) |*each, index| {
                if ((index < first_pass_stages) == (pass == .first) and self.at_work.isSet(index)) each.process(block, fade);
            }
        }
    };
}
