/** Reading a file of assignments, and changing it while keeping every other line as it is. */

import { messageOf } from "../base/errors.ts";
import { type Assignment, parseLine, type Variables } from "./syntax.ts";
import type { Line } from "./text.ts";

/** Room for the longest path with every byte escaped. */
const MAX_LINE_LENGTH = 20_000;
export const MAX_LINES = 10_000;

export interface Entry extends Assignment {
  readonly line: Line;
}

/** Reports something wrong with one line, which costs that line only. */
export type Warn = (line: Line, message: string) => void;

/** Collects warnings that name `file` and the line. */
export function warnInto(warnings: string[], file: string): Warn {
  return (line, message) => warnings.push(`${file}:${line.number}: ${message}`);
}

export function checkLineCount(lines: readonly Line[], file: string): void {
  if (lines.length > MAX_LINES) throw new Error(`${file} has ${lines.length} lines; the limit is ${MAX_LINES}`);
}

/** Calls `visit` for each assignment in order. What it throws becomes a warning about that line. */
export function visitEntries(
  lines: readonly Line[],
  variables: Variables | undefined,
  warn: Warn,
  visit: (entry: Entry) => void,
): void {
  const attempt = (line: Line, work: () => void): void => {
    try {
      work();
    } catch (error) {
      warn(line, messageOf(error));
    }
  };
  for (const line of lines) {
    attempt(line, () => {
      if (line.text.length > MAX_LINE_LENGTH) throw new Error(`the line is longer than ${MAX_LINE_LENGTH} characters`);
      for (const assignment of parseLine(line.text, variables)) attempt(line, () => visit({ ...assignment, line }));
    });
  }
}

/** The changes to make to a file. */
export class Editor {
  readonly entries: Entry[] = [];
  readonly #lines: readonly Line[];
  readonly #replacements = new Map<Entry, string>();
  readonly #appended: string[] = [];

  constructor(lines: readonly Line[], variables?: Variables) {
    this.#lines = lines;
    visitEntries(lines, variables, () => {}, (entry) => this.entries.push(entry));
  }

  get isNew(): boolean {
    return this.#lines.length === 0;
  }

  get changed(): boolean {
    return this.#replacements.size > 0 || this.#appended.length > 0;
  }

  /** Puts `text` in the place of an assignment. Empty text removes it, and its line if nothing else is there. */
  replace(entry: Entry, text: string): void {
    if (text !== entry.line.text.slice(entry.start, entry.end)) this.#replacements.set(entry, text);
  }

  append(line: string): void {
    this.#appended.push(line);
  }

  /** The file as UTF-8 without a mark, which is all that the Qt client reads. Untouched lines keep their bytes. */
  bytes(): Uint8Array {
    const encoder = new TextEncoder();
    const ending = encoder.encode(this.#lines[0]?.ending === "\r\n" ? "\r\n" : "\n");
    const edited = new Map<Line, string>();
    // From the right, so that the positions of the others in the line still hold.
    for (const [{ line, start, end }, text] of [...this.#replacements].sort(([a], [b]) => b.start - a.start)) {
      const before = edited.get(line) ?? line.text;
      edited.set(line, before.slice(0, start) + text + before.slice(end));
    }
    const kept = this.#lines.filter((line) => edited.get(line)?.trim() !== "");
    const lines = [
      ...kept.map((line) => (edited.has(line) ? encoder.encode(edited.get(line)) : line.bytes)),
      ...this.#appended.map((text) => encoder.encode(text)),
    ];
    return Uint8Array.from(lines.flatMap((line) => [...line, ...ending]));
  }
}

/** The version of the files that only we write. */
export const FORMAT_VERSION = 1;

/** Reads a `version` entry. Later versions may add keys, so the rest of the file still counts. */
export function checkVersion(entry: Entry): void {
  if (entry.value === String(FORMAT_VERSION)) return;
  throw new Error(`this file is not of version ${FORMAT_VERSION}, so some of it may be ignored; update viperfxd`);
}
