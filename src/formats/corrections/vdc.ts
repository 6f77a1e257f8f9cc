/** ViPER4Android's `.vdc` files: a list of biquads for 44.1 kHz and another for 48 kHz. */

import type { Line } from "../text.ts";
import { type Correction, MAX_CORRECTION_SECTIONS, type Section } from "../../native/processor.ts";
import { shown } from "../../base/text.ts";
import { parseDecimal } from "./numbers.ts";
import { stabilised } from "./section.ts";

const LIST_START = /^\s*SR_(\d+)\s*:/i;
const NUMBERS = /^\s*[-+.,\d][-+.,\de\s]*$/i;

export function isVdc(lines: readonly Line[]): boolean {
  return lines.some((line) => LIST_START.test(line.text));
}

/** The filters of one list act together, so a fault in any of them refuses the file. */
export function parseVdc(lines: readonly Line[], file: string, warnings: string[]): Correction {
  const [sections44100, sections48000] = ["44100", "48000"].map((rate) => {
    const index = lines.findLastIndex((line) => LIST_START.exec(line.text)?.[1] === rate);
    const line = lines[index];
    if (!line) throw new Error(`${file} has no SR_${rate}: line; a .vdc file needs both SR_44100: and SR_48000:`);
    const sections = parseList(listAt(lines, index), `${file}:${line.number}`);
    if (sections.length === 0) {
      warnings.push(`${file}:${line.number}: SR_${rate} lists no filter, so it changes nothing`);
    }
    return sections;
  });
  return { gainDb: 0, sections44100, sections48000, curve: [] };
}

/** Someone who types a list may go on in the next lines, with or without a comma at the break. */
function listAt(lines: readonly Line[], index: number): string {
  const later = lines.slice(index + 1).map((line) => line.text).filter((text) => text.trim());
  const end = later.findIndex((text) => !NUMBERS.test(text));
  const parts = [lines[index].text.replace(LIST_START, ""), ...later.slice(0, end < 0 ? undefined : end)];
  return parts.map((part) => part.trim().replace(/^,|,$/g, "")).filter(Boolean).join(",");
}

function parseList(list: string, place: string): Section[] {
  const words = list === "" ? [] : list.split(",").map((word) => word.trim());
  // Decimal commas double the count, which keeps it a multiple of five.
  if (!list.includes(".") && words.some((word) => /^\d{4,}/.test(word))) {
    throw new Error(`${place}: the numbers have decimal commas, which cannot be told from the separators; use points`);
  }
  if (words.length > 5 * MAX_CORRECTION_SECTIONS) {
    throw new Error(`${place}: there are more filters than the limit of ${MAX_CORRECTION_SECTIONS}`);
  }
  const numbers = words.map(parseDecimal);
  const bad = numbers.findIndex(Number.isNaN);
  if (bad >= 0) throw new Error(`${place}: ${shown(words[bad], 40)} is not a number; separate the numbers with commas`);
  if (numbers.length % 5 !== 0) {
    throw new Error(
      `${place}: there are ${numbers.length} numbers, but each filter has five; the file may be cut short`,
    );
  }
  return Array.from({ length: numbers.length / 5 }, (_, index) => {
    const [b0, b1, b2, a1, a2] = numbers.slice(5 * index);
    const section = stabilised([b0, b1, b2, a1, a2]);
    if (section) return section;
    throw new Error(
      `${place}: filter ${index + 1} is unstable (a1 = ${a1}, a2 = ${a2}); in a .vdc file these terms are added, ` +
        `so check their signs`,
    );
  });
}
