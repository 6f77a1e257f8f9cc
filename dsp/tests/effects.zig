//! What each linear or nearly linear effect does to sound at 48 kHz.

const std = @import("std");
const params = @import("../engine/params.zig");
const targets = @import("../control/room_targets.zig");
const Rig = @import("Rig.zig");
const near = std.testing.expectApproxEqAbs;
const unity = Rig.unity;

const both: Rig.Frame = .{ 1, 1 };
const left_only: Rig.Frame = .{ 1, 0 };

test "by default the sound is halved and 255 frames late" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const response = try signals.response((Rig.Settings{}).with(.{ .fx_enable = true }), .{}, both, 0.1);
    try std.testing.expectEqual(255, response.latency);
    try near(0.5, response.at(0)[0], 1e-6);
    try near(0.5, Rig.energyOf(response.frames), 1e-6);
}

test "balance turns one side down, after the volume" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const response = try signals.response(unity.with(.{ .out_volume = 180, .out_pan = 45 }), .{}, both, 0.1);
    try near(1.8 * 0.55, response.at(0)[0], 1e-5);
    try near(1.8, response.at(0)[1], 1e-5);
}

test "each equalizer band peaks where the original's does" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const hertz = [_]f64{ 0, 107, 214, 425, 841, 1645, 3146, 5801, 10065, 24000 };
    const decibels = [_]f64{ 9.6, 7.3, 7.4, 7.4, 7.4, 7.4, 7.6, 7.8, 8.4, 12.0 };
    for (hertz, decibels, @intFromEnum(params.Id.eq_band1)..) |hz, wanted, id| {
        var settings = unity.with(.{ .eq_enable = true });
        settings.set(@enumFromInt(id), 1200);
        try near(wanted, (try signals.response(settings, .{}, both, 0.05)).decibels(1, hz), 0.06);
    }
    const flat = try signals.response(unity.with(.{ .eq_enable = true }), .{}, both, 0.05);
    try std.testing.expectEqual(255 + 256, flat.latency);
    try near(1, flat.at(0)[0], 1e-5);
    try near(2, Rig.energyOf(flat.frames), 1e-5);
}

test "bass adds a mono low band, and gains up to 10 add none" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const natural = try signals.response(unity.with(.{ .vb_enable = true, .vb_gain = 300 }), .{}, left_only, 0.3);
    try near(20 * @log10(2.5), natural.decibels(0, 0), 0.01);
    try near(20 * @log10(1.5 * 0.53), natural.decibels(1, 76), 0.01);
    try near(0, natural.decibels(0, 5000), 0.01);
    const faint = try signals.response(unity.with(.{ .vb_enable = true, .vb_gain = 10 }), .{}, both, 0.3);
    try near(0, faint.decibels(0, 20), 1e-4);
}

test "pure bass cuts the lows of the direct sound, and the subwoofer halves it" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const pure = try signals.response(unity.with(.{ .vb_enable = true, .vb_mode = 1 }), .{}, both, 0.1);
    try std.testing.expectEqual(255 + 31, pure.latency);
    try near(-14, pure.decibels(0, 0), 0.1);
    try near(-2.3, pure.decibels(0, 8000), 0.1);
    const subwoofer = try signals.response(unity.with(.{ .vb_enable = true, .vb_mode = 2, .vb_gain = 320 }), .{}, both, 1.5);
    try near(-6.02, subwoofer.decibels(0, 8000), 0.02);
    try near(20 * @log10(0.5 + 0.6 * 7), subwoofer.decibels(0, 44), 0.1);
}

test "clarity lifts the treble in each mode" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const settings = unity.with(.{ .vc_enable = true, .vc_level = 300 });
    const natural = try signals.response(settings, .{}, both, 0.1);
    try near(0, natural.decibels(0, 0), 0.001);
    try near(20 * @log10(5.0), natural.decibels(0, 12000), 0.03);
    const ozone = try signals.response(settings.with(.{ .vc_mode = 1 }), .{}, both, 0.1);
    try near(20 * @log10(2.0), ozone.decibels(0, 8250), 0.001);
    try near(20 * @log10(4.0), ozone.decibels(0, 24000), 0.001);
    const xhifi = try signals.response(settings.with(.{ .vc_mode = 2 }), .{}, both, 0.2);
    try near(0, xhifi.decibels(0, 0), 0.001);
    try near(20 * @log10(4.8), xhifi.decibels(0, 24000), 0.001);
}

test "the dynamic system has a resonant form and a banded one" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    try near(9.54, (try signals.response(unity.with(.{ .dynsys_enable = true }), .{}, both, 0.5)).decibels(0, 0), 0.01);
    const resonant = try signals.response(unity.with(.{ .dynsys_enable = true, .dynsys_bassgain = 2100 }), .{}, left_only, 1);
    try near(20 * @log10(2.9024), resonant.decibels(1, 55), 0.01);
    const settings = unity.with(.{ .dynsys_enable = true, .dynsys_xcoeff1 = 300, .dynsys_ycoeff1 = 40, .dynsys_ycoeff2 = 80 });
    const banded = try signals.response(settings.with(.{ .dynsys_bassgain = 500, .dynsys_sidegain2 = 60 }), .{}, left_only, 0.5);
    try near(20 * @log10(3.0), banded.decibels(0, 0), 0.01);
    try near(0, banded.decibels(0, 8000), 0.01);
    try std.testing.expectEqual(0, Rig.magnitude(banded.frames, 1, 0));
}

test "Cure+ feeds the lows across at its three levels" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]f64{ 9.5, 6, 4.5 }, [_]i32{ 0, 1, 2 }) |feed, level| {
        const response = try signals.response(unity.with(.{ .cure_enable = true, .cure_level = level }), .{}, left_only, 0.5);
        try near(feed, response.decibels(0, 30) - response.decibels(1, 30), 0.02);
        try near(-9, response.decibels(0, 18000) - response.decibels(0, 5000), 0.3);
    }
}

