/**
 * Builds our settings from another program's effects, which are given in the order that they have there. Our order is
 * fixed, so their gains are gathered in `peq_preamp`, and each threshold moves by the gain that has passed it.
 */

import { messageOf } from "../../base/errors.ts";
import { fileNameOf, splitEnding } from "../../base/paths.ts";
import { formatBands } from "../../model/bands.ts";
import { fileSettings, noteMissing, type Preset } from "../../model/preset.ts";
import { checkValue, requireParameter, startingSettings } from "../../model/values.ts";
import { listProblem, type Value } from "../../native/schema.ts";
import { parseCorrection } from "../corrections/read.ts";
import type { NamedFiles } from "../settings_text.ts";
import { decodeLines } from "../text.ts";
import { asCorrection, isInRange, mergeSides, type Sides } from "./side_bands.ts";
import { decibels, type Filters, inSeries } from "./stages.ts";

/** An impulse response that the convolver can use. */
export interface Kernel {
  readonly rate: number;
  /** The gain of its strongest channel for white noise that ends at `topHertz`. */
  whiteGainDb(topHertz: number): number;
}

export interface InspectedFiles extends NamedFiles {
  /** Takes a path that `locate` gave. Throws if the convolver cannot use that file. */
  inspect(path: string): Kernel;
}

export interface Compressor {
  /** For peaks. */
  readonly thresholdDb: number;
  readonly ratio: number;
  readonly kneeDb: number;
  readonly attackMs: number;
  readonly releaseMs: number;
}

/** For each side, in our bands. */
const MAX_FILTERS = 2048;
const MAX_REMARKS = 6;
const CONVOLVER_GAIN_DB = decibels(0.5);
const COMPRESSOR_STEP_DB = 0.6;
/** By `cure_level`. */
const CROSSFEEDS = [{ hertz: 650, feedDb: 9.5 }, { hertz: 700, feedDb: 6 }, { hertz: 700, feedDb: 4.5 }];

export class Conversion {
  readonly #preset: Preset;
  #remarks = new Set<string>();
  #sides: Sides = { left: inSeries([]), right: inSeries([]) };
  /** The sum of the plain gains so far. Each `atDb` is what it was when that effect came. */
  #gainDb = 0;
  #compressor?: Compressor & { atDb: number };
  #leveller?: { targetLufs: number; atDb: number };
  /** Less `#gainDb`. */
  #ceilingDb = Infinity;
  /** The last effect whose work depends on the level. */
  #dynamics?: string;
  /** The share of the noise that the effects so far leave. */
  #noise = 1;

  constructor(
    private readonly file: string,
    format: string,
    private readonly files: InspectedFiles,
    warnings: string[] = [],
  ) {
    const settings = { ...startingSettings(), in_volume: 100 };
    this.#preset = { origin: file, format, settings, warnings, missing: [], keepsLevel: true };
  }

  get isForMicrophone(): boolean {
    return this.#preset.isForMicrophone === true;
  }

  forMicrophone(): void {
    this.#preset.isForMicrophone = true;
    this.#preset.format += " for a microphone";
    this.set("lim_mode", "fast");
  }

