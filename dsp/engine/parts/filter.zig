//! Runs a linear system on both channels, eight frames at a time. The eight outputs and the state after them are
//! linear in the eight inputs and the state before, so a step is a few small matrix products with no recurrence inside
//! it. A system of order 8 costs little more than twice one biquad.
//!
//! Here a vector holds four values of the left channel, then four of the right. That keeps every shuffle within a half
//! of the register, and the first four outputs need not meet the last four inputs.

const std = @import("std");
const simd = @import("simd.zig");
const block = @import("block.zig");
const System = @import("system.zig").System;
const Plane = block.Plane;
const V = simd.V;
const lanes = simd.lanes;
const half = lanes / 2;

pub fn Filter(comptime order: usize) type {
    const state_vectors = (order + half - 1) / half;

    // What one input frame or state variable adds to four outputs, twice, and to the state.
    const Column = struct { outputs: [2]V, state: [state_vectors]V };

    return struct {
        inputs: [lanes]Column = undefined,
        /// These hold the change of state, not the next state, which keeps the precision of poles near 1.
        variables: [order]Column = undefined,
        /// That change over one frame.
        single_change: [order][state_vectors]V = undefined,
        state: [state_vectors]V = @splat(simd.zero),

        const Self = @This();

        pub fn init(system: System(order)) Self {
            var self: Self = .{};
            self.set(system);
            return self;
        }

        /// Changes the response and keeps the history.
        pub fn set(self: *Self, system: System(order)) void {
            for (0..2) |channel| self.setChannel(channel, system);
        }

        pub fn setChannel(self: *Self, channel: usize, system: System(order)) void {
            for (&self.inputs, 0..) |*column, frame| probe(column, channel, &system, @splat(0), frame);
            for (&self.variables, &self.single_change, 0..) |*column, *change, variable| {
                var start: [order]f64 = @splat(0);
                start[variable] = 1;
                probe(column, channel, &system, start, null);
                var state = start;
                _ = system.step(&state, 0);
                state[variable] -= 1;
                put(change, channel, &state);
            }
        }

        pub fn reset(self: *Self) void {
            self.state = @splat(simd.zero);
        }

        /// One channel's state, which `setHistory` can give to another filter.
        pub fn history(self: *const Self, channel: usize) [order]f32 {
            var values: [order]f32 = undefined;
            for (&values, 0..) |*value, index| value.* = simd.lane(self.state[index / half], channel * half + index % half);
            return values;
        }

        pub fn setHistory(self: *Self, channel: usize, values: [order]f32) void {
            var wide: [order]f64 = undefined;
            for (&wide, values) |*to, value| to.* = value;
            put(&self.state, channel, &wide);
        }

        /// For a smoother of the first order: as if its input had always been `level`.
        pub fn settleAt(self: *Self, level: f32) void {
            comptime std.debug.assert(order == 1);
            self.state = .{.{ level, 0, 0, 0, level, 0, 0, 0 }};
        }

        /// `input` and `output` may be the same planes.
        pub fn process(self: *Self, input: *const [2]Plane, output: *[2]Plane, frames: usize) void {
            var state = self.state;
            for (0..frames / lanes) |index| {
                const x = simd.exchangeHalves(.{ input[0][index], input[1][index] });
                var sum: Column = undefined;
                inline for (&self.inputs, 0..) |*column, frame| {
                    const value = simd.spread(x[frame / half], frame % half);
                    inline for (frame / half..2) |part| sum.outputs[part] = accumulate(frame == 0, column.outputs[part], value, sum.outputs[part]);
                    inline for (&sum.state, column.state) |*total, weight| total.* = accumulate(frame == 0, weight, value, total.*);
                }
                // Two sums halve the wait for the next state, which is all that one step passes to the next.
                var changes: [2][state_vectors]V = .{ sum.state, undefined };
                inline for (&self.variables, 0..) |*column, variable| {
                    const value = simd.spread(state[variable / half], variable % half);
                    inline for (&sum.outputs, column.outputs) |*total, weight| total.* = simd.fma(weight, value, total.*);
                    inline for (&changes[variable % 2], column.state) |*total, weight| total.* = accumulate(variable == 1, weight, value, total.*);
                }
                inline for (&state, changes[0], changes[1]) |*value, even, odd| value.* += if (order == 1) even else even + odd;
                output[0][index], output[1][index] = simd.exchangeHalves(sum.outputs);
            }
            self.state = state;
            for (frames - frames % lanes..frames) |frame| {
                const y = self.step(.{ simd.lane(input[0][frame / lanes], frame % lanes), simd.lane(input[1][frame / lanes], frame % lanes) });
                for (output, y) |*plane, value| block.samples(plane)[frame] = value;
            }
        }

        /// One frame.
        fn step(self: *Self, frame: [2]f32) [2]f32 {
            const x = simd.spread(.{ frame[0], 0, 0, 0, frame[1], 0, 0, 0 }, 0);
            var y = self.inputs[0].outputs[0] * x;
            var change = self.inputs[lanes - 1].state;
            for (&change) |*total| total.* *= x;
            inline for (self.variables, self.single_change, 0..) |column, weights, variable| {
                const value = simd.spread(self.state[variable / half], variable % half);
                y += column.outputs[0] * value;
                for (&change, weights) |*total, weight| total.* += weight * value;
            }
            for (&self.state, change) |*value, total| value.* += total;
            return .{ y[0], y[half] };
        }

        /// Runs the system for eight frames, from `start` and with an impulse at `impulse_at`.
        fn probe(column: *Column, channel: usize, system: *const System(order), start: [order]f64, impulse_at: ?usize) void {
            var state = start;
            var outputs: [lanes]f64 = undefined;
            for (&outputs, 0..) |*y, frame| y.* = system.step(&state, if (frame == impulse_at) 1 else 0);
            for (&state, start) |*value, before| value.* -= before;
            put(&column.outputs, channel, &outputs);
            put(&column.state, channel, &state);
        }
    };
}

