/** AutoEq and Equalizer APO text, as a correction for each channel. */

import { messageOf } from "../../base/errors.ts";
import { shown } from "../../base/text.ts";
import { designSection, type Filter } from "../../native/filters.ts";
import {
  type ChannelCorrection,
  type Correction,
  MAX_CORRECTION_SECTIONS,
  type Section,
} from "../../native/processor.ts";
import { parseDelay, type Speaker, SPEAKERS } from "./apo_channels.ts";
import { type Command, type Place, type Remark, soundCommands } from "./apo_commands.ts";
import { MAX_HERTZ, parseFilter } from "./apo_filter.ts";
import { type Curve, MAX_CURVE_POINTS, sumOfCurves } from "./curve.ts";
import type { Include, Source } from "./includes.ts";
import { parseDecimal } from "./numbers.ts";
import { stabilised } from "./section.ts";

/** Of the reasons why nothing is left of a file, so many are given. */
const MAX_REASONS = 3;

/** For each channel. */
const MAX_DELAY_MS = 1000;
const MAX_RESPONSES = 4;
const MAX_RESPONSE_SECONDS = 10;

/** A line that changes the sound. */
interface Step extends Command {
  readonly gainDb?: number;
  readonly filter?: Filter;
  readonly curve?: Curve;
  readonly delayMs?: number;
  readonly delayFrames?: number;
}

/** Hands each command to `visit`. One for which that throws costs its line, and if all do, the file is refused. */
export function readCommands(
  source: Source,
  include: Include,
  warnings: string[],
  visit: (command: Command, remark: (message: string) => void) => void,
): void {
  const file = source.path;
  const remarks: [Place, string][] = [];
  const remark: Remark = (where, message) => remarks.push([where, message]);
  let understood = 0;
  for (const command of soundCommands(source, include, remark)) {
    try {
      visit(command, (message) => remark(command, message));
      understood++;
    } catch (error) {
      remark(command, `${command.label} is skipped: ${messageOf(error)}`);
    }
  }

  remarks.sort(([a], [b]) => a.order - b.order);
  for (const text of new Set(remarks.map(([{ place }, message]) => `${place}: ${message}`))) warnings.push(text);
  if (understood > 0) return;
  const reasons = warnings.filter((warning) => warning.includes("skipped")).slice(0, MAX_REASONS);
  throw new Error(reasons.length > 0 ? `no filter is left in ${file}: ${reasons.join(". ")}` : `${file} has no filter`);
}

/** A line that cannot be read or is not supported costs that line. An unstable filter refuses the file. */
export function parseApo(source: Source, include: Include, warnings: string[]): Correction {
  const steps: Step[] = [];
  readCommands(source, include, warnings, (command, remark) => {
    const effect = effectOf(command, remark);
    if (Object.values(effect).some(Boolean)) steps.push({ ...command, ...effect });
  });

  const { shared, isAll } = sharedByEars(steps);
  const forBoth = combine(shared, ["L"], source.path);
  if (isAll && !forBoth.responses && !forBoth.delayMs && !forBoth.delayFrames) return forBoth;

  // Channels that get the same are one object, which is checked once.
  const known = new Map<string, ChannelCorrection>();
  const of = (...speakers: Speaker[]): ChannelCorrection => {
    const own = steps.filter((step) => speakers.some((speaker) => step.speakers.includes(speaker)));
    const key = own.map((step) => `${step.order}:${dealtChannel(step, speakers)}`).join();
    if (!known.has(key)) known.set(key, combine(own, speakers, source.path));
    return known.get(key)!;
  };
  const named = Object.fromEntries(SPEAKERS.map((speaker) => [speaker, of(speaker)])) as Record<
    Speaker,
    ChannelCorrection
  >;
  return { ...forBoth, channels: { ...named, surroundL: of("RL", "SL"), surroundR: of("RR", "SR") } };
}

function effectOf({ name, argument, response }: Command, remark: (message: string) => void): Partial<Step> {
  if (name === "preamp") return { gainDb: parsePreamp(argument) };
  if (name === "graphiceq") return { curve: parseCurve(argument) };
  if (name === "filter") return { filter: parseFilter(argument, remark) };
  return name === "delay" ? parseDelay(argument) : { response };
}

/** The steps for both ears, then those that each ear has for itself. `isAll` if that leaves none. */
function sharedByEars(steps: readonly Step[]): { shared: Step[]; isAll: boolean } {
  const { both = [], L = [], R = [], neither = [] } = Object.groupBy(steps, ({ speakers }) => {
    const ears = (["L", "R"] as const).filter((ear) => speakers.includes(ear));
    return ears.length === 2 ? "both" : ears.at(0) ?? "neither";
  });
  const meaning = ({ name, argument, response }: Step): string => `${name}:${response?.path ?? argument.toLowerCase()}`;
  const unpaired = Map.groupBy(R, meaning);
  const paired = L.filter((step) => unpaired.get(meaning(step))?.pop());
  return { shared: [...both, ...paired], isAll: 2 * paired.length === L.length + R.length + neither.length };
}

/** A response's channels go to the selected speakers in turn. */
function dealtChannel({ speakers, response }: Step, wanted: readonly Speaker[]): number {
  return response ? speakers.findIndex((speaker) => wanted.includes(speaker)) % response.channels : 0;
}

function combine(steps: readonly Step[], speakers: readonly Speaker[], file: string): ChannelCorrection {
  const sum = (of: (step: Step) => number | undefined): number => steps.reduce((sum, step) => sum + (of(step) ?? 0), 0);
  const [filters, responses] = [steps.filter((step) => step.filter), steps.filter((step) => step.response)];
  const [delayMs, delayFrames] = [sum((step) => step.delayMs), sum((step) => step.delayFrames)];
  const limits: [number, string, number][] = [
    [filters.length, "filters", MAX_CORRECTION_SECTIONS],
    [sum((step) => step.curve?.length), "GraphicEQ points", MAX_CURVE_POINTS],
    [delayMs + delayFrames / 48, "ms of delay", MAX_DELAY_MS],
    [responses.length, "impulse responses", MAX_RESPONSES],
    [sum((step) => step.response?.seconds), "s of impulse responses", MAX_RESPONSE_SECONDS],
  ];
  for (const [count, what, limit] of limits) {
    if (count > limit) {
      throw new Error(`${file} has ${Math.ceil(count)} ${what} for one channel; the limit is ${limit}`);
    }
  }
  const [sections44100, sections48000] = [44100, 48000].map((rate) =>
    filters.map(({ filter, place, label }) => design(filter!, rate, `${place}: ${label}`))
  );
  const dealt = responses.map((step) => ({ path: step.response!.path, channel: dealtChannel(step, speakers) }));
  return {
    gainDb: sum((step) => step.gainDb),
    sections44100,
    sections48000,
    curve: sumOfCurves(steps.flatMap(({ curve }) => curve ? [curve] : [])),
    ...delayMs > 0 && { delayMs },
    ...delayFrames > 0 && { delayFrames },
    ...dealt.length > 0 && { responses: dealt },
  };
}

export function parsePreamp(argument: string): number {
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
