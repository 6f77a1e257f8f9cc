//! One committed state: the settings, and what their files held.

const params = @import("../engine/params.zig");
const Source = @import("source.zig").Source;

pub const Snapshot = struct {
    settings: params.Settings = .{},
    response: ?*Source = null,
    correction: ?*Source = null,

    /// A copy that keeps the sources alive until its `deinit`.
    pub fn share(self: *const Snapshot) Snapshot {
        for ([_]?*Source{ self.response, self.correction }) |source| _ = (source orelse continue).retain();
        return self.*;
    }

    pub fn deinit(self: *Snapshot) void {
        for ([_]?*Source{ self.response, self.correction }) |source| (source orelse continue).release();
    }

    /// Replaces the device effects with those of `device`, which are off if its master switch is.
    pub fn takeDeviceEffects(self: *Snapshot, device: *const Snapshot) void {
        const from: *const Snapshot = if (device.settings.on(.fx_enable)) device else &.{};
        for ([_]params.Id{ .speaker_mode, .ddc_enable }) |id| self.settings.set(id, from.settings.get(id));
        if (self.correction) |own| own.release();
        self.correction = if (from.correction) |source| source.retain() else null;
    }
};
