/** By how much a chain makes its sound louder, from the spectra before and after it. */

import type { Band } from "../model/bands.ts";
import type { FrequencyResponse } from "../native/probe.ts";
import type { Spectrum } from "../native/spectrum.ts";
import { bandsGainDb } from "./page/graph/band_gain.ts";

/** Of ITU-R BS.1770. */
const K_WEIGHTING: Band[] = [
  { type: "HSC", hertz: 1500, gainDb: 4, q: Math.SQRT1_2, side: "both" },
  { type: "HP", hertz: 38, gainDb: 0, q: 0.5, side: "both" },
];
/** Below this the spectrum's bands overlap ever more. */
const EVEN_FROM_HZ = 300;
/** As for short-term loudness. */
const MEMORY_MS = 3000;
/** A spectrum holds sound from before a change for this long. */
const SETTLING_MS = 250;
const ENOUGH_READINGS = 4;
/** −80 dBFS. */
const SILENCE = 1e-8;

function weighted(db: number, hertz: number): number {
  return 10 ** ((db + bandsGainDb(K_WEIGHTING, "left", hertz, 48000)) / 10);
}

function powerOf(levels: readonly number[]): number {
  return levels.reduce((sum, db, band) => {
    const hertz = 20 * 2 ** (band / 24);
    return sum + weighted(db, hertz) * Math.min(hertz / EVEN_FROM_HZ, 1);
  }, 0);
}

/** For pink noise, which stands in while no sound plays. */
export function gapOfResponse({ points }: FrequencyResponse): number {
  const [before, after] = [0, 1].map((share) =>
    points.reduce((sum, it) => sum + weighted(share * it.leftDb, it.hertz) + weighted(share * it.rightDb, it.hertz), 0)
  );
  return 10 * Math.log10(after / before);
}

/** Make a new one when the settings change. */
export class LoudnessGap {
  #before = 0;
  #after = 0;
  #readings = 0;
  #at = performance.now() + SETTLING_MS;

  add({ before, after }: Spectrum): void {
    const [now, input] = [performance.now(), powerOf(before)];
    if (now < this.#at || input < SILENCE) return;
    const kept = Math.exp((this.#at - now) / MEMORY_MS);
    this.#before = kept * this.#before + input;
    this.#after = kept * this.#after + powerOf(after);
    this.#readings++;
    this.#at = now;
  }

  /** Undefined until enough sound has passed. */
  get db(): number | undefined {
    return this.#readings < ENOUGH_READINGS ? undefined : 10 * Math.log10(this.#after / this.#before);
  }
}
