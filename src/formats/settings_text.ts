/** Settings as assignments: the part that `audio.conf`, our own settings file and presets have in common. */

import type { Parameter, Value } from "../native/schema.ts";
import { shown } from "../base/text.ts";
import { checkValue, parseValue, requireParameter } from "../model/values.ts";
import type { Entry } from "./conf_file.ts";
import { quote } from "./syntax.ts";
import { type Line, otherReadings } from "./text.ts";

/** Finds a file from the ways its path can be read, most likely first. */
export type Locate = (spellings: readonly string[]) => string | undefined;

/** The way to the files that a preset names. */
export interface NamedFiles {
  readonly locate: Locate;
  /** The name of a file that may be meant by a path which leads to none. */
  nearest(path: string): string | undefined;
}

/** Presets hold extended settings behind this mark, so that the Qt client and Bash take them for comments. */
export const EXTENDED_MARK = "#viperfxd ";

/** An empty path once swallowed the next launch argument, and the Qt client saved what it read back. */
const SWALLOWED_ARGUMENT = /^conv[-_]cc[-_]level=\d*$/;

/** The lines with marked settings turned into ordinary ones. */
export function unmarked(lines: readonly Line[]): Line[] {
  return lines.map((line) => ({ ...line, text: line.text.replace(/^\s*#\s*viperfxd\s+(?=[\w-]+\s*=)/i, "") }));
}

/** The parameter and checked value of an assignment. A path is that of the file found, or else stays as written. */
export function readSetting(entry: Entry, locate: Locate): [Parameter, Value] {
  const parameter = requireParameter(entry.key);
  if (parameter.kind !== "path") return [parameter, parseValue(parameter, entry.value)];
  if (entry.value === "" || SWALLOWED_ARGUMENT.test(entry.value)) return [parameter, ""];
  checkValue(parameter, entry.value);
  const spellings = [entry.value, entry.literal];
  const found = locate(entry.line.legacy ? [...spellings, ...spellings.flatMap(otherReadings)] : spellings);
  return [parameter, found ?? entry.value];
}

/** Why a path that names no file may not be what its author meant. */
export function doubtAbout(entry: Entry): string | undefined {
  if (entry.line.legacy && /[^ -~]/.test(entry.value)) {
    return `the line is not UTF-8 and was read as Windows-1252, giving ${shown(entry.value)}; save the file as UTF-8`;
  }
  if (/\$\(|`/.test(entry.literal)) return "commands in a value are never run; write the path itself";
  return undefined;
}

export function formatSetting(name: string, value: Value): string {
  return `${name}=${typeof value === "string" ? quote(value) : value}`;
}
