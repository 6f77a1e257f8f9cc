/**
 * The filters of the Linux Studio Plugins, which EasyEffects' equalizer runs. Only in mode APO do they mean by Q what we
 * do. RLC repeats one second-order stage, BWC spreads its stages as a Butterworth filter does, and LRX is BWC twice.
 * BT and MT say how they are made digital: by the bilinear or the matched Z transform.
 */

import { bilinear, decibels, type Filters, inSeries, matched, type Pair, RATE, type Stage } from "./stages.ts";

export const LSP_MODES = ["RLC (BT)", "RLC (MT)", "BWC (BT)", "BWC (MT)", "LRX (BT)", "LRX (MT)", "APO (DR)"] as const;
const PLAIN_TYPES = ["Bell", "Hi-pass", "Hi-shelf", "Lo-pass", "Lo-shelf", "Notch", "Resonance", "Allpass"] as const;
/** These have two edges, `octaves` apart. */
const WIDE_TYPES = ["Bandpass", "Ladder-pass", "Ladder-rej"] as const;
export const LSP_TYPES = [...PLAIN_TYPES, ...WIDE_TYPES] as const;

export interface LspFilter {
  readonly type: typeof LSP_TYPES[number];
  readonly mode: typeof LSP_MODES[number];
  readonly hertz: number;
  readonly gainDb: number;
  readonly q: number;
  /** 1 for `x1`. */
  readonly slope: number;
  readonly octaves: number;
}

type PlainFilter = LspFilter & { readonly type: typeof PLAIN_TYPES[number] };

interface Prototype {
  readonly stages: Stage[];
  readonly gainDb?: number;
}

const APO_TYPES = {
  "Bell": "PK",
  "Resonance": "PK",
  "Hi-pass": "HP",
  "Hi-shelf": "HSC",
  "Lo-pass": "LP",
  "Lo-shelf": "LSC",
  "Notch": "NO",
  "Allpass": "AP",
} as const;
const MIN_APO_Q = 0.1;

/** `remark` hears of what is only approximated. */
export function lspFilters(given: LspFilter, remark: (text: string) => void): Filters {
  if (WIDE_TYPES.some((type) => type === given.type)) {
    remark(`a ${given.type} band is approximated`);
    return fromEdges(given, remark);
  }
  const filter = { ...given, hertz: Math.max(10, Math.min(given.hertz, 0.49 * RATE)) } as PlainFilter;
  const { type, mode, hertz, q, slope } = filter;
  if (mode === "APO (DR)") {
    const hasGain = /^(?:Bell|Resonance|..-shelf)$/.test(type);
    const band = { type: APO_TYPES[type], hertz, gainDb: hasGain ? filter.gainDb : 0, q: Math.max(q, MIN_APO_Q) };
    return { bands: hasGain && band.gainDb === 0 ? [] : [band], gainDb: 0 };
  }
  const isRlc = mode.startsWith("RLC") || type === "Notch" || type === "Resonance";
  if (isRlc && type === "Allpass" && slope % 2) remark("an Allpass band of odd slope turns the phase less here");
  const { stages, gainDb = 0 } = (isRlc ? rlc : mode.startsWith("BWC") ? butterworth : linkwitzRiley)(filter);
  const transform = mode.endsWith("(MT)") && type !== "Allpass" ? matched : bilinear;
  return inSeries([transform(stages, hertz), { bands: [], gainDb }]);
}

function fromEdges(filter: LspFilter, remark: (text: string) => void): Filters {
  const { type, mode, hertz, gainDb, q, octaves } = filter;
  if (type === "Bandpass" && mode === "APO (DR)") {
    return {
      bands: [{ type: "BP", hertz: Math.min(hertz, 0.49 * RATE), gainDb: 0, q: Math.max(q, MIN_APO_Q) }],
      gainDb,
    };
  }
  const edge = (side: number, type: LspFilter["type"], gainDb = 0): Filters =>
    lspFilters({ ...filter, type, gainDb, hertz: hertz * 2 ** (side * octaves / 2) }, remark);
  if (type === "Bandpass") return inSeries([edge(-1, "Hi-pass"), edge(1, "Lo-pass"), { bands: [], gainDb }]);
  return type === "Ladder-pass"
    ? inSeries([edge(-1, "Hi-shelf", gainDb), edge(1, "Hi-shelf", -gainDb)])
    : inSeries([edge(-1, "Lo-shelf", gainDb), edge(1, "Hi-shelf", gainDb)]);
}

