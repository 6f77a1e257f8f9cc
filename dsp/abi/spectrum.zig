//! The exports for the spectrum. src/native/spectrum.ts is their other side. One thread at a time may use an analyser.

const std = @import("std");
const text = @import("text.zig");
const Meters = @import("../control/meters.zig");
const Processor = @import("../control/processor.zig").Processor;
const Spectrum = @import("../control/spectrum.zig");

export fn vfx_spectrum_create() ?*Spectrum {
    return Spectrum.create(std.heap.c_allocator) catch null;
}

export fn vfx_spectrum_destroy(spectrum: *Spectrum) void {
    spectrum.destroy();
}

/// As JSON, or nothing if memory ran out.
export fn vfx_spectrum_measure(spectrum: *Spectrum, processor: *Processor, buffer: [*]u8, capacity: u32) u32 {
    const view = (processor.tap.look(processor.gpa, Meters.now()) catch return 0) orelse
        return text.give(buffer[0..capacity], "{\"before\":[],\"after\":[]}");
    return text.giveJson(buffer[0..capacity], .{ .before = spectrum.measure(view, .before), .after = spectrum.measure(view, .after) });
}
