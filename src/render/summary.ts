/** What `render` says of its work. */

import type { Rendered } from "./file.ts";
import { type Shape, titleOf } from "./formats.ts";
import type { Job } from "./jobs.ts";

/** One entry of `--json`. Levels are null where there is only silence to measure. */
export interface Summary extends Shape {
  input: string;
  output: string;
  frames: number;
  seconds: number;
  peakDb: number | null;
  levelChangeDb: number | null;
  timesRealTime: number;
}

export function summarise(job: Job, { shape, input, inputSeconds, output }: Rendered, elapsedMs: number): Summary {
  const seconds = output.frames / shape.rate;
  // By energy, so that a tail does not make the sound seem quieter.
  const gain = output.meanSquare * seconds / (input.meanSquare * inputSeconds);
  return {
    input: job.input,
    output: job.output,
    rate: shape.rate,
    channels: shape.channels,
    format: shape.format,
    frames: output.frames,
    seconds,
    peakDb: decibels(output.peak ** 2),
    levelChangeDb: decibels(gain),
    timesRealTime: Math.round(10 * seconds / (elapsedMs / 1000)) / 10,
  };
}

export function summaryLine({ output, seconds, peakDb, levelChangeDb, timesRealTime }: Summary): string {
  return [
    `${output}: ${clock(seconds)}`,
    peakDb === null ? "silent" : `peak ${peakDb.toFixed(1)} dBFS`,
    ...levelChangeDb === null ? [] : [`level ${levelChangeDb < 0 ? "" : "+"}${levelChangeDb.toFixed(1)} dB`],
    speed(timesRealTime),
  ].join(", ");
}

export function totalLine(summaries: readonly Summary[], failed: number, elapsedMs: number): string {
  const seconds = summaries.reduce((sum, summary) => sum + summary.seconds, 0);
  return `${summaries.length} rendered, ${failed} failed: ${clock(seconds)}, ${speed(1000 * seconds / elapsedMs)}`;
}

/** The conversions that the user did not ask for. */
export function forcedChanges(job: Job, { source, shape }: Rendered, wishes: Partial<Shape>): string[] {
  const changes: string[] = [];
  if (!wishes.rate && shape.rate !== source.rate) {
    changes.push(`resampled from ${source.rate} to ${shape.rate} Hz, the nearest rate for ${titleOf(job.kind)} output`);
  }
  if (!wishes.channels && shape.channels !== source.channels) {
    changes.push(
      `mixed from ${source.channels} channels to ${shape.channels}, the most for ${titleOf(job.kind)} output`,
    );
  }
  return changes;
}

function decibels(power: number): number | null {
  const level = Math.round(1000 * Math.log10(power)) / 100;
  return Number.isFinite(level) ? level : null;
}

function clock(seconds: number): string {
  const tenths = Math.round(10 * seconds);
  return `${Math.floor(tenths / 600)}:${(tenths % 600 / 10).toFixed(1).padStart(4, "0")}`;
}

function speed(times: number): string {
  return `${times.toFixed(times < 10 ? 1 : 0)}× real time`;
}
