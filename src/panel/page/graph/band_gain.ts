/** What equalizer bands do, worked out in the page so that the curve keeps up with the pointer. */

import type { Band } from "../../../model/bands.ts";

const FLOOR_DB = -120;

/** The engine's filters are these analogue ones under the bilinear transform, exact at the band's own frequency. */
export function bandGainDb({ type, hertz, gainDb, q }: Band, at: number, rate: number): number {
  const warped = (frequency: number) => Math.tan(Math.PI * Math.min(frequency / rate, 0.4999));
  const w = warped(at) / warped(hertz);
  const a = 10 ** (gainDb / 40);
  const power = (real: number, imaginary: number) => real * real + imaginary * imaginary;
  const poles = power(1 - w * w, w / q);
  const shelf = power(a - w * w, Math.sqrt(a) * w / q) / power(1 - a * w * w, Math.sqrt(a) * w / q);
  const gain = {
    PK: power(1 - w * w, w * a / q) / power(1 - w * w, w / a / q),
    LSC: a * a * shelf,
    HSC: a * a / shelf,
    LP: 1 / poles,
    HP: w ** 4 / poles,
    LP1: 1 / (1 + w * w),
    HP1: w * w / (1 + w * w),
    BP: (w / q) ** 2 / poles,
    NO: (1 - w * w) ** 2 / poles,
    AP: 1,
  }[type];
  return Math.max(10 * Math.log10(gain), FLOOR_DB);
}

export function bandsGainDb(bands: readonly Band[], side: "left" | "right", at: number, rate: number): number {
  return bands.reduce(
    (sum, band) => band.side === "both" || band.side === side ? sum + bandGainDb(band, at, rate) : sum,
    0,
  );
}
