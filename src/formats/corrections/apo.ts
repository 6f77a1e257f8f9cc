/** AutoEq and Equalizer APO text: `Preamp:`, `Filter:` and `GraphicEQ:` lines. */

import { messageOf } from "../../base/errors.ts";
import { type Correction, MAX_CORRECTION_SECTIONS, type Section } from "../../native/processor.ts";
import { shown } from "../../base/text.ts";
import { type Command, commandsForBothEars, type Place, type Remark } from "./apo_commands.ts";
import type { Include, Source } from "./includes.ts";
import { MAX_HERTZ, parseFilter } from "./apo_filter.ts";
import { designSection, type Filter } from "../../native/filters.ts";
import { type Curve, MAX_CURVE_POINTS, sumOfCurves } from "./curve.ts";
import { parseDecimal } from "./numbers.ts";
import { stabilised } from "./section.ts";

/** Of the reasons why nothing is left of a file, so many are given. */
const MAX_REASONS = 3;

/** A line that cannot be read or is not supported costs that line. An unstable filter refuses the file. */
export function parseApo(source: Source, include: Include, warnings: string[]): Correction {
  const file = source.path;
  const remarks: [Place, string][] = [];
  const remark: Remark = (where, message) => remarks.push([where, message]);
  const gains: number[] = [];
  const filters: [Command, Filter][] = [];
  const curves: Curve[] = [];
  let understood = 0;

  for (const command of commandsForBothEars(source, include, remark)) {
    try {
      if (command.name === "preamp") gains.push(parsePreamp(command.argument));
      if (command.name === "graphiceq") curves.push(parseCurve(command.argument));
      const filter = command.name === "filter" && parseFilter(command.argument, (text) => remark(command, text));
      if (filter) filters.push([command, filter]);
      understood++;
    } catch (error) {
      remark(command, `${command.label} is skipped: ${messageOf(error)}`);
    }
  }

  remarks.sort(([a], [b]) => a.order - b.order);
  for (const text of new Set(remarks.map(([{ place }, message]) => `${place}: ${message}`))) warnings.push(text);
  if (understood === 0) {
    const reasons = warnings.filter((warning) => warning.includes("skipped")).slice(0, MAX_REASONS);
    throw new Error(
      reasons.length > 0 ? `no filter is left in ${file}: ${reasons.join(". ")}` : `${file} has no filter`,
    );
  }
  if (filters.length > MAX_CORRECTION_SECTIONS) {
    throw new Error(`${file} has ${filters.length} filters; the limit is ${MAX_CORRECTION_SECTIONS}`);
  }
  const points = curves.reduce((sum, curve) => sum + curve.length, 0);
  if (points > MAX_CURVE_POINTS) {
    throw new Error(`${file} has ${points} GraphicEQ points; the limit is ${MAX_CURVE_POINTS}`);
  }
  const [sections44100, sections48000] = [44100, 48000].map((rate) =>
    filters.map(([command, filter]) => design(filter, rate, `${command.place}: ${command.label}`))
  );
  return {
    gainDb: gains.reduce((sum, gain) => sum + gain, 0),
    sections44100,
    sections48000,
    curve: sumOfCurves(curves),
  };
}

function parsePreamp(argument: string): number {
  const gainDb = parseDecimal(argument.replace(/dB$/i, ""));
  if (Number.isNaN(gainDb)) throw new Error(`${shown(argument, 40)} is not a gain; write one such as -6.5 dB`);
  return gainDb;
}

function parseCurve(argument: string): Curve {
  const points = new Map<number, number>();
  for (const pair of argument.split(";").map((text) => text.trim()).filter(Boolean)) {
    const numbers = pair.split(" ").map(parseDecimal);
    if (numbers.length !== 2 || !(numbers[0] >= 0 && numbers[0] <= 1e6) || Number.isNaN(numbers[1])) {
      throw new Error(`${shown(pair, 40)} is not a frequency and a gain; write pairs such as 100 -2.5; 200 0`);
    }
    // A point at 0 Hz lies infinitely far down a log axis; this is as good, and keeps the arithmetic finite.
    points.set(Math.max(numbers[0], 1e-300), numbers[1]);
  }
  if (points.size === 0) throw new Error("it has no points");
  return [...points].sort(([a], [b]) => a - b);
}

function design(filter: Filter, rate: number, name: string): Section {
  if (!(filter.hertz > 0 && filter.hertz < MAX_HERTZ)) {
    throw new Error(`${name} is unstable: its frequency is ${filter.hertz} Hz; use one between 0 and ${MAX_HERTZ} Hz`);
  }
  if (!(filter.width.value > 0)) throw new Error(`${name} is unstable: its Q, bandwidth or slope must be above 0`);
  // A filter that only 48 kHz has room for goes to the top of the band at 44.1 kHz.
  const hertz = filter.hertz < rate / 2 ? filter.hertz : 0.495 * rate;
  const section = stabilised(designSection({ ...filter, hertz }, rate));
  if (!section) throw new Error(`${name} is unstable: its gain or width is too extreme; use milder values`);
  return section;
}
