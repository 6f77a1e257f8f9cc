/** GStreamer's own libraries, with our plugin loaded into them, for tests that drive the element as an application. */

import { libraryPath } from "../../src/native/library.ts";

const P = "pointer";
const TEXT = "buffer";

function fn<const Result extends Deno.NativeResultType, const Parameters extends Deno.NativeType[]>(
  result: Result,
  ...parameters: Parameters
) {
  return { result, parameters };
}

export const gst = {
  ...Deno.dlopen("libgstcheck-1.0.so.0", {
    gst_init: fn("void", P, P),
    gst_deinit: fn("void"),
    gst_plugin_load_file: fn(P, TEXT, P),
    gst_object_unref: fn("void", P),
    gst_mini_object_unref: fn("void", P),
    gst_util_set_object_arg: fn("void", P, TEXT, TEXT),
    gst_object_add_control_binding: fn("i32", P, P),
    gst_parse_launch: fn(P, TEXT, P),
    gst_element_set_state: fn("i32", P, "i32"),
    gst_element_get_state: fn("i32", P, P, P, "u64"),
    gst_element_seek_simple: fn("i32", P, "i32", "i32", "i64"),
    gst_element_get_bus: fn(P, P),
    gst_element_set_bus: fn("void", P, P),
    gst_bus_new: fn(P),
    gst_bus_set_flushing: fn("void", P, "i32"),
    gst_bus_timed_pop_filtered: fn(P, P, "u64", "i32"),
    gst_message_get_structure: fn(P, P),
    gst_structure_get_value: fn(P, P, TEXT),
    g_value_get_boxed: fn(P, P),
    gst_caps_from_string: fn(P, TEXT),
    gst_segment_init: fn("void", "buffer", "i32"),
    gst_event_new_caps: fn(P, P),
    gst_event_new_segment: fn(P, "buffer"),
    gst_event_new_stream_start: fn(P, TEXT),
    gst_event_new_stream_group_done: fn(P, "u32"),
    gst_event_type_get_name: fn(P, "i32"),
    gst_pad_add_probe: fn("u64", P, "i32", P, P, P),
    gst_event_new_eos: fn(P),
    gst_event_new_gap: fn(P, "u64", "u64"),
    gst_event_new_flush_start: fn(P),
    gst_event_new_flush_stop: fn(P, "i32"),
    gst_pad_peer_query_accept_caps: fn("i32", P, P),
    gst_buffer_new_memdup: fn(P, "buffer", "usize"),
    gst_buffer_get_size: fn("usize", P),
    gst_buffer_extract: fn("usize", P, "usize", "buffer", "usize"),
    gst_buffer_resize: fn("void", P, "isize", "isize"),
    gst_buffer_get_meta: fn(P, P, "usize"),
    gst_harness_new: fn(P, TEXT),
    gst_harness_teardown: fn("void", P),
    gst_harness_push: fn("i32", P, P),
    gst_harness_push_event: fn("i32", P, P),
    gst_harness_try_pull: fn(P, P),
    gst_harness_query_latency: fn("u64", P),
    gst_harness_set_upstream_latency: fn("void", P, "u64"),
  }).symbols,
  ...Deno.dlopen("libgstaudio-1.0.so.0", {
    gst_audio_info_from_caps: fn("i32", "buffer", P),
    gst_buffer_add_audio_meta: fn(P, P, "buffer", "usize", P),
    gst_buffer_add_audio_clipping_meta: fn(P, P, "i32", "u64", "u64"),
    gst_buffer_add_audio_downmix_meta: fn(P, P, "buffer", "i32", "buffer", "i32", "buffer"),
    gst_buffer_add_audio_level_meta: fn(P, P, "u8", "i32"),
    gst_buffer_get_audio_level_meta: fn(P, P),
    gst_audio_clipping_meta_api_get_type: fn("usize"),
    gst_audio_downmix_meta_api_get_type: fn("usize"),
  }).symbols,
  ...Deno.dlopen("libgstcontroller-1.0.so.0", {
    gst_interpolation_control_source_new: fn(P),
    gst_timed_value_control_source_set: fn("i32", P, "u64", "f64"),
    gst_direct_control_binding_new_absolute: fn(P, P, TEXT, P),
  }).symbols,
};

export const FORMAT = { default: 1, time: 3 };
export const MESSAGE = { eos: 1, error: 2, warning: 4, latency: 1 << 19 };
export const STATE = { null: 1, paused: 3, playing: 4 };

export function text(value: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${value}\0`);
}

/** The memory of a C structure. */
export function struct(pointer: Deno.PointerValue, bytes: number): DataView {
  return new DataView(Deno.UnsafePointerView.getArrayBuffer(pointer!, bytes));
}

export function pointerAt(pointer: Deno.PointerValue, offset: number): Deno.PointerValue {
  return new Deno.UnsafePointerView(pointer!).getPointer(offset);
}

/** For gst-launch-1.0 and gst-inspect-1.0. A registry of their own keeps the user's as it is. */
export const PLUGIN_ENV = {
  GST_PLUGIN_PATH: libraryPath().replace(/\/[^/]*$/, ""),
  GST_REGISTRY: `${import.meta.dirname}/../../.zig-cache/gstreamer-registry.bin`,
  G_DEBUG: "fatal-criticals",
};

gst.gst_init(null, null);
const plugin = gst.gst_plugin_load_file(text(libraryPath()), null);
if (!plugin) throw new Error(`cannot load ${libraryPath()} as a plugin`);
gst.gst_object_unref(plugin);
