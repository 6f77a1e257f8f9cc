/**
 * The text of `peq_bands`, read and written. It imports nothing of Deno's or the engine's, so a browser page can use it.
 * dsp/engine/effects/parametric_equalizer.zig takes the same bands.
 */

import { messageOf, UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";

/** Each type, with its other spellings. One without a `usualQ` has no Q. */
export const BAND_TYPES = {
  PK: { title: "Peak", hasGain: true, usualQ: 1, aliases: ["PEQ", "MODAL"] },
  LSC: { title: "Low shelf", hasGain: true, usualQ: 0.707, aliases: ["LS", "LSQ"] },
  HSC: { title: "High shelf", hasGain: true, usualQ: 0.707, aliases: ["HS", "HSQ"] },
  LP: { title: "Low pass", hasGain: false, usualQ: 0.707, aliases: ["LPQ"] },
  HP: { title: "High pass", hasGain: false, usualQ: 0.707, aliases: ["HPQ"] },
  LP1: { title: "Low pass, first order", hasGain: false, usualQ: 0, aliases: [] },
  HP1: { title: "High pass, first order", hasGain: false, usualQ: 0, aliases: [] },
  BP: { title: "Band pass", hasGain: false, usualQ: 0.707, aliases: [] },
  NO: { title: "Notch", hasGain: false, usualQ: 30, aliases: ["NOTCH"] },
  AP: { title: "All pass", hasGain: false, usualQ: 0.707, aliases: ["ALLPASS"] },
} as const;

export type BandType = keyof typeof BAND_TYPES;

export const SIDES = ["both", "left", "right"] as const;
export type Side = typeof SIDES[number];

/** `gainDb` and `q` are 0 where the type has none. */
export interface Band {
  readonly side: Side;
  readonly type: BandType;
  readonly hertz: number;
  readonly gainDb: number;
  readonly q: number;
}

/** For each side. */
export const MAX_BANDS = 64;

export const BAND_RANGES = {
  hertz: { noun: "frequency", unit: " Hz", min: 1, max: 192_000 },
  gainDb: { noun: "gain", unit: " dB", min: -60, max: 60 },
  q: { noun: "Q", unit: "", min: 0.01, max: 200 },
} as const;

type Field = keyof typeof BAND_RANGES;

const PREFIXES: Record<Side, string> = { both: "", left: "L: ", right: "R: " };
const NUMBER = /^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?) ?([a-z]*)$/;
const UNITS: Record<Field, Record<string, number>> = { hertz: { hz: 1, k: 1e3, khz: 1e3 }, gainDb: { db: 1 }, q: {} };

export function formatBands(bands: readonly Band[]): string {
  return bands.map(({ side, type, hertz, gainDb, q }) => `${PREFIXES[side]}${type} ${hertz} ${gainDb} ${q}`).join("; ");
}

/** Reads stored text, in which a type without a gain may have any. Throws a `UsageError` that names the band. */
export function parseBands(text: string): Band[] {
  return readList(text, checkBand);
}

/** Reads bands as people type them: a missing Q is the usual one, and a number that would be ignored is refused. */
export function parseTypedBands(text: string): Band[] {
  return readList(text, ({ side, type, hertz, gainDb, q }) => {
    const { hasGain, usualQ } = BAND_TYPES[type];
    return changeBand({ side, type, hertz, gainDb: hasGain ? gainDb : 0, q: usualQ }, { gainDb, q });
  });
}

type Unchecked = Pick<Band, "side" | "type" | "hertz"> & Partial<Band>;

