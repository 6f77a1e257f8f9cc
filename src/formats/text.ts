/** The one place where users' files become text, whichever editor or system saved them. */

/** A line that is not UTF-8 is read in this code page, which gives every byte a character of its own. */
const LEGACY_CODE_PAGE = "windows-1252";
const OTHER_CODE_PAGES = ["gb18030", "windows-1251", "windows-1250", "shift_jis", "big5", "euc-kr", "macintosh"];

const [LF, CR] = [0x0a, 0x0d];

export interface Line {
  /** Counted from 1. */
  readonly number: number;
  readonly text: string;
  /** What to write back to keep the line: UTF-8, or the original bytes of a legacy line. */
  readonly bytes: Uint8Array;
  readonly ending: string;
  /** The line is not UTF-8, so characters beyond ASCII in `text` are a guess: see `otherReadings`. */
  readonly legacy: boolean;
}

/** Takes UTF-8, UTF-16 and UTF-32 with or without a mark, legacy code pages, and all three kinds of line ending. */
export function decodeLines(content: Uint8Array): Line[] {
  const bytes = toNarrow(content);
  const lines: Line[] = [];
  for (let start = 0; start < bytes.length;) {
    let end = start;
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
    const ending = bytes[end] === LF ? "\n" : bytes[end] !== CR ? "" : bytes[end + 1] === LF ? "\r\n" : "\r";
    // Files that were joined have marks in the middle, too.
    while (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
    const line = bytes.subarray(start, end);
    lines.push({ number: lines.length + 1, ...decodeNarrow(line), bytes: line, ending });
    start = end + (ending.length || 1);
  }
  return lines;
}

const utf8 = new TextDecoder();

/** For telling what a file is. Unlike `decodeLines`, it makes no guess at legacy code pages. */
export function decodeText(content: Uint8Array): string {
  return utf8.decode(toNarrow(content));
}

export function decodeNarrow(bytes: Uint8Array): { text: string; legacy: boolean } {
  const text = utf8.decode(bytes);
  const legacy = text.includes("\ufffd") && decodeStrictly(bytes, "utf-8") === undefined;
  return { text: legacy ? new TextDecoder(LEGACY_CODE_PAGE).decode(bytes) : text, legacy };
}

/** Nothing, if the bytes do not fit the encoding or no such encoding is known. */
export function decodeStrictly(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Turns UTF-16 and UTF-32 into UTF-8. Our formats start with ASCII, so the zero bytes tell them without a mark. */
function toNarrow(bytes: Uint8Array): Uint8Array {
  if (bytes.length < 4) return bytes.length === 2 && bytes[0] + bytes[1] === 0xff + 0xfe ? new Uint8Array() : bytes;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const opensText = (code: number): boolean => code === 0xfeff || (code > 0 && code < 0x80);
  for (const littleEndian of [true, false]) {
    if (!opensText(view.getUint32(0, littleEndian))) continue;
    const codes = Array.from({ length: bytes.length >> 2 }, (_, index) => view.getUint32(4 * index, littleEndian));
    return new TextEncoder().encode(
      codes.map((code) => String.fromCodePoint(code > 0x10ffff ? 0xfffd : code)).join(""),
    );
  }
  for (const littleEndian of [true, false]) {
    if (!opensText(view.getUint16(0, littleEndian))) continue;
    return new TextEncoder().encode(new TextDecoder(littleEndian ? "utf-16le" : "utf-16be").decode(bytes));
  }
  return bytes;
}

/** What text from a legacy line says in the other common code pages. A file that exists settles which is meant. */
export function otherReadings(text: string): string[] {
  const characters = new TextDecoder(LEGACY_CODE_PAGE).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  const codes = [...text].map((character) => characters.indexOf(character));
  if (codes.includes(-1) || codes.every((code) => code < 0x80)) return [];
  return OTHER_CODE_PAGES.flatMap((codePage) => decodeStrictly(Uint8Array.from(codes), codePage) ?? []);
}
