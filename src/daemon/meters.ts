/** Readings of the engine's meters, taken only when someone asks, so that an unwatched daemon sleeps. */

import { SPEAKERS } from "../model/speakers.ts";
import type { Processor } from "../native/processor.ts";

/** Peaks are linear, with 1 as full scale. Reductions are decibels, 0 or more. */
export interface Levels {
  input_left: number;
  input_right: number;
  output_left: number;
  output_right: number;
  limiter_reduction_db: number;
  compressor_reduction_db: number;
  /** These four are of the output, and are measured only while readings come at least every 5 s. Silence is -120. */
  momentary_lufs: number;
  short_term_lufs: number;
  integrated_lufs: number;
  true_peak: number;
  /** The gain of the leveller, or of level matching. */
  leveller_gain_db: number;
  /** The peaks that go into virtual surround: `speaker_fl` and so on. */
  [speaker: `speaker_${string}`]: number;
}

/** A reading clears the engine's peaks, so callers that come within this time share one. */
const SHARED_MS = 40;
/** Peaks gathered for longer than this say nothing about the present. */
const STALE_MS = 1000;
/** Long enough for a block or two at any usual size. */
const FRESH_WINDOW_MS = 100;
/** The load is an average over at least this much sound. */
const LOAD_WINDOW_NS = 1e9;

function reductionDb(gain: number): number {
  return Math.max(0, -20 * Math.log10(Math.max(gain, 1e-6)));
}

export class Meters {
  readonly #processor: Processor;
  #levels?: Promise<Levels>;
  #levelsAt = -Infinity;
  #loadStart = { audioNs: 0, busyNs: 0 };
  #load?: number;

  constructor(processor: Processor) {
    this.#processor = processor;
  }

  /** The peaks and deepest reductions since the last reading. */
  levels(): Promise<Levels> {
    const age = performance.now() - this.#levelsAt;
    if (this.#levels && age < SHARED_MS) return this.#levels;
    return this.#levels = age > STALE_MS ? this.#takeFresh() : Promise.resolve(this.#take());
  }

  async #takeFresh(): Promise<Levels> {
    this.#take();
    this.#levelsAt += FRESH_WINDOW_MS;
    await new Promise((resolve) => setTimeout(resolve, FRESH_WINDOW_MS));
    return this.#take();
  }

  #take(): Levels {
    const { inputPeak, outputPeak, limiterGain, compressorGain, truePeak, lufs, steeredGain, speakerPeaks } = this
      .#processor
      .takeLevels();
    this.#levelsAt = performance.now();
    return {
      input_left: inputPeak[0],
      input_right: inputPeak[1],
      output_left: outputPeak[0],
      output_right: outputPeak[1],
      limiter_reduction_db: reductionDb(limiterGain),
      compressor_reduction_db: reductionDb(compressorGain),
      momentary_lufs: lufs.momentary,
      short_term_lufs: lufs.shortTerm,
      integrated_lufs: lufs.integrated,
      true_peak: truePeak,
      leveller_gain_db: 20 * Math.log10(steeredGain),
      ...Object.fromEntries(SPEAKERS.map((name, index) => [`speaker_${name.toLowerCase()}`, speakerPeaks[index]])),
    };
  }

  /** The share of one core, in percent, that the effects took over the sound since an earlier reading. */
  loadPercent(): number {
    const now = this.#processor.status();
    const audioNs = now.audioNs - this.#loadStart.audioNs;
    const load = audioNs > 0 ? 100 * (now.busyNs - this.#loadStart.busyNs) / audioNs : 0;
    if (audioNs < LOAD_WINDOW_NS) return this.#load ?? load;
    this.#loadStart = now;
    return this.#load = load;
  }
}
