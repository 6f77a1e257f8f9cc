/** Which lines of an Equalizer APO configuration count: `Include:`, `Channel:`, `Device:` and `If:` decide that. */

import { messageOf } from "../../base/errors.ts";
import { shown } from "../../base/text.ts";
import { suggestName } from "../../model/values.ts";
import { MAX_LINES } from "../conf_file.ts";
import { type Line, otherReadings } from "../text.ts";
import type { Include, Source, TextFile } from "./includes.ts";

export const MAX_INCLUDE_DEPTH = 16;
export const MAX_INCLUDES = 256;
const MAX_INCLUDED_BYTES = 4 << 20;

const COMMAND = /^([a-z]+) ?(\d*) ?: ?(.*)$/is;
const SOUND_COMMANDS = ["preamp", "filter", "graphiceq"];
const UNSUPPORTED = ["convolution", "delay", "copy", "stage", "eval", "vstplugin", "loudnesscorrection"];
const KNOWN = [...SOUND_COMMANDS, ...UNSUPPORTED, "include", "channel", "device", "if"];
/** Long enough that the headings which Windows tools write are not taken for slips. */
const OFTEN_MISTYPED = [...SOUND_COMMANDS, "include", "channel", "device", "convolution"];

export interface Place {
  /** As `file:line`. */
  readonly place: string;
  /** Rises in the order of reading, through included files too. */
  readonly order: number;
}

export interface Command extends Place {
  /** In lower case. */
  readonly name: string;
  /** As the file has it, such as `Filter 3`. */
  readonly label: string;
  readonly argument: string;
}

export type Remark = (where: Place, message: string) => void;

type Ears = "both" | "left" | "right" | "neither";

export function isApo(lines: readonly Line[]): boolean {
  return lines.some((line) => [...SOUND_COMMANDS, "include"].includes(wordsOf(line).name));
}

/** The commands that shape the sound. We have one correction for both ears, and cannot evaluate conditions. */
export function commandsForBothEars(source: Source, include: Include, remark: Remark): Command[] {
  const reader = new Reader(source.path, include, remark);
  reader.read(source, "both", [source.path]);
  return [...reader.byEars.both, ...sharedByEars(reader.byEars, remark)];
}

/** A line that is no command has no name. */
function wordsOf(line: Line): Omit<Command, keyof Place> {
  const text = line.text.split("#", 1)[0].replace(/[\s\p{Cc}]+/gu, " ").trim();
  const [, name = "", number = "", argument = ""] = COMMAND.exec(text) ?? [];
  return { name: name.toLowerCase(), label: `${name} ${number}`.trim(), argument };
}

class Reader {
  readonly byEars: Record<Ears, Command[]> = { both: [], left: [], right: [], neither: [] };
  #firstDevice?: string;
  #order = 0;
  readonly #included = { files: 0, lines: 0, bytes: 0 };

  constructor(private readonly file: string, private readonly include: Include, private readonly remark: Remark) {}

  /** An included file starts with the channels in force. What it selects ends with it, as in Equalizer APO. */
  read(source: Source, ears: Ears, chain: readonly string[]): void {
    let openConditions = 0;
    let forOtherDevice = false;
    for (const line of source.lines) {
      const command = { ...wordsOf(line), place: `${source.path}:${line.number}`, order: this.#order++ };
      const { name, label, argument } = command;
      const remark = (message: string): void => this.remark(command, message);
      if (name === "include") source.includes.set(line, undefined);

      if (name === "if") {
        if (openConditions++ === 0) remark("If is not supported, so everything up to its EndIf is skipped");
      } else if (openConditions > 0) {
        if (name === "endif") openConditions--;
      } else if (name === "device") {
        forOtherDevice = this.#isOtherDevice(command);
      } else if (forOtherDevice) {
        continue;
      } else if (name === "channel") {
        ears = earsOf(argument);
        if (ears !== "both") {
          remark(`Channel ${shown(argument, 40)} is not supported: only what both ears share is used`);
        }
      } else if (name === "include") {
        const included = this.#open(source, line, command, chain);
        source.includes.set(line, included);
        if (included) this.read(included, ears, [...chain, included.path]);
      } else if (SOUND_COMMANDS.includes(name)) {
        this.byEars[ears].push(command);
      } else if (UNSUPPORTED.includes(name)) {
        remark(`${label} is not supported, and is skipped`);
      } else if (looksLikeCommand(line.text, name)) {
        remark("this line is skipped: it does not start with Preamp:, Filter:, GraphicEQ: or Include:");
      }
    }
  }

  #isOtherDevice(command: Command): boolean {
    const device = command.argument;
    if (device.toLowerCase() === "all") return false;
    const first = this.#firstDevice ??= device;
    const isOther = device.toLowerCase() !== first.toLowerCase();
    const outcome = isOther
      ? `the lines for ${shown(device, 40)} are skipped: only the first device, ${shown(first, 40)}, counts`
      : "its lines apply to any output";
    this.remark(command, `Device is not supported, so ${outcome}`);
    return isOther;
  }

