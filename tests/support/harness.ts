/** The element in a GstHarness: buffers and events go in, and what comes out can be read at once. */

import { FORMAT, gst, MESSAGE, pointerAt, struct, text } from "./gst_library.ts";
import { bytesOf, RATE, type Samples, samplesOf } from "./signal.ts";

export type Properties = Record<string, boolean | number | string>;

export const FLAG = { discont: 1 << 6, gap: 1 << 11 };

/** What the limiter, which is always on, does to quiet sound. */
export const IDLE_GAIN = 0.998004;

/** The master switch on, and nothing but the limiter in the way. */
export const FLAT = { fx_enable: true, in_volume: 100 };

const PROBE_EVENT_DOWNSTREAM = 1 << 6;

/** Places in a GstBuffer. */
const AT = { flags: 16, pts: 72, duration: 88, offset: 96, offsetEnd: 104 };

export interface Format {
  element?: string;
  format?: string;
  rate?: number;
  channels?: number;
  /** Null leaves it out of the caps. */
  mask?: number | null;
  planar?: boolean;
}

export interface Marks {
  /** Null for none. By default a buffer follows on from the last. */
  ptsNs?: number | null;
  flags?: number;
  clipping?: [start: number, end: number];
  downmix?: boolean;
  level?: number;
  /** Starts the samples one byte into their memory. */
  misaligned?: boolean;
  withoutAudioMeta?: boolean;
}

export interface Output extends Pick<Marks, "clipping" | "downmix" | "level"> {
  bytes: Uint8Array;
  frames: number;
  /** -1 for none. */
  ptsNs: number;
  durationNs: number;
  offset: number;
  offsetEnd: number;
  flags: number;
}

export function nsOf(frames: number, rate = RATE): number {
  return Math.floor(frames * 1e9 / rate);
}

