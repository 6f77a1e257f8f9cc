/** A correction's files: Equalizer APO's `Include:` and `Convolution:` lines make a tree of them. */

import type { Line } from "../text.ts";

export interface TextFile {
  /** One file always has the same path, however it was reached, so that a cycle shows. */
  readonly path: string;
  readonly lines: readonly Line[];
}

/** An impulse response that the engine can use. */
export interface ResponseFile {
  readonly path: string;
  readonly channels: number;
  readonly seconds: number;
  read(): Uint8Array;
}

/** Fetches a file that the file `from` names, by the ways its name can be read. Throws the reason if it cannot. */
export interface Include {
  text(from: string, spellings: readonly string[]): TextFile;
  response(from: string, spellings: readonly string[]): ResponseFile;
}

/** A file where it is read. Included twice, it is two of these. */
export interface Source extends TextFile {
  /** What each of its `Include:` and `Convolution:` lines gave: nothing, if it was not followed. */
  readonly includes: Map<Line, Source | ResponseFile | undefined>;
}

/** Stores a file in another folder, and returns the name that it has there. */
export type Keep = (path: string, bytes: Uint8Array) => string;

/**
 * The file as it reads in one folder with all that it includes. A line that was not followed becomes a comment,
 * since its name might mean some other file in that folder.
 */
export function relocated(source: Source, keep: Keep): Uint8Array {
  const encoder = new TextEncoder();
  const textOf = (line: Line, file: Source | ResponseFile | undefined): string => {
    if (!file) return `# Not followed: ${line.text.trim()}`;
    return "lines" in file
      ? `Include: ${keep(file.path, relocated(file, keep))}`
      : `Convolution: ${keep(file.path, file.read())}`;
  };
  return Uint8Array.from(source.lines.flatMap((line) => [
    ...(source.includes.has(line) ? encoder.encode(textOf(line, source.includes.get(line))) : line.bytes),
    ...encoder.encode(line.ending),
  ]));
}