  /** A file that cannot be had costs its line. Too much in all refuses the correction. */
  #open(from: Source, line: Line, command: Command, chain: readonly string[]): Source | undefined {
    const total = this.#included;
    const refusal = (what: string): Error => new Error(`${this.file} includes more than the limit of ${what}`);
    if (++total.files > MAX_INCLUDES) throw refusal(`${MAX_INCLUDES} files`);
    let file: TextFile;
    try {
      file = this.include(from.path, spellingsOf(line));
      if (chain.includes(file.path)) throw new Error(`${file.path} would include itself, in a cycle`);
    } catch (error) {
      return void this.remark(command, `Include is skipped: ${messageOf(error)}`);
    }
    if (chain.length > MAX_INCLUDE_DEPTH) throw refusal(`${MAX_INCLUDE_DEPTH} levels deep`);
    total.lines += file.lines.length;
    total.bytes += file.lines.reduce((sum, { bytes }) => sum + bytes.length, 0);
    if (total.lines > MAX_LINES) throw refusal(`${MAX_LINES} lines`);
    if (total.bytes > MAX_INCLUDED_BYTES) throw refusal(`${MAX_INCLUDED_BYTES >> 20} MiB`);

    const said = file.lines.filter(({ text }) => !/^\s*(?:#|$)/.test(text));
    if (said.length === 0 || said.some((line) => KNOWN.includes(wordsOf(line).name))) {
      return { ...file, includes: new Map() };
    }
    return void this.remark(command, `Include is skipped: ${file.path} has no line of Equalizer APO's`);
  }
}

/** A file's name may hold `#` and runs of spaces, so the line as it stands comes first. */
function spellingsOf({ text, legacy }: Line): string[] {
  const whole = text.slice(text.indexOf(":") + 1);
  const names = [whole, whole.split(/\s#/, 1)[0]].map((name) => name.trim().replace(/^"(.*)"$/, "$1"));
  if (names[1] === "") throw new Error("it names no file");
  return [...new Set(legacy ? [...names, ...names.flatMap(otherReadings)] : names)];
}

/** Tells a mistyped or wrapped line from the free text that Windows tools put at the top. */
function looksLikeCommand(text: string, name: string): boolean {
  return /^\s*(?:pre[- ]?amp|graphic[- ]?eq|include\s.*\.txt|[\d.,]+\s+[+-]?[\d.,]+\s*(?:;|$))/i.test(text) ||
    /\bFc\b/i.test(text.split("#", 1)[0]) || (name.length > 4 && suggestName(name, OFTEN_MISTYPED) !== undefined);
}

function earsOf(channels: string): Ears {
  const names = channels.toUpperCase().split(/[ ,]+/);
  const [left, right] = [["L", "1"], ["R", "2"]].map((ear) => [...ear, "ALL"].some((name) => names.includes(name)));
  return left && right ? "both" : left ? "left" : right ? "right" : "neither";
}

function sharedByEars({ left, right, neither }: Record<Ears, Command[]>, remark: Remark): Command[] {
  const meaning = (command: Command): string => `${command.name}:${command.argument.toLowerCase()}`;
  const unpaired = Map.groupBy(right, meaning);
  const shared = new Set(left.filter((command) => unpaired.get(meaning(command))?.pop()));
  const skipped = [...left.filter((command) => !shared.has(command)), ...[...unpaired.values()].flat(), ...neither];
  for (const command of skipped) remark(command, `${command.label} is skipped: it is not for both ears`);
  return [...shared];
}
