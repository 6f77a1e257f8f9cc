/**
 * Second-order filters given by their poles and zeros, as bands of our parametric equalizer. Any such filter is a shelf,
 * which moves the zeros' frequency to the poles', and a peak, which changes their Q. So nothing is fitted.
 */

import type { Band } from "../../model/bands.ts";

/** The rate at which the result is exact. It is PipeWire's usual one. */
export const RATE = 48000;

/** The polynomial 1 + s/(w·q) + s²/w². */
export interface Pair {
  readonly w: number;
  readonly q: number;
}

/** `low` has a gain of 1 at the top of the band and `high` at the bottom. The others are the bands of their names. */
export type Stage =
  | { readonly type: "LP" | "HP" | "BP" | "NO" | "AP"; readonly poles: Pair }
  | { readonly type: "low" | "high"; readonly poles: Pair; readonly zeros: Pair };

export type Filter = Omit<Band, "side">;

/** Filters in series, and a gain that is part of their shape. */
export interface Filters {
  readonly bands: readonly Filter[];
  readonly gainDb: number;
}

const MAX_BAND_DB = 60;
/** A shelf or peak of less is left out. */
const NEGLIGIBLE_DB = 0.002;

export function decibels(ratio: number): number {
  return 20 * Math.log10(ratio);
}

export function inSeries(all: readonly Filters[]): Filters {
  return { bands: all.flatMap(({ bands }) => bands), gainDb: all.reduce((sum, { gainDb }) => sum + gainDb, 0) };
}

function warped(hertz: number): number {
  return Math.tan(Math.PI * hertz / RATE);
}

/** `stages` have their `w` in units of `hertz`, and are made digital by the bilinear transform. */
export function bilinear(stages: readonly Stage[], hertz: number): Filters {
  const moved = ({ w, q }: Pair): Pair => ({ w: w * warped(hertz), q });
  return { bands: stages.map((stage) => withPairs(stage, moved)).flatMap(bandsOf), gainDb: 0 };
}

/** The same by the matched Z transform. Each stage keeps the gain that it has at a tenth of `hertz`. */
export function matched(stages: readonly Stage[], hertz: number): Filters {
  const moved = ({ w, q }: Pair): Pair => matchedPair(2 * Math.PI * w * hertz / RATE, q);
  return inSeries(stages.map((stage) => {
    const { poles } = withPairs(stage, moved);
    const notch = { w: warped(hertz), q: poles.q };
    const digital: Stage[] = stage.type === "LP"
      // With no zeros of its own it levels off, where a bilinear low pass ends in silence.
      ? [{ type: "high", poles, zeros: { w: 1, q: 0.5 } }]
      : stage.type === "NO"
      ? [{ type: "NO", poles: notch }, { type: "high", poles, zeros: notch }]
      : [withPairs(stage, moved)];
    const gainDb = digital.reduce((db, part) => db - stageDb(part, warped(hertz / 10)), stageDb(stage, 0.1));
    return { bands: digital.flatMap(bandsOf), gainDb };
  }));
}

function withPairs(stage: Stage, change: (pair: Pair) => Pair): Stage {
  const poles = change(stage.poles);
  return "zeros" in stage ? { ...stage, poles, zeros: change(stage.zeros) } : { ...stage, poles };
}

/** The pair whose bilinear transform has its roots at exp(s), for the roots s of a pair at `angle` radians a sample. */
function matchedPair(angle: number, q: number): Pair {
  const [decay, spread] = [angle / (2 * q), angle * Math.sqrt(Math.abs(1 / (4 * q * q) - 1))];
  const sum = q > 0.5 ? 2 * Math.exp(-decay) * Math.cos(spread) : Math.exp(spread - decay) + Math.exp(-spread - decay);
  const product = Math.exp(-2 * decay);
  const [bottom, top] = [1 - sum + product, 1 + sum + product].map((value) => Math.max(value, 1e-15));
  return { w: Math.sqrt(bottom / top), q: Math.sqrt(bottom * top) / (2 * (1 - product)) };
}

function stageDb(stage: Stage, at: number): number {
  const size = ({ w, q }: Pair): number => Math.hypot(1 - (at / w) ** 2, at / (w * q));
  const { poles } = stage;
  const x = at / poles.w;
  const above = "zeros" in stage
    ? size(stage.zeros) * (stage.type === "low" ? (stage.zeros.w / poles.w) ** 2 : 1)
    : { LP: 1, HP: x * x, BP: x / poles.q, NO: Math.abs(1 - x * x), AP: size(poles) }[stage.type];
  return decibels(above / size(poles));
}

function bandsOf(stage: Stage): Filter[] {
  const hertzOf = (w: number): number => Math.atan(w) * RATE / Math.PI;
  const { poles } = stage;
  if (!("zeros" in stage)) return [{ type: stage.type, hertz: hertzOf(poles.w), gainDb: 0, q: poles.q }];

  const { zeros } = stage;
  const riseDb = 2 * decibels(poles.w / zeros.w);
  const count = Math.ceil(Math.abs(riseDb) / MAX_BAND_DB);
  const shelves = Array.from({ length: count }, (_, index): Filter => ({
    type: stage.type === "low" ? "LSC" : "HSC",
    hertz: hertzOf(zeros.w * (poles.w / zeros.w) ** ((index + 0.5) / count)),
    gainDb: (stage.type === "low" ? -riseDb : riseDb) / count,
    q: zeros.q,
  }));
  const peak = { hertz: hertzOf(poles.w), gainDb: decibels(poles.q / zeros.q), q: Math.sqrt(poles.q * zeros.q) };
  return [...shelves, { type: "PK" as const, ...peak }].filter(({ gainDb }) => Math.abs(gainDb) > NEGLIGIBLE_DB);
}

/** The gain of one of our bands at `hertz`. */
export function bandDb({ type, hertz: centre, gainDb, q }: Filter, hertz: number): number {
  const [at, root] = [warped(hertz) / warped(centre), 10 ** (gainDb / 80)];
  if (type === "LP1" || type === "HP1") return decibels((type === "LP1" ? 1 : at) / Math.hypot(1, at));
  const stage: Stage = type === "PK"
    ? { type: "high", zeros: { w: 1, q: q / root ** 2 }, poles: { w: 1, q: q * root ** 2 } }
    : type === "LSC"
    ? { type: "low", zeros: { w: root, q }, poles: { w: 1 / root, q } }
    : type === "HSC"
    ? { type: "high", zeros: { w: 1 / root, q }, poles: { w: root, q } }
    : { type, poles: { w: 1, q } };
  return stageDb(stage, at);
}