test "the tube is 3 dB down at 5.5 kHz" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    try near(-3, (try signals.response(unity.with(.{ .tube_enable = true }), .{}, both, 0.05)).decibels(0, 5500), 0.02);
}

test "differential surround delays the right channel by 0.2 ms a step" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const response = try signals.response(unity.with(.{ .ds_enable = true, .ds_level = 25 }), .{ .rate = 44100 }, both, 0.1);
    try near(1, response.at(0)[0], 1e-6);
    try near(1, response.at(220)[1], 1e-6);
}

test "Colorful Music echoes after 20 ms, on both scales of depth" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for ([_]i32{ 0, 650, 10000, 32767 }, [_]f64{ -13, -8.5, -11.17, -7 }) |depth, wanted| {
        const response = try signals.response(unity.with(.{ .colm_enable = true, .colm_depth = depth }), .{}, left_only, 0.1);
        const direct = response.at(0)[0] + response.at(0)[1];
        try near(2.0 / 3.0, direct, 1e-5);
        try near(wanted, 20 * @log10((response.at(960)[0] + response.at(960)[1]) / direct), 0.01);
    }
}

test "the reverb starts after its shortest comb, and a larger room rings longer" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const settings = unity.with(.{ .reverb_enable = true, .reverb_width = 100, .reverb_wet = 50, .reverb_damp = 0 });
    const small = try signals.response(settings.with(.{ .reverb_roomsize = 0 }), .{}, both, 1);
    try near(1.6, small.at(0)[0], 1e-5);
    try std.testing.expectEqual(0, Rig.peakOf(small.frames[small.latency + 1 ..][0..1115]));
    try near(1.5 * 0.03, small.at(1116)[0], 1e-6);
    try near(1.5 * 0.03, small.at(1116 + 23)[1], 1e-6);
    // Each trip round a comb of about 1400 frames loses the feedback gain.
    const large = try signals.response(settings.with(.{ .reverb_roomsize = 100 }), .{}, both, 1);
    for ([_]Rig.Response{ small, large }, [_]f64{ 0.7, 0.98 }) |response, feedback| {
        const decay = 10 * @log10(Rig.energyOf(response.frames[14000..21000]) / Rig.energyOf(response.frames[7000..14000]));
        try near(5 * 20 * @log10(feedback), decay, 1);
    }
}

test "AnalogX adds a second harmonic, and spectrum extend a third" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const cycles = 1.0 / 24.0;
    for ([_]f64{ 0.6, 1.2, 2.4 }, [_]i32{ 0, 1, 2 }) |drive, mode| {
        const sound = signals.sine(19200, cycles, .{ 0.5, 0.5 });
        _ = try Rig.render(unity.with(.{ .ax_enable = true, .ax_mode = mode }), .{}, sound);
        try std.testing.expectApproxEqRel(0.82 * drive * (0.032 / 8.0 + 0.008 / 32.0), Rig.amplitude(sound[9600..], 0, 2 * cycles), 0.03);
    }
    const sound = signals.sine(19200, 2 * cycles, .{ 0.1, 0.1 });
    _ = try Rig.render(unity.with(.{ .vse_enable = true, .vse_ref_bark = 800, .vse_bark_cons = 100 }), .{}, sound);
    try std.testing.expectApproxEqRel(1.6e-3 / 4.0 - 6.72e-5 * 5.0 / 16.0, Rig.amplitude(sound[9600..], 0, 6 * cycles), 0.02);
}

test "the headphone rooms meet their targets and feed nothing across" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    for (targets.rooms, 0..) |maybe, level| {
        const settings = unity.with(.{ .vhe_enable = true, .vhe_level = @as(i32, @intCast(level)) });
        try std.testing.expectEqual(0, Rig.magnitude((try signals.response(settings, .{}, left_only, 0.1)).frames, 1, 0.01));
        const response = try signals.response(settings, .{}, both, 0.1);
        const room = maybe orelse {
            try near(0.472, response.at(0)[0], 1e-5);
            try near(-response.at(706)[0], response.at(706)[1], 1e-6);
            try std.testing.expect(response.at(706)[0] > 0.05);
            continue;
        };
        for ([_]usize{ 22, 28, 34, 40 }) |band| for (0..2) |ear| {
            var power: f64 = 0;
            for (0..48) |step| {
                const position = @as(f64, @floatFromInt(band)) + (@as(f64, @floatFromInt(step)) - 23.5) / 48;
                power += std.math.pow(f64, 10, response.decibels(ear, targets.lowest_hz * @exp2(position / 6)) / 10) / 48;
            }
            try near(@as(f64, room.ear_db[ear][band]), 10 * @log10(power), 1);
        };
    }
}

test "speaker mode runs only its seven stages" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(1);
    const options: Rig.Options = .{ .impulse = signals.impulse(500, 2, 48000, random.random()), .correction = Rig.some_correction };
    const got = signals.bursts(20000, 0.3, random.random());
    const wanted = signals.copy(got);
    _ = try Rig.render(Rig.everything.with(.{ .speaker_mode = true, .out_pan = 50 }), options, got);
    var seven = Rig.everything;
    for ([_]params.Id{ .vhe_enable, .ddc_enable, .vse_enable, .colm_enable, .ds_enable, .dynsys_enable, .vb_enable, .vc_enable, .cure_enable, .tube_enable, .ax_enable }) |id| seven.set(id, 0);
    _ = try Rig.render(seven, options, wanted);
    try std.testing.expectEqualSlices(Rig.Frame, wanted, got);
}
