/** The parametric equalizer in files of Equalizer APO text. */

import { writeAtomically } from "../base/atomic.ts";
import { MAX_TEXT_BYTES, tooLarge } from "../base/files.ts";
import { absolute, statOf } from "../base/paths.ts";
import { type Equalizer, formatApoBands, parseApoBands } from "../formats/corrections/apo_bands.ts";
import { refuseForeign } from "../formats/foreign.ts";
import { decodeLines } from "../formats/text.ts";
import { readText } from "./conf_files.ts";
import { includeFromDisk } from "./includes.ts";

const WANTED = "Equalizer APO text";

/** `-` is standard input, whose includes start at the current folder. */
export async function readEqualizer(file: string): Promise<Equalizer & { warnings: string[] }> {
  const [path, bytes] = file === "-" ? ["standard input", await readInput()] : [absolute(file), readText(file, WANTED)];
  return parseApoBands(decodeLines(bytes), path, includeFromDisk(path));
}

async function readInput(): Promise<Uint8Array> {
  const chunks: BlobPart[] = [];
  let length = 0;
  for await (const chunk of Deno.stdin.readable) {
    if ((length += chunk.length) > MAX_TEXT_BYTES) {
      throw new Error(`cannot read standard input: ${tooLarge(MAX_TEXT_BYTES)}`);
    }
    chunks.push(chunk);
  }
  const bytes = await new Blob(chunks).bytes();
  refuseForeign(bytes, "standard input", WANTED);
  return bytes;
}

export function writeEqualizer(file: string, equalizer: Equalizer, overwrite = false): void {
  if (!overwrite && statOf(file)) throw new Error(`${file} exists; choose another name, or add --force to replace it`);
  writeAtomically(file, formatApoBands(equalizer));
}
