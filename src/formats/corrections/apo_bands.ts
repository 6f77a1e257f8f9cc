/** The parametric equalizer as Equalizer APO text, and back. What is written reads back as the same numbers. */

import { messageOf } from "../../base/errors.ts";
import { type Band, BAND_TYPES, type BandType, checkBand, checkCount, type Side } from "../../model/bands.ts";
import type { Filter, Shape } from "../../native/filters.ts";
import { checkLineCount } from "../conf_file.ts";
import type { Line } from "../text.ts";
import { parsePreamp, readCommands } from "./apo.ts";
import { type Command, isApo } from "./apo_commands.ts";
import { parseFilter } from "./apo_filter.ts";
import type { Include } from "./includes.ts";

export interface Equalizer {
  readonly preampDb: number;
  readonly bands: readonly Band[];
}

const TYPES: Record<Shape, BandType> = {
  peak: "PK",
  lowShelf: "LSC",
  highShelf: "HSC",
  lowPass: "LP",
  highPass: "HP",
  lowPass1: "LP1",
  highPass1: "HP1",
  bandPass: "BP",
  notch: "NO",
  allPass: "AP",
};
const CHANNELS: Record<Side, string> = { both: "all", left: "L", right: "R" };
const AS_CORRECTION = "to hear all of the file, name it in ddc_path";

export function formatApoBands({ preampDb, bands }: Equalizer): string {
  const lines = bands.flatMap(({ side, type, hertz, gainDb, q }, index) => {
    const { hasGain, usualQ } = BAND_TYPES[type];
    // Equalizer APO takes exactly three decimals for thousands.
    const fc = String(hertz).replace(/\.\d{3}$/, "$&0");
    const fields = `Fc ${fc} Hz${hasGain ? ` Gain ${gainDb} dB` : ""}${usualQ ? ` Q ${q}` : ""}`;
    const filter = `Filter ${index + 1}: ON ${type.replace(/^[LH]P$/, "$&Q")} ${fields}`;
    return side === (bands[index - 1]?.side ?? "both") ? filter : [`Channel: ${CHANNELS[side]}`, filter];
  });
  return [`Preamp: ${preampDb} dB`, ...lines, ""].join("\n");
}

/** What a list of bands cannot hold is named in `warnings`. Throws if that is all there is. */
export function parseApoBands(
  lines: readonly Line[],
  file: string,
  include: Include,
): Equalizer & { warnings: string[] } {
  checkLineCount(lines, file);
  if (!isApo(lines)) {
    throw new Error(
      `${file} is not Equalizer APO text: it has no Preamp: or Filter: line; a .vdc file goes in ddc_path`,
    );
  }
  const [warnings, bands, gains] = [[] as string[], [] as Band[], { both: 0, left: 0, right: 0 }];
  readCommands({ path: file, lines, includes: new Map() }, include, warnings, (command, remark) => {
    const side = sideOf(command);
    if (command.name === "preamp") return void (gains[side] += parsePreamp(command.argument));
    if (command.name !== "filter") throw new Error(`a band cannot hold it; ${AS_CORRECTION}`);
    const filter = parseFilter(command.argument, remark, { keepFlat: true });
    if (filter) bands.push(bandOf(filter, side));
    else if (/^OFF (?!None)/i.test(command.argument)) remark(`${command.label} is off, and is left out`);
  });
  if (gains.left !== gains.right) {
    bands.push(
      ...flatCut(gains.left < gains.right ? "left" : "right", -Math.abs(tidy(gains.left - gains.right)), file),
    );
    warnings.push(`${file}: the sides have different preamps, so the last two bands turn the quieter side down`);
  }
  const preampDb = gains.both + Math.max(gains.left, gains.right);
  try {
    return { preampDb, bands: checkCount(bands), warnings };
  } catch (cause) {
    throw new Error(`${file}: ${messageOf(cause)}; ${AS_CORRECTION}`, { cause });
  }
}

function sideOf({ speakers }: Command): Side {
  const [left, right] = [speakers.includes("L"), speakers.includes("R")];
  if (!left && !right) throw new Error(`a band is for the left, the right or both; ${AS_CORRECTION}`);
  return left && right ? "both" : left ? "left" : "right";
}

/** A low and a high shelf of the same shape multiply to a flat gain, exactly. */
function flatCut(side: Side, gainDb: number, file: string): Band[] {
  if (!(gainDb >= -60)) throw new Error(`${file} has preamps that differ by more than 60 dB; ${AS_CORRECTION}`);
  return (["LSC", "HSC"] as const).map((type) => ({ side, type, hertz: 1000, gainDb, q: 0.707 }));
}

function bandOf(filter: Filter, side: Side): Band {
  const { shape, hertz, gainDb, width } = filter;
  const band = { side, type: TYPES[shape], gainDb };
  return checkBand(
    width.kind === "q" ? { ...band, hertz, q: width.value } : { ...band, hertz: tidy(hertz), q: tidy(qOf(filter)) },
  );
}

/** From the Audio EQ Cookbook. The Q of a bandwidth depends on the rate, and this is the one at 48 kHz. */
function qOf({ hertz, gainDb, width }: Filter): number {
  const [amplitude, angle] = [10 ** (gainDb / 40), 2 * Math.PI * hertz / 48000];
  if (width.kind === "slope") return 1 / Math.sqrt((amplitude + 1 / amplitude) * (1 / width.value - 1) + 2);
  return 1 / (2 * Math.sinh(Math.LN2 / 2 * width.value * angle / Math.sin(angle)));
}

function tidy(value: number): number {
  return Number(value.toPrecision(6));
}
