/** One `Filter:` line of AutoEq, Equalizer APO or Room EQ Wizard. Every word of it has to be understood. */

import { shown } from "../../base/text.ts";
import type { Filter, Shape, Width } from "../../native/filters.ts";
import { parseDecimal } from "./numbers.ts";

/** Half the rate for which filters are designed. */
export const MAX_HERTZ = 24000;

/** The words for each shape, without spaces and hyphens: Room EQ Wizard writes `LS Q` and `All pass`. */
const TYPES: Record<Shape, string[]> = {
  peak: ["PK", "PEQ", "MODAL"],
  lowShelf: ["LS", "LSC", "LSQ"],
  highShelf: ["HS", "HSC", "HSQ"],
  lowPass: ["LP", "LPQ"],
  highPass: ["HP", "HPQ"],
  lowPass1: ["LP1"],
  highPass1: ["HP1"],
  bandPass: ["BP"],
  notch: ["NO", "NOTCH", "NOTCHQ"],
  allPass: ["AP", "ALLPASS"],
};
const SHAPES = new Map(Object.entries(TYPES).flatMap(([shape, words]) => words.map((word) => [word, shape as Shape])));

const BUTTERWORTH: Width = { kind: "q", value: Math.SQRT1_2 };
const DEFAULT_WIDTHS: Partial<Record<Shape, Width>> = {
  lowShelf: { kind: "slope", value: 0.9 },
  highShelf: { kind: "slope", value: 0.9 },
  lowPass: BUTTERWORTH,
  highPass: BUTTERWORTH,
  lowPass1: BUTTERWORTH,
  highPass1: BUTTERWORTH,
  bandPass: BUTTERWORTH,
  notch: { kind: "q", value: 30 },
};

/** A number with whatever sticks to it, so that a mistyped one is reported and not cut short. */
const NUMBER = String.raw`[^\sa-z]+(?:e[+-]?\d+)?`;
const FIELDS = {
  Fc: new RegExp(String.raw`^Fc ?(\d{1,2} \d{3}(?:[.,]\d+)?|${NUMBER}) ?(k?Hz)?`, "i"),
  Gain: new RegExp(String.raw`^Gain ?(${NUMBER}) ?(?:dB)?`, "i"),
  Q: new RegExp(String.raw`^Q ?(${NUMBER})`, "i"),
  BW: new RegExp(String.raw`^BW Oct ?(${NUMBER})`, "i"),
  /** The decay that a modal filter aims at. Its Q already follows from that. */
  T60: new RegExp(String.raw`^T60 target ?(${NUMBER}) ?(?:m?s)?`, "i"),
};
const FIRST_FIELD = /\b(?:Fc|Gain|BW|T60)(?![a-z])|\bQ ?[-+.,\d]/i;
/** A slope follows the type, as in `LS 6dB`. */
const SLOPE = /(?: |(?<=S[CQ]?))([-+.,\d]+) ?dB(?:\/oct(?:ave)?)?$/i;
/** Real lines stay under 100 characters. */
const MAX_LENGTH = 1000;

type Field = keyof typeof FIELDS;
type Fields = Partial<Record<Field, RegExpExecArray>>;

/** Reads what follows the colon. Nothing, for a filter that is off or flat; throws for one that cannot be read. */
export function parseFilter(
  text: string,
  warn: (message: string) => void,
  { keepFlat = false } = {},
): Filter | undefined {
  const [, state, rest] = /^(ON|OFF)(?: |$)(.*)$/is.exec(text) ?? [];
  if (!state) throw new Error("a filter starts with ON or OFF");
  if (state.toUpperCase() === "OFF" || /^None(?: |$)/i.test(rest)) return undefined;
  if (rest.length > MAX_LENGTH) throw new Error(`it is longer than ${MAX_LENGTH} characters`);

  const head = rest.split(FIRST_FIELD, 1)[0];
  const { type, shape, slopeDb } = readType(head.trim());
  const fields = readFields(rest.slice(head.length));
  const isShelf = shape === "lowShelf" || shape === "highShelf";
  const hasGain = isShelf || shape === "peak";
  const gainDb = hasGain ? numberIn(fields, "Gain") ?? missing("Gain") : 0;
  if (hasGain && gainDb === 0 && !keepFlat) return undefined;
  const hertz = frequencyIn(fields, warn);
  const widths = widthsIn(fields, isShelf ? slopeDb : undefined);
  const width = widths[0] ?? DEFAULT_WIDTHS[shape] ?? missing("Q");

  if (!hasGain && numberIn(fields, "Gain")) warn(`${type} has no gain, so Gain is ignored`);
  if (widths.length > 0 && type.endsWith("1")) warn(`${type} is of first order, so its width is ignored`);
  else if (widths.length > 1) warn("the filter has several widths; a slope counts before BW, and BW before Q");

  // With a slope, LS and HS give the corner. With a Q they are read as centred, as AutoEq long meant them.
  const givesCorner = isShelf && slopeDb !== undefined && type.length === 2;
  const toCentre = givesCorner ? 10 ** (Math.abs(gainDb) / (80 * width.value)) : 1;
  return { shape, hertz: shape === "lowShelf" ? hertz * toCentre : hertz / toCentre, gainDb, width };
}

function readType(head: string): { type: string; shape: Shape; slopeDb?: number } {
  const slope = SLOPE.exec(head);
  const type = head.slice(0, slope?.index).toUpperCase().replace(/[ _-](?=Q$|PASS$)/, "");
  const shape = SHAPES.get(type);
  const slopeDb = slope ? toNumber(slope[1], "slope") : undefined;
  const isUsualSlope = slopeDb === 12 && (shape === "lowPass" || shape === "highPass");
  if (shape && (!slope || shape.endsWith("Shelf") || isUsualSlope)) return { type, shape, slopeDb };
  const usual = Object.values(TYPES).map(([word]) => word).join(", ");
  throw new Error(`the filter type ${shown(head, 30)} is not supported; use one of ${usual}`);
}

function readFields(text: string): Fields {
  const fields: Fields = {};
  for (let rest = text; (rest = rest.replace(/^[ ,;]+/, "")) !== "";) {
    const name = (Object.keys(FIELDS) as Field[]).find((name) => FIELDS[name].test(rest));
    if (!name) {
      throw new Error(`${shown(rest, 30)} is not understood; a filter has Fc, Gain, Q or BW Oct, with numbers`);
    }
    if (fields[name]) throw new Error(`it has ${name} twice; give each filter a line of its own`);
    rest = rest.slice((fields[name] = FIELDS[name].exec(rest)!)[0].length);
  }
  return fields;
}

function missing(field: string): never {
  throw new Error(`the filter has no number for ${field}`);
}

function numberIn(fields: Fields, field: Field): number | undefined {
  return fields[field] && toNumber(fields[field][1], field);
}

function toNumber(word: string, field: string): number {
  const value = parseDecimal(word);
  if (Number.isNaN(value)) throw new Error(`the filter's ${field} is ${shown(word, 40)}, which is not a number`);
  return value;
}

/** In the order in which Equalizer APO prefers them. */
function widthsIn(fields: Fields, slopeDb: number | undefined): Width[] {
  const values = { slope: slopeDb && slopeDb / 12, octaves: numberIn(fields, "BW"), q: numberIn(fields, "Q") };
  return Object.entries(values).flatMap(([kind, value]) => (value === undefined ? [] : { kind, value } as Width));
}

function frequencyIn(fields: Fields, warn: (message: string) => void): number {
  const [, word, unit] = fields.Fc ?? missing("Fc");
  if (unit?.toLowerCase() === "khz") return 1000 * toNumber(word, "Fc");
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