  /** All that `convert` remarks on makes one line. If it throws, the rest of the effect is left out. */
  effect(name: string, convert: () => void): void {
    this.#remarks = new Set();
    try {
      convert();
    } catch (error) {
      // A fault of the file is a plain Error, and any other kind is a fault of ours.
      if (error instanceof TypeError || error instanceof RangeError) throw error;
      this.#remarks = new Set([`it is left out: ${messageOf(error)}`, ...this.#remarks]);
    }
    const remarks = [...this.#remarks];
    if (remarks.length > MAX_REMARKS) remarks.splice(MAX_REMARKS, Infinity, `and ${remarks.length - MAX_REMARKS} more`);
    if (remarks.length > 0) this.#preset.warnings.push(`${this.file}: ${name}: ${remarks.join("; ")}`);
  }

  readonly remark = (text: string): void => void this.#remarks.add(text);

  /** A number is rounded, and held to its range with a remark. */
  set(name: string, value: Value): void {
    const parameter = requireParameter(name);
    if (typeof value === "number") {
      const rounded = Number(value.toFixed(parameter.kind === "real" ? 2 : 0));
      value = Math.max(parameter.min, Math.min(rounded, parameter.max));
      if (value !== rounded) this.remark(`${name} would be ${rounded}, and is held to ${value}`);
    }
    this.#preset.settings[name] = checkValue(parameter, value);
  }

  /** Switches on an effect of which we have only one. */
  claim(enable: string, noun: string): void {
    if (this.#preset.settings[enable]) throw new Error(`viperfxd has only one ${noun}`);
    this.set(enable, true);
  }

  gain(db: number): void {
    this.#gainDb += db;
  }

  filters(left: Filters, right = left): void {
    const sides = { left: inSeries([this.#sides.left, left]), right: inSeries([this.#sides.right, right]) };
    if (Math.max(sides.left.bands.length, sides.right.bands.length) > MAX_FILTERS) {
      throw new Error(`with it there are more filters than the limit of ${MAX_FILTERS} for each side`);
    }
    this.#sides = sides;
    const bands = [...left.bands, ...right.bands];
    if (!bands.every(isInRange)) this.remark("a band is too extreme for ours, and is approximated");
    if (bands.length > 0 && this.#dynamics) this.remark(`here it comes before the ${this.#dynamics}`);
    if (this.#preset.settings.cure_enable && JSON.stringify(left) !== JSON.stringify(right)) {
      this.remark("here it comes before the crossfeed");
    }
  }

  /** Sets a file's setting to the first of `spellings` that is found, and returns that. */
  locate(name: string, spellings: readonly string[]): string | undefined {
    const setting = fileSettings().find((setting) => setting.name === name)!;
    if (this.#preset.settings[setting.enable]) throw new Error(`viperfxd takes only one ${setting.noun}`);
    if (spellings.length === 0) throw new Error(`it names no ${setting.noun}`);
    for (const spelling of spellings) checkValue(requireParameter(name), spelling);
    const found = this.files.locate(spellings);
    this.set(name, found ?? fileNameOf(spellings[0]));
    this.set(setting.enable, true);
    if (!found) noteMissing(this.#preset, setting, this.file, this.files.nearest(spellings[0]));
    return found;
  }

  /** `gainOf` is what the other program adds to the response's own gain. Returns whether there is a response. */
  convolver(spellings: readonly string[], gainOf: (kernel: Kernel) => number): boolean {
    const path = this.locate("conv_ir_path", spellings);
    if (!path) {
      this.#preset.missing.push(`${this.#preset.missing.pop()} (then read the preset again, to get its level right)`);
      return false;
    }
    try {
      this.filters({ bands: [], gainDb: gainOf(this.files.inspect(path)) - CONVOLVER_GAIN_DB });
    } catch (error) {
      this.set("conv_enable", false);
      this.set("conv_ir_path", "");
      throw error;
    }
    if (this.#dynamics) this.remark(`here it comes before the ${this.#dynamics}`);
    return true;
  }

  /** A correction that has no file. `text` is Equalizer APO's. */
  correction(text: string): void {
    const name = `${splitEnding(fileNameOf(this.file))[0]}.txt`;
    parseCorrection(decodeLines(new TextEncoder().encode(text)), "the equalizer");
    this.claim("ddc_enable", "headphone correction");
    this.set("ddc_path", name);
    this.#preset.embeddedCorrection = text;
  }

  /** Bauer's crossfeed (bs2b), which Cure+ is at three strengths. */
  crossfeed(hertz: number, feedDb: number): void {
    this.claim("cure_enable", "crossfeed");
    const distances = CROSSFEEDS.map((ours) => Math.abs(ours.feedDb - feedDb));
    const level = distances.indexOf(Math.min(...distances));
    this.set("cure_level", level);
    const ours = CROSSFEEDS[level];
    const change = ours.hertz === hertz && ours.feedDb === feedDb
      ? ""
      : ` at ${ours.hertz} Hz and ${ours.feedDb} dB in place of ${hertz} Hz and ${feedDb} dB`;
    this.remark(`it is approximated by Cure+${change}, which also softens the top octave`);
  }

  /** Noise removal that mixes back the share `rest` of the original. Several become one. */
  denoise(rest: number): void {
    this.#noise *= rest;
    this.set("denoise_enable", true);
    this.set("denoise_strength", 100 * (1 - this.#noise));
    if (rest < 1 && this.#dynamics) this.remark(`here it comes before the ${this.#dynamics}`);
  }

  /** Our gate is a part of noise removal. `threshold` is a probability of speech, in percent. */
  gate(threshold?: number): void {
    this.denoise(1);
    this.set("denoise_gate", true);
    if (threshold !== undefined) this.set("denoise_gate_threshold", threshold);
  }

  compressor(compressor: Compressor): void {
    this.claim("fetcomp_enable", "compressor");
    this.remark("it is approximated by the FET compressor");
    if (this.#leveller) {
      // Ours comes before the leveller, which would undo it.
      const levelDb = this.#leveller.targetLufs + this.#gainDb - this.#leveller.atDb;
      this.#leveller.targetLufs -= Math.max(0, levelDb - compressor.thresholdDb) * (1 - 1 / compressor.ratio);
      this.remark("here it comes before the leveller");
    }
    this.#compressor = { ...compressor, atDb: this.#gainDb };
    this.#ceilingDb = Infinity;
    this.#dynamics = "compressor";
  }

  /** Of several, the last sets the level. */
  leveller(targetLufs: number): void {
    this.#leveller = { targetLufs, atDb: this.#gainDb };
    this.#ceilingDb = Infinity;
    this.#dynamics = "leveller";
  }

  limiter(ceilingDb: number, { isLinked }: { isLinked: boolean }): void {
    this.#ceilingDb = Math.min(this.#ceilingDb, ceilingDb - this.#gainDb);
    if (isLinked && !this.isForMicrophone) this.set("lim_mode", "true_peak");
    this.#dynamics = "limiter";
  }

  finish(): Preset {
    this.effect("equalizer", () => this.#setBands());
    this.effect("level", () => {
      // What follows a leveller goes into its target.
      const gainDb = this.#leveller?.atDb ?? this.#gainDb;
      const makeUpDb = this.#compressor ? this.#setCompressor(this.#compressor, gainDb - this.#compressor.atDb) : 0;
      this.set("peq_preamp", gainDb - makeUpDb + Math.max(this.#sides.left.gainDb, this.#sides.right.gainDb));
      this.set("peq_enable", this.#preset.settings.peq_preamp !== 0 || this.#preset.settings.peq_bands !== "");
      this.set("lim_threshold", 100 * 10 ** (Math.min(0, this.#ceilingDb + this.#gainDb) / 20));
      if (!this.#leveller) return;
      this.set("leveller_enable", true);
      this.set("leveller_target", this.#leveller.targetLufs + this.#gainDb - gainDb);
    });
    return this.#preset;
  }

  #setBands(): void {
    const bands = mergeSides(this.#sides);
    const list = formatBands(bands);
    if (!listProblem(requireParameter("peq_bands"), list)) return this.set("peq_bands", list);
    const { text, isExact } = asCorrection(bands);
    this.correction(text);
    const how = isExact ? "they become" : "their curve is approximated by";
    this.remark(
      `its ${bands.length} filters are too many for the parametric equalizer, so ${how} a headphone correction`,
    );
  }

  /** Returns the part of `laterDb`, the gain after the compressor, that has become its make-up gain. */
  #setCompressor({ thresholdDb, ratio, kneeDb, attackMs, releaseMs }: Compressor, laterDb: number): number {
    const position = (value: number, from: number, to: number): number =>
      100 * Math.max(0, Math.min(Math.log(value / from) / Math.log(to / from), 1));
    const steps = Math.max(0, Math.min(Math.ceil(laterDb / COMPRESSOR_STEP_DB), 70));
    const makeUpDb = steps * COMPRESSOR_STEP_DB;
    for (const name of ["knee", "gain", "attack", "release"]) this.set(`fetcomp_auto${name}`, false);
    this.set("fetcomp_threshold", Math.max(0, -(thresholdDb + laterDb - makeUpDb) / COMPRESSOR_STEP_DB));
    this.set("fetcomp_ratio", 100 * (1 - 1 / ratio));
    this.set("fetcomp_kneewidth", kneeDb / COMPRESSOR_STEP_DB);
    this.set("fetcomp_attack", position(attackMs, 0.1, 200));
    this.set("fetcomp_release", position(releaseMs, 5, 2000));
    this.set("fetcomp_gain", steps);
    return makeUpDb;
  }
}
