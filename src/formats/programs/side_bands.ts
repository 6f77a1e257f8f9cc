/** The filters of a left and a right side, written as our parametric equalizer and our corrections take them. */

import { type Band, BAND_RANGES, type Side } from "../../model/bands.ts";
import { MAX_CORRECTION_SECTIONS } from "../../native/processor.ts";
import { formatApoBands } from "../corrections/apo_bands.ts";
import { logSpaced } from "./fit.ts";
import { bandDb, type Filter, type Filters } from "./stages.ts";

export type Sides = Readonly<Record<"left" | "right", Filters>>;

/** The nearest band that we can hold, without digits that nobody hears. */
function tidied({ type, hertz, gainDb, q }: Filter): Filter {
  const held = (field: keyof typeof BAND_RANGES, digits: string): number =>
    Math.max(BAND_RANGES[field].min, Math.min(Number(digits), BAND_RANGES[field].max)) + 0;
  return {
    type,
    hertz: held("hertz", hertz.toPrecision(6)),
    gainDb: held("gainDb", gainDb.toFixed(3)),
    q: held("q", q.toPrecision(4)),
  };
}

export function isInRange(filter: Filter): boolean {
  return (["hertz", "gainDb", "q"] as const).every((field) =>
    filter[field] >= BAND_RANGES[field].min && filter[field] <= BAND_RANGES[field].max
  );
}

/** One list for both sides, to go with the greater of their gains. */
export function mergeSides(sides: Sides): Band[] {
  const [left, right] = [[sides.left, sides.right], [sides.right, sides.left]].map(([own, other]) => {
    // A low and a high shelf of one shape multiply to a flat gain.
    const gainDb = own.gainDb - other.gainDb;
    const cut = (["LSC", "HSC"] as const).map((type) => ({ type, hertz: 1000, gainDb, q: 0.707 }));
    return [...own.bands, ...gainDb < -0.005 ? cut : []].map(tidied);
  });
  const unpaired = Map.groupBy(right, (band) => JSON.stringify(band));
  const { both = [], left: leftOnly = [] } = Object.groupBy(
    left,
    (band) => (unpaired.get(JSON.stringify(band))?.pop() ? "both" : "left"),
  );
  const on = (side: Side, filters: Filter[]): Band[] => filters.map((filter) => ({ side, ...filter }));
  return [...on("both", both), ...on("left", leftOnly), ...on("right", [...unpaired.values()].flat())];
}

function formatCurve(points: readonly (readonly [number, number])[]): string {
  return `GraphicEQ: ${points.map(([hertz, db]) => `${Number(hertz.toPrecision(6))} ${db.toFixed(3)}`).join("; ")}\n`;
}

/** Equalizer APO text. Of more bands than a correction holds, it has only the curve. */
export function asCorrection(bands: readonly Band[]): { text: string; isExact: boolean } {
  const sides = ["right", "left"].map((other) => bands.filter(({ side }) => side !== other));
  if (sides.every(({ length }) => length <= MAX_CORRECTION_SECTIONS)) {
    return { text: formatApoBands({ preampDb: 0, bands }), isExact: true };
  }
  const [left, right] = sides.map((own) =>
    formatCurve(
      logSpaced(1000, 10, 23500).map((hertz) => {
        return [hertz, Math.max(-100, own.reduce((db, band) => db + bandDb(band, hertz), 0))];
      }),
    )
  );
  return { text: left === right ? left : `Channel: L\n${left}Channel: R\n${right}`, isExact: false };
}
