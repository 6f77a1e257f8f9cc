/** Tells the binary files that presets travel with by their first bytes, whatever they are called. */

import { causeOf, statOf } from "../base/paths.ts";

const SIGNATURE_BYTES = 12;

/** The first bytes of a regular file. None for anything else: reading the whole of it reports the cause. */
export function readSignature(path: string): Uint8Array {
  if (!statOf(path)?.isFile) return new Uint8Array();
  try {
    using file = Deno.openSync(path);
    const bytes = new Uint8Array(SIGNATURE_BYTES);
    return bytes.subarray(0, file.readSync(bytes) ?? 0);
  } catch (cause) {
    throw new Error(`cannot read ${path}: ${causeOf(cause)}`, { cause });
  }
}

function opening(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES));
}

/** WAV or FLAC, which may have a tag in front. */
export function isAudio(bytes: Uint8Array): boolean {
  return /^(?:(?:RIFF|RIFX|RF64).{4}WAVE|fLaC|ID3)/s.test(opening(bytes));
}

export function isZip(bytes: Uint8Array): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(opening(bytes).slice(0, 4));
}
