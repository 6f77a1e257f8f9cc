/** Mends what wavenc gets wrong in a file. */

import { ascii, FileBytes, joined, littleBytes } from "./bytes.ts";
import { findChunk, readForm } from "./chunks.ts";

const EXTENSIBLE = 0xfffe;

/** The most that a RIFF size can be. In RF64 it stands in for every size. */
export const MAX_RIFF_BYTES = 0xffff_ffff;

const DS64_BYTES = 28;

/**
 * Gives the file its true sizes, as RF64 only if RIFF cannot hold them: wavenc has to choose before it knows. `mask` is
 * the WAV channel mask. Returns false unless the file holds just these frames.
 */
export async function completeWav(
  path: string,
  mask: number,
  frames: number,
  riffLimit = MAX_RIFF_BYTES,
): Promise<boolean> {
  using file = new FileBytes(path, { write: true });
  const form = readForm(file, 0);
  const [format, data] = ["fmt ", "data"].map((name) => form && findChunk(form, name));
  if (!form || !format || !data) return false;
  const bytes = frames * file.little(format.start + 12, 2);
  const end = data.start + bytes;
  if ((bytes - data.size) % 2 ** 32 !== 0 || end > file.size) return false;

  // It writes no mask for most layouts.
  if (file.little(format.start, 2) === EXTENSIBLE && file.little(format.start + 20, 4) === 0) {
    file.write(format.start + 20, littleBytes(mask, 4));
  }
  // It leaves out the byte that must follow samples of odd size, and other programs then miss the tags.
  // With no tags to follow, the byte is better left out: wavparse cannot read a file that ends in it.
  if (bytes % 2 === 1 && end < file.size) await file.insert(end, Uint8Array.of(0));

  const fits = file.size - 8 < riffLimit;
  const short = (value: number): Uint8Array => littleBytes(fits ? value : MAX_RIFF_BYTES, 4);
  file.write(0, joined(ascii(fits ? "RIFF" : "RF64"), short(file.size - 8)));
  file.write(data.start - 4, short(bytes));
  const fact = findChunk(form, "fact");
  if (fact) file.write(fact.start, short(frames));

  if (!fits && form.name === "RIFF") await file.insert(12, new Uint8Array(8 + DS64_BYTES));
  if (!fits || form.name !== "RIFF") {
    const sizes = [file.size - 8, bytes, frames].map((value) => littleBytes(value, 8));
    file.write(12, joined(ascii(fits ? "JUNK" : "ds64"), littleBytes(DS64_BYTES, 4), ...sizes));
  }
  return true;
}
