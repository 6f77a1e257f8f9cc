/** Presets of JamesDSP for Linux. They share keys with ours, so no value is taken over by its name. */

import type { Preset } from "../../model/preset.ts";
import { checkLineCount, visitEntries, warnInto } from "../conf_file.ts";
import { curveGainDb } from "../corrections/curve.ts";
import { parseDecimal } from "../corrections/numbers.ts";
import { parseCorrection } from "../corrections/read.ts";
import { decodeLines, type Line, otherReadings } from "../text.ts";
import { Conversion, type InspectedFiles } from "./conversion.ts";
import { Fields } from "./fields.ts";
import { fitBands } from "./fit.ts";
import { RATE } from "./stages.ts";
import { smoothCurve } from "./smooth_curve.ts";

/** Decibels by frequency, under the name of their effect. */
type Curves = Map<string, (hertz: number) => number>;

const TONE_POINTS = 15;
const MAX_TONE_DB = 64;
/** By `crossfeed_mode`, in hertz and decibels. */
const CROSSFEEDS = new Map([[0, [700, 6.5]], [1, [650, 9.5]]]);
const CUSTOM_CROSSFEED = 99;
const UNEDITED_RESPONSE = /^(?:[^;]*;[^;]*(?:;0){4};?)?$/;

const OTHER_DESIGN = "JamesDSP's algorithm is its own";
const NEAREST: Record<string, string> = {
  bass: "vb_enable",
  compander: "fetcomp_enable",
  compression: "fetcomp_enable",
  reverb: "reverb_enable",
  headset: "reverb_enable",
  stereowide: "colm_enable",
  tube: "ax_enable",
  analogmodelling: "ax_enable",
};

export function convertJamesDsp(lines: readonly Line[], file: string, files: InspectedFiles): Preset {
  checkLineCount(lines, file);
  const [warnings, values, legacy] = [[] as string[], new Map<string, string>(), new Set<string>()];
  visitEntries(lines, undefined, warnInto(warnings, file), ({ key, literal, line }) => {
    values.set(key.toLowerCase(), literal);
    if (line.legacy) legacy.add(key.toLowerCase());
  });
  const conversion = new Conversion(file, "JamesDSP preset", files, warnings);
  const fields = new Fields(Object.fromEntries(values), conversion.remark);
  const spellingsOf = (key: string): string[] => {
    const path = fields.text(key);
    return path === "" ? [] : [path, ...legacy.has(key) ? otherReadings(path) : []];
  };

  const curves: Curves = new Map();
  const converters = new Map<string, () => void>(Object.entries({
    tone: () => curves.set("tone", toneCurve(fields)),
    convolver: () => convolver(fields, conversion, spellingsOf("convolver_file")),
    graphiceq: () => graphicEqualizer(fields, conversion, curves),
    ddc: () => conversion.locate("ddc_path", spellingsOf("ddc_file")),
    crossfeed: () => crossfeed(fields, conversion, "crossfeed_bs2b"),
    bs2b: () => crossfeed(fields, conversion, "bs2b"),
  }));
  const names = [...values.keys()].flatMap((key) => /^(?!master)(\w{1,40})_enable$/.exec(key)?.[1] ?? []);
  for (const name of names) {
    conversion.effect(name, () => {
      if (!fields.flag(`${name}_enable`)) return;
      if (converters.has(name)) return converters.get(name)!();
      throw new Error(
        Object.hasOwn(NEAREST, name)
          ? `${OTHER_DESIGN}; the nearest is ${NEAREST[name]}`
          : "viperfxd has no such effect",
      );
    });
  }
  if (curves.size > 0) conversion.effect([...curves.keys()].join(" and "), () => follow(curves, conversion));
  conversion.effect("master", () => {
    // The GStreamer version has the longer prefix.
    const key = (
      name: string,
    ): string => (fields.has(`masterswitch_${name}`) ? `masterswitch_${name}` : `master_${name}`);
    conversion.set("fx_enable", fields.flag(key("enable"), true));
    conversion.gain(fields.number(key("postgain"), 0, -15, 15));
    conversion.limiter(fields.number(key("limthreshold"), 0, -60, 0), { isLinked: false });
  });
  return conversion.finish();
}

function toneCurve(fields: Fields): (hertz: number) => number {
  const numbers = fields.text("tone_eq").replace(/;\s*$/, "").split(";", 2 * TONE_POINTS + 1).map(parseDecimal);
  const points = numbers.slice(0, TONE_POINTS).map((hertz, index) => [hertz, numbers[TONE_POINTS + index]] as const);
  const isValid = ([hertz, db]: readonly number[]): boolean =>
    hertz > 0 && hertz <= RATE / 2 && Math.abs(db) <= MAX_TONE_DB;
  if (numbers.length !== 2 * TONE_POINTS || !points.every(isValid)) {
    throw new Error(`tone_eq is not ${TONE_POINTS} frequencies and ${TONE_POINTS} gains within ±${MAX_TONE_DB} dB`);
  }
  return smoothCurve(points);
}

/** One fit serves all the curves, so that together they cannot outgrow the parametric equalizer. */
function follow(curves: Curves, conversion: Conversion): void {
  const { bands, gainDb, errorDb } = fitBands((hertz) => curves.values().reduce((db, curve) => db + curve(hertz), 0));
  conversion.filters({ bands, gainDb });
  if (bands.length === 0) return;
  conversion.remark(`its curve is approximated by ${bands.length} bands, within ${Math.ceil(10 * errorDb) / 10} dB`);
}

/** We have one correction, so beside a .vdc file the curve becomes bands. */
function graphicEqualizer(fields: Fields, conversion: Conversion, curves: Curves): void {
  const line = `GraphicEQ: ${fields.text("graphiceq_param").replace(/^\s*GraphicEQ\s*:\s*/i, "")}\n`;
  const { curve } = parseCorrection(decodeLines(new TextEncoder().encode(line)), "graphiceq_param").correction;
  if (curve.every(([, db]) => db === 0)) return;
  if (!fields.flag("ddc_enable") || fields.text("ddc_file") === "") return conversion.correction(line);
  curves.set("graphiceq", (hertz) => curveGainDb(curve, hertz));
}

function convolver(fields: Fields, conversion: Conversion, spellings: string[]): void {
  conversion.convolver(spellings, () => 0);
  if (fields.number("convolver_optimization_mode", 0, 0, 2) !== 0) {
    conversion.remark("the impulse response is played as it is, not trimmed or made minimum-phase");
  }
  if (!UNEDITED_RESPONSE.test(fields.text("convolver_waveform_edit"))) {
    conversion.remark("the shifts in convolver_waveform_edit are left out");
  }
}

function crossfeed(fields: Fields, conversion: Conversion, prefix: string): void {
  const mode = fields.number(
    "crossfeed_mode",
    fields.has(`${prefix}_fcut`) ? CUSTOM_CROSSFEED : 0,
    0,
    CUSTOM_CROSSFEED,
  );
  if (mode !== CUSTOM_CROSSFEED && !CROSSFEEDS.has(mode)) {
    throw new Error(`mode ${mode} is an impulse response built into JamesDSP; the nearest is cure_enable`);
  }
  const [hertz, feedDb] = CROSSFEEDS.get(mode) ??
    [fields.number(`${prefix}_fcut`, 700, 300, 2000), fields.number(`${prefix}_feed`, 60, 10, 150) / 10];
  conversion.crossfeed(hertz, feedDb);
}