function rlc({ type, gainDb, q, slope }: PlainFilter): Prototype {
  const repeated = (stage: Stage, count = slope): Prototype => ({ stages: Array(count).fill(stage) });
  const poles = { w: 1, q: (1 + q) / 2 };
  const gain = 10 ** (gainDb / 20 / slope);
  switch (type) {
    case "Lo-pass":
    case "Hi-pass":
      return repeated({ type: APO_TYPES[type], poles });
    case "Notch":
      return repeated({ type: "NO", poles }, 1);
    case "Allpass":
      return repeated({ type: "AP", poles: { w: 1, q: 0.5 } }, slope >> 1);
    case "Lo-shelf":
    case "Hi-shelf":
      return repeated(shelf(type, gain ** 0.25, poles.q));
    case "Bell":
    case "Resonance": {
      // The dampings of the zeros and the poles, 1/q, are the legs of a right triangle with this hypotenuse.
      const damping = type === "Bell" ? 2 * (gain + 1 / gain) / (1 + 2 * q / slope) : 2 / (1 + q);
      const poleQ = Math.hypot(1, gain) / damping;
      return repeated({ type: "high", zeros: { w: 1, q: poleQ / gain }, poles: { w: 1, q: poleQ } });
    }
  }
}

/** It boosts if `spread` is above 1. */
function shelf(type: "Lo-shelf" | "Hi-shelf", spread: number, q: number): Stage {
  const [upper, lower] = [{ w: spread, q }, { w: 1 / spread, q }];
  return type === "Lo-shelf"
    ? { type: "low", zeros: upper, poles: lower }
    : { type: "high", zeros: lower, poles: upper };
}

/** The poles of a Butterworth low pass, with their real parts divided by 1 + q. */
function poleCircle(pairs: number, q: number): Pair[] {
  return Array.from({ length: pairs }, (_, index) => {
    const angle = (2 * index + 1) * Math.PI / (4 * pairs);
    const real = Math.cos(angle) / (1 + q);
    const w = Math.hypot(real, Math.sin(angle));
    return { w, q: w / (2 * real) };
  });
}

function mirrored({ w, q }: Pair): Pair {
  return { w: 1 / w, q };
}

function radiiDb(circle: readonly Pair[]): number {
  return circle.reduce((db, { w }) => db + 2 * decibels(w), 0);
}

function butterworth({ type, gainDb, q, slope }: PlainFilter): Prototype {
  const gain = 10 ** (gainDb / 20);
  if (type === "Lo-shelf" || type === "Hi-shelf") {
    // Q counts for less as the shelf gets flatter.
    const circle = poleCircle(slope, q * (1 - Math.exp(2 - gain ** 0.5 - gain ** -0.5)));
    return { stages: circle.map(({ w, q }) => shelf(type, gain ** (0.25 / slope) / w, q)), gainDb: radiiDb(circle) };
  }
  const circle = poleCircle(slope, q);
  if (type === "Lo-pass") return { stages: circle.map((poles) => ({ type: "LP", poles })) };
  if (type === "Hi-pass") return { stages: circle.map((poles) => ({ type: "HP", poles: mirrored(poles) })) };
  if (type === "Allpass") return allPass(circle, poleCircle(slope, 0).map(({ q }) => q));
  // A bell is a step up and a step down.
  const step = 10 ** (Math.abs(gainDb) / 40 / slope);
  const edges = circle.flatMap((inner) => {
    const outer = { w: inner.w / step, q: inner.q };
    return [[outer, inner], [mirrored(outer), mirrored(inner)]];
  });
  return {
    stages: edges.map(([outer, inner]) =>
      gainDb > 0 ? { type: "high", zeros: outer, poles: inner } : { type: "high", zeros: inner, poles: outer }
    ),
  };
}

/** Q moves only the poles, so it is flat only at a Q of 0. A zero with a negative Q does not turn the phase back. */
function allPass(circle: readonly Pair[], zeroQs: readonly number[]): Prototype {
  const stages = circle.flatMap((poles, index): Stage[] => {
    const zeros = { w: 1, q: Math.abs(zeroQs[index]) };
    const level: Stage = { type: "high", zeros, poles: mirrored(poles) };
    return zeroQs[index] > 0 ? [{ type: "AP", poles: zeros }, level] : [level];
  });
  return { stages, gainDb: radiiDb(circle) };
}

function linkwitzRiley(filter: PlainFilter): Prototype {
  const { type, q, slope } = filter;
  if (type === "Allpass") {
    const circle = poleCircle(slope, q).flatMap((poles) => [poles, poles]);
    return allPass(circle, circle.map((_, index) => 0.5 / Math.cos((index + 0.5) * Math.PI / circle.length)));
  }
  const half = butterworth({ ...filter, gainDb: filter.gainDb / 2, slope: type.endsWith("-pass") ? slope : 2 * slope });
  return { stages: [...half.stages, ...half.stages], gainDb: 2 * (half.gainDb ?? 0) };
}
