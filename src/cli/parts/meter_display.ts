/** The meters of `watch`, as text. */

import type { Levels } from "../../daemon/meters.ts";

const FLOOR_DB = -60;
const MAX_REDUCTION_DB = 24;
/** A peak shows at once and then falls at this pace, so that the eye can follow. */
const FALL_DB_PER_SECOND = 30;

const LABEL_WIDTH = 11;
const NUMBER_WIDTH = 7;

interface Row {
  key: keyof Levels;
  label: string;
  kind: "peak" | "reduction" | "loudness" | "gain";
  unit?: string;
}

const ROWS: readonly Row[] = [
  { key: "input_left", label: "Input  L", kind: "peak" },
  { key: "input_right", label: "       R", kind: "peak" },
  { key: "output_left", label: "Output L", kind: "peak" },
  { key: "output_right", label: "       R", kind: "peak" },
  { key: "true_peak", label: "True peak", kind: "peak", unit: "dBTP" },
  { key: "momentary_lufs", label: "Momentary", kind: "loudness", unit: "LUFS" },
  { key: "short_term_lufs", label: "Short-term", kind: "loudness", unit: "LUFS" },
  { key: "integrated_lufs", label: "Integrated", kind: "loudness", unit: "LUFS" },
  { key: "leveller_gain_db", label: "Level gain", kind: "gain" },
  { key: "compressor_reduction_db", label: "Compressor", kind: "reduction" },
  { key: "limiter_reduction_db", label: "Limiter", kind: "reduction" },
];

function decibels(peak: number): number {
  return 20 * Math.log10(peak);
}

function formatDb(db: number): string {
  return !(db > 2 * FLOOR_DB) ? "-inf" : Math.abs(db) < 0.05 ? "0.0" : db.toFixed(1);
}

/** A bar in eighths of a character. */
function bar(fraction: number, width: number): string {
  const eighths = Math.round(8 * width * Math.min(1, Math.max(0, fraction)));
  return ("█".repeat(eighths >> 3) + " ▏▎▍▌▋▊▉"[eighths & 7].trim()).padEnd(width, "·");
}

/** Green, then yellow from -12 dB and red from -3 dB. Reductions are yellow throughout. */
function coloured(drawn: string, reduction: boolean): string {
  const colourAt = (index: number): number => {
    if (drawn[index] === "·") return 90;
    const db = FLOOR_DB * (1 - index / drawn.length);
    return reduction ? 33 : db >= -3 ? 31 : db >= -12 ? 33 : 32;
  };
  const cells = [...drawn].map((cell, index) => {
    return index > 0 && colourAt(index) === colourAt(index - 1) ? cell : `\x1b[${colourAt(index)}m${cell}`;
  });
  return `${cells.join("")}\x1b[0m`;
}

export class MeterDisplay {
  readonly #shownDb = ROWS.map(() => -Infinity);

  /** One line for each meter, `width` characters wide. `elapsedMs` is the time since the last call. */
  draw(levels: Levels, elapsedMs: number, { width, colour }: { width: number; colour: boolean }): string[] {
    return ROWS.map(({ key, label, kind, unit = "dB" }, index) => {
      const falls = kind === "peak" || kind === "reduction";
      const fallen = falls ? this.#shownDb[index] - FALL_DB_PER_SECOND * elapsedMs / 1000 : -Infinity;
      const db = this.#shownDb[index] = Math.max(kind === "peak" ? decibels(levels[key]) : levels[key], fallen);
      const isGain = kind === "reduction" || kind === "gain";
      const barWidth = Math.max(1, width - LABEL_WIDTH - NUMBER_WIDTH - unit.length);
      const drawn = bar(isGain ? Math.abs(db) / MAX_REDUCTION_DB : 1 - db / FLOOR_DB, barWidth);
      const number = formatDb(kind === "reduction" ? -db : db).padStart(NUMBER_WIDTH - 1);
      return `${label.padEnd(LABEL_WIDTH)}${colour ? coloured(drawn, isGain) : drawn}${number} ${unit}`;
    });
  }
}

/** All the meters on one line, for a pipe or a file. */
export function levelsLine(levels: Levels): string {
  const pair = (left: number, right: number): string => `${formatDb(decibels(left))} ${formatDb(decibels(right))} dB`;
  return `input ${pair(levels.input_left, levels.input_right)}, output ${
    pair(levels.output_left, levels.output_right)
  }, ` +
    `gain reduction: compressor ${formatDb(levels.compressor_reduction_db)} dB, ` +
    `limiter ${formatDb(levels.limiter_reduction_db)} dB, ` +
    `true peak ${formatDb(decibels(levels.true_peak))} dBTP, momentary ${formatDb(levels.momentary_lufs)} LUFS, ` +
    `short-term ${formatDb(levels.short_term_lufs)} LUFS, integrated ${formatDb(levels.integrated_lufs)} LUFS, ` +
    `level gain ${formatDb(levels.leveller_gain_db)} dB`;
}
