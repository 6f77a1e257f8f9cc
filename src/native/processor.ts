/** The engine's control side (dsp/control/processor.zig). */

import { UsageError } from "../base/errors.ts";
import { bind, readText } from "./library.ts";
import { type FrequencyResponse, Probe } from "./probe.ts";
import { parameters, schema, type Settings } from "./schema.ts";

/** b0, b1, b2, a1, a2, with the feedback terms added, as in `.vdc` files. */
export type Section = readonly [number, number, number, number, number];

/** The most biquads that a correction may have at each rate. */
export const MAX_CORRECTION_SECTIONS = 256;

/** The engine carries the 48 kHz response to rates other than these two. */
export interface ChannelCorrection {
  readonly gainDb: number;
  readonly sections44100: readonly Section[];
  readonly sections48000: readonly Section[];
  /** Pairs of hertz and decibels, rising in hertz: linear over log frequency, and held beyond the ends. */
  readonly curve: readonly (readonly [number, number])[];
  /** They add up, to the nearest frame at the stream's rate. */
  readonly delayMs?: number;
  readonly delayFrames?: number;
  /** One channel, counted from 0, of each of these impulse responses. */
  readonly responses?: readonly { readonly path: string; readonly channel: number }[];
}

/** In the order of `Channel` in dsp/engine/parts/correction.zig. The last two are for a device with one surround pair. */
const CHANNELS = ["L", "R", "C", "LFE", "RL", "RR", "SL", "SR", "surroundL", "surroundR"] as const;

/** A correction for headphones or a room. Its own fields are for every channel but LFE that has none in `channels`. */
export interface Correction extends ChannelCorrection {
  readonly channels?: Readonly<Record<typeof CHANNELS[number], ChannelCorrection>>;
}

export interface EngineStatus {
  /** Open streams. The rate, channels and latency are those of the newest, or 0 without one. */
  streams: number;
  rate: number;
  channels: number;
  latencyFrames: number;
  /** A positive hash of the loaded impulse response, or 0. */
  impulseHash: number;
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
  /** These two are of the output, and are measured only while readings come at least every 5 s. */
  truePeak: number;
  lufs: { momentary: number; shortTerm: number; integrated: number };
  /** The latest gain of the leveller or of level matching. */
  steeredGain: number;
  /** In the order of `SPEAKERS`. */
  speakerPeaks: number[];
}

const native = bind({
  vfx_processor_create: { parameters: [], result: "pointer" },
  vfx_processor_retain: { parameters: ["pointer"], result: "void" },
  vfx_processor_destroy: { parameters: ["pointer"], result: "void" },
  vfx_processor_commit: {
    parameters: ["pointer", "buffer", "u32", "buffer", "u32"],
    result: "i32",
    nonblocking: true,
  },
  vfx_processor_stage_correction: {
    parameters: ["pointer", "buffer", "u32", "buffer", "u32"],
    result: "i32",
    nonblocking: true,
  },
  vfx_processor_problem: { parameters: ["pointer", "u32", "buffer", "u32"], result: "u32" },
  vfx_processor_status: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_processor_levels: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_processor_set_volume: { parameters: ["pointer", "f64"], result: "void" },
  vfx_processor_play_tone: { parameters: ["pointer", "u32", "u32"], result: "void" },
  vfx_processor_play_speaker_tone: { parameters: ["pointer", "u32", "u32", "u8"], result: "bool" },
  vfx_processor_render: { parameters: ["pointer", "u32", "buffer", "u32", "buffer"], result: "i32" },
});

function check(status: number, action: string): void {
  if (status === 0) return;
  throw new Error(`cannot ${action}: ${status === 1 ? "out of memory" : "a value is outside what the engine takes"}`);
}

/** The numbers in the order of the table, then the lists and paths, each ended by a zero. */
function encode(settings: Settings): [Float64Array<ArrayBuffer>, number, Uint8Array<ArrayBuffer>, number] {
  let texts = "";
  const values = Float64Array.from(parameters(), ({ name, kind, choices, default: usual }) => {
    const value = settings[name] ?? usual;
    if (kind === "choice") return choices.findIndex((choice) => choice.name === value);
    if (kind !== "list" && kind !== "path") return Number(value);
    texts += `${value}\0`;
    return 0;
  });
  const bytes = new TextEncoder().encode(texts);
  return [values, values.length, bytes, bytes.length];
}

function fileProblems(pointer: Deno.PointerObject): Record<string, string> {
  const problems = parameters().filter(({ file }) => file).map(({ name, index }) => [
    name,
    readText((buffer, capacity) => native().vfx_processor_problem(pointer, index, buffer, capacity)),
  ]);
  return Object.fromEntries(problems.filter(([, problem]) => problem));
}

