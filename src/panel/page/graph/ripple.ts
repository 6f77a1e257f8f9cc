/** Echoes make a response ripple more finely than it is measured, which would be drawn as noise. */

/** In points, of which an octave has 24. */
const REACH = 6;
const LEAST_SWING_DB = 0.2;
/** Fewer turns within reach are a filter's own peaks and dips. */
const RIPPLE_TURNS = 3;

function around(values: readonly number[], centre: number): number {
  let [sum, weights] = [0, 0];
  for (let at = Math.max(centre - REACH, 0); at <= Math.min(centre + REACH, values.length - 1); at++) {
    const weight = 1 + Math.cos(Math.PI * (at - centre) / (REACH + 1));
    [sum, weights] = [sum + weight * values[at], weights + weight];
  }
  return sum / weights;
}

/** Averages the power over about a third of an octave where the levels ripple, and leaves the rest exactly as it is. */
export function withoutRipple(levelsDb: readonly number[]): number[] {
  const turns = levelsDb.map((db, at) => {
    const [rise, fall] = [db - levelsDb[at - 1], db - levelsDb[at + 1]];
    return rise * fall > 0 && Math.abs(rise + fall) > LEAST_SWING_DB;
  });
  const ripples = turns.map((_, at) =>
    Number(turns.slice(Math.max(at - REACH, 0), at + REACH + 1).filter(Boolean).length > RIPPLE_TURNS)
  );
  const powers = levelsDb.map((db) => 10 ** (db / 10));
  return levelsDb.map((db, at) =>
    db + Math.min(2 * around(ripples, at), 1) * (10 * Math.log10(around(powers, at)) - db)
  );
}