function readList(text: string, complete: (band: Unchecked) => Band): Band[] {
  const items = text.normalize("NFKC").split(/[;\n]/).map((item) => item.replace(/\s+/g, " ").trim()).filter(Boolean);
  return checkCount(items.map((item, index) => {
    try {
      const [, prefix = "", type, rest] = /^(?:([^:]*):)? ?(\S*) ?(.*)$/s.exec(item)!;
      const side = SIDES.find((side) => PREFIXES[side].slice(0, 1) === prefix.trim().toUpperCase());
      if (!side) throw new Error("it names no side before its colon; use L: or R:, or neither for both");
      const known = parseBandType(type);
      const words = rest.replace(/ (k?hz|db)\b/gi, "$1").split(" ").filter(Boolean);
      if (words.length > 3) throw new Error("it goes on after its Q; join bands with ;");
      const [hertz, gainDb, q] = words.map((word, at) =>
        parseBandNumber((["hertz", "gainDb", "q"] as const)[at], word)
      );
      return complete({ side, type: known, hertz, gainDb, q });
    } catch (cause) {
      throw new UsageError(`band ${index + 1}, ${shown(item, 60)}: ${messageOf(cause)}`, { cause });
    }
  }));
}

export function parseBandType(word: string): BandType {
  const types = Object.keys(BAND_TYPES) as BandType[];
  const type = types.find((type) =>
    [type, ...BAND_TYPES[type].aliases as readonly string[]].includes(word.toUpperCase())
  );
  if (!type) throw new UsageError(`there is no type ${shown(word, 20)}; use one of ${types.join(", ")}`);
  return type;
}

/** Takes a unit, a decimal comma and a typographic minus. */
export function parseBandNumber(field: Field, word: string): number {
  const [, digits, unit] = NUMBER.exec(word.slice(0, 400).trim().toLowerCase().replace(/[−–]/g, "-")) ?? [];
  const scale = unit === "" ? 1 : Object.hasOwn(UNITS[field], unit) ? UNITS[field][unit] : undefined;
  const { noun } = BAND_RANGES[field];
  if (!scale || word.length > 400) throw new UsageError(`the ${noun} ${shown(word, 20)} is not a number`);
  if (field === "hertz" && scale === 1 && /^\d+,\d{3}$/.test(digits)) {
    throw new UsageError(`the ${noun} ${word} can be read in two ways; leave out the comma, or use a point`);
  }
  const value = Number(digits.replace(",", "."));
  return scale === 1 ? value : Number((value * scale).toPrecision(15));
}

/** The band with 0 for what its type does not have. Throws a `UsageError` if the rest is out of range. */
export function checkBand(band: Unchecked): Band {
  const { hasGain, usualQ } = BAND_TYPES[band.type];
  const checked = (field: Field): number => {
    const [value, { noun, unit, min, max }] = [band[field], BAND_RANGES[field]];
    if (value === undefined) throw new UsageError(`it has no ${noun}; write TYPE HERTZ DB Q, such as PK 1000 -3 1.4`);
    if (!(value >= min && value <= max)) throw new UsageError(`the ${noun} is ${value}; use ${min} to ${max}${unit}`);
    return value + 0; // Turns -0 into 0.
  };
  const { side, type } = band;
  return { side, type, hertz: checked("hertz"), gainDb: hasGain ? checked("gainDb") : 0, q: usualQ ? checked("q") : 0 };
}

export function checkCount(bands: Band[]): Band[] {
  for (const side of ["left", "right"]) {
    const count = bands.filter((band) => band.side === side || band.side === "both").length;
    if (count > MAX_BANDS) throw new UsageError(`that makes ${count} bands on the ${side}; the limit is ${MAX_BANDS}`);
  }
  return bands;
}

/** What `changes` leaves undefined stays. A gain or Q that the type would ignore is refused. */
export function changeBand(band: Unchecked, changes: Partial<Band>): Band {
  const given = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
  const type = changes.type ?? band.type;
  const { hasGain, usualQ } = BAND_TYPES[type];
  if (!hasGain && changes.gainDb) throw new UsageError(`${type} has no gain; give 0, or leave it out`);
  if (!usualQ && changes.q) throw new UsageError(`${type} has no Q; give 0, or leave it out`);
  return checkBand({ ...band, q: band.q || usualQ, ...given });
}
