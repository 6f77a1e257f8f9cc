//! The time from a port to the listener, as PipeWire passes it from the device towards the players.

const c = @import("pipewire");
const pod = @import("pod.zig");

/// The three parts add up. Each is a least and a greatest value.
pub const Latency = struct {
    quanta: [2]f32 = .{ 0, 0 },
    frames: [2]i32 = .{ 0, 0 },
    ns: [2]i64 = .{ 0, 0 },

    const parts = .{
        .{ "quanta", f32, .{ c.SPA_PARAM_LATENCY_minQuantum, c.SPA_PARAM_LATENCY_maxQuantum } },
        .{ "frames", i32, .{ c.SPA_PARAM_LATENCY_minRate, c.SPA_PARAM_LATENCY_maxRate } },
        .{ "ns", i64, .{ c.SPA_PARAM_LATENCY_minNs, c.SPA_PARAM_LATENCY_maxNs } },
    };

    /// Null for the latency of the other direction, from the sources.
    pub fn parse(param: *const c.spa_pod) ?Latency {
        const object = pod.Object.of(param);
        if (object.id(c.SPA_PARAM_LATENCY_direction) != c.SPA_DIRECTION_INPUT) return null;
        var self: Latency = .{};
        inline for (parts) |part| inline for (part[2], 0..) |key, end| {
            @field(self, part[0])[end] = object.number(key, part[1]) orelse 0;
        };
        return self;
    }

    pub fn plus(self: Latency, frames: u32) Latency {
        var sum = self;
        for (&sum.frames) |*end| end.* +|= @intCast(frames);
        return sum;
    }

    pub fn build(self: Latency) pod.Builder {
        var param = pod.Builder.init(c.SPA_TYPE_OBJECT_ParamLatency, c.SPA_PARAM_Latency);
        param.id(c.SPA_PARAM_LATENCY_direction, c.SPA_DIRECTION_INPUT);
        inline for (parts) |part| inline for (part[2], 0..) |key, end| param.number(key, part[1], @field(self, part[0])[end]);
        return param;
    }
};