export class Harness implements Disposable {
  readonly outputs: Output[] = [];
  /** The events that came out, each with the frames that came before it. */
  readonly events: [name: string, frames: number][] = [];
  readonly #harness: Deno.PointerValue;
  readonly #element: Deno.PointerValue;
  readonly #folds: boolean;
  readonly #bus = gst.gst_bus_new();
  readonly #info = new Uint8Array(512);
  readonly #probe = new Deno.UnsafeCallback({ parameters: ["pointer", "pointer"], result: "i32" }, (_, info) => {
    this.#pull();
    const name = gst.gst_event_type_get_name(struct(pointerAt(info, 16), 68).getInt32(64, true));
    this.events.push([Deno.UnsafePointerView.getCString(name!), this.frames()]);
    return 1;
  });
  #format = { rate: RATE, frameBytes: 8, channels: 2, planar: false };
  #clock = { startNs: 0, frames: 0 };
  #offset = 0;

  /** Stereo floats at 48 kHz, unless `format` says otherwise. With null, the caller sets the format. */
  constructor(properties: Properties = {}, format: Format | null = {}) {
    this.#harness = gst.gst_harness_new(text(format?.element ?? "viperfx"));
    this.#element = pointerAt(this.#harness, 0);
    this.#folds = format?.element === "viperfxbinaural";
    gst.gst_element_set_bus(this.#element, this.#bus);
    gst.gst_pad_add_probe(pointerAt(this.#harness, 16), PROBE_EVENT_DOWNSTREAM, this.#probe.pointer, null, null);
    this.set(properties);
    if (format && !this.start(format)) throw new Error(`the element refused ${JSON.stringify(format)}`);
  }

  start(format: Format): boolean {
    return this.setFormat(format) && this.segment({});
  }

  set(properties: Properties): void {
    for (const [name, value] of Object.entries(properties)) {
      gst.gst_util_set_object_arg(this.#element, text(name), text(String(value)));
    }
  }

  /** Binds a property to a curve of [seconds, value] points, joined by lines or by steps. */
  curve(property: string, points: [number, number][], mode: "linear" | "none"): void {
    const source = gst.gst_interpolation_control_source_new();
    gst.gst_util_set_object_arg(source, text("mode"), text(mode));
    for (const [seconds, value] of points) gst.gst_timed_value_control_source_set(source, BigInt(seconds * 1e9), value);
    const binding = gst.gst_direct_control_binding_new_absolute(this.#element, text(property), source);
    gst.gst_object_add_control_binding(this.#element, binding);
    gst.gst_object_unref(source);
  }

  accepts(description: string): boolean {
    const caps = gst.gst_caps_from_string(text(description));
    const accepted = gst.gst_pad_peer_query_accept_caps(pointerAt(this.#harness, 8), caps);
    gst.gst_mini_object_unref(caps);
    return accepted !== 0;
  }

  setFormat({ format = "F32LE", rate = RATE, channels = 2, mask = channels === 2 ? 3 : 0, planar = false }: Format) {
    const layout = planar ? "non-interleaved" : "interleaved";
    const positions = mask === null ? "" : `,channel-mask=(bitmask)0x${mask.toString(16)}`;
    const caps = gst.gst_caps_from_string(
      text(`audio/x-raw,format=${format},rate=${rate},channels=${channels},layout=${layout}${positions}`),
    );
    if (planar) gst.gst_audio_info_from_caps(this.#info, caps);
    const accepted = this.#event(gst.gst_event_new_caps(caps));
    gst.gst_mini_object_unref(caps);
    this.#clock = { startNs: this.#nowNs(), frames: 0 };
    this.#format = { rate, channels, planar, frameBytes: channels * sampleBytes(format) };
    return accepted;
  }

  segment({ startNs = 0, stopNs = -1, rate = 1, baseNs = 0 }): boolean {
    const segment = new DataView(new ArrayBuffer(128));
    gst.gst_segment_init(segment, FORMAT.time);
    segment.setFloat64(8, rate, true);
    segment.setBigInt64(32, BigInt(baseNs), true);
    segment.setBigInt64(48, BigInt(startNs), true);
    segment.setBigInt64(56, BigInt(stopNs), true);
    return this.#event(gst.gst_event_new_segment(segment));
  }

  /** What playbin sends between two tracks. The new one has its own time and offsets, and plays from `baseNs`. */
  nextTrack(baseNs: number, format: Format = {}): this {
    this.endGroup();
    this.#event(gst.gst_event_new_stream_start(text(`track at ${baseNs}`)));
    this.setFormat(format);
    this.segment({ baseNs });
    this.#clock = { startNs: 0, frames: 0 };
    this.#offset = 0;
    return this;
  }

  /** What decodebin sends before the end of a stream. */
  endGroup(): this {
    this.#event(gst.gst_event_new_stream_group_done(1));
    return this;
  }

  /** One buffer. Planar samples come one channel after the other. Returns the GstFlowReturn. */
  push(samples: Float32Array | Uint8Array, marks: Marks = {}): number {
    const bytes = samples instanceof Float32Array ? bytesOf(samples) : samples;
    const frames = bytes.length / this.#format.frameBytes;
    const memory = marks.misaligned ? Uint8Array.of(0, ...bytes) : new Uint8Array(bytes);
    const buffer = gst.gst_buffer_new_memdup(memory, BigInt(memory.length));
    if (marks.misaligned) gst.gst_buffer_resize(buffer, 1n, -1n);
    if (this.#format.planar && !marks.withoutAudioMeta) {
      gst.gst_buffer_add_audio_meta(buffer, this.#info, BigInt(frames), null);
    }
    this.#stamp(buffer, frames, marks);
    addMetas(buffer, marks);
    const flow = gst.gst_harness_push(this.#harness, buffer);
    this.#pull();
    return flow;
  }

  /** Interleaved floats, in buffers of `blockFrames`. */
  play(samples: Float32Array, blockFrames = 1024, marks: Marks = {}): this {
    const step = blockFrames * this.#format.channels;
    for (let first = 0; first < samples.length; first += step) {
      const flow = this.push(samples.subarray(first, first + step), marks);
      if (flow !== 0) throw new Error(`the element returned flow ${flow}`);
    }
    return this;
  }

  gapEvent(durationNs: number): void {
    this.#event(gst.gst_event_new_gap(BigInt(this.#nowNs()), BigInt(durationNs)));
    this.#clock.startNs += durationNs;
  }

  /** As a flushing seek to the start. It also forgets the output so far. */
  flush(): void {
    this.#event(gst.gst_event_new_flush_start());
    this.#event(gst.gst_event_new_flush_stop(1));
    this.segment({});
    this.#clock = { startNs: 0, frames: 0 };
    this.#offset = 0;
    this.outputs.length = 0;
  }

  end(): this {
    this.#event(gst.gst_event_new_eos());
    return this;
  }

  /** All the output so far, as interleaved floats. */
  samples(): Samples {
    return samplesOf(joinBytes(this.outputs.map(({ bytes }) => bytes)));
  }

  frames(): number {
    return this.outputs.reduce((sum, { frames }) => sum + frames, 0);
  }

  latencyNs(upstreamNs = 0): number {
    gst.gst_harness_set_upstream_latency(this.#harness, BigInt(upstreamNs));
    return Number(gst.gst_harness_query_latency(this.#harness));
  }

  /** Empties the bus, and returns the text of each message of one kind. */
  messages(kind: keyof typeof MESSAGE): string[] {
    const found: string[] = [];
    for (let message; (message = gst.gst_bus_timed_pop_filtered(this.#bus, 0n, MESSAGE[kind]));) {
      const details = gst.gst_message_get_structure(message);
      const error = details && gst.g_value_get_boxed(gst.gst_structure_get_value(details, text("gerror")));
      found.push(error ? Deno.UnsafePointerView.getCString(pointerAt(error, 8)!) : kind);
      gst.gst_mini_object_unref(message);
    }
    return found;
  }

  [Symbol.dispose](): void {
    gst.gst_bus_set_flushing(this.#bus, 1);
    gst.gst_harness_teardown(this.#harness);
    gst.gst_object_unref(this.#bus);
    this.#probe.close();
  }

  #nowNs(): number {
    return this.#clock.startNs + nsOf(this.#clock.frames, this.#format.rate);
  }

  #stamp(buffer: Deno.PointerValue, frames: number, { ptsNs, flags = 0 }: Marks): void {
    if (typeof ptsNs === "number") this.#clock = { startNs: ptsNs, frames: 0 };
    const startNs = this.#nowNs();
    this.#clock.frames += frames;
    const fields = struct(buffer, 112);
    fields.setUint32(AT.flags, flags, true);
    fields.setBigInt64(AT.pts, BigInt(ptsNs === null ? -1 : startNs), true);
    fields.setBigInt64(AT.duration, BigInt(this.#nowNs() - startNs), true);
    fields.setBigInt64(AT.offset, BigInt(this.#offset), true);
    fields.setBigInt64(AT.offsetEnd, BigInt(this.#offset += frames), true);
  }

  #event(event: Deno.PointerValue): boolean {
    const accepted = gst.gst_harness_push_event(this.#harness, event);
    this.#pull();
    return accepted !== 0;
  }

  #pull(): void {
    for (let buffer; (buffer = gst.gst_harness_try_pull(this.#harness));) {
      const bytes = new Uint8Array(Number(gst.gst_buffer_get_size(buffer)));
      gst.gst_buffer_extract(buffer, 0n, bytes, BigInt(bytes.length));
      const fields = struct(buffer, 112);
      const read = (offset: number) => Number(fields.getBigInt64(offset, true));
      this.outputs.push({
        bytes,
        frames: bytes.length / this.#format.frameBytes * (this.#folds ? this.#format.channels / 2 : 1),
        ptsNs: read(AT.pts),
        durationNs: read(AT.duration),
        offset: read(AT.offset),
        offsetEnd: read(AT.offsetEnd),
        flags: fields.getUint32(AT.flags, true),
        ...readMetas(buffer),
      });
      gst.gst_mini_object_unref(buffer);
    }
  }
}

/** Plays interleaved floats from start to end through a new element. */
export function processed(properties: Properties, samples: Float32Array, format: Format = {}): Samples {
  using harness = new Harness(properties, format);
  return harness.play(samples).end().samples();
}

/** The largest difference between `actual` and `expected` times `gain`. */
export function distance(actual: ArrayLike<number>, expected: ArrayLike<number>, gain = 1): number {
  if (actual.length !== expected.length) throw new Error(`${actual.length} samples, not ${expected.length}`);
  let largest = 0;
  for (let index = 0; index < actual.length; index++) {
    largest = Math.max(largest, Math.abs(actual[index] - gain * expected[index]));
  }
  return largest;
}

export function sampleBytes(format: string): number {
  return format.includes("_32") ? 4 : Math.ceil(parseInt(format.slice(1)) / 8);
}

export function joinBytes(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((offset, part) => (joined.set(part, offset), offset + part.length), 0);
  return joined;
}

const DOWNMIX_ROW = Float32Array.of(0.5, 0.5);

function addMetas(buffer: Deno.PointerValue, { clipping, downmix, level }: Marks): void {
  if (clipping) {
    gst.gst_buffer_add_audio_clipping_meta(buffer, FORMAT.default, BigInt(clipping[0]), BigInt(clipping[1]));
  }
  if (level !== undefined) gst.gst_buffer_add_audio_level_meta(buffer, level, 1);
  if (!downmix) return;
  const matrix = BigUint64Array.of(Deno.UnsafePointer.value(Deno.UnsafePointer.of(DOWNMIX_ROW)));
  gst.gst_buffer_add_audio_downmix_meta(buffer, Int32Array.of(0, 1), 2, Int32Array.of(2), 1, matrix);
}

function readMetas(buffer: Deno.PointerValue): Pick<Marks, "clipping" | "downmix" | "level"> {
  const clipping = gst.gst_buffer_get_meta(buffer, gst.gst_audio_clipping_meta_api_get_type());
  const level = gst.gst_buffer_get_audio_level_meta(buffer);
  const clipped = (offset: number) => Number(struct(clipping, 40).getBigUint64(offset, true));
  return {
    clipping: clipping ? [clipped(24), clipped(32)] : undefined,
    downmix: gst.gst_buffer_get_meta(buffer, gst.gst_audio_downmix_meta_api_get_type()) !== null,
    level: level ? struct(level, 24).getUint8(16) : undefined,
  };
}
