/** Which lines of an Equalizer APO configuration count: `Include:`, `Channel:`, `Device:` and `If:` decide that. */

import { messageOf } from "../../base/errors.ts";
import { shown } from "../../base/text.ts";
import { suggestName } from "../../model/values.ts";
import { MAX_LINES } from "../conf_file.ts";
import { type Line, otherReadings } from "../text.ts";
import { parseSpeakers, type Speaker, SPEAKERS } from "./apo_channels.ts";
import type { Include, ResponseFile, Source, TextFile } from "./includes.ts";

export const MAX_INCLUDE_DEPTH = 16;
export const MAX_INCLUDES = 256;
const MAX_INCLUDED_BYTES = 4 << 20;
const MAX_CONVOLUTIONS = 32;

const COMMAND = /^([a-z]+) ?(\d*) ?: ?(.*)$/is;
const SOUND_COMMANDS = ["preamp", "filter", "graphiceq"];
/** These shape the sound too, but could as well head a note in a preset. */
const TIMING_COMMANDS = ["delay", "convolution"];
const UNSUPPORTED = ["copy", "stage", "eval", "vstplugin", "loudnesscorrection"];
const KNOWN = [...SOUND_COMMANDS, ...TIMING_COMMANDS, ...UNSUPPORTED, "include", "channel", "device", "if"];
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
  /** The channels that it is for, in Equalizer APO's order. */
  readonly speakers: readonly Speaker[];
  /** The file of a `Convolution:` line. */
  readonly response?: ResponseFile;
}

export type Remark = (where: Place, message: string) => void;

export function isApo(lines: readonly Line[]): boolean {
  const names = new Set(lines.map((line) => wordsOf(line).name));
  return [...SOUND_COMMANDS, "include"].some((name) => names.has(name)) ||
    (TIMING_COMMANDS.some((name) => names.has(name)) && !lines.some(({ text }) => /^[\w\s.-]+=/.test(text)));
}

/** The commands that shape the sound, in their order. We cannot evaluate conditions. */
export function soundCommands(source: Source, include: Include, remark: Remark): Command[] {
  const reader = new Reader(source.path, include, remark);
  reader.read(source, SPEAKERS, [source.path]);
  return reader.commands;
}

/** A line that is no command has no name. */
function wordsOf(line: Line): Pick<Command, "name" | "label" | "argument"> {
  const text = line.text.split("#", 1)[0].replace(/[\s\p{Cc}]+/gu, " ").trim();
  const [, name = "", number = "", argument = ""] = COMMAND.exec(text) ?? [];
  return { name: name.toLowerCase(), label: `${name} ${number}`.trim(), argument };
}

class Reader {
  readonly commands: Command[] = [];
  #firstDevice?: string;
  #order = 0;
  readonly #included = { files: 0, lines: 0, bytes: 0, responses: 0 };

  constructor(private readonly file: string, private readonly include: Include, private readonly remark: Remark) {}

  /** An included file starts with the channels in force. What it selects ends with it, as in Equalizer APO. */
  read(source: Source, speakers: readonly Speaker[], chain: readonly string[]): void {
    let openConditions = 0;
    let forOtherDevice = false;
    for (const line of source.lines) {
      const command = { ...wordsOf(line), speakers, place: `${source.path}:${line.number}`, order: this.#order++ };
      const { name, label, argument } = command;
      const remark = (message: string): void => this.remark(command, message);
      if (name === "include" || name === "convolution") source.includes.set(line, undefined);

      if (name === "if") {
        if (openConditions++ === 0) remark("If is not supported, so everything up to its EndIf is skipped");
      } else if (openConditions > 0) {
        if (name === "endif") openConditions--;
      } else if (name === "device") {
        forOtherDevice = this.#isOtherDevice(command);
      } else if (forOtherDevice) {
        continue;
      } else if (name === "channel") {
        speakers = parseSpeakers(argument, remark);
      } else if (name === "include") {
        const included = this.#open(source, line, command, chain);
        source.includes.set(line, included);
        if (included) this.read(included, speakers, [...chain, included.path]);
      } else if (speakers.length === 0 && [...SOUND_COMMANDS, ...TIMING_COMMANDS].includes(name)) {
        remark(`${label} is skipped: no channel is selected`);
      } else if (name === "convolution") {
        const response = this.#openResponse(source, line, command);
        source.includes.set(line, response);
        if (response) this.commands.push({ ...command, response });
      } else if (SOUND_COMMANDS.includes(name) || name === "delay") {
        this.commands.push(command);
      } else if (UNSUPPORTED.includes(name)) {
        remark(`${label} is not supported, and is skipped`);
      } else if (looksLikeCommand(line.text, name)) {
        remark("this line is skipped: it does not start with a command, such as Preamp:, Filter: or GraphicEQ:");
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

  #openResponse(from: Source, line: Line, command: Command): ResponseFile | undefined {
    if (++this.#included.responses > MAX_CONVOLUTIONS) {
      throw new Error(`${this.file} has more than the limit of ${MAX_CONVOLUTIONS} Convolution lines`);
    }
    try {
      return this.include.response(from.path, spellingsOf(line));
    } catch (error) {
      return void this.remark(command, `Convolution is skipped: ${messageOf(error)}`);
    }
  }

  /** A file that cannot be had costs its line. Too much in all refuses the correction. */
  #open(from: Source, line: Line, command: Command, chain: readonly string[]): Source | undefined {
    const total = this.#included;
    const refusal = (what: string): Error => new Error(`${this.file} includes more than the limit of ${what}`);
    if (++total.files > MAX_INCLUDES) throw refusal(`${MAX_INCLUDES} files`);
    let file: TextFile;
    try {
      file = this.include.text(from.path, spellingsOf(line));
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
  return /^\s*(?:pre[- ]?amp|graphic[- ]?eq|include\s.*\.txt|convolution\s.*\.wav|delay\s+\d|channel\s+\w{1,3}\s*$|[\d.,]+\s+[+-]?[\d.,]+\s*(?:;|$))/i
    .test(text) ||
    /\bFc\b/i.test(text.split("#", 1)[0]) || (name.length > 4 && suggestName(name, OFTEN_MISTYPED) !== undefined);
}
