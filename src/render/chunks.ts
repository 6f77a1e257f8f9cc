/** WAV, Wave64, AIFF and DSDIFF files, which are lists of named chunks. */

import type { Bytes } from "./bytes.ts";

/** Programs that write to a pipe cannot know the length, and put something in these ranges in its place. */
const PLACEHOLDERS = [[0, 0], [0x7f00_0000, 0x8000_0000], [0xffff_ff00, 0xffff_ffff], [2 ** 53, Infinity]];

/** Bounds the time spent on a file that is nothing but empty chunks. */
const MAX_CHUNKS = 1000;

interface Dialect {
  nameBytes: number;
  sizeBytes: number;
  order: "big" | "little";
  /** Chunks start at multiples of this. */
  alignment: number;
  /** What a size counts besides the content. */
  overhead: number;
}

const RIFF: Dialect = { nameBytes: 4, sizeBytes: 4, order: "little", alignment: 2, overhead: 0 };

/** By a file's first four bytes. Wave64's names are GUIDs, which begin as WAV's names do. */
const DIALECTS = new Map<string, Dialect>([
  ["RIFF", RIFF],
  ["RF64", RIFF],
  ["BW64", RIFF],
  ["riff", { nameBytes: 16, sizeBytes: 8, order: "little", alignment: 8, overhead: 24 }],
  ["FORM", { ...RIFF, order: "big" }],
  ["FRM8", { ...RIFF, order: "big", sizeBytes: 8 }],
]);

export interface Chunk {
  name: string;
  /** Of its content. */
  start: number;
  size: number;
}

/** The chunk that holds all others. Its name is the file's first four bytes. */
export interface Form extends Chunk {
  /** Such as WAVE or AIFF. */
  type: string;
  chunks: Chunk[];
}

export function isPlaceholderSize(bytes: number): boolean {
  return PLACEHOLDERS.some(([low, high]) => bytes >= low && bytes <= high);
}

/** The last of its chunks may reach past the end of the file. */
export function readForm(file: Bytes, start: number): Form | undefined {
  const dialect = DIALECTS.get(file.text(start, 4));
  if (!dialect) return undefined;
  const { nameBytes, sizeBytes, order, alignment, overhead } = dialect;
  const headBytes = nameBytes + sizeBytes;
  const chunkAt = (offset: number): Chunk => ({
    name: file.text(offset, 4),
    start: offset + headBytes,
    size: Math.max(0, file[order](offset + nameBytes, sizeBytes) - overhead),
  });
  const form: Form = { ...chunkAt(start), type: file.text(start + headBytes, 4).toUpperCase(), chunks: [] };
  for (let offset = form.start + nameBytes; offset + headBytes <= file.size && form.chunks.length < MAX_CHUNKS;) {
    const chunk = chunkAt(offset);
    // RF64 and BW64 keep the sizes that need 64 bits in their first chunk.
    const [first] = form.chunks;
    if (chunk.name === "data" && first?.name === "ds64" && chunk.size === 0xffff_ffff) {
      form.size = file.little(first.start, 8);
      chunk.size = file.little(first.start + 8, 8);
    }
    form.chunks.push(chunk);
    offset = chunk.start + alignment * Math.ceil(chunk.size / alignment);
  }
  return form;
}

export function findChunk(form: Form, name: string): Chunk | undefined {
  return form.chunks.find((chunk) => chunk.name === name);
}
