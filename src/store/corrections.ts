/** Reads a headphone correction from disk, with the files that it includes. */

import { messageOf } from "../base/errors.ts";
import { readStart } from "../base/files.ts";
import { folderOf, statOf } from "../base/paths.ts";
import { parseCorrection } from "../formats/corrections/read.ts";
import { isAudio, isZip } from "../formats/signature.ts";
import { decodeLines } from "../formats/text.ts";
import type { Correction } from "../native/processor.ts";
import { readText } from "./conf_files.ts";
import { includeFromDisk } from "./includes.ts";
import { offerFor } from "./locate.ts";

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
  const files = new Set([path]);
  try {
    const start = readStart(path);
    if (isAudio(start)) throw new Error(`${path} is audio, not a headphone correction; name it in conv_ir_path`);
    if (isZip(start)) throw new Error(`${path} is a zip archive; take it in with \`viperfxd preset import\``);
    const lines = decodeLines(readText(path, "a headphone correction"));
    const { correction, warnings } = parseCorrection(lines, path, includeFromDisk(path, files));
    return { correction, warnings, files: [...files] };
  } catch (error) {
    if (statOf(path)) return { warnings: [messageOf(error)], files: [...files] };
    return { warnings: [messageOf(error) + offerFor(path)], files: [path, folderOf(path)] };
  }
}
