//! Runs a linear system eight frames at a time. The eight outputs and the state after them are both linear in the
//! eight inputs and the state before, so a step is two small matrix products with no recurrence inside it. A system
//! of order 8 costs 32 multiply-adds for eight frames, little more than one biquad's 20.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");
const System = @import("system.zig").System;
const Plane = block.Plane;
const V = simd.V;
const lanes = simd.lanes;

/// The same system on each of `channels` channels.
pub fn Filter(comptime order: usize, comptime channels: usize) type {
    const width = if (order <= 4) 4 else 8;
    comptime std.debug.assert(order <= width);
    const State = @Vector(width, f32);

    return struct {
        /// What each input frame, and each state variable, adds to the eight outputs.
        input_to_output: [lanes]V = undefined,
        state_to_output: [order]V = undefined,
        input_to_state: [lanes]State = undefined,
        /// The change of state over eight frames, and over one. Holding the change rather than the next state keeps
        /// the precision of poles near 1.
        state_change: [order]State = undefined,
        single_change: [order]State = undefined,
        states: [channels]State = @splat(@splat(0)),

        const Self = @This();

        pub fn init(system: System(order)) Self {
            var self: Self = .{};
            self.set(system);
            return self;
        }

        /// Changes the response and keeps the history.
        pub fn set(self: *Self, system: System(order)) void {
            var state: [order]f64 = @splat(0);
            var response: [2 * lanes]f32 = @splat(0);
            for (0..lanes) |frame| {
                response[lanes + frame] = @floatCast(system.step(&state, if (frame == 0) 1 else 0));
                self.input_to_state[lanes - 1 - frame] = difference(state, @splat(0));
            }
            for (&self.input_to_output, 0..) |*column, frame| column.* = response[lanes - frame ..][0..lanes].*;

            for (0..order) |variable| {
                var start: [order]f64 = @splat(0);
                start[variable] = 1;
                state = start;
                for (response[0..lanes], 0..) |*y, frame| {
                    y.* = @floatCast(system.step(&state, 0));
                    if (frame == 0) self.single_change[variable] = difference(state, start);
                }
                self.state_to_output[variable] = response[0..lanes].*;
                self.state_change[variable] = difference(state, start);
            }
        }

        pub fn reset(self: *Self) void {
            self.states = @splat(@splat(0));
        }

        /// For a filter of the first order: as if its input had always been `level`.
        pub fn settleAt(self: *Self, level: f32) void {
            comptime std.debug.assert(order == 1);
            self.states = @splat(.{ level, 0, 0, 0 });
        }

        /// `input` and `output` may be the same planes.
        pub fn process(self: *Self, input: *const [channels]Plane, output: *[channels]Plane, frames: usize) void {
            var states = self.states;
            for (0..frames / lanes) |index| {
                var sums: [channels]V = undefined;
                var changes: [channels]State = undefined;
                inline for (0..lanes) |frame| inline for (0..channels) |channel| {
                    const x = @as(*const [lanes]f32, @ptrCast(&input[channel][index]))[frame];
                    sums[channel] = accumulate(frame == 0, self.input_to_output[frame], @splat(x), sums[channel]);
                    changes[channel] = accumulate(frame == 0, self.input_to_state[frame], @splat(x), changes[channel]);
                };
                inline for (0..channels) |channel| {
                    // Two sums halve the wait for the next state, which is all that one step passes to the next.
                    var halves: [2]State = .{ changes[channel], undefined };
                    inline for (0..order) |variable| {
                        sums[channel] = simd.fma(self.state_to_output[variable], simd.broadcast(lanes, states[channel], variable), sums[channel]);
                        halves[variable % 2] = accumulate(variable == 1, self.state_change[variable], simd.broadcast(width, states[channel], variable), halves[variable % 2]);
                    }
                    states[channel] += if (order == 1) halves[0] else halves[0] + halves[1];
                    output[channel][index] = sums[channel];
                }
            }
            self.states = states;
            if (frames % lanes != 0) for (&self.states, input, output) |*state, *from, *to| {
                to[frames / lanes] = self.finish(state, from[frames / lanes], frames % lanes);
            };
        }

        /// The first `frames` frames of a vector, one at a time.
        fn finish(self: *const Self, state: *State, input: [lanes]f32, frames: usize) V {
            var output: [lanes]f32 = @splat(0);
            for (input[0..frames], output[0..frames]) |x, *y| {
                y.* = self.input_to_output[0][0] * x;
                var change = self.input_to_state[lanes - 1] * @as(State, @splat(x));
                inline for (0..order) |variable| {
                    y.* += self.state_to_output[variable][0] * state[variable];
                    change += self.single_change[variable] * simd.broadcast(width, state.*, variable);
                }
                state.* += change;
            }
            return output;
        }

        inline fn accumulate(comptime first: bool, weight: anytype, x: @TypeOf(weight), sum: @TypeOf(weight)) @TypeOf(weight) {
            return if (first) weight * x else simd.fma(weight, x, sum);
        }

        fn difference(a: [order]f64, b: [order]f64) State {
            var result: [width]f32 = @splat(0);
            for (result[0..order], a, b) |*value, x, y| value.* = @floatCast(x - y);
            return result;
        }
    };
}

test "a network matches its sections run one after another in f64, in blocks of any length" {
    const design = @import("design.zig");
    const rate: @import("rate.zig").Rate = .{ .hz = 384000 };
    const sections = [_]design.Biquad{ design.lowPass2(rate, 20, 0.53), design.peak(rate, 44, 20, 0.75), design.highShelf(rate, 8250, 3, 1) };
    var filter: Filter(6, 1) = .init(sections[0].system().then(sections[1].system()).then(sections[2].system()));

    var random: std.Random.DefaultPrng = .init(1);
    var memories: [sections.len][2]f64 = @splat(.{ 0, 0 });
    var plane: [1]Plane = .{@splat(simd.zero)};
    for (0..400) |_| {
        const frames = random.random().intRangeAtMost(usize, 1, block.max_frames);
        var expected: [block.max_frames]f64 = undefined;
        for (block.samples(&plane[0])[0..frames], expected[0..frames]) |*x, *y| {
            x.* = random.random().float(f32);
            y.* = x.*;
            for (sections, &memories) |section, *memory| {
                const inner = (y.* - section.denominator[1] * memory[0] - section.denominator[2] * memory[1]) / section.denominator[0];
                y.* = section.numerator[0] * inner + section.numerator[1] * memory[0] + section.numerator[2] * memory[1];
                memory[1] = memory[0];
                memory[0] = inner;
            }
        }
        filter.process(&plane, &plane, frames);
        for (block.samples(&plane[0])[0..frames], expected[0..frames]) |got, wanted| try std.testing.expectApproxEqAbs(wanted, got, 2e-5);
    }
}
