/** One `Filter:` line of AutoEq or Equalizer APO. */

import { shown } from "../../base/text.ts";
import type { Filter, Shape, Width } from "./cookbook.ts";
import { parseDecimal } from "./numbers.ts";

/** Half the rate for which filters are designed. */
export const MAX_HERTZ = 24000;

const SHAPES = new Map<string, Shape>(Object.entries({
  PK: "peak",
  PEQ: "peak",
  MODAL: "peak",
  LS: "lowShelf",
  LSC: "lowShelf",
  LSQ: "lowShelf",
  HS: "highShelf",
  HSC: "highShelf",
  HSQ: "highShelf",
  LP: "lowPass",
  LPQ: "lowPass",
  HP: "highPass",
  HPQ: "highPass",
  BP: "bandPass",
  NO: "notch",
  AP: "allPass",
}));

const DEFAULT_WIDTHS: Partial<Record<Shape, Width>> = {
  lowShelf: { kind: "slope", value: 0.9 },
  highShelf: { kind: "slope", value: 0.9 },
  lowPass: { kind: "q", value: Math.SQRT1_2 },
  highPass: { kind: "q", value: Math.SQRT1_2 },
  bandPass: { kind: "q", value: Math.SQRT1_2 },
  notch: { kind: "q", value: 30 },
};

/** A number with whatever sticks to it, so that a mistyped one is reported and not cut short. */
const NUMBER = String.raw`([^\sa-z]+(?:e[+-]?\d+)?)`;
const FIELDS = {
  Fc: new RegExp(String.raw`\bFc ?(\d{1,2} \d{3}(?:[.,]\d+)?|[^\sa-z]+(?:e[+-]?\d+)?) ?(kHz)?`, "i"),
  Gain: new RegExp(String.raw`\bGain ?${NUMBER}`, "i"),
  Q: new RegExp(String.raw`\bQ ?${NUMBER}`, "i"),
  BW: new RegExp(String.raw`\bBW Oct ?${NUMBER}`, "i"),
  slope: new RegExp(String.raw`^ ?${NUMBER} ?dB`, "i"),
};

/** Reads what follows the colon. Nothing, for a filter that is off or flat; throws for one that cannot be read. */
export function parseFilter(text: string, warn: (message: string) => void): Filter | undefined {
  const [, state, type, fields] = /^(ON|OFF)\b ?([a-z]*)(.*)$/is.exec(text) ?? [];
  if (!state) throw new Error("a filter starts with ON or OFF");
  if (state.toUpperCase() === "OFF" || type.toUpperCase() === "NONE") return undefined;
  const shape = SHAPES.get(type.toUpperCase());
  if (!shape) {
    throw new Error(`the filter type ${shown(type, 20)} is not supported; use ${[...SHAPES.keys()].join(", ")}`);
  }

  const isShelf = shape === "lowShelf" || shape === "highShelf";
  const gainDb = isShelf || shape === "peak" ? numberIn(fields, "Gain") ?? missing("Gain") : undefined;
  if (gainDb === 0) return undefined;
  const hertz = frequencyIn(fields, warn);
  const slopeDb = isShelf ? numberIn(fields, "slope") : undefined;
  const width = widthIn(fields, slopeDb) ?? DEFAULT_WIDTHS[shape] ?? missing("Q");

  // With a slope, LS and HS give the corner. With a Q they are read as centred, as AutoEq long meant them.
  const givesCorner = slopeDb !== undefined && width.kind === "slope" && type.length === 2;
  const toCentre = givesCorner ? 10 ** (Math.abs(gainDb ?? 0) / (80 * width.value)) : 1;
  return { shape, hertz: shape === "lowShelf" ? hertz * toCentre : hertz / toCentre, gainDb: gainDb ?? 0, width };
}

function missing(field: string): never {
  throw new Error(`the filter has no number for ${field}`);
}

function numberIn(fields: string, field: keyof typeof FIELDS): number | undefined {
  const word = FIELDS[field].exec(fields)?.[1];
  return word === undefined ? undefined : toNumber(word, field);
}

function toNumber(word: string, field: string): number {
  const value = parseDecimal(word);
  if (Number.isNaN(value)) throw new Error(`the filter's ${field} is ${shown(word, 40)}, which is not a number`);
  return value;
}

function widthIn(fields: string, slopeDb: number | undefined): Width | undefined {
  const [q, octaves] = [numberIn(fields, "Q"), numberIn(fields, "BW")];
  if (slopeDb !== undefined) return { kind: "slope", value: slopeDb / 12 };
  if (octaves !== undefined) return { kind: "octaves", value: octaves };
  if (q !== undefined) return { kind: "q", value: q };
  return /\bQ\b/i.test(fields) ? missing("Q") : undefined;
}

function frequencyIn(fields: string, warn: (message: string) => void): number {
  const [, word, kilo] = FIELDS.Fc.exec(fields) ?? missing("Fc");
  if (kilo) return 1000 * toNumber(word, "Fc");
  const grouped = /^(\d{1,2})([., ])(\d{3})(?:(?!\2)[.,](\d+))?$/.exec(word);
  if (!grouped) return toNumber(word, "Fc");
  const [, thousands, separator, units, fraction] = grouped;
  const hertz = Number(`${thousands}${units}.${fraction ?? 0}`);
  if (separator === " " || fraction !== undefined) return hertz;
  // Equalizer APO takes exactly three digits after the separator for thousands, as Room EQ Wizard writes them.
  if (hertz >= MAX_HERTZ) return toNumber(word, "Fc");
  warn(`Fc ${word} is read as ${hertz} Hz, as Equalizer APO reads it; write ${hertz} or ${thousands}.${units}0`);
  return hertz;
}