export class Processor implements Disposable {
  /** Virtual surround is on, as of the last commit that has ended. */
  surrounds = false;
  #pointer: Deno.PointerValue = native().vfx_processor_create();
  #lastCommit: Promise<unknown> = Promise.resolve();
  #correction: Correction | undefined;
  readonly #probe = new Probe();

  /** For the bindings of the hosts. Their streams keep the processor alive, so it may be disposed before them. */
  get pointer(): Deno.PointerObject {
    if (!this.#pointer) throw new Error("the processor is closed");
    return this.#pointer;
  }

  /**
   * Makes `settings` heard, as one click-free change; missing names take their defaults. Impulse responses are loaded
   * and prepared off the event loop. `correction` stands for `ddc_path`, which is not read. Commits take effect in the
   * order of the calls, and after disposal they do nothing.
   *
   * An unusable file is no error. The result says why by the name of its parameter, whether or not its effect is on.
   */
  commit(
    settings: Settings,
    correction?: Correction | Promise<Correction | undefined>,
  ): Promise<Record<string, string>> {
    const encoded = encode(settings);
    const done = Promise.all([correction, this.#lastCommit]).then(([staged]) => {
      if (!this.#pointer) return {};
      return this.keepAlive(async (pointer) => {
        const problem = await this.#stageCorrection(pointer, staged);
        check(await native().vfx_processor_commit(pointer, ...encoded), "apply the settings");
        this.surrounds = Boolean(settings.fx_enable && settings.binaural_enable && !settings.speaker_mode);
        return { ...fileProblems(pointer), ...problem && { ddc_path: problem } };
      });
    });
    this.#lastCommit = Promise.allSettled([this.#lastCommit, done]).then(() => {});
    return done;
  }

  /**
   * What the commits so far do to sound at `rate`, measured off the event loop on a stream that nobody hears or meters.
   * With a `device`, the device effects are that processor's.
   */
  async frequencyResponse(
    { rate = 48000, device }: { rate?: number; device?: Processor } = {},
  ): Promise<FrequencyResponse> {
    const { min, max } = schema().rates;
    if (!(Number.isInteger(rate) && rate >= min && rate <= max)) {
      throw new UsageError(`the rate is ${rate}; use a whole number from ${min} to ${max}`);
    }
    const measure = async (own: Deno.PointerObject, other: Deno.PointerValue): Promise<FrequencyResponse> => {
      await Promise.all([this.#lastCommit, device && device.#lastCommit]);
      return this.#probe.measure(own, other, rate);
    };
    return await this.keepAlive((own) => device?.keepAlive((other) => measure(own, other)) ?? measure(own, null));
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

  /**
   * Sets the correction that the next commit makes heard, if `ddc_enable` is on. An unchanged one costs nothing.
   * Returns why an impulse response that it names is unusable, if one is.
   */
  async #stageCorrection(pointer: Deno.PointerObject, correction: Correction | undefined): Promise<string> {
    if (correction === this.#correction) return "";
    const { channels, ...shared } = correction ?? {};
    const json = new TextEncoder().encode(
      JSON.stringify([shared, ...channels ? CHANNELS.map((name) => channels[name]) : []]),
    );
    const buffer = new Uint8Array(1024);
    check(
      await native().vfx_processor_stage_correction(pointer, json, json.length, buffer, buffer.length),
      "use the headphone correction",
    );
    const problem = new TextDecoder().decode(buffer).replace(/\0+$/, "");
    this.#correction = problem ? undefined : correction;
    return problem;
  }

  status(): EngineStatus {
    return JSON.parse(readText((buffer, capacity) => native().vfx_processor_status(this.pointer, buffer, capacity)));
  }

  takeLevels(): Levels {
    const read = new Float32Array(19);
    native().vfx_processor_levels(this.pointer, read);
    return {
      inputPeak: [read[0], read[1]],
      outputPeak: [read[2], read[3]],
      limiterGain: read[4],
      compressorGain: read[5],
      truePeak: read[6],
      lufs: { momentary: read[7], shortTerm: read[8], integrated: read[9] },
      steeredGain: read[10],
      speakerPeaks: [...read.subarray(11)],
    };
  }

  /** Tells loudness compensation the volume of the device. It is heard at once, with no commit. */
  setVolume(decibels: number): void {
    native().vfx_processor_set_volume(this.pointer, decibels);
  }

  /** The back end has to keep blocks coming while it plays: see `Backend.wake`. */
  playTone(hertz: number, frames: number): void {
    native().vfx_processor_play_tone(this.pointer, hertz, frames);
  }

  /** Adds a sine to the sound of one of `SPEAKERS`. False if virtual surround has no stream of 7.1 to play it on. */
  playSpeakerTone(speaker: number, hertz: number, frames: number): boolean {
    return this.surrounds && native().vfx_processor_play_speaker_tone(this.pointer, hertz, frames, speaker);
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
    this.#probe[Symbol.dispose]();
    if (this.#pointer) native().vfx_processor_destroy(this.#pointer);
    this.#pointer = null;
  }
}
