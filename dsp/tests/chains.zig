//! Several processors at once: an application's chain on a device, and who may let go when.

const std = @import("std");
const Processor = @import("../control/processor.zig").Processor;
const Rig = @import("Rig.zig");

const corrected = Rig.unity.with(.{ .ddc_enable = true, .out_volume = 10 });
const application = Rig.unity.with(.{ .vb_enable = true, .vb_gain = 300, .ddc_enable = true });

test "an application's chain takes the device effects from the device, and the rest from itself" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    var random: std.Random.DefaultPrng = .init(1);
    const input = signals.bursts(9000, 0.3, random.random());
    for ([_][2]Rig.Settings{
        .{ corrected, application },
        .{ corrected.with(.{ .fx_enable = false, .speaker_mode = true }), application.with(.{ .ddc_enable = false }) },
        .{ corrected.with(.{ .speaker_mode = true }), application.with(.{ .speaker_mode = true }) },
        .{ .{}, application.with(.{ .ddc_enable = false }) },
    }) |case| {
        const device: Rig = try .init(case[0], .{ .correction = Rig.some_correction });
        defer device.deinit();
        const got = signals.copy(input);
        const wanted = signals.copy(input);
        _ = try Rig.render(application, .{ .device = device.processor, .correction = .{ .gain_db = -20 } }, got);
        _ = try Rig.render(case[1], .{ .correction = Rig.some_correction }, wanted);
        try std.testing.expectEqualSlices(Rig.Frame, wanted, got);
    }
}

test "a commit on the device reaches an application's stream as its own would" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const device: Rig = try .init(Rig.unity, .{ .correction = Rig.some_correction });
    defer device.deinit();
    const follower: Rig = try .init(Rig.unity, .{ .device = device.processor });
    defer follower.deinit();
    const alone: Rig = try .init(Rig.unity, .{ .correction = Rig.some_correction });
    defer alone.deinit();
    const got = signals.sine(9000, 0.02, .{ 0.3, 0.3 });
    const wanted = signals.copy(got);
    follower.run(got[0..3000]);
    alone.run(wanted[0..3000]);
    try device.commit(corrected);
    try alone.commit(Rig.unity.with(.{ .ddc_enable = true }));
    follower.run(got[3000..]);
    alone.run(wanted[3000..]);
    try std.testing.expectEqualSlices(Rig.Frame, wanted, got);
    try std.testing.expectEqual(1, device.processor.status().streams);
}

test "processors outlive their owners while a stream is open, and a load holds up nothing else" {
    var signals: Rig.Signals = .{};
    defer signals.deinit();
    const own = try Processor.createWith(std.testing.allocator, .baseline);
    const device = try Processor.createWith(std.testing.allocator, .baseline);
    try own.commit(Rig.unity, .{});

    // The locks that a commit holds while it reads a file and prepares a stream.
    own.committing.lock();
    const stream = try own.open(.{ .rate = 48000, .device = device });
    stream.preparing.lock();
    own.playTone(0, 0);
    try std.testing.expectEqual(255, own.status().latency_frames);
    stream.preparing.unlock();
    own.committing.unlock();

    own.destroy();
    device.destroy();
    const sound = signals.sine(4800, 0.01, .{ 0.5, 0.5 });
    stream.processInterleaved(@ptrCast(sound));
    try std.testing.expectApproxEqAbs(0.5, Rig.peakOf(sound), 0.01);
    own.close(stream);
}
