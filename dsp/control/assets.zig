//! What the effects have prepared for one stream (engine/preparation.zig). It is built here, off the audio thread, and
//! shared by count among the programs that point to it. Only the control side touches the counts.

const std = @import("std");
const effects = @import("../engine/effects.zig");
const interface = @import("../engine/interface.zig");
const params = @import("../engine/params.zig");
const preparation = @import("../engine/preparation.zig");
const resample = @import("../media/resample.zig").resample;
const Impulse = @import("../media/impulse.zig").Impulse;
const Snapshot = @import("snapshot.zig").Snapshot;
const Source = @import("source.zig").Source;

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

/// The lists and files of one effect, in the places of `params.texts`.
const Sources = [params.texts.len]?*Source;
/// What a result was made from: the serials of those, and the parameters that `prepare` reads.
const Recipe = struct { serials: [params.texts.len]u64, values: [params.table.len]f64 };

/// The result of one call of an effect's `prepare`.
const Asset = struct {
    users: usize = 1,
    made_from: Recipe,
    arena: std.heap.ArenaAllocator,
    convolvers: std.ArrayList(*interface.Convolver) = .empty,
    prepared: ?*const anyopaque = null,

    fn release(self: *Asset, owner: *const Owner) void {
        self.users -= 1;
        if (self.users > 0) return;
        for (self.convolvers.items) |convolver| owner.api.destroyConvolver(convolver);
        self.arena.deinit();
        owner.gpa.destroy(self);
    }
};

pub const Assets = struct {
    owner: Owner,
    program: interface.Program = .{},
    held: [preparation.slot_count]?*Asset = @splat(null),

    pub fn deinit(self: *Assets) void {
        for (self.held) |slot| (slot orelse continue).release(&self.owner);
    }

    /// A copy that keeps what it points to alive.
    pub fn share(self: *const Assets) Assets {
        for (self.held) |slot| (slot orelse continue).users += 1;
        return self.*;
    }

    /// Prepares what `snapshot` needs and is not here yet.
    pub fn update(self: *Assets, snapshot: *const Snapshot) error{OutOfMemory}!void {
        inline for (effects.all, 0..) |File, index| {
            if (@hasDecl(File, "prepare")) try self.updateEffect(File, sourcesOf(snapshot, index), &snapshot.settings);
        }
        self.program.settings = snapshot.settings;
        for (&self.program.prepared, self.held) |*prepared, slot| prepared.* = if (slot) |asset| asset.prepared else null;
    }

    fn updateEffect(self: *Assets, comptime File: type, sources: Sources, settings: *const params.Settings) !void {
        const switched_on = if (comptime params.switchOf(File.effect)) |name| settings.on(@field(params.Id, name)) else true;
        for (self.held[preparation.firstSlot(File)..][0..preparation.variantCount(File)], 0..) |*slot, variant| {
            if (slot.*) |asset| {
                if (std.meta.eql(asset.made_from, recipeOf(File, sources, settings))) continue;
                asset.release(&self.owner);
                slot.* = null;
            }
            const wanted = self.owner.automated or (switched_on and variant == preparation.variantOf(File, settings));
            if (wanted) slot.* = try build(File, &self.owner, sources, settings, variant);
        }
    }
};

fn sourcesOf(snapshot: *const Snapshot, effect: usize) Sources {
    var sources = snapshot.sources;
    for (&sources, params.texts) |*source, id| {
        if (params.rowOf(id).effect != effect) source.* = null;
    }
    return sources;
}

fn recipeOf(comptime File: type, sources: Sources, settings: *const params.Settings) Recipe {
    var recipe: Recipe = .{ .serials = undefined, .values = @splat(0) };
    for (&recipe.serials, sources) |*serial, source| serial.* = if (source) |given| given.serial else 0;
    inline for (File.effect.parameters) |parameter| if (parameter.prepares) {
        const id = @field(params.Id, parameter.name);
        recipe.values[@intFromEnum(id)] = settings.real(id);
    };
    return recipe;
}

fn build(comptime File: type, owner: *const Owner, sources: Sources, settings: *const params.Settings, variant: usize) error{OutOfMemory}!*Asset {
    const asset = try owner.gpa.create(Asset);
    asset.* = .{ .made_from = recipeOf(File, sources, settings), .arena = .init(owner.gpa) };
    errdefer asset.release(owner);
    var job: Job = .{ .owner = owner, .asset = asset, .workshop = .{
        .gpa = owner.gpa,
        .arena = asset.arena.allocator(),
        .rate = .{ .hz = owner.rate },
        .groups = owner.api.groupsOf(owner.engine)[0..owner.groups],
        .variant = variant,
        .settings = settings,
        .contents = undefined,
        .named = undefined,
        .resample = resample,
        .makeConvolver = Job.makeConvolver,
        .makeSpeakerConvolver = Job.makeSpeakerConvolver,
    } };
    for (&job.workshop.contents, sources) |*content, source| content.* = if (source) |given| given.content else .none;
    for (&job.workshop.named, sources) |*named, source| named.* = source != null;

    if (try File.prepare(&job.workshop)) |result| {
        const kept = try job.workshop.arena.create(File.Prepared);
        kept.* = result;
        asset.prepared = kept;
    }
    if (job.workshop.problem.len > 0) for (sources) |source| (source orelse continue).setProblem(job.workshop.problem);
    return asset;
}

const Job = struct {
    owner: *const Owner,
    asset: *Asset,
    workshop: preparation.Workshop,

    fn makeConvolver(workshop: *preparation.Workshop, original: Impulse, gain: f32) error{OutOfMemory}!*interface.Convolver {
        const self: *Job = @fieldParentPtr("workshop", workshop);
        const owner = self.owner;
        const fitted = if (original.rate == owner.rate) original else try resample(owner.gpa, original, owner.rate);
        defer if (original.rate != owner.rate) fitted.deinit(owner.gpa);
        try self.asset.convolvers.ensureUnusedCapacity(workshop.arena, 1);
        const convolver = owner.api.createConvolver(owner.memory, owner.engine, &.{
            .samples = fitted.samples.ptr,
            .channels = fitted.channels,
            .frames = @intCast(fitted.frames()),
            .lead = fitted.lead,
            .gain = gain,
        }) orelse return error.OutOfMemory;
        self.asset.convolvers.appendAssumeCapacity(convolver);
        return convolver;
    }

    fn makeSpeakerConvolver(workshop: *preparation.Workshop, impulse: Impulse) error{OutOfMemory}!*interface.Convolver {
        const owner = @as(*Job, @fieldParentPtr("workshop", workshop)).owner;
        return owner.api.createSpeakerConvolver(&.lend(&workshop.arena), owner.engine, &.{
            .samples = impulse.samples.ptr,
            .channels = impulse.channels,
            .frames = @intCast(impulse.frames()),
            .lead = impulse.lead,
            .gain = 1,
        }) orelse error.OutOfMemory;
    }
};
