/** Ogg files: runs of checksummed pages, which may chain several streams one after the other. */

import type { Bytes } from "./bytes.ts";
import { type Findings, JOINED, startsAnotherFile, TRUNCATED } from "./findings.ts";

const FIRST_PAGE = 2;
const LAST_PAGE = 4;
const OPUS_RATE = 48000;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc < 0 ? 0x04c1_1db7 : 0);
  return crc;
});

interface Page {
  start: number;
  body: number;
  end: number;
  flags: number;
}

export function inspectOgg(file: Bytes, start: number): Findings {
  const serials = new Set<number>();
  const widest = { rate: 0, channels: 0 };
  let last: Page | undefined;
  let repeatsSerial = false;
  let inFirstPages = false;
  let links = 0;
  for (const page of pages(file, start)) {
    // Tags may lie between the files of a chain.
    const followsOn = !last || page.start === last.end || last.flags & LAST_PAGE;
    if (!followsOn || page.end > file.size || !isIntact(file, page)) return { fault: TRUNCATED };
    if (page.flags & FIRST_PAGE) {
      const serial = file.little(page.start + 14, 4);
      repeatsSerial ||= serials.has(serial);
      serials.add(serial);
      // Of streams that play side by side, only the first sound is rendered.
      const shape: Findings["widest"] = inFirstPages ? undefined : shapeOf(file, page);
      inFirstPages ||= shape !== undefined;
      if (shape) links++;
      widest.rate = Math.max(widest.rate, shape?.rate ?? 0);
      widest.channels = Math.max(widest.channels, shape?.channels ?? 0);
    } else inFirstPages = false;
    last = page;
  }
  if (!last || !(last.flags & LAST_PAGE)) return { fault: TRUNCATED };
  if (startsAnotherFile(file, last.end)) return { fault: JOINED };
  // oggdemux finds the files of a chain by their serial numbers if it may seek, and misses those that share one.
  return { widest: links > 1 ? widest : undefined, feed: repeatsSerial ? [[0, file.size]] : undefined };
}

/** The length of a file that holds one stream of Vorbis or Opus, from time zero. */
export function oggSeconds(file: Bytes): number {
  const [first] = pages(file, 0);
  const shape = first && shapeOf(file, first);
  if (!shape) return 0;
  const last = pages(file, 0).reduce((_, page) => page);
  const skipped = file.text(first.body, 4) === "Opus" ? file.little(first.body + 10, 2) : 0;
  return (file.little(last.start + 6, 8) - skipped) / shape.rate;
}

function* pages(file: Bytes, start: number): Generator<Page> {
  while (true) {
    if (file.text(start, 5) !== "OggS\0") [start] = file.places("OggS\0", start);
    if (start === undefined) return;
    const sizes = file.bytes(start + 27, file.big(start + 26, 1));
    const body = start + 27 + sizes.length;
    const end = sizes.reduce((sum, size) => sum + size, body);
    yield { start, body, end, flags: file.big(start + 5, 1) };
    start = end;
  }
}

/** oggdemux drops a page whose checksum is wrong, and says nothing. */
function isIntact(file: Bytes, { start, end }: Page): boolean {
  const bytes = file.bytes(start, end - start).slice().fill(0, 22, 26);
  let crc = 0;
  for (let index = 0; index < bytes.length; index++) crc = crc << 8 ^ CRC_TABLE[crc >>> 24 ^ bytes[index]];
  return crc >>> 0 === file.little(start + 22, 4);
}

function shapeOf(file: Bytes, { body }: Page): Findings["widest"] {
  if (file.text(body, 8) === "OpusHead") return { rate: OPUS_RATE, channels: file.big(body + 9, 1) };
  if (file.text(body, 7) !== "\x01vorbis") return undefined;
  return { rate: file.little(body + 12, 4), channels: file.big(body + 11, 1) };
}
