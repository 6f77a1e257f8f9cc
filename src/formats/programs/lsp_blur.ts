/**
 * In its modes FIR, FFT and SPM, the LSP equalizer plays a filter of 4,096 taps. That blurs the curve over tens of hertz,
 * which flattens the bass bands. Further bands make ours follow.
 */

import { designSection, type Shape } from "../../native/filters.ts";
import { fitBands } from "./fit.ts";
import { bandDb, decibels, type Filter, type Filters, inSeries, RATE } from "./stages.ts";

type Mode = "FIR" | "FFT" | "SPM";

const TAPS = 4096;
const BIN_HERTZ = RATE / TAPS;
/** Above this bin, the blur is narrower than any band that could be fitted. */
const TOP_BIN = 128;
/** The bins on each side that a window mixes in. */
const REACH = 8;
/** The terms of sums of cosines. */
const BLACKMAN_NUTTALL = [0.3635819, 0.4891775, 0.1365995, 0.0106411];
const HANN = [0.5, 0.5];
/** The depth of a notch or a cut-off below this is not followed. */
const FLOOR_DB = -24;
const NOTABLE_DB = 0.2;

const SHAPES: Record<Filter["type"], Shape> = {
  PK: "peak",
  LSC: "lowShelf",
  HSC: "highShelf",
  LP: "lowPass",
  HP: "highPass",
  LP1: "lowPass1",
  HP1: "highPass1",
  BP: "bandPass",
  NO: "notch",
  AP: "allPass",
};

export function blurred(filters: Filters, mode: Mode): Filters {
  const exactDb = (hertz: number): number => filters.bands.reduce((db, band) => db + bandDb(band, hertz), 0);
  const taps = mode === "FIR" ? fadedResponse(filters.bands) : undefined;
  const gains = Array.from(
    { length: TOP_BIN + REACH + 1 },
    (_, bin) => (taps ? gainAt(taps, bin) : 10 ** (exactDb(bin * BIN_HERTZ) / 20)),
  );
  let largestDb = 0;
  const { errorDb, ...fit } = fitBands((hertz) => {
    if (hertz >= TOP_BIN * BIN_HERTZ) return 0;
    const gain = gainBetween(gains, hertz / BIN_HERTZ, mode);
    const changeDb = Math.max(decibels(gain), FLOOR_DB) - Math.max(exactDb(hertz), FLOOR_DB);
    largestDb = Math.max(largestDb, Math.abs(changeDb));
    return changeDb;
  });
  return largestDb > NOTABLE_DB && errorDb < largestDb ? inSeries([filters, fit]) : filters;
}

function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x);
}

/** A window's spectrum, `bins` from its centre. */
function spectrumOf(window: readonly number[], bins: number): number {
  return window.reduce((sum, term, m) => sum + term * (sinc(bins - m) + sinc(bins + m)) / 2, 0);
}

/** SPM scales the spectra of blocks that have a Hann window on the way in, and none on the way out. */
function shareOf(mode: Mode, bins: number): number {
  return mode === "SPM" ? 2 * spectrumOf(HANN, bins) * sinc(bins) : spectrumOf(BLACKMAN_NUTTALL, bins);
}

function gainBetween(gains: readonly number[], at: number, mode: Mode): number {
  let sum = 0;
  for (let bin = Math.ceil(at - REACH); bin <= at + REACH; bin++) sum += shareOf(mode, at - bin) * gains[Math.abs(bin)];
  return Math.abs(sum);
}

/** Mode FIR starts from the bands' impulse response, faded out by half a window. */
function fadedResponse(bands: readonly Filter[]): Float64Array {
  const taps = new Float64Array(TAPS).fill(1, 0, 1);
  for (const { type, hertz, gainDb, q } of bands) {
    const width = { kind: "q", value: q } as const;
    const [b0, b1, b2, a1, a2] = designSection({ shape: SHAPES[type], hertz, gainDb, width }, RATE);
    for (let n = 0, first = 0, second = 0; n < TAPS; n++) {
      const input = taps[n];
      taps[n] = b0 * input + first;
      first = b1 * input + a1 * taps[n] + second;
      second = b2 * input + a2 * taps[n];
    }
  }
  return taps.map((tap, n) =>
    BLACKMAN_NUTTALL.reduce((sum, term, m) => sum + tap * term * Math.cos(Math.PI * m * n / TAPS), 0)
  );
}

function gainAt(taps: Float64Array, bin: number): number {
  const step = 2 * Math.PI * bin / TAPS;
  return Math.hypot(...[Math.cos, Math.sin].map((wave) => taps.reduce((sum, tap, n) => sum + tap * wave(step * n), 0)));
}
