/** GraphicEQ curves: decibels that are linear over log frequency, and held beyond the ends. */

import type { Correction } from "../../native/processor.ts";

export type Curve = Correction["curve"];

/** AutoEq writes 127. */
export const MAX_CURVE_POINTS = 4096;

export function curveGainDb(curve: Curve, hertz: number): number {
  if (curve.length === 0) return 0;
  let [below, above] = [0, curve.length - 1];
  if (hertz <= curve[below][0]) return curve[below][1];
  if (hertz >= curve[above][0]) return curve[above][1];
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (curve[middle][0] <= hertz) below = middle;
    else above = middle;
  }
  const [[lowHertz, lowDb], [highHertz, highDb]] = [curve[below], curve[above]];
  return lowDb + (highDb - lowDb) * Math.log(hertz / lowHertz) / Math.log(highHertz / lowHertz);
}

/** The curves in series. The sum bends only where one of them does, so this is exact. */
export function sumOfCurves(curves: readonly Curve[]): Curve {
  const frequencies = [...new Set(curves.flatMap((curve) => curve.map(([hertz]) => hertz)))].sort((a, b) => a - b);
  return frequencies.map((hertz) => [hertz, curves.reduce((sum, curve) => sum + curveGainDb(curve, hertz), 0)]);
}
