/** Reads a headphone correction from disk. */

import { messageOf } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { parseCorrection } from "../formats/corrections/read.ts";
import { decodeLines } from "../formats/text.ts";
import type { Correction } from "../native/processor.ts";

export interface LoadedCorrection {
  /** None if the file was refused. */
  readonly correction?: Correction;
  /** What was skipped or guessed, or else why the file was refused. */
  readonly warnings: string[];
  /** The paths that the result depends on: files read, files looked for in vain, and folders searched. */
  readonly files: string[];
}

/** Never fails, so that a refusal also says which files have to change. */
export function readCorrection(path: string): LoadedCorrection {
  const files = [path];
  try {
    const { correction, warnings } = parseCorrection(decodeLines(readBytes(path)), path);
    return { correction, warnings, files };
  } catch (error) {
    return { warnings: [messageOf(error)], files };
  }
}
