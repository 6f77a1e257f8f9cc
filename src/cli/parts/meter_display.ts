/** The meters of `watch`, as text. */

import type { Levels } from "../../daemon/meters.ts";

const FLOOR_DB = -60;
const MAX_REDUCTION_DB = 24;
/** A peak shows at once and then falls at this pace, so that the eye can follow. */
const FALL_DB_PER_SECOND = 30;

const LABEL_WIDTH = 11;
const NUMBER_WIDTH = 9;

const ROWS: readonly { key: keyof Levels; label: string; reduction?: true }[] = [
  { key: "input_left", label: "Input  L" },
  { key: "input_right", label: "       R" },
  { key: "output_left", label: "Output L" },
  { key: "output_right", label: "       R" },
  { key: "compressor_reduction_db", label: "Compressor", reduction: true },
  { key: "limiter_reduction_db", label: "Limiter", reduction: true },
];

function decibels(peak: number): number {
  return 20 * Math.log10(peak);
}

function formatDb(db: number): string {
  return db < 2 * FLOOR_DB ? "-inf" : Math.abs(db) < 0.05 ? "0.0" : db.toFixed(1);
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
    const barWidth = Math.max(1, width - LABEL_WIDTH - NUMBER_WIDTH);
    return ROWS.map(({ key, label, reduction = false }, index) => {
      const fallen = this.#shownDb[index] - FALL_DB_PER_SECOND * elapsedMs / 1000;
      const db = this.#shownDb[index] = Math.max(reduction ? levels[key] : decibels(levels[key]), fallen);
      const drawn = bar(reduction ? db / MAX_REDUCTION_DB : 1 - db / FLOOR_DB, barWidth);
      const number = `${formatDb(reduction ? -db : db)} dB`.padStart(NUMBER_WIDTH);
      return label.padEnd(LABEL_WIDTH) + (colour ? coloured(drawn, reduction) : drawn) + number;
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
    `limiter ${formatDb(levels.limiter_reduction_db)} dB`;
}
