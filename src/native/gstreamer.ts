/** GStreamer: its version, its registry, and pipelines that play a `Processor` (dsp/abi/gst.zig). */

import { type Watch, watchReadable } from "./libc.ts";
import { bind, readText } from "./library.ts";
import type { Processor } from "./processor.ts";

/** In a description, the `viperfx` element of this name plays the pipeline's processor. */
export const EFFECTS = "viperfxd_effects";

export interface Fault {
  /** The name of the element that reported it. */
  element: string;
  message: string;
  /** GStreamer's note for developers, which often holds the real cause. */
  detail: string;
}

export type PipelineEvent =
  | { kind: "end" | "format" | "latency" | "dropout" | "decoded" }
  | { kind: "missing"; wanted: string }
  | ({ kind: "error" | "warning" } & Fault);

export interface Plugin {
  name: string;
  version: string;
  file: string;
}

const native = bind({
  vfx_gst_version: { parameters: ["buffer", "u32"], result: "u32" },
  vfx_gst_element_caps: { parameters: ["buffer", "u32"], result: "u32" },
  vfx_gst_find_element: { parameters: ["buffer", "buffer", "u32"], result: "u32" },
  vfx_gst_element_takes: { parameters: ["buffer", "buffer"], result: "bool" },
  vfx_pipeline_create: { parameters: ["buffer", "pointer", "buffer", "u32"], result: "pointer" },
  vfx_pipeline_destroy: { parameters: ["pointer"], result: "void" },
  vfx_pipeline_set: { parameters: ["pointer", "buffer", "buffer", "buffer"], result: "bool" },
  vfx_pipeline_play: { parameters: ["pointer"], result: "bool", nonblocking: true },
  vfx_pipeline_finish: { parameters: ["pointer"], result: "void", nonblocking: true },
  vfx_pipeline_cut: { parameters: ["pointer"], result: "void", nonblocking: true },
  vfx_pipeline_stop: { parameters: ["pointer"], result: "void", nonblocking: true },
  vfx_pipeline_feed_tone: { parameters: ["pointer"], result: "void", nonblocking: true },
  vfx_pipeline_announce_latency: { parameters: ["pointer"], result: "void" },
  vfx_pipeline_latency_ms: { parameters: ["pointer"], result: "f64" },
  vfx_pipeline_descriptor: { parameters: ["pointer"], result: "i32" },
  vfx_pipeline_next_event: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_pipeline_caps: { parameters: ["pointer", "buffer", "buffer", "u32"], result: "u32" },
});

/** These exports cut text short instead of asking for more room. */
const TEXT_BYTES = 8192;

