/** At the end of a render: all that the input holds was decoded, and all that was decoded was written. */

import type { Measures } from "../native/render.ts";
import { type Findings, TRUNCATED } from "./findings.ts";
import type { Shape, Source } from "./formats.ts";

/** Media types whose header gives the exact length, and that `inspect` does not read. */
const EXACT_LENGTH = /^(audio\/x-wavpack|audio\/x-ttafile|application\/x-ape)\b/;

/** Those whose header gives the time at which the sound ends, to within a second. */
const ROUGH_LENGTH = /^audio\/(x-matroska|webm)\b/;

/** What is known of an input once its first sound has been decoded. */
export interface Decoded {
  source: Source;
  /** The media type of the file. */
  type: string;
  /** The length that it claims, which may be an estimate, or 0. */
  claimedFrames: number;
  findings: Findings;
}

export function checkDecoded(findings: Findings, { source, type, claimedFrames }: Decoded, measures: Measures): void {
  if (findings.fault) throw new Error(findings.fault);
  const promised = findings.frames ?? (EXACT_LENGTH.test(type) ? claimedFrames : 0);
  const endsEarly = ROUGH_LENGTH.test(type) && measures.endSeconds + 1 < claimedFrames / source.rate;
  if (measures.input.frames < promised || endsEarly) throw new Error(TRUNCATED);
}

/** A file is checked further when it is completed. */
export function checkWritten(measures: Measures, shape: Shape, options: { tail: boolean; piped: boolean }): void {
  const { inputSeconds, output, pipedBytes } = measures;
  const excess = output.frames - inputSeconds * shape.rate;
  const bytes = output.frames * shape.channels * Number(shape.format.slice(1)) / 8;
  if (excess > -1 && (excess < 1 || options.tail) && (!options.piped || pipedBytes === bytes)) return;
  throw new Error("GStreamer did not write all that it decoded from it; convert it to WAV with ffmpeg first");
}

/** Warnings of what was not rendered as it stood. */
export function losses({ warning }: Findings, { widest, gapSeconds }: Measures, source: Source): string[] {
  const found = warning ? [warning] : [];
  if (widest.rate > source.rate || widest.channels > source.channels) {
    const [from, to] = [widest, source].map(({ rate, channels }) => `${channels} channels at ${rate} Hz`);
    found.push(`it grows part-way to ${from}, but was read as ${to}; render its parts one by one`);
  }
  if (gapSeconds > 0) found.push(`it has gaps or damage of ${gapSeconds.toFixed(2)} s in all, which were closed up`);
  return found;
}
