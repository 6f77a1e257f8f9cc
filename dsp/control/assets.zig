//! The heavy things that a stream's program points to: responses made ready for its rate. They are built here, off
//! the audio thread, and shared by count among the programs that use them. Only the control side touches the counts.

const std = @import("std");
const interface = @import("../engine/interface.zig");
const resample = @import("../media/resample.zig").resample;
const response_gain = @import("../media/level.zig").response_gain;
const rooms = @import("rooms.zig");
const Impulse = @import("../media/impulse.zig").Impulse;
const Problem = @import("../media/impulse.zig").Problem;
const Snapshot = @import("snapshot.zig").Snapshot;
const Source = @import("source.zig").Source;

/// A response's frames at the stream's rate, times the stream's channel groups: about 1 GB of history.
const most_response_frames = 1 << 26;

const Owner = struct {
    gpa: std.mem.Allocator,
    memory: *const interface.Memory,
    api: *const interface.Api,
    engine: *const interface.Engine,
    rate: u32,
    groups: usize,
    /// Prepares what is switched off too, since automation may switch it on.
    automated: bool,
};

const Asset = struct {
    users: usize = 1,
    generation: u64,
    convolver: ?*interface.Convolver = null,
    sections: []const interface.Section = &.{},
};

pub const Assets = struct {
    owner: Owner,
    program: interface.Program = .{},
    /// The response, the correction, then the rooms.
    held: [2 + interface.headphone_rooms]?*Asset = @splat(null),

    pub fn deinit(self: *Assets) void {
        for (&self.held) |*slot| self.release(slot);
    }

    /// A copy that keeps what it points to alive.
    pub fn share(self: *const Assets) Assets {
        for (self.held) |slot| (slot orelse continue).users += 1;
        return self.*;
    }

    /// Builds what the sources need and is not here yet.
    pub fn update(self: *Assets, sources: *const Snapshot) error{OutOfMemory}!void {
        const settings = &sources.settings;
        const automated = self.owner.automated;
        self.program = .{ .settings = settings.* };

        if (self.isMissing(0, if (sources.response) |source| source.serial else 0) and (automated or settings.on(.conv_enable))) try self.buildResponse(sources.response);
        if (self.held[0]) |asset| self.program.response = asset.convolver;

        if (self.isMissing(1, if (sources.correction) |source| source.serial else 0) and settings.on(.ddc_enable)) try self.buildCorrection(sources.correction);
        if (self.held[1]) |asset| {
            self.program.correction_fir = asset.convolver;
            self.program.correction_sections = if (asset.sections.len > 0) asset.sections.ptr else null;
            self.program.correction_section_count = @intCast(asset.sections.len);
        }

        for (&self.program.rooms, self.held[2..], 0..) |*room, *slot, level| {
            const wanted = automated or (settings.on(.vhe_enable) and settings.get(.vhe_level) == level);
            if (wanted and slot.* == null) try self.buildRoom(slot, level);
            if (slot.*) |asset| room.* = asset.convolver;
        }
    }

    /// Lets go of an outdated asset, and tells whether the slot is empty then.
    fn isMissing(self: *Assets, index: usize, generation: u64) bool {
        if (self.held[index]) |asset| if (asset.generation != generation) self.release(&self.held[index]);
        return self.held[index] == null;
    }

    fn buildResponse(self: *Assets, source: ?*Source) !void {
        const response = source orelse return;
        const impulse = if (response.content == .impulse) response.content.impulse else return;
        const frames = impulse.frames() * self.owner.rate / impulse.rate;
        if (frames * self.owner.groups > most_response_frames) {
            const message = "the impulse response is too long for this many channels at {d} Hz; use one of at most {d} s";
            var problem: Problem = .{};
            problem.set(message, .{ self.owner.rate, most_response_frames / self.owner.groups / self.owner.rate });
            return response.setProblem(problem);
        }
        self.held[0] = try self.build(response.serial, impulse, response_gain, &.{});
    }

    fn buildCorrection(self: *Assets, source: ?*Source) !void {
        const correction = &(source orelse return).content.correction;
        const gpa = self.owner.gpa;
        const impulse = try correction.impulse(gpa, self.owner.rate);
        defer if (impulse) |taps| taps.deinit(gpa);
        const sections = try correction.sections(gpa, self.owner.rate);
        defer gpa.free(sections);
        self.held[1] = try self.build(source.?.serial, impulse, 1, sections);
    }

    fn buildRoom(self: *Assets, slot: *?*Asset, level: usize) !void {
        const impulse = try rooms.design(self.owner.gpa, level, self.owner.rate);
        defer impulse.deinit(self.owner.gpa);
        slot.* = try self.build(0, impulse, 1, &.{});
    }

    fn build(self: *Assets, generation: u64, impulse: ?Impulse, gain: f32, sections: []const interface.Section) !*Asset {
        const gpa = self.owner.gpa;
        const asset = try gpa.create(Asset);
        errdefer gpa.destroy(asset);
        asset.* = .{ .generation = generation, .sections = try gpa.dupe(interface.Section, sections) };
        errdefer gpa.free(asset.sections);

        const original = impulse orelse return asset;
        const fitted = if (original.rate == self.owner.rate) original else try resample(gpa, original, self.owner.rate);
        defer if (original.rate != self.owner.rate) fitted.deinit(gpa);
        asset.convolver = self.owner.api.createConvolver(self.owner.memory, self.owner.engine, &.{
            .samples = fitted.samples.ptr,
            .channels = fitted.channels,
            .frames = @intCast(fitted.frames()),
            .lead = fitted.lead,
            .gain = gain,
        }) orelse return error.OutOfMemory;
        return asset;
    }

    fn release(self: *Assets, slot: *?*Asset) void {
        const asset = slot.* orelse return;
        slot.* = null;
        asset.users -= 1;
        if (asset.users > 0) return;
        if (asset.convolver) |convolver| self.owner.api.destroyConvolver(convolver);
        self.owner.gpa.free(asset.sections);
        self.owner.gpa.destroy(asset);
    }
};
