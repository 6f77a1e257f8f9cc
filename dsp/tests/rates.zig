//! Every rate sounds like 48 kHz.

const std = @import("std");
const Rig = @import("Rig.zig");
const unity = Rig.unity;

const rates = [_]u32{ 8000, 11025, 16000, 22050, 32000, 88200, 96000, 192000, 384000 };

const Case = struct {
    settings: Rig.Settings,
    bound_db: f64,
    lowest_rate: u32 = 8000,
    highest_hz: f64 = 16000,
    seconds: f64 = 0.15,
    /// For effects whose echoes make a comb: only rates at which their delays are whole frames.
    rate_step: u32 = 1,
};

const banded = unity.with(.{ .dynsys_enable = true, .dynsys_ycoeff1 = 40, .dynsys_ycoeff2 = 80, .dynsys_bassgain = 517, .dynsys_sidegain2 = 20 });

const cases = [_]Case{
    .{ .settings = unity.with(.{ .eq_enable = true, .eq_band1 = 900, .eq_band3 = -400, .eq_band6 = 300, .eq_band9 = 500, .eq_band10 = 200 }), .bound_db = 0.05 },
    .{ .settings = unity.with(.{ .vb_enable = true, .vb_gain = 300, .vb_freq = 40 }), .bound_db = 0.02 },
    .{ .settings = unity.with(.{ .vb_enable = true, .vb_gain = 300, .vb_mode = 1 }), .bound_db = 0.9 },
    .{ .settings = unity.with(.{ .vb_enable = true, .vb_gain = 300, .vb_mode = 1 }), .bound_db = 0.11, .lowest_rate = 32000 },
    .{ .settings = unity.with(.{ .vb_enable = true, .vb_gain = 300, .vb_mode = 2 }), .bound_db = 0.02, .seconds = 0.6 },
    .{ .settings = unity.with(.{ .vc_enable = true, .vc_level = 400 }), .bound_db = 0.65 },
    .{ .settings = unity.with(.{ .vc_enable = true, .vc_level = 400, .vc_mode = 1 }), .bound_db = 1.05 },
    .{ .settings = unity.with(.{ .vc_enable = true, .vc_level = 400, .vc_mode = 2 }), .bound_db = 0.1, .rate_step = 32000 },
    .{ .settings = unity.with(.{ .dynsys_enable = true, .dynsys_bassgain = 900 }), .bound_db = 0.02 },
    .{ .settings = banded.with(.{ .dynsys_xcoeff1 = 1200 }), .bound_db = 0.4, .lowest_rate = 16000 },
    .{ .settings = banded.with(.{ .dynsys_xcoeff1 = 1200 }), .bound_db = 1.5 },
    .{ .settings = unity.with(.{ .ax_enable = true, .ax_mode = 2 }), .bound_db = 0.45 },
    .{ .settings = unity.with(.{ .vse_enable = true, .vse_bark_cons = 100 }), .bound_db = 0.45 },
    .{ .settings = unity.with(.{ .cure_enable = true }), .bound_db = 0.25, .lowest_rate = 88200, .highest_hz = 12000 },
    .{ .settings = unity.with(.{ .cure_enable = true }), .bound_db = 2.1, .highest_hz = 12000 },
    .{ .settings = unity.with(.{ .tube_enable = true }), .bound_db = 0.41, .lowest_rate = 88200, .highest_hz = 12000 },
    .{ .settings = unity.with(.{ .vhe_enable = true, .vhe_level = 3 }), .bound_db = 0.05 },
};

test "the response of each effect stays within its bound of that at 48 kHz" {
    for (cases, 0..) |case, index| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const reference = try signals.response(case.settings, .{}, .{ 1, 1 }, case.seconds);
        for (rates) |rate| {
            if (rate < case.lowest_rate or rate % case.rate_step != 0) continue;
            const response = try signals.response(case.settings, .{ .rate = rate }, .{ 1, 1 }, case.seconds);
            var hz = @min(case.highest_hz, 0.4 * @as(f64, @floatFromInt(rate)));
            while (hz >= 20) : (hz /= 1.7) {
                errdefer std.debug.print("case {d} at {d} Hz, rate {d}\n", .{ index, hz, rate });
                try std.testing.expectApproxEqAbs(reference.decibels(0, hz), response.decibels(0, hz), case.bound_db);
            }
        }
    }
}

test "echoes and decays keep their times" {
    for (rates) |rate| {
        var signals: Rig.Signals = .{};
        defer signals.deinit();
        const surround = try signals.response(unity.with(.{ .ds_enable = true, .ds_level = 100 }), .{ .rate = rate }, .{ 1, 1 }, 0.05);
        try std.testing.expectApproxEqAbs(1, surround.at(rate / 50)[1], 1e-6);
        const colorful = try signals.response(unity.with(.{ .colm_enable = true }), .{ .rate = rate }, .{ 0, 1 }, 0.05);
        const echo = colorful.at(rate * 14 / 1000);
        try std.testing.expectApproxEqAbs(0.2239 * 2.0 / 3.0, echo[0] + echo[1], 1e-4);

        try std.testing.expectApproxEqAbs(try reverbDecayDb(&signals, 48000), try reverbDecayDb(&signals, rate), 0.5);
    }
}

/// Over a fifth of a second.
fn reverbDecayDb(signals: *Rig.Signals, rate: u32) !f64 {
    const hall = try signals.response(unity.with(.{ .reverb_enable = true, .reverb_roomsize = 60, .reverb_damp = 0 }), .{ .rate = rate }, .{ 1, 1 }, 0.7);
    const part = rate / 5;
    return 10 * @log10(Rig.energyOf(hall.frames[2 * part .. 3 * part]) / Rig.energyOf(hall.frames[part .. 2 * part]));
}

test "the dynamics reach the same levels at the same times" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const settings = [_]Rig.Settings{
        unity.with(.{ .agc_enable = true, .agc_maxgain = 800, .agc_ratio = 300 }),
        unity.with(.{ .fetcomp_enable = true, .fetcomp_threshold = 50 }),
        unity.with(.{ .lim_threshold = 10 }),
    };
    for (settings) |each| {
        var reference: f64 = 0;
        for ([_]u32{ 48000, 16000, 96000, 384000 }) |rate| {
            const cycles = 500 / @as(f64, @floatFromInt(rate));
            const sound = signals.sine(rate, cycles, .{ 0.4, 0.4 });
            for (sound[rate * 8 / 10 ..]) |*frame| frame.* = .{ frame[0] / 8, frame[1] / 8 };
            _ = try Rig.render(each, .{ .rate = rate }, sound);
            const decibels = 20 * @log10(Rig.amplitude(sound[rate * 9 / 10 ..], 0, cycles));
            if (rate == 48000) reference = decibels;
            try std.testing.expectApproxEqAbs(reference, decibels, 0.1);
        }
    }
}
