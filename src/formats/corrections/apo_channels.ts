/** Equalizer APO's `Channel:` and `Delay:` lines. */

import { shown } from "../../base/text.ts";
import { parseDecimal } from "./numbers.ts";

/** In the order of their numbers on a 7.1 device, which is also the order in which a file's channels are dealt. */
export const SPEAKERS = ["L", "R", "C", "LFE", "RL", "RR", "SL", "SR"] as const;
export type Speaker = typeof SPEAKERS[number];

const OTHER_NAMES = new Map([["SUB", "LFE"], ["FL", "L"], ["FR", "R"], ["FC", "C"], ["LEFT", "L"], ["RIGHT", "R"]]);

/** A word that names no channel selects none, with a warning. */
export function parseSpeakers(argument: string, warn: (message: string) => void): Speaker[] {
  const words = argument.toUpperCase().split(/[ ,;]+/).filter(Boolean);
  const names = words.map((word) => /^\d+$/.test(word) ? SPEAKERS[Number(word) - 1] : OTHER_NAMES.get(word) ?? word);
  const unknown = words.find((_, index) => ![...SPEAKERS, "ALL"].includes(names[index]));
  if (unknown !== undefined) {
    warn(`there is no channel ${shown(unknown, 20)}; use ${SPEAKERS.join(", ")}, 1 to 8, or all`);
  }
  return SPEAKERS.filter((speaker) => names.includes(speaker) || names.includes("ALL"));
}

export function parseDelay(argument: string): { delayMs: number; delayFrames: number } {
  const unit = /(?:ms|samples?)$/i.exec(argument)?.[0] ?? "";
  const length = parseDecimal(argument.slice(0, -unit.length));
  if (!(length >= 0)) throw new Error(`${shown(argument, 40)} is not a delay; write one such as 1.5 ms or 72 samples`);
  return unit.toLowerCase() === "ms"
    ? { delayMs: length, delayFrames: 0 }
    : { delayMs: 0, delayFrames: Math.round(length) };
}
