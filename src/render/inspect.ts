/** What a file's structure says of its length. Most of GStreamer's parsers end a cut-off file as if it were whole. */

import { FileBytes } from "./bytes.ts";
import { endOfSamples } from "./chunks.ts";
import { afterId3, type Info, mp3Packet, readInfo, walk } from "./mp3.ts";
import { type Edit, endOfMp4, readEdit } from "./mp4.ts";

export interface Findings {
  truncated?: boolean;
  /** The frames that decoding must give. */
  frames?: number;
  mp3?: Info;
  mp4?: Edit;
  /** The file ends with the byte that pads samples of odd size. wavparse, if it may seek, finds no sound in it. */
  endsInPadding?: boolean;
}

const MAX_OGG_PAGE_BYTES = 65307;

/** Finds nothing in a kind of file that it does not know. */
export function inspect(path: string): Findings {
  using file = new FileBytes(path);
  const start = afterId3(file);
  const end = endOfSamples(file);
  if (end !== undefined) return { truncated: end > file.size, endsInPadding: end + 1 === file.size };
  switch (file.text(start, 4)) {
    case "fLaC":
      return { frames: file.big(start + 21, 5) % 2 ** 36 || undefined };
    case "OggS":
      return { truncated: !endsOggStream(file) };
    case "DSD ":
      return { truncated: file.little(12, 8) > file.size };
    case ".snd":
      return { truncated: file.big(8, 4) !== 0xffff_ffff && file.big(4, 4) + file.big(8, 4) > file.size };
    case "\x1aE\xdf\xa3":
      return { truncated: endOfMatroska(file) > file.size };
  }
  if (file.text(4, 4) === "ftyp") return { truncated: endOfMp4(file) > file.size, mp4: readEdit(file) };
  return mp3Packet(file, start)
    ? inspectMp3(file, start)
    : { truncated: walk(file, start, adtsPacket).end > file.size };
}

/** The last page must be whole, and marked as the last. */
function endsOggStream(file: FileBytes): boolean {
  const first = Math.max(0, file.size - MAX_OGG_PAGE_BYTES);
  const tail = new TextDecoder("latin1").decode(file.bytes(first, file.size - first));
  const page = first + tail.lastIndexOf("OggS\0");
  if (page < first) return false;
  const sizes = file.bytes(page + 27, file.big(page + 26, 1));
  const end = sizes.reduce((sum, size) => sum + size, page + 27 + sizes.length);
  return end <= file.size && (file.big(page + 5, 1) & 4) !== 0;
}

/** The file is a header and a segment, each a four-byte name and a size whose leading zeros give its own width. */
function endOfMatroska(file: FileBytes): number {
  let offset = 0;
  for (let element = 0; element < 2; element++) {
    const lead = file.big(offset + 4, 1);
    const width = Math.clz32(lead) - 23;
    const size = (lead & 0xff >> width) * 256 ** (width - 1) + file.big(offset + 5, width - 1);
    // All ones: a live stream, of no known size.
    if (size >= 2 ** (7 * width) - 1) return 0;
    offset += 4 + width + size;
  }
  return offset;
}

function inspectMp3(file: FileBytes, start: number): Findings {
  const { packets, end } = walk(file, start, mp3Packet);
  const mp3 = readInfo(file, start);
  // Where the packets stop short of the end, something else follows them, and more may follow that.
  const lacksPackets = end > file.size - 4 && packets < (mp3?.packets ?? 0);
  return { truncated: end > file.size || lacksPackets, mp3 };
}

function adtsPacket(file: FileBytes, offset: number): { bytes: number } | undefined {
  const bytes = file.big(offset + 3, 3) >> 5 & 0x1fff;
  return (file.big(offset, 2) & 0xfff6) === 0xfff0 && bytes > 0 ? { bytes } : undefined;
}
