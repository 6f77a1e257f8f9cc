/** AutoEq and Equalizer APO text: `Preamp:`, `Filter:` and `GraphicEQ:` lines. */

import { type Warn, warnInto } from "../conf_file.ts";
import type { Line } from "../text.ts";
import { messageOf } from "../../base/errors.ts";
import { type Correction, MAX_CORRECTION_SECTIONS, type Section } from "../../native/processor.ts";
import { shown } from "../../base/text.ts";
import { MAX_HERTZ, parseFilter } from "./apo_filter.ts";
import { designSection, type Filter } from "./cookbook.ts";
import { type Curve, MAX_CURVE_POINTS, sumOfCurves } from "./curve.ts";
import { parseDecimal } from "./numbers.ts";
import { stabilised } from "./section.ts";

const COMMAND = /^([a-z]+) ?(\d*) ?: ?(.*)$/is;
const SOUND_COMMANDS = ["preamp", "filter", "graphiceq"];
const UNSUPPORTED = ["include", "convolution", "delay", "copy", "stage", "eval", "vstplugin", "loudnesscorrection"];

interface Command {
  readonly line: Line;
  /** In lower case. */
  readonly name: string;
  /** As the file has it, such as `Filter 3`. */
  readonly label: string;
  readonly argument: string;
}

type Ears = "both" | "left" | "right" | "neither";

export function isApo(lines: readonly Line[]): boolean {
  return lines.some((line) => SOUND_COMMANDS.includes(commandOf(line)?.name ?? ""));
}

/** A line that cannot be read or is not supported costs that line. An unstable filter refuses the file. */
export function parseApo(lines: readonly Line[], file: string, warnings: string[]): Correction {
  const remarks: [Line, string][] = [];
  const warn: Warn = (line, message) => remarks.push([line, message]);
  const gains: number[] = [];
  const filters: [Command, Filter][] = [];
  const curves: Curve[] = [];
  let understood = 0;

  for (const command of commandsForBothEars(lines, warn)) {
    try {
      if (command.name === "preamp") gains.push(parsePreamp(command.argument));
      if (command.name === "graphiceq") curves.push(parseCurve(command.argument));
      const filter = command.name === "filter" && parseFilter(command.argument, (text) => warn(command.line, text));
      if (filter) filters.push([command, filter]);
      understood++;
    } catch (error) {
      warn(command.line, `${command.label} is skipped: ${messageOf(error)}`);
    }
  }

  for (const remark of remarks.sort(([a], [b]) => a.number - b.number)) warnInto(warnings, file)(...remark);
  if (understood === 0) throw new Error(warnings.length > 0 ? warnings[0] : `${file} has no filter`);
  if (filters.length > MAX_CORRECTION_SECTIONS) {
    throw new Error(`${file} has ${filters.length} filters; the limit is ${MAX_CORRECTION_SECTIONS}`);
  }
  const points = curves.reduce((sum, curve) => sum + curve.length, 0);
  if (points > MAX_CURVE_POINTS) {
    throw new Error(`${file} has ${points} GraphicEQ points; the limit is ${MAX_CURVE_POINTS}`);
  }
  const [sections44100, sections48000] = [44100, 48000].map((rate) =>
    filters.map(([command, filter]) => design(filter, rate, `${file}:${command.line.number}: ${command.label}`))
  );
  return {
    gainDb: gains.reduce((sum, gain) => sum + gain, 0),
    sections44100,
    sections48000,
    curve: sumOfCurves(curves),
  };
}

function commandOf(line: Line): Command | undefined {
  const text = line.text.split("#", 1)[0].replace(/\s+/g, " ").trim();
  const [, name, number, argument] = COMMAND.exec(text) ?? [];
  return name ? { line, name: name.toLowerCase(), label: `${name} ${number}`.trim(), argument } : undefined;
}

/** The commands that shape the sound. We have one correction for both ears, and cannot evaluate conditions. */
function commandsForBothEars(lines: readonly Line[], warn: Warn): Command[] {
  const byEars: Record<Ears, Command[]> = { both: [], left: [], right: [], neither: [] };
  let ears: Ears = "both";
  let openConditions = 0;
  let firstDevice: string | undefined;
  let forOtherDevice = false;

  for (const line of lines) {
    const command = commandOf(line);
    const { name = "", label = "", argument = "" } = command ?? {};
    if (name === "if") {
      if (openConditions++ === 0) warn(line, "If is not supported, so everything up to its EndIf is skipped");
    } else if (openConditions > 0) {
      if (name === "endif") openConditions--;
    } else if (name === "device") {
      const isForAll = argument.toLowerCase() === "all";
      forOtherDevice = !isForAll && argument !== (firstDevice ??= argument);
      const outcome = forOtherDevice ? "this second device's lines are skipped" : "its lines apply to any output";
      if (!isForAll) warn(line, `Device is not supported, so ${outcome}`);
    } else if (forOtherDevice) {
      continue;
    } else if (name === "channel") {
      ears = earsOf(argument);
      if (ears !== "both") {
        warn(line, `Channel ${shown(argument, 40)} is not supported: only what both ears share is used`);
      }
    } else if (command && SOUND_COMMANDS.includes(name)) {
      byEars[ears].push(command);
    } else if (UNSUPPORTED.includes(name)) {
      warn(line, `${label} is not supported, and is skipped`);
    } else if (looksLikeSound(line.text)) {
      warn(line, "this line is skipped: it does not start with Preamp:, Filter: or GraphicEQ:");
    }
  }
  return [...byEars.both, ...sharedByEars(byEars, warn)];
}

/** Tells a mistyped or wrapped line from the free text that Windows tools put at the top. */
function looksLikeSound(text: string): boolean {
  return /^\s*(?:pre[- ]?amp|graphic[- ]?eq|[\d.,]+\s+[+-]?[\d.,]+\s*(?:;|$))/i.test(text) ||
    /\bFc\b/i.test(text.split("#", 1)[0]);
}

function earsOf(channels: string): Ears {
  const names = channels.toUpperCase().split(/[ ,]+/);
  const [left, right] = [["L", "1"], ["R", "2"]].map((ear) => [...ear, "ALL"].some((name) => names.includes(name)));
  return left && right ? "both" : left ? "left" : right ? "right" : "neither";
}

function sharedByEars({ left, right, neither }: Record<Ears, Command[]>, warn: Warn): Command[] {
  const meaning = (command: Command): string => `${command.name}:${command.argument.toLowerCase()}`;
  const unpaired = Map.groupBy(right, meaning);
  const shared = new Set(left.filter((command) => unpaired.get(meaning(command))?.pop()));
  const skipped = [...left.filter((command) => !shared.has(command)), ...[...unpaired.values()].flat(), ...neither];
  for (const { line, label } of skipped) warn(line, `${label} is skipped: it is not for both ears`);
  return [...shared];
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