export function cString(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${text}\0`);
}

/** The running GStreamer's version, in four parts. It does not start GStreamer. */
export function gstVersion(): string {
  return readText(native().vfx_gst_version);
}

/** Everything that the `viperfx` element takes. It does not start GStreamer. */
export function elementCaps(): string {
  return readText(native().vfx_gst_element_caps);
}

/** The installed plugin that has an element. Once a pipeline has been made, `viperfx` is ours and has no plugin. */
export function findElement(element: string): Plugin | undefined {
  const found = readText((buffer, size) => native().vfx_gst_find_element(cString(element), buffer, size), TEXT_BYTES);
  const [name, version, file] = found.split("\0");
  return found ? { name, version, file } : undefined;
}

/** Whether an element is installed and takes some of these caps. */
export function elementTakes(element: string, caps: string): boolean {
  return native().vfx_gst_element_takes(cString(element), cString(caps));
}

export class Pipeline implements AsyncDisposable {
  #pointer: Deno.PointerValue;
  #closing?: Promise<void>;
  readonly #watch: Watch;
  readonly #calls = new Set<Promise<unknown>>();
  readonly #onEvent: (event: PipelineEvent) => void;

  /** Throws if the description, in gst-launch syntax, is wrong. The pipeline must be closed before the processor. */
  constructor(description: string, processor: Processor, onEvent: (event: PipelineEvent) => void) {
    const reason = new Uint8Array(TEXT_BYTES);
    this.#pointer = native().vfx_pipeline_create(cString(description), processor.pointer, reason, reason.length);
    if (!this.#pointer) throw new Error(new TextDecoder().decode(reason.subarray(0, reason.indexOf(0))));
    this.#onEvent = onEvent;
    this.#watch = watchReadable(native().vfx_pipeline_descriptor(this.#pointer), () => this.readEvents());
  }

  /** For the binding of renders. */
  get pointer(): Deno.PointerObject {
    if (!this.#pointer) throw new Error("the pipeline is closed");
    return this.#pointer;
  }

  /** For the binding of renders: makes a call that blocks, unless the pipeline is closing. */
  whileOpen<Result>(call: (pointer: Deno.PointerObject) => Promise<Result>): Promise<Result> | undefined {
    return this.#closing ? undefined : this.#track(call(this.pointer));
  }

  /** The way for file names and other text to reach an element: it is never parsed. */
  set(element: string, property: string, value: string | number | boolean): void {
    if (!native().vfx_pipeline_set(this.pointer, cString(element), cString(property), cString(String(value)))) {
      throw new Error(`the pipeline has no ${element} with a property ${property}`);
    }
  }

  /** False if it cannot start; `readEvents` then delivers the error. */
  play(): Promise<boolean> {
    return this.#track(native().vfx_pipeline_play(this.pointer));
  }

  /** Asks the sources to end, so that the sinks complete their files. An `end` event follows. */
  finish(): Promise<void> {
    return this.#track(native().vfx_pipeline_finish(this.pointer));
  }

  /** As `finish`, but starting at the effects, for a source that is stuck. */
  cut(): Promise<void> {
    return this.#track(native().vfx_pipeline_cut(this.pointer));
  }

  /** Resolves once a test tone has been played, which it sees to even if the source is quiet. */
  feedTone(): Promise<void> {
    return this.#track(native().vfx_pipeline_feed_tone(this.pointer));
  }

  announceLatency(): void {
    native().vfx_pipeline_announce_latency(this.pointer);
  }

  /** From source to sink, the effects included; 0 unless the source is live. */
  latencyMs(): number {
    return native().vfx_pipeline_latency_ms(this.pointer);
  }

  /** What an element gives out, once that is known. */
  caps(element: string): string | undefined {
    const name = cString(element);
    return readText((buffer, size) => native().vfx_pipeline_caps(this.pointer, name, buffer, size), TEXT_BYTES) ||
      undefined;
  }

  /** Delivers the events that wait. This also happens by itself. */
  readEvents(): void {
    while (!this.#closing) {
      const text = readText((buffer, size) => native().vfx_pipeline_next_event(this.pointer, buffer, size), TEXT_BYTES);
      if (!text) return;
      this.#onEvent(parseEvent(text));
    }
  }

  /** Stops at once. A source that is blocked in a read that cannot be interrupted holds this up until it returns. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    await this.#watch.stop();
    await native().vfx_pipeline_stop(this.pointer);
    if (this.#calls.size > 0) {
      await Promise.all(this.#calls);
      // One of them may have been a `play` that had not yet begun.
      await native().vfx_pipeline_stop(this.pointer);
    }
    native().vfx_pipeline_destroy(this.pointer);
    this.#pointer = null;
  }

  #track<Result>(call: Promise<Result>): Promise<Result> {
    this.#calls.add(call);
    return call.finally(() => this.#calls.delete(call));
  }
}

function parseEvent(text: string): PipelineEvent {
  const [kind, ...fields] = text.split("\0");
  if (kind === "missing") return { kind, wanted: fields[0] };
  if (kind !== "error" && kind !== "warning") return { kind } as PipelineEvent;
  const [element, message = "", debug = ""] = fields;
  // The first line of the note is a place in GStreamer's source.
  return { kind, element, message: message.replace(/\.$/, ""), detail: debug.split("\n").slice(1).join(" ").trim() };
}
