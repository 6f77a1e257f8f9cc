/** What an input's structure says of its length. Most of GStreamer's parsers end a bad file as if it were whole. */

import type { Bytes } from "./bytes.ts";
import type { Edit } from "./mp4.ts";

export const TRUNCATED = "it is truncated or damaged; copy or download it again";
export const JOINED = "it is several files joined, and only one would be read; render them one by one";
export const OVERLONG = "it holds more than its header says, and the rest would be lost; convert it with ffmpeg first";

/** From its first byte or frame to the one after its last. */
export type Range = readonly [start: number, end: number];

export interface Findings {
  /** Why it cannot be rendered whole. */
  fault?: string;
  warning?: string;
  /** The frames that decoding must give. */
  frames?: number;
  /** Its length, where GStreamer cannot tell. */
  seconds?: number;
  /** The stretches of what is decoded that are not an encoder's silence. */
  sound?: readonly Range[];
  /** The frames of an MP3 file with that silence. Some versions of GStreamer remove it themselves. */
  paddedFrames?: number;
  mp4?: Edit;
  /** The highest rate and the most channels, where they can change part-way. */
  widest?: { rate: number; channels: number };
  /** The decoder must be fed these bytes, in order, since it would lose sound if it read the file itself. */
  feed?: readonly Range[];
}

/** More than this after the end that a header gives is not a tag. */
export const MAX_TRAILER_BYTES = 2 ** 24;

export function startsAnotherFile(file: Bytes, offset: number): boolean {
  const head = file.text(offset, 8);
  return /^(RIFF|RF64|BW64|riff|FORM|FRM8|DSD |\.snd|fLaC|OggS|....ftyp)/s.test(head) ||
    head.startsWith("\x1aE\xdf\xa3");
}

/** Of a file whose header says that it ends at `end`. */
export function faultAtEnd(file: Bytes, end: number): string | undefined {
  if (end > file.size) return TRUNCATED;
  if (startsAnotherFile(file, end) || startsAnotherFile(file, end + end % 2)) return JOINED;
  return file.size - end > MAX_TRAILER_BYTES ? OVERLONG : undefined;
}
