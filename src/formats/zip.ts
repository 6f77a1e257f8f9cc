/**
 * Reads zip archives entry by entry. The zip library that writes our exports cannot: it walks the whole directory for
 * each entry, checks no checksum, and does not tell a link from a file.
 */

import { crc32, inflateRawSync } from "node:zlib";
import { decodeNarrow, otherReadings } from "./text.ts";

export interface ZipEntry {
  /** With slashes between folders. Several, where the name is not UTF-8 and so in an unknown code page. */
  readonly names: readonly string[];
  /** As the archive states it. `unpack` never gives more. */
  readonly size: number;
  /** Throws the cause if the entry is damaged, locked or a link. */
  unpack(): Uint8Array;
}

const [END, END_64, LOCATOR_64, RECORD, HEADER] = [0x06054b50, 0x06064b50, 0x07064b50, 0x02014b50, 0x04034b50];
/** In a field of 32 bits, this says that the number is in the extra field of 64-bit numbers. */
const IN_EXTRA = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];
const [FILE_TYPE_MASK, LINK] = [0xf000, 0xa000];

/** Little-endian numbers at offsets from `base`. */
function fieldsAt(bytes: Uint8Array, base: number): (offset: number, width: number) => number {
  return (offset, width) => {
    const at = base + offset;
    if (at < 0 || at + width > bytes.length) throw new Error("it ends too soon");
    return bytes.subarray(at, at + width).reduceRight((value, byte) => 256 * value + byte, 0);
  };
}

/** Folders are among them, with a slash at the end. Throws the cause if the directory is damaged. */
export function* zipEntries(bytes: Uint8Array): Generator<ZipEntry> {
  let { count, at } = findDirectory(bytes);
  for (; count > 0; count--) {
    const field = fieldsAt(bytes, at);
    if (field(0, 4) !== RECORD) throw new Error("its directory is damaged");
    const extraAt = at + 46 + field(28, 2);
    const wide = wideNumbers(bytes.subarray(extraAt, extraAt + field(30, 2)));
    const [size, packedSize, headerAt] = [24, 20, 42].map((offset) =>
      field(offset, 4) === IN_EXTRA ? wide.shift() ?? IN_EXTRA : field(offset, 4)
    );
    const { text, legacy } = decodeNarrow(bytes.subarray(at + 46, extraAt));
    const names = [text, ...(legacy ? otherReadings(text) : [])].map((name) => name.replaceAll("\\", "/"));

    const unpack = (): Uint8Array => {
      const [method, fileType, header] = [field(10, 2), field(40, 2) & FILE_TYPE_MASK, fieldsAt(bytes, headerAt)];
      if (fileType === LINK) throw new Error("it is a link, and those in an archive are not followed");
      if (field(8, 2) & 1) throw new Error("it has a password; unpack the archive, and import the folder");
      if (method !== STORED && method !== DEFLATED) {
        throw new Error("it is packed in an unusual way; unpack the archive, and import the folder");
      }
      if (header(0, 4) !== HEADER) throw new Error("it is damaged");
      const start = headerAt + 30 + header(26, 2) + header(28, 2);
      const packed = bytes.subarray(start, start + packedSize);
      const content = method === STORED ? packed : inflated(packed, size);
      if (content.length !== size || crc32(content) !== field(16, 4)) {
        throw new Error("its checksum is wrong; it is damaged");
      }
      return content;
    };
    yield { names, size: Math.max(size, packedSize), unpack };
    at = extraAt + field(30, 2) + field(32, 2);
  }
}

/** The record at the end, which a comment of up to 64 KiB may follow, says where the directory is. */
function findDirectory(bytes: Uint8Array): { count: number; at: number } {
  for (let at = bytes.length - 22; at >= Math.max(0, bytes.length - 22 - 0xffff); at--) {
    const end = fieldsAt(bytes, at);
    if (end(0, 4) !== END) continue;
    if (at < 20 || end(-20, 4) !== LOCATOR_64) return { count: end(10, 2), at: end(16, 4) };
    const end64 = fieldsAt(bytes, end(-12, 8));
    if (end64(0, 4) === END_64) return { count: end64(32, 8), at: end64(48, 8) };
  }
  throw new Error("it has no directory");
}

/** The 64-bit numbers among an entry's extra fields. */
function wideNumbers(extra: Uint8Array): number[] {
  const field = fieldsAt(extra, 0);
  for (let at = 0; at + 4 <= extra.length; at += 4 + field(at + 2, 2)) {
    if (field(at, 2) !== 1) continue;
    return Array.from({ length: Math.min(3, field(at + 2, 2) >> 3) }, (_, index) => field(at + 4 + 8 * index, 8));
  }
  return [];
}

function inflated(packed: Uint8Array, size: number): Uint8Array {
  try {
    return new Uint8Array(inflateRawSync(packed, { maxOutputLength: Math.max(size, 1) }));
  } catch (cause) {
    throw new Error("it is damaged", { cause });
  }
}
