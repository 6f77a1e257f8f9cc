/** Reading files that users name, which may be anything. */

import { causeOf, statOf } from "./paths.ts";

/** Real presets and corrections stay under 20 KiB. */
export const MAX_TEXT_BYTES = 1 << 20;
/** The longest impulse response of a large public collection lasts six seconds. */
export const MAX_RESPONSE_BYTES = 256 << 20;

/** Reads a regular file of at most `limit` bytes. Anything else is refused unopened, since a FIFO would block. */
export function readBytes(path: string, limit = MAX_TEXT_BYTES): Uint8Array {
  try {
    const info = Deno.statSync(path);
    if (!info.isFile) throw new Error(info.isDirectory ? "it is a folder, not a file" : "it is not a regular file");
    if (info.size > limit) throw new Error(tooLarge(limit));
    // The kernel's own files claim to be regular and empty, and some of them never end.
    return info.size === 0 ? new Uint8Array() : Deno.readFileSync(path);
  } catch (cause) {
    throw new Error(`cannot read ${path}: ${causeOf(cause)}`, { cause });
  }
}

export function tooLarge(limit: number): string {
  return `it is larger than the limit of ${limit < 1 << 20 ? `${limit >> 10} KiB` : `${limit >> 20} MiB`} for its kind`;
}

/** The first bytes of a regular file. None for anything else: reading the whole of it reports the cause. */
export function readStart(path: string, length = 12): Uint8Array {
  const info = statOf(path);
  if (!info?.isFile || info.size === 0) return new Uint8Array();
  try {
    using file = Deno.openSync(path);
    const bytes = new Uint8Array(Math.min(length, info.size));
    return bytes.subarray(0, file.readSync(bytes) ?? 0);
  } catch (cause) {
    throw new Error(`cannot read ${path}: ${causeOf(cause)}`, { cause });
  }
}