/// Fills one channel's half of each vector with `values`, then zeros.
fn put(vectors: []V, channel: usize, values: []const f64) void {
    for (0..vectors.len * half) |index| {
        const target: *[lanes]f32 = @ptrCast(&vectors[index / half]);
        target[channel * half + index % half] = if (index < values.len) @floatCast(values[index]) else 0;
    }
}

inline fn accumulate(comptime first: bool, weight: V, x: V, sum: V) V {
    return if (first) weight * x else simd.fma(weight, x, sum);
}

test "a network matches its sections run one after another in f64, in blocks of any length" {
    const design = @import("design.zig");
    const rate: @import("rate.zig").Rate = .{ .hz = 384000 };
    const sections = [_]design.Biquad{ design.lowPass2(rate, 20, 0.53), design.peak(rate, 44, 20, 0.75), design.highShelf(rate, 8250, 3, 1) };
    var filter: Filter(6) = .init(sections[0].system().then(sections[1].system()).then(sections[2].system()));

    var random: std.Random.DefaultPrng = .init(1);
    var memories: [sections.len][2]f64 = @splat(.{ 0, 0 });
    var planes: [2]Plane = @splat(@splat(simd.zero));
    for (0..400) |_| {
        const frames = random.random().intRangeAtMost(usize, 1, block.max_frames);
        var expected: [block.max_frames]f64 = undefined;
        for (block.samples(&planes[1])[0..frames], expected[0..frames]) |*x, *y| {
            x.* = random.random().float(f32);
            y.* = x.*;
            for (sections, &memories) |section, *memory| {
                const inner = (y.* - section.denominator[1] * memory[0] - section.denominator[2] * memory[1]) / section.denominator[0];
                y.* = section.numerator[0] * inner + section.numerator[1] * memory[0] + section.numerator[2] * memory[1];
                memory[1] = memory[0];
                memory[0] = inner;
            }
        }
        filter.process(&planes, &planes, frames);
        for (block.samples(&planes[1])[0..frames], expected[0..frames]) |got, wanted| try std.testing.expectApproxEqAbs(wanted, got, 2e-5);
    }
}
