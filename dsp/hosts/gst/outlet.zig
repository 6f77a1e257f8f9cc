//! Sends processed frames downstream, with their times and metas.

const std = @import("std");
const c = @import("gst");
const binaural = @import("binaural.zig");
const frames = @import("frames.zig");
const metas = @import("metas.zig");
const splice = @import("splice.zig");
const support = @import("../../media/gstreamer.zig");
const Codec = @import("codec.zig").Codec;
const Seams = @import("seams.zig").Seams;
const Timeline = @import("timeline.zig").Timeline;

const gpa = std.heap.c_allocator;

pub const Error = frames.Error || error{OutOfMemory};

/// A copy of an input buffer that has to leave with the same first and last frames. It is sent once it is refilled.
const Reservation = struct { buffer: *c.GstBuffer, first_frame: u64, length: usize, filled: usize = 0 };

pub const Outlet = struct {
    pad: *c.GstPad,
    info: c.GstAudioInfo,
    /// Only the first two channels leave.
    folds: bool,
    codec: Codec,
    timeline: Timeline,
    seams: Seams = .{},
    reservations: std.ArrayList(Reservation) = .empty,
    /// An empty buffer with the descriptive metas of the latest input, for the buffers that the element makes.
    description: ?*c.GstBuffer = null,

    pub fn deinit(self: *Outlet) void {
        self.dropReservations();
        self.seams.deinit();
        self.reservations.deinit(gpa);
        self.timeline.deinit();
        if (self.description) |buffer| support.unref(buffer);
    }

    /// Notes an input buffer before it is processed. With `whole`, it comes out as one buffer of the same frames.
    pub fn expect(self: *Outlet, buffer: *c.GstBuffer, length: usize, whole: bool) error{OutOfMemory}!void {
        if (whole or metas.pinsEnds(buffer)) {
            try self.reservations.ensureUnusedCapacity(gpa, 1);
            const copy: *c.GstBuffer = c.gst_buffer_copy_deep(buffer);
            support.setFlag(copy, c.GST_BUFFER_FLAG_GAP, false);
            self.reservations.appendAssumeCapacity(.{ .buffer = copy, .first_frame = self.timeline.frames_in, .length = length });
        }
        self.timeline.add(buffer, length);

        if (self.description) |old| support.unref(old);
        self.description = if (metas.any(buffer, .descriptive)) c.gst_buffer_new() else null;
        if (self.description) |new| metas.copy(new, buffer, .descriptive);
    }

    /// Call before `expect`, for a buffer that begins a run or a track.
    pub fn begin(self: *Outlet, buffer: *c.GstBuffer, length: usize, discont: bool) error{OutOfMemory}!void {
        var origin = self.timeline.begin(buffer, length);
        origin.discont = origin.discont or discont;
        try self.seams.add(.{ .frame = origin.frame, .change = .{ .origin = origin } });
    }

    /// Takes an event, and sends it once the frames that came before it have left.
    pub fn sendInTurn(self: *Outlet, event: *c.GstEvent) error{OutOfMemory}!void {
        try self.seams.add(.{ .frame = self.timeline.frames_in, .change = .{ .event = event } });
        self.crossSeams(self.timeline.frames_out);
    }

    /// Frames of the run that have come in, but not yet through `deliver`.
    pub fn owed(self: *const Outlet) usize {
        const waiting = if (self.reservations.items.len > 0) self.reservations.items[0].filled else 0;
        return @intCast(self.timeline.frames_in -| (self.timeline.frames_out + waiting));
    }

    pub fn silence(self: *const Outlet, length: usize) *c.GstBuffer {
        const buffer = frames.silent(&self.info, length);
        if (self.description) |description| metas.copy(buffer, description, .descriptive);
        return buffer;
    }

    /// Takes a writable buffer with the next frames of the run.
    pub fn deliver(self: *Outlet, buffer: *c.GstBuffer, length: usize) Error!c.GstFlowReturn {
        if (self.reservations.items.len == 0) return self.send(buffer, length);
        defer support.unref(buffer);
        var done: usize = 0;
        var flow: c.GstFlowReturn = c.GST_FLOW_OK;
        while (done < length) {
            // Frames that belong to no reservation get one of their own.
            const ahead = if (self.reservations.items.len > 0) self.reservations.items[0].first_frame - self.timeline.frames_out else length;
            if (ahead > 0) {
                try self.reservations.ensureUnusedCapacity(gpa, 1);
                const loose: usize = @intCast(@min(ahead, length - done));
                self.reservations.insertAssumeCapacity(0, .{ .buffer = self.silence(loose), .first_frame = self.timeline.frames_out, .length = loose });
            }
            const next = &self.reservations.items[0];
            const count = @min(next.length - next.filled, length - done);
            try frames.copy(&self.info, next.buffer, next.filled, buffer, done, count);
            next.filled += count;
            done += count;
            if (next.filled < next.length) break;
            const full = self.reservations.orderedRemove(0);
            const result = try self.send(full.buffer, full.length);
            if (flow == c.GST_FLOW_OK) flow = result;
        }
        return flow;
    }

    /// Drops the frames that have not been sent. Events that waited for them go on.
    pub fn endRun(self: *Outlet) void {
        self.dropReservations();
        self.crossSeams(std.math.maxInt(u64));
        self.timeline.endRun();
    }

    fn dropReservations(self: *Outlet) void {
        for (self.reservations.items) |reservation| support.unref(reservation.buffer);
        self.reservations.clearRetainingCapacity();
    }

    fn crossSeams(self: *Outlet, frame: u64) void {
        self.seams.cross(frame, self.pad, &self.timeline.output);
    }

    /// A buffer that spans a seam leaves in pieces.
    fn send(self: *Outlet, buffer: *c.GstBuffer, length: usize) Error!c.GstFlowReturn {
        if (self.framesToSeam() >= length) return self.push(buffer, length);
        defer support.unref(buffer);
        var done: usize = 0;
        var flow: c.GstFlowReturn = c.GST_FLOW_OK;
        while (done < length) {
            const count: usize = @intCast(@min(self.framesToSeam(), length - done));
            flow = try self.push(try splice.excerpt(&self.info, buffer, done, count), count);
            done += count;
        }
        return flow;
    }

    /// Crosses the seams that are due.
    fn framesToSeam(self: *Outlet) u64 {
        self.crossSeams(self.timeline.frames_out);
        return (self.seams.next() orelse std.math.maxInt(u64)) - self.timeline.frames_out;
    }

    fn push(self: *Outlet, whole: *c.GstBuffer, length: usize) Error!c.GstFlowReturn {
        defer if (self.folds) support.unref(whole);
        const buffer = if (self.folds) try binaural.narrow(&self.info, whole, length) else whole;
        errdefer support.unref(buffer);
        try metas.updateLevel(if (self.folds) &binaural.stereoOf(&self.info) else &self.info, self.codec, buffer);
        self.timeline.stamp(buffer, length);
        const flow = c.gst_pad_push(self.pad, buffer);
        // A sink may answer a track's last frames with EOS, which does not hold for the next track.
        return if (flow == c.GST_FLOW_EOS and self.seams.next() != null) c.GST_FLOW_OK else flow;
    }
};
