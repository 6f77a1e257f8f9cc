/** Reads a headphone correction of any kind, told by its content. */

import { checkLineCount } from "../conf_file.ts";
import type { Line } from "../text.ts";
import type { ChannelCorrection, Correction, Section } from "../../native/processor.ts";
import { parseApo } from "./apo.ts";
import { isApo } from "./apo_commands.ts";
import type { Include, Source } from "./includes.ts";
import { curveGainDb } from "./curve.ts";
import { MAX_GAIN_DB, peakAngles, sectionGainDb } from "./section.ts";
import { isVdc, parseVdc } from "./vdc.ts";

/** Real files scale by 10¹² in one filter and back in another. This leaves room for that, and none for overflow. */
const MAX_SWING_DB = 600;

export interface ParsedCorrection {
  format: "vdc" | "apo";
  correction: Correction;
  /** What was skipped or guessed, each with file and line. */
  warnings: string[];
  /** The file, with those that it includes. */
  source: Source;
}

function noFolder(): never {
  throw new Error("this correction has no folder to look in");
}
const includeNothing: Include = { text: noFolder, response: noFolder };

export function isCorrection(lines: readonly Line[]): boolean {
  return isVdc(lines) || isApo(lines);
}

/** Throws, naming `file` and the cause, unless the correction is stable and its gain within bounds. */
export function parseCorrection(lines: readonly Line[], file: string, include = includeNothing): ParsedCorrection {
  checkLineCount(lines, file);
  const format = isVdc(lines) ? "vdc" : isApo(lines) ? "apo" : undefined;
  if (!format) {
    throw new Error(
      `${file} is not a headphone correction: it has no SR_48000:, Preamp:, Filter:, GraphicEQ: or Include: line`,
    );
  }
  const warnings: string[] = [];
  const source: Source = { path: file, lines, includes: new Map() };
  const correction = format === "vdc" ? parseVdc(lines, file, warnings) : parseApo(source, include, warnings);
  for (const channel of new Set([correction, ...Object.values(correction.channels ?? {})])) {
    checkGain(channel, channel.sections48000, 48000, file);
    checkGain(channel, channel.sections44100, 44100, file);
  }
  return { format, correction, warnings, source };
}

function checkGain(
  { gainDb, curve }: ChannelCorrection,
  sections: readonly Section[],
  rate: number,
  file: string,
): void {
  if ([gainDb, ...curve.map(([, db]) => db)].some((db) => !(Math.abs(db) <= 2 * MAX_GAIN_DB))) {
    throw new Error(`${file} has a Preamp or GraphicEQ gain beyond the limit of ±${2 * MAX_GAIN_DB} dB`);
  }
  const toAngle = 2 * Math.PI / rate;
  const thirdOctaves = Array.from({ length: 34 }, (_, step) => 10 * 2 ** (step / 3) * toAngle);
  for (
    const angle of new Set([
      ...thirdOctaves,
      ...sections.flatMap(peakAngles),
      ...curve.map(([hertz]) => hertz * toAngle),
    ])
  ) {
    if (angle > Math.PI) continue;
    let total = gainDb + curveGainDb(curve, angle / toAngle);
    for (const [index, section] of sections.entries()) {
      const own = sectionGainDb(section, angle);
      total += own;
      if (!(Math.max(own, total) <= MAX_SWING_DB)) {
        throw new Error(`${file}: filter ${index + 1} has a gain that would overflow`);
      }
    }
    if (total > MAX_GAIN_DB) {
      const where = `${total.toFixed(0)} dB at ${Math.round(angle / toAngle)} Hz`;
      throw new Error(`${file} boosts by ${where}; the limit is ${MAX_GAIN_DB} dB`);
    }
  }
}
