/** The scales that the terminal and SVG drawings share. Positions run from 0 to 1, rightwards and downwards. */

import type { Point } from "../../native/probe.ts";

/** Channels closer than this everywhere are drawn as one curve. */
const SAME_DB = 0.1;
/** A deep notch is cut off here below the peak, so that it does not flatten the rest. */
const MAX_SPAN_DB = 48;

export interface Trace {
  readonly label: "both channels" | "left" | "right";
  /** Pairs of x and y. */
  readonly positions: readonly (readonly [number, number])[];
}

export interface Tick {
  readonly label: string;
  readonly position: number;
}

export interface Axes {
  readonly hertzTicks: readonly Tick[];
  /** From the top, evenly spaced, with one at each edge. */
  readonly dbTicks: readonly Tick[];
  readonly traces: readonly Trace[];
}

export function axesFor(points: readonly Point[]): Axes {
  const [lowest, highest] = [points[0].hertz, points.at(-1)!.hertz];
  const x = (hertz: number): number => Math.log(hertz / lowest) / Math.log(highest / lowest);
  const { top, bottom, step } = decibelScale(points.flatMap(({ leftDb, rightDb }) => [leftDb, rightDb]));
  const y = (db: number): number => Math.min(1, (top - db) / (top - bottom));

  const trace = (label: Trace["label"], side: "leftDb" | "rightDb"): Trace => ({
    label,
    positions: points.map((point) => [x(point.hertz), y(point[side])]),
  });
  const differ = points.some(({ leftDb, rightDb }) => Math.abs(leftDb - rightDb) > SAME_DB);
  return {
    hertzTicks: [20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000]
      .filter((hertz) => hertz <= highest)
      .map((hertz) => ({ label: hertz < 1000 ? `${hertz}` : `${hertz / 1000}k`, position: x(hertz) })),
    dbTicks: Array.from({ length: (top - bottom) / step + 1 }, (_, index) => top - index * step)
      .map((db) => ({ label: db > 0 ? `+${db}` : `${db}`, position: y(db) })),
    traces: differ ? [trace("left", "leftDb"), trace("right", "rightDb")] : [trace("both channels", "leftDb")],
  };
}

function decibelScale(levels: readonly number[]): { top: number; bottom: number; step: number } {
  const highest = Math.max(...levels);
  const lowest = Math.max(Math.min(...levels), highest - MAX_SPAN_DB);
  const step = highest - lowest <= 15 ? 3 : highest - lowest <= 33 ? 6 : 12;
  let [top, bottom] = [Math.ceil((highest + 0.2) / step) * step, Math.floor((lowest - 0.2) / step) * step];
  // A level curve still gets a scale of four steps, with itself near the middle.
  while (top - bottom < 4 * step) {
    if (top - highest < lowest - bottom) top += step;
    else bottom -= step;
  }
  return { top, bottom, step };
}
