/** WAV, AIFF and DSDIFF files, which are lists of named chunks. */

import { FileBytes } from "./bytes.ts";

/** Programs that write to a pipe cannot know the length, and put something in this range in its place. */
const PLACEHOLDERS = [[0x7f00_0000, 0x8000_0000], [0xffff_ff00, 0xffff_ffff]];

/** Bounds the time spent on a file that is nothing but empty chunks. */
const MAX_CHUNKS = 1000;

const EXTENSIBLE = 0xfffe;

/** By a file's first four bytes: the name of its chunk of samples, and how sizes are written. */
const DIALECTS: Record<string, { samples: string; sizeBytes: number; order: "big" | "little" }> = {
  RIFF: { samples: "data", sizeBytes: 4, order: "little" },
  RF64: { samples: "data", sizeBytes: 4, order: "little" },
  FORM: { samples: "SSND", sizeBytes: 4, order: "big" },
  FRM8: { samples: "DSD ", sizeBytes: 8, order: "big" },
};

export function isPlaceholderSize(bytes: number): boolean {
  return PLACEHOLDERS.some(([low, high]) => bytes >= low && bytes <= high);
}

/** Where the header says that the samples end, if this is such a file and it says so. */
export function endOfSamples(file: FileBytes): number | undefined {
  const magic = file.text(0, 4);
  if (!Object.hasOwn(DIALECTS, magic)) return undefined;
  const { samples, sizeBytes, order } = DIALECTS[magic];
  let offset = 8 + sizeBytes;
  for (let seen = 0; seen < MAX_CHUNKS && offset < file.size; seen++) {
    const size = file[order](offset + 4, sizeBytes);
    const content = offset + 4 + sizeBytes;
    if (file.text(offset, 4) === samples) {
      if (magic === "RF64") return content + file.little(28, 8);
      return isPlaceholderSize(size) ? undefined : content + size;
    }
    if (isPlaceholderSize(size)) return undefined;
    offset = content + size + size % 2;
  }
  // Other kinds of RIFF file, such as AVI, keep their samples elsewhere.
  return offset > file.size + 1 ? offset : undefined;
}

/** Mends what wavenc gets wrong in a file. `mask` is the WAV channel mask. */
export function completeWav(path: string, mask: number): void {
  using file = new FileBytes(path, { write: true });
  // It writes no mask for most layouts.
  const format = file.text(0, 4) === "RF64" ? 56 : 20;
  if (file.little(format, 2) === EXTENSIBLE && file.little(format + 20, 4) === 0) {
    file.write(format + 20, little32(mask));
  }

  // It leaves out the byte that must follow samples of odd size, and other programs then miss the tags.
  // With no tags to follow, the byte is better left out: wavparse cannot read a file that ends in it.
  const end = endOfSamples(file);
  if (end === undefined || end % 2 === 0 || end === file.size || file.text(0, 4) !== "RIFF") return;
  file.write(end + 1, file.bytes(end, file.size - end));
  file.write(end, Uint8Array.of(0));
  file.write(4, little32(file.size + 1 - 8));
}

function little32(value: number): Uint8Array {
  return Uint8Array.of(value, value >> 8, value >> 16, value >> 24);
}
