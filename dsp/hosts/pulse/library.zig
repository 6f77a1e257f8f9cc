//! libpulse, loaded at run time, and a connection to its server.

const c = @import("pulse");
const dynamic = @import("../dynamic.zig");

const Functions = dynamic.Functions(c, &.{
    "pa_channel_map_parse",
    "pa_channel_map_snprint",
    "pa_context_connect",
    "pa_context_disconnect",
    "pa_context_errno",
    "pa_context_get_index",
    "pa_context_get_module_info",
    "pa_context_get_module_info_list",
    "pa_context_get_server_info",
    "pa_context_get_sink_info_by_index",
    "pa_context_get_sink_info_list",
    "pa_context_get_sink_input_info",
    "pa_context_get_sink_input_info_list",
    "pa_context_get_source_info_by_index",
    "pa_context_get_source_info_list",
    "pa_context_get_source_output_info",
    "pa_context_get_source_output_info_list",
    "pa_context_get_state",
    "pa_context_load_module",
    "pa_context_move_sink_input_by_name",
    "pa_context_move_source_output_by_name",
    "pa_context_new",
    "pa_context_proplist_update",
    "pa_context_rttime_new",
    "pa_context_rttime_restart",
    "pa_context_set_default_sink",
    "pa_context_set_default_source",
    "pa_context_set_sink_mute_by_index",
    "pa_context_set_sink_volume_by_index",
    "pa_context_set_source_mute_by_index",
    "pa_context_set_source_volume_by_index",
    "pa_context_set_state_callback",
    "pa_context_set_subscribe_callback",
    "pa_context_subscribe",
    "pa_context_suspend_sink_by_index",
    "pa_context_unload_module",
    "pa_context_unref",
    "pa_ext_stream_restore_delete",
    "pa_ext_stream_restore_read",
    "pa_ext_stream_restore_set_subscribe_cb",
    "pa_ext_stream_restore_subscribe",
    "pa_ext_stream_restore_write",
    "pa_mainloop_api_once",
    "pa_operation_unref",
    "pa_proplist_free",
    "pa_proplist_gets",
    "pa_proplist_iterate",
    "pa_proplist_new",
    "pa_rtclock_now",
    "pa_stream_connect_playback",
    "pa_stream_connect_record",
    "pa_stream_disconnect",
    "pa_stream_drop",
    "pa_stream_get_buffer_attr",
    "pa_stream_get_state",
    "pa_stream_new",
    "pa_stream_peek",
    "pa_stream_set_buffer_attr",
    "pa_stream_set_read_callback",
    "pa_stream_set_state_callback",
    "pa_stream_set_underflow_callback",
    "pa_stream_set_write_callback",
    "pa_stream_unref",
    "pa_stream_writable_size",
    "pa_stream_write",
    "pa_strerror",
    "pa_thread_make_realtime",
    "pa_threaded_mainloop_free",
    "pa_threaded_mainloop_get_api",
    "pa_threaded_mainloop_lock",
    "pa_threaded_mainloop_new",
    "pa_threaded_mainloop_set_name",
    "pa_threaded_mainloop_start",
    "pa_threaded_mainloop_stop",
    "pa_threaded_mainloop_unlock",
});

/// Valid once a `Client` has been made.
pub var pa: Functions = undefined;
var loaded = false;

/// That of PulseAudio's own audio threads.
pub const real_time_priority = 5;

/// None of its callbacks runs after this. Under the lock of its client.
pub fn closeStream(stream: *c.pa_stream) void {
    pa.pa_stream_set_read_callback(stream, null, null);
    pa.pa_stream_set_write_callback(stream, null, null);
    pa.pa_stream_set_underflow_callback(stream, null, null);
    // A stream that the server is still making cannot be disconnected yet.
    const making = pa.pa_stream_get_state(stream) == c.PA_STREAM_CREATING;
    pa.pa_stream_set_state_callback(stream, if (making) onAbandoned else null, null);
    if (!making) _ = pa.pa_stream_disconnect(stream);
    pa.pa_stream_unref(stream);
}

fn onAbandoned(stream: ?*c.pa_stream, _: ?*anyopaque) callconv(.c) void {
    if (pa.pa_stream_get_state(stream) == c.PA_STREAM_READY) _ = pa.pa_stream_disconnect(stream);
}

pub fn bytesIn(spec: c.pa_sample_spec, microseconds: usize) u32 {
    return @intCast(microseconds * spec.rate / 1_000_000 * spec.channels * @sizeOf(f32));
}

/// A connection with a thread of its own. Every other thread holds `lock` while it uses the connection.
pub const Client = struct {
    thread: *c.pa_threaded_mainloop,
    context: *c.pa_context,

    pub const Error = error{ NoLibrary, NoServer, OutOfMemory };

    pub fn init(thread_name: [*:0]const u8) Error!Client {
        if (!loaded) pa = dynamic.load(Functions, "libpulse.so.0") orelse return error.NoLibrary;
        loaded = true;
        const thread = pa.pa_threaded_mainloop_new() orelse return error.OutOfMemory;
        errdefer pa.pa_threaded_mainloop_free(thread);
        pa.pa_threaded_mainloop_set_name(thread, thread_name);
        const context = pa.pa_context_new(pa.pa_threaded_mainloop_get_api(thread), "viperfxd") orelse return error.OutOfMemory;
        return .{ .thread = thread, .context = context };
    }

    /// Never starts a server: which one runs is the desktop's choice.
    pub fn connect(self: Client, onState: c.pa_context_notify_cb_t, data: *anyopaque) Error!void {
        if (pa.pa_context_connect(self.context, null, c.PA_CONTEXT_NOAUTOSPAWN, null) < 0) return error.NoServer;
        pa.pa_context_set_state_callback(self.context, onState, data);
        if (pa.pa_threaded_mainloop_start(self.thread) < 0) return error.OutOfMemory;
    }

    /// Not under the lock. No callback runs after this.
    pub fn stop(self: Client) void {
        pa.pa_threaded_mainloop_stop(self.thread);
        pa.pa_context_set_state_callback(self.context, null, null);
    }

    /// After `stop`.
    pub fn deinit(self: Client) void {
        pa.pa_context_disconnect(self.context);
        pa.pa_context_unref(self.context);
        pa.pa_threaded_mainloop_free(self.thread);
    }

    pub fn lock(self: Client) void {
        pa.pa_threaded_mainloop_lock(self.thread);
    }

    pub fn unlock(self: Client) void {
        pa.pa_threaded_mainloop_unlock(self.thread);
    }

    pub fn state(self: Client) enum { connecting, ready, lost } {
        return switch (pa.pa_context_get_state(self.context)) {
            c.PA_CONTEXT_READY => .ready,
            c.PA_CONTEXT_FAILED, c.PA_CONTEXT_TERMINATED => .lost,
            else => .connecting,
        };
    }

    pub fn api(self: Client) *c.pa_mainloop_api {
        return pa.pa_threaded_mainloop_get_api(self.thread);
    }
};
