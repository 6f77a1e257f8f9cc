/** A preset's name becomes one file name inside the preset folder, and never a path. */

import { UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";

/** File systems allow 255 bytes; the rest is room for an ending and a number. */
const MAX_NAME_BYTES = 230;

function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}

export function isValidName(name: string): boolean {
  return name.trim() !== "" && !/^\.|[/\p{Cc}]/u.test(name) && byteLength(name) <= MAX_NAME_BYTES;
}

export function checkName(name: string): void {
  if (isValidName(name)) return;
  throw new UsageError(
    `${shown(name, 80)} cannot name a preset; use up to ${MAX_NAME_BYTES} bytes with no slash, no control character ` +
      `and no dot in front. To take in a file, use \`viperfxd preset import\``,
  );
}

/** The valid name closest to any text, with room left for `numbered`. */
export function toValidName(text: string): string {
  const characters = [...text.replace(/[/\\\p{Cc}]/gu, "_").replace(/^[.\s]+/, "").slice(0, MAX_NAME_BYTES)];
  while (byteLength(characters.join("")) > MAX_NAME_BYTES - 10) characters.pop();
  return characters.join("").trim() || "preset";
}

/** `name`, then `name (2)`, `name (3)` and so on. */
export function numbered(name: string, count: number): string {
  return count === 1 ? name : `${name} (${count})`;
}
