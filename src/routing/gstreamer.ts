/** The back end that plays any GStreamer source to any GStreamer sink: `serve --source … --sink …`. */

import { messageOf, UsageError } from "../base/errors.ts";
import { EFFECTS, type Fault, Pipeline, type PipelineEvent } from "../native/gstreamer.ts";
import type { Processor } from "../native/processor.ts";
import { type Backend, type BackendOptions, type BackendState, waiting } from "./backend.ts";

/** How long each step of a stop may take before the next, rougher one is tried. */
const STOP_STEP_MS = 1000;

/** A source that is slower than this to open, such as a FIFO with no writer, is left to open in the background. */
const START_MS = 1000;

/** `source` and `sink` are in gst-launch syntax. */
export async function openGstreamerBackend(
  options: BackendOptions,
  { source, sink = "autoaudiosink" }: { source?: string; sink?: string },
): Promise<Backend> {
  // A default source would be the microphone, played back through the speakers.
  if (!source?.trim()) throw new UsageError('the gstreamer back end needs a source, such as --source "audiotestsrc"');
  const backend = new GstreamerBackend(options, source, sink);
  await backend.start();
  return backend;
}

class GstreamerBackend implements Backend {
  readonly name = "gstreamer";
  readonly #options: BackendOptions;
  readonly #pipeline: Pipeline;
  /** The output never changes, and so neither does its processor. */
  readonly #processor: Processor;
  readonly #sink: string;
  /** Resolves at the end of the stream, with the error if that is what ended it. */
  readonly #end = Promise.withResolvers<Error | undefined>();
  #ended = false;
  #stopping?: Promise<void>;
  #caps?: string;
  #addedLatencyMs = 0;
  #dropouts = 0;
  #tones = Promise.resolve();
  #toneWaiting = false;

  constructor(options: BackendOptions, source: string, sink: string) {
    this.#options = options;
    this.#sink = sink;
    this.#processor = options.routing.boundTo({ name: sink, description: sink }) ?? options.routing.unbound;
    // The converters step aside when both ends take the same format, so a bypass stays exact.
    const middle = `audioconvert dithering=none ! viperfx name=${EFFECTS} ! audioconvert ! audioresample`;
    try {
      this.#pipeline = new Pipeline(`${source} ! ${middle} ! ${sink}`, this.#processor, (event) => this.#see(event));
    } catch (cause) {
      const remedy = "check --source and --sink with gst-launch-1.0, and that their plugins are installed";
      throw new Error(`cannot build the pipeline: ${messageOf(cause)}; ${remedy}`, { cause });
    }
  }

  async start(): Promise<void> {
    if (await within(START_MS, this.#pipeline.play()) === false) {
      this.#pipeline.readEvents();
      const error = this.#ended ? await this.#end.promise : undefined;
      await this.#pipeline[Symbol.asyncDispose]();
      throw error ?? new Error("the pipeline cannot start; check --source and --sink with gst-launch-1.0");
    }
    // A short source may have ended already, and the caller must have the back end before it hears of that.
    this.#end.promise.then((error) => setTimeout(() => this.#stopping ?? this.#options.onEnd(error)));
  }

  state(): BackendState {
    return {
      activity: this.#caps && !this.#ended ? "playing" : "idle",
      device: { name: this.#sink, description: this.#sink },
      devices: [],
      playbacks: [],
      addedLatencyMs: this.#addedLatencyMs,
      dropouts: this.#dropouts,
      problems: [],
      recording: waiting(["the gstreamer back end has no microphone: serve without --source to use one"]),
    };
  }

  /** The descriptions alone decide where the sound goes. */
  route(): void {}

  committed(): void {
    if (!this.#stopping) this.#pipeline.announceLatency();
  }

  wake(): void {
    if (this.#toneWaiting) return;
    this.#toneWaiting = true;
    this.#tones = this.#tones.then(() => {
      this.#toneWaiting = false;
      if (!this.#stopping) return this.#pipeline.feedTone();
    });
  }

  stop(): Promise<void> {
    return this.#stopping ??= this.#finishAndClose();
  }

  /** Muxers complete their files only at the end of a stream. */
  async #finishAndClose(): Promise<void> {
    for (const step of ["finish", "cut"] as const) {
      if (this.#ended) break;
      this.#pipeline[step]();
      await within(STOP_STEP_MS, this.#end.promise);
    }
    await within(STOP_STEP_MS, this.#pipeline[Symbol.asyncDispose]());
  }

  #see(event: PipelineEvent): void {
    switch (event.kind) {
      case "end":
      case "error":
        this.#ended = true;
        return this.#end.resolve(
          event.kind === "error" ? new Error(`the pipeline failed: ${explain(event)}`) : undefined,
        );
      case "warning":
        return this.#options.log(`warning: ${explain(event)}`);
      case "missing":
        return this.#options.log(`warning: no installed GStreamer plugin is a ${event.wanted}`);
      case "dropout":
        this.#dropouts++;
        return;
      case "format":
      case "latency":
        return this.#refresh();
    }
  }

  #refresh(): void {
    const { latencyFrames, rate } = this.#processor.status();
    this.#addedLatencyMs = Math.max(0, this.#pipeline.latencyMs() - (rate ? 1000 * latencyFrames / rate : 0));
    this.#caps = this.#pipeline.caps(EFFECTS);
    this.#options.onChange();
  }
}

function explain({ element, message, detail }: Fault): string {
  return `${element}: ${message}${detail && ` (${detail})`}`;
}

/** Undefined if `work` takes longer. */
async function within<Result>(limitMs: number, work: Promise<Result>): Promise<Result | undefined> {
  const timeout = Promise.withResolvers<undefined>();
  const timer = setTimeout(() => timeout.resolve(undefined), limitMs);
  try {
    return await Promise.race([work, timeout.promise]);
  } finally {
    clearTimeout(timer);
  }
}
