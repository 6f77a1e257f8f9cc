//! The element's work on one format, on the streaming thread. The engine's output lags its input, so the first
//! frames of a run are dropped and as many are drained at its end: what leaves has the length and timing of what came.

const c = @import("gst");
const frames = @import("frames.zig");
const support = @import("../../media/gstreamer.zig");
const outlet = @import("outlet.zig");
const splice = @import("splice.zig");
const timeline = @import("timeline.zig");
const Controls = @import("controls.zig").Controls;
const Samples = @import("samples.zig").Samples;
const Stream = @import("../../control/stream.zig").Stream;

/// How often control curves are read within a buffer, at rates up to 48 kHz.
const curve_step_frames = 256;

const tail_block_frames = 1024;

/// The engine's latency in frames, over one buffer. The test tone has none, and must be left in one piece.
const Latency = struct { first: usize, last: usize, changed_at: usize = 0, tone: bool };

const Trim = union(enum) {
    /// For input: trims so that the frames held back come to equal the engine's latency.
    realign,
    /// For the silence that drains the engine.
    keep_last: usize,
    /// For the silence that takes a splice to its end, or to the end of the run.
    finish_splice,
};

pub const Flow = struct {
    element: *c.GstBaseTransform,
    controls: *Controls,
    stream: *Stream,
    samples: Samples,
    outlet: outlet.Outlet,
    /// Nothing of this run has left the engine yet.
    priming: bool = true,
    /// Under way after a change of latency.
    splice: ?splice.Splice = null,
    /// From a new segment that continues the run until its first buffer: the running time at which that is due.
    due_ns: ?u64 = null,
    /// Where the last buffer ended, in its segment.
    end_ns: u64 = support.none,

    pub fn init(element: *c.GstBaseTransform, controls: *Controls, stream: *Stream, info: *const c.GstAudioInfo) error{OutOfMemory}!Flow {
        const samples: Samples = try .init(info, stream);
        return .{
            .element = element,
            .controls = controls,
            .stream = stream,
            .samples = samples,
            .outlet = .{
                .pad = element.srcpad.?,
                .info = info.*,
                .folds = stream.output_channels < stream.channels,
                .codec = samples.codec,
                .timeline = .init(info.rate, controls.time(.@"alignment-threshold"), controls.time(.@"discont-wait")),
            },
        };
    }

    pub fn deinit(self: *Flow) void {
        self.endSplice();
        self.outlet.deinit();
        self.samples.deinit();
    }

    /// Takes an input buffer, and pushes what is ready.
    pub fn feed(self: *Flow, input: *c.GstBuffer) outlet.Error!c.GstFlowReturn {
        // Played backwards, each buffer runs forwards in itself but comes before the last one.
        const backwards = self.element.segment.rate < 0;
        const buffer = support.writable(input);
        const length = self.admit(buffer, backwards) catch |err| {
            support.unref(buffer);
            return err;
        };
        if (length == 0) {
            support.unref(buffer);
            return c.GST_FLOW_OK;
        }
        const flow = try self.pass(buffer, length, .realign);
        if (!backwards or flow != c.GST_FLOW_OK) return flow;
        defer self.flush();
        return self.drain(0);
    }

    /// Call before the element takes a segment that moves time. The run goes on into it if running time does.
    pub fn enterSegment(self: *Flow, new: *const c.GstSegment) outlet.Error!void {
        const old = &self.element.segment;
        const forwards = old.format == c.GST_FORMAT_TIME and new.format == c.GST_FORMAT_TIME and old.rate > 0 and new.rate > 0;
        const due_ns = self.due_ns orelse runningTime(old, self.end_ns);
        if (forwards and self.isNear(runningTime(new, new.start +| new.offset), due_ns)) {
            self.due_ns = due_ns;
        } else {
            defer self.flush();
            _ = try self.drain(0);
        }
    }

    /// Ends the run: pushes the frames still inside the engine, then up to `tail_ns` of what rings on.
    pub fn drain(self: *Flow, tail_ns: u64) outlet.Error!c.GstFlowReturn {
        defer self.endRun();
        if (self.outlet.timeline.frames_in == 0) return c.GST_FLOW_OK;
        var flow: c.GstFlowReturn = c.GST_FLOW_OK;
        while (self.splice != null and self.outlet.owed() > 0 and flow == c.GST_FLOW_OK) {
            const block = @min(self.splice.?.remaining(), self.outlet.owed());
            flow = try self.pass(self.outlet.silence(block), block, .finish_splice);
        }
        self.endSplice();
        const owed = self.outlet.owed();
        const length = if (self.priming) @max(owed, self.stream.sync().latency) else owed;
        if (length > 0 and flow == c.GST_FLOW_OK) flow = try self.pass(self.outlet.silence(length), length, .{ .keep_last = owed });

        // A last track that had no sound has no time to give to a tail.
        var tail = if (self.due_ns == null) support.nsToFrames(tail_ns, self.outlet.info.rate) else 0;
        if (tail > 0 and flow == c.GST_FLOW_OK and self.stream.wantsBlocks()) try self.openSegment();
        while (tail > 0 and flow == c.GST_FLOW_OK and self.stream.wantsBlocks()) {
            const block: usize = @min(tail, tail_block_frames);
            flow = try self.pass(self.outlet.silence(block), block, .{ .keep_last = block });
            tail -= block;
        }
        return flow;
    }

    /// Forgets the run and every effect's history.
    pub fn flush(self: *Flow) void {
        self.endRun();
        self.stream.reset();
        self.due_ns = null;
        self.end_ns = support.none;
    }

    /// Takes away the segment's end, past which a sink would clip the tail.
    fn openSegment(self: *Flow) error{OutOfMemory}!void {
        var segment = self.element.segment;
        if (segment.format != c.GST_FORMAT_TIME or segment.stop == support.none) return;
        segment.stop = support.none;
        segment.duration = support.none;
        const event: *c.GstEvent = c.gst_event_new_segment(&segment);
        errdefer support.unref(event);
        if (c.gst_pad_get_sticky_event(self.element.sinkpad, c.GST_EVENT_SEGMENT, 0)) |old| {
            c.gst_event_set_seqnum(event, c.gst_event_get_seqnum(old));
            support.unref(old);
        }
        try self.outlet.sendInTurn(event);
    }

    fn isNear(self: *const Flow, a_ns: u64, b_ns: u64) bool {
        if (a_ns == support.none or b_ns == support.none) return false;
        return timeline.distance(a_ns, b_ns) <= @max(self.controls.time(.@"alignment-threshold"), support.framesToNs(1, self.outlet.info.rate));
    }

    fn endRun(self: *Flow) void {
        self.outlet.endRun();
        self.endSplice();
        self.priming = true;
    }

    fn endSplice(self: *Flow) void {
        if (self.splice) |active| active.deinit();
        self.splice = null;
    }

    /// Finds a buffer its place in time, and returns its frames.
    fn admit(self: *Flow, buffer: *c.GstBuffer, whole: bool) outlet.Error!usize {
        const length = try frames.count(&self.outlet.info, buffer);
        if (length == 0) return 0;
        const line = &self.outlet.timeline;
        const breaks = line.frames_in > 0 and if (self.due_ns) |due_ns|
            !self.isNear(runningTime(&self.element.segment, buffer.pts), due_ns)
        else
            line.breaksRun(buffer, length);
        // If downstream refuses this, it will refuse the new buffer too.
        if (breaks) _ = try self.drain(0);
        if (line.frames_in == 0 or self.due_ns != null) try self.outlet.begin(buffer, length, breaks);
        self.due_ns = null;
        try self.outlet.expect(buffer, length, whole);
        self.end_ns = line.endNs();
        return length;
    }

    /// Takes a writable buffer through the engine and on to the outlet.
    fn pass(self: *Flow, input: *c.GstBuffer, length: usize, trim: Trim) outlet.Error!c.GstFlowReturn {
        var buffer = input;
        const kept = self.processAndTrim(&buffer, length, trim);
        if ((kept catch 0) == 0) support.unref(buffer);
        if (try kept == 0) return c.GST_FLOW_OK;
        self.priming = false;
        return self.outlet.deliver(buffer, try kept);
    }

    /// Returns the frames that are left to deliver. Unless there are none, `buffer` then holds just those.
    fn processAndTrim(self: *Flow, buffer: **c.GstBuffer, length: usize, trim: Trim) frames.Error!usize {
        const was_silent = !self.stream.wantsBlocks();
        const latency = try self.process(buffer.*, length);
        if (self.splice != null) return self.continueSplice(buffer, 0);
        if (latency.tone and trim == .realign) return length;
        const dropped = switch (trim) {
            .keep_last => |kept| length - kept,
            .realign, .finish_splice => if (self.priming) @min(length, latency.first -| (self.outlet.owed() - length)) else 0,
        };
        const kept = length - dropped;
        if (kept == 0) return 0;
        if (dropped > 0) replace(buffer, try splice.excerpt(&self.outlet.info, buffer.*, dropped, kept));
        if (trim != .realign) return kept;

        const excess = @as(isize, @intCast(latency.last)) - @as(isize, @intCast(self.outlet.owed() - kept));
        if (excess == 0) return kept;
        self.priming = false;
        self.splice = .init(&self.outlet.info, self.samples.codec, excess, was_silent and latency.changed_at == 0);
        return self.continueSplice(buffer, latency.changed_at -| dropped);
    }

    /// Returns as `processAndTrim` does, and never more frames than are owed.
    fn continueSplice(self: *Flow, buffer: **c.GstBuffer, at: usize) frames.Error!usize {
        const spliced = try self.splice.?.apply(buffer.*, at);
        if (self.splice.?.remaining() == 0) self.endSplice();
        replace(buffer, spliced orelse return 0);
        const length = try frames.count(&self.outlet.info, buffer.*);
        const kept = @min(length, self.outlet.owed());
        if (kept < length) replace(buffer, try splice.excerpt(&self.outlet.info, buffer.*, 0, kept));
        return kept;
    }

    fn process(self: *Flow, buffer: *c.GstBuffer, length: usize) frames.Error!Latency {
        const start_ns = self.curveTime(buffer);
        if (start_ns) |time_ns| self.controls.follow(self.stream, time_ns);
        const state = self.stream.sync();
        var latency: Latency = .{ .first = state.latency, .last = state.latency, .tone = state.tone_playing };
        const is_gap = support.hasFlag(buffer, c.GST_BUFFER_FLAG_GAP);
        if (is_gap and state.settled and !self.stream.wantsBlocks()) return latency;

        var view: frames.View = undefined;
        try view.map(&self.outlet.info, buffer, .write);
        defer view.unmap();
        if (is_gap) view.silence();
        support.setFlag(buffer, c.GST_BUFFER_FLAG_GAP, is_gap and state.bypassed);

        const rate = self.outlet.info.rate;
        const step = if (start_ns == null) length else curve_step_frames * @max(1, @as(usize, @intCast(rate)) / 44100);
        var done: usize = 0;
        while (done < length) : (done += step) {
            if (done > 0) self.controls.follow(self.stream, start_ns.? + support.framesToNs(done, rate));
            self.samples.process(&view, done, @min(step, length - done), self.controls.dither.load(.monotonic));
            const now = self.stream.sync().latency;
            if (now != latency.last) latency.changed_at = done;
            latency.last = now;
        }
        return latency;
    }

    /// The time at which to read control curves for a buffer, if there are any.
    fn curveTime(self: *const Flow, buffer: *const c.GstBuffer) ?u64 {
        const segment = &self.element.segment;
        if (!self.controls.hasCurves() or segment.format != c.GST_FORMAT_TIME or buffer.pts == support.none) return null;
        const time_ns = c.gst_segment_to_stream_time(segment, c.GST_FORMAT_TIME, buffer.pts);
        return if (time_ns == support.none) null else time_ns;
    }
};

/// Also of a position just outside the segment, where smoothed timestamps can end.
fn runningTime(segment: *const c.GstSegment, position_ns: u64) u64 {
    if (segment.format != c.GST_FORMAT_TIME or position_ns == support.none) return support.none;
    return c.gst_segment_to_running_time(segment, c.GST_FORMAT_TIME, @min(@max(position_ns, segment.start), segment.stop));
}

fn replace(buffer: **c.GstBuffer, new: *c.GstBuffer) void {
    support.unref(buffer.*);
    buffer.* = new;
}
