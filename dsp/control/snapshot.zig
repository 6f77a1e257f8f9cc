//! One committed state: the settings, and what their lists and files hold.

const params = @import("../engine/params.zig");
const Source = @import("source.zig").Source;

pub const Snapshot = struct {
    settings: params.Settings = .{},
    /// For each of `params.texts`; null where it is empty.
    sources: [params.texts.len]?*Source = @splat(null),

    /// A copy that keeps the sources alive until its `deinit`.
    pub fn share(self: *const Snapshot) Snapshot {
        for (self.sources) |source| _ = (source orelse continue).retain();
        return self.*;
    }

    pub fn deinit(self: *Snapshot) void {
        for (self.sources) |source| (source orelse continue).release();
    }

    pub fn sourceOf(self: *const Snapshot, id: params.Id) ?*Source {
        return self.sources[params.textIndex(id)];
    }

    /// Takes `source` over.
    pub fn replace(self: *Snapshot, id: params.Id, source: ?*Source) void {
        if (self.sourceOf(id)) |before| before.release();
        self.sources[params.textIndex(id)] = source;
    }

    /// Replaces the device effects with those of `device`, which are off if its master switch is.
    pub fn takeDeviceEffects(self: *Snapshot, device: *const Snapshot) void {
        const from: *const Snapshot = if (device.settings.on(.fx_enable)) device else &.{};
        for (&params.table, &self.settings.values, from.settings.values) |*row, *own, theirs| {
            if (row.device) own.* = theirs;
        }
        for (params.texts) |id| {
            if (params.rowOf(id).device) self.replace(id, if (from.sourceOf(id)) |source| source.retain() else null);
        }
    }
};
