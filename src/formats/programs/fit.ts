/** Finds bands of the parametric equalizer that follow a curve. */

import { bandDb, type Filter, type Filters } from "./stages.ts";

const [LOWEST_HERTZ, HIGHEST_HERTZ] = [20, 20000];
/** Tried in turn, until one is close enough. */
const BAND_COUNTS = [16, 31, 60];
const CLOSE_ENOUGH_DB = 0.25;
const MIN_GAIN_DB = 0.005;
const MAX_GAIN_DB = 30;
/** Keeps neighbours from cancelling each other with large gains. */
const STIFFNESS = 1e-3;

export function logSpaced(count: number, from = LOWEST_HERTZ, to = HIGHEST_HERTZ): number[] {
  return Array.from({ length: count }, (_, index) => from * (to / from) ** (index / (count - 1)));
}

/** `errorDb` is the largest difference from 20 Hz to 20 kHz. */
export function fitBands(curveDb: (hertz: number) => number): Filters & { errorDb: number } {
  const grid = logSpaced(300);
  const wanted = grid.map(curveDb);
  const gainDb = wanted.reduce((sum, db) => sum + db) / grid.length;
  const fits = [];
  for (const count of BAND_COUNTS) {
    fits.push(fit(spread(count), grid, wanted.map((db) => db - gainDb)));
    if (fits.at(-1)!.errorDb <= CLOSE_ENOUGH_DB) break;
  }
  const { bands, errorDb } = fits.reduce((best, other) => (other.errorDb < best.errorDb ? other : best));
  return { bands: bands.filter((band) => Math.abs(band.gainDb) >= MIN_GAIN_DB), gainDb, errorDb };
}

/** Overlapping peaks, and a shelf at each end to hold the curve's level beyond it. */
function spread(count: number): Filter[] {
  const step = (HIGHEST_HERTZ / LOWEST_HERTZ) ** (1 / (count - 1));
  return logSpaced(count).map((hertz, index) => {
    if (index === 0) return { type: "LSC", hertz: hertz * Math.sqrt(step), gainDb: 0, q: 0.707 };
    if (index === count - 1) return { type: "HSC", hertz: hertz / Math.sqrt(step), gainDb: 0, q: 0.707 };
    // A peak of one Q gets narrower towards half the rate.
    const angle = 2 * Math.PI * hertz / 48000;
    return { type: "PK", hertz, gainDb: 0, q: 0.55 / Math.log(step) * Math.sin(angle) / angle };
  });
}

/** Gauss-Newton on the gains. */
function fit(
  bands: Filter[],
  grid: readonly number[],
  wanted: readonly number[],
): { bands: Filter[]; errorDb: number } {
  const dot = (a: number[], b: number[]): number => a.reduce((sum, value, index) => sum + value * b[index], 0);
  for (let round = 0;; round++) {
    const shapes = bands.map((band) => grid.map((hertz) => bandDb(band, hertz)));
    const errors = wanted.map((db, at) => shapes.reduce((rest, shape) => rest - shape[at], db));
    if (round === 4) return { bands, errorDb: Math.max(...errors.map(Math.abs)) };
    const slopes = bands.map((band, index) => {
      const raised = { ...band, gainDb: band.gainDb + 1 };
      return grid.map((hertz, at) => bandDb(raised, hertz) - shapes[index][at]);
    });
    const changes = solve(slopes.map((slope, row) => [
      ...slopes.map((other, column) => dot(slope, other) + (row === column ? STIFFNESS : 0)),
      dot(slope, errors) - STIFFNESS * bands[row].gainDb,
    ]));
    bands = bands.map((band, index) => ({
      ...band,
      gainDb: Math.max(-MAX_GAIN_DB, Math.min(band.gainDb + changes[index], MAX_GAIN_DB)),
    }));
  }
}

/** Each row ends in its right-hand side. The matrix is positive definite, so it needs no pivoting. */
function solve(rows: number[][]): number[] {
  for (const [index, pivot] of rows.entries()) {
    for (const row of rows.filter((row) => row !== pivot)) {
      const factor = row[index] / pivot[index];
      for (let column = index; column < row.length; column++) row[column] -= factor * pivot[column];
    }
  }
  return rows.map((row, index) => row.at(-1)! / row[index]);
}
