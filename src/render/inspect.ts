/** Checks each kind of file but WAV against its own structure. */

import type { Bytes } from "./bytes.ts";
import { findChunk, type Form, isPlaceholderSize, readForm } from "./chunks.ts";
import { faultAtEnd, type Findings, JOINED, OVERLONG, TRUNCATED } from "./findings.ts";
import { afterId3, mp3Packet, walk } from "./mp3.ts";
import { inspectMp3 } from "./mp3_input.ts";
import { endOfMp4, readEdit } from "./mp4.ts";
import { inspectOgg } from "./ogg.ts";

/** Some tag editors leave zeros between an ID3 tag and the first packet. */
const MAX_PADDING_BYTES = 65536;

/** Finds nothing in a kind of file that it does not know. */
export function inspect(file: Bytes): Findings {
  const start = afterId3(file);
  const form = readForm(file, start);
  if (form) return inspectForm(file, form);
  switch (file.text(start, 4)) {
    case "fLaC":
      return inspectFlac(file, start);
    case "OggS":
      return inspectOgg(file, start);
    case "DSD ":
      return { fault: faultAtEnd(file, file.little(12, 8)) };
    case ".snd":
      return { fault: file.big(8, 4) === 0xffff_ffff ? undefined : faultAtEnd(file, file.big(4, 4) + file.big(8, 4)) };
    case "\x1aE\xdf\xa3":
      return { fault: faultAtEnd(file, endOfMatroska(file)) };
  }
  if (file.text(4, 4) === "ftyp") return { fault: faultAtEnd(file, endOfMp4(file)), mp4: readEdit(file) };
  const first = start + Math.max(0, file.bytes(start, MAX_PADDING_BYTES).findIndex((byte) => byte !== 0));
  if (mp3Packet(file, first)) return inspectMp3(file, first);
  return { fault: walk(file, start, adtsPacket).end > file.size ? TRUNCATED : undefined };
}

/** The length in the FLAC header at `offset`, or 0 if it gives none. */
export function flacFrames(file: Bytes, offset: number): number {
  return file.big(offset + 21, 5) % 2 ** 36;
}

/** flacdec plays on into a joined file only if it has the same rate, channels and depth. */
function inspectFlac(file: Bytes, start: number): Findings {
  const headers = [...file.places("fLaC", start).filter((offset) => file.big(offset + 4, 4) % 2 ** 31 === 34)];
  if (new Set(headers.map((offset) => file.big(offset + 18, 4) >>> 4)).size > 1) return { fault: JOINED };
  return { frames: headers.reduce((sum, offset) => sum + flacFrames(file, offset), 0) };
}

/** AIFF and DSDIFF. Other kinds, such as AVI, keep their samples elsewhere. */
function inspectForm(file: Bytes, form: Form): Findings {
  const samples = findChunk(form, "SSND") ?? findChunk(form, "DSD ");
  if (!samples) {
    const isCut = form.chunks.some(({ start, size }) => !isPlaceholderSize(size) && start + size > file.size + 1);
    return { fault: isCut ? TRUNCATED : undefined };
  }
  const end = samples.start + samples.size;
  if (end > file.size) return { fault: isPlaceholderSize(samples.size) ? undefined : TRUNCATED };
  const formEnd = Math.max(end, Math.min(form.start + form.size, file.size));
  const fault = faultAtEnd(file, formEnd);
  if (!fault && isPlaceholderSize(samples.size) && formEnd + 1 < file.size) return { fault: OVERLONG };
  const common = findChunk(form, "COMM");
  return { fault, frames: common && file.big(common.start + 2, 4) };
}

/** The file is a header and a segment, each a four-byte name and a size whose leading zeros give its own width. */
function endOfMatroska(file: Bytes): number {
  let offset = 0;
  for (let element = 0; element < 2; element++) {
    const lead = file.big(offset + 4, 1);
    const width = Math.clz32(lead) - 23;
    const size = (lead & 0xff >> width) * 256 ** (width - 1) + file.big(offset + 5, width - 1);
    // All ones: a live stream, of no known size.
    if (size >= 2 ** (7 * width) - 1) return file.size;
    offset += 4 + width + size;
  }
  return offset;
}

function adtsPacket(file: Bytes, offset: number): { bytes: number } | undefined {
  const bytes = file.big(offset + 3, 3) >> 5 & 0x1fff;
  return (file.big(offset, 2) & 0xfff6) === 0xfff0 && bytes > 0 ? { bytes } : undefined;
}
