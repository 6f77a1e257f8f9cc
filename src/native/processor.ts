/** The engine's control side (dsp/control/processor.zig). */

import { bind, readText } from "./library.ts";
import { parameters, type Settings } from "./schema.ts";

/** b0, b1, b2, a1, a2, with the feedback terms added, as in `.vdc` files. */
export type Section = readonly [number, number, number, number, number];

/** The most biquads that a correction may have at each rate. */
export const MAX_CORRECTION_SECTIONS = 256;

/** A headphone correction. The engine carries the 48 kHz response to rates other than these two. */
export interface Correction {
  readonly gainDb: number;
  readonly sections44100: readonly Section[];
  readonly sections48000: readonly Section[];
  /** Pairs of hertz and decibels, rising in hertz: linear over log frequency, and held beyond the ends. */
  readonly curve: readonly (readonly [number, number])[];
}

export interface EngineStatus {
  /** Open streams. The rate, channels and latency are those of the newest, or 0 without one. */
  streams: number;
  rate: number;
  channels: number;
  latencyFrames: number;
  /** A positive hash of the loaded impulse response, or 0. */
  responseHash: number;
  /** Totals since the start. The DSP load is the growth of `busyNs` over that of `audioNs`. */
  frames: number;
  audioNs: number;
  busyNs: number;
  /** The build of the engine in use. */
  cpu: "baseline" | "avx2";
}

/** Linear peaks (left, right) and the lowest gains since the last reading. */
export interface Levels {
  inputPeak: [number, number];
  outputPeak: [number, number];
  limiterGain: number;
  compressorGain: number;
}

const native = bind({
  vfx_processor_create: { parameters: [], result: "pointer" },
  vfx_processor_retain: { parameters: ["pointer"], result: "void" },
  vfx_processor_destroy: { parameters: ["pointer"], result: "void" },
  vfx_processor_commit: { parameters: ["pointer", "buffer", "u32", "buffer", "u32"], result: "i32" },
  commitOffThread: {
    name: "vfx_processor_commit",
    parameters: ["pointer", "buffer", "u32", "buffer", "u32"],
    result: "i32",
    nonblocking: true,
  },
  vfx_processor_stage_correction: {
    parameters: ["pointer", "f64", "buffer", "u32", "buffer", "u32", "buffer", "u32"],
    result: "i32",
  },
  vfx_processor_problem: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_processor_status: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_processor_levels: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_processor_play_tone: { parameters: ["pointer", "u32", "u32"], result: "void" },
  vfx_processor_render: { parameters: ["pointer", "u32", "buffer", "u32", "buffer"], result: "i32" },
});

function check(status: number, action: string): void {
  if (status === 0) return;
  throw new Error(`cannot ${action}: ${status === 1 ? "out of memory" : "a value is outside what the engine takes"}`);
}

function encode(settings: Settings): [Int32Array<ArrayBuffer>, number, Uint8Array<ArrayBuffer>, number] {
  const values = Int32Array.from(
    parameters(),
    (parameter) => parameter.kind === "path" ? 0 : Number(settings[parameter.name] ?? parameter.default),
  );
  const path = new TextEncoder().encode(String(settings.conv_ir_path ?? ""));
  return [values, values.length, path, path.length];
}

export class Processor implements Disposable {
  #pointer: Deno.PointerValue = native().vfx_processor_create();
  #lastCommit: Promise<unknown> = Promise.resolve();
  #correction: Correction | undefined;

  /** For the bindings of the hosts. Their streams keep the processor alive, so it may be disposed before them. */
  get pointer(): Deno.PointerObject {
    if (!this.#pointer) throw new Error("the processor is closed");
    return this.#pointer;
  }

  /**
   * Makes `settings` heard, as one click-free change; missing names take their defaults. `conv_ir_path` is loaded
   * here, and a bad file is no error: see `responseProblem`. `ddc_path` is not read: see `stageCorrection`.
   */
  commit(settings: Settings): void {
    check(native().vfx_processor_commit(this.pointer, ...encode(settings)), "apply the settings");
  }

  /**
   * As `stageCorrection` and `commit`, with all loading and preparing off the event loop. Commits take effect in the
   * order of the calls. Resolves with the `responseProblem` of this one; after disposal it does nothing.
   */
  commitAsync(
    settings: Settings,
    correction?: Correction | Promise<Correction | undefined>,
  ): Promise<string | undefined> {
    const encoded = encode(settings);
    const done = Promise.all([correction, this.#lastCommit]).then(async ([staged]) => {
      if (!this.#pointer) return undefined;
      this.stageCorrection(staged);
      check(await this.keepAlive((pointer) => native().commitOffThread(pointer, ...encoded)), "apply the settings");
      return this.#pointer ? this.responseProblem() : undefined;
    });
    this.#lastCommit = Promise.allSettled([this.#lastCommit, done]).then(() => {});
    return done;
  }

  /** For a `nonblocking` call that takes the pointer: it stays valid until `work` ends, even if disposed meanwhile. */
  async keepAlive<T>(work: (pointer: Deno.PointerObject) => Promise<T>): Promise<T> {
    const pointer = this.pointer;
    native().vfx_processor_retain(pointer);
    try {
      return await work(pointer);
    } finally {
      native().vfx_processor_destroy(pointer);
    }
  }

  /** Sets the correction that the next commit makes heard, if `ddc_enable` is on. An unchanged one costs nothing. */
  stageCorrection(correction: Correction | undefined): void {
    if (correction === this.#correction) return;
    const { gainDb = 0, sections44100 = [], sections48000 = [], curve = [] } = correction ?? {};
    check(
      native().vfx_processor_stage_correction(
        this.pointer,
        gainDb,
        Float64Array.from(sections44100.flat()),
        sections44100.length,
        Float64Array.from(sections48000.flat()),
        sections48000.length,
        Float64Array.from(curve.flat()),
        curve.length,
      ),
      "use the headphone correction",
    );
    this.#correction = correction;
  }

  /** Why the committed `conv_ir_path` gave no response, whether or not the convolver is on. */
  responseProblem(): string | undefined {
    return readText((buffer, capacity) => native().vfx_processor_problem(this.pointer, buffer, capacity)) || undefined;
  }

  status(): EngineStatus {
    return JSON.parse(readText((buffer, capacity) => native().vfx_processor_status(this.pointer, buffer, capacity)));
  }

  takeLevels(): Levels {
    const read = new Float32Array(6);
    native().vfx_processor_levels(this.pointer, read);
    return {
      inputPeak: [read[0], read[1]],
      outputPeak: [read[2], read[3]],
      limiterGain: read[4],
      compressorGain: read[5],
    };
  }

  /** The back end has to keep blocks coming while it plays: see `Backend.wake`. */
  playTone(hertz: number, frames: number): void {
    native().vfx_processor_play_tone(this.pointer, hertz, frames);
  }

  /** Runs interleaved stereo through a fresh stream, in place. Returns the frames by which the output lags. */
  render(samples: Float32Array<ArrayBuffer>, rate: number): number {
    const latency = new Uint32Array(1);
    check(
      native().vfx_processor_render(this.pointer, rate, samples, samples.length >> 1, latency),
      "process the sound",
    );
    return latency[0];
  }

  [Symbol.dispose](): void {
    if (this.#pointer) native().vfx_processor_destroy(this.#pointer);
    this.#pointer = null;
  }
}
