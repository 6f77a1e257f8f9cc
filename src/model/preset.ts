/** What every kind of preset file is read into. */

import { effectOf, type Parameter, parameters, type Settings } from "../native/schema.ts";
import { shown } from "../base/text.ts";

export interface Preset {
  /** Its file, or the name of a built-in preset. */
  origin: string;
  /** The kind of file, in words for the user. */
  format: string;
  /** Every parameter. What the file does not give has its default. */
  settings: Settings;
  /** What was clamped, ignored or guessed, each with its file and line. */
  warnings: string[];
  /** A message for each named file that was not found. */
  missing: string[];
  /** The file is a headphone correction by itself, and `warnings` are that correction's. */
  isCorrection?: boolean;
  /** It comes from ViPER4Android, which names a preset's folder and not its files. */
  isAndroid?: boolean;
  /** The program that it comes from had it for the microphone. */
  isForMicrophone?: boolean;
  /** Its gains make up for the level of its impulse response, which therefore needs no note. */
  keepsLevel?: boolean;
  /** The text of a correction that the preset holds in itself. `ddc_path` is then only a name for it. */
  embeddedCorrection?: string;
}

/** A parameter that names a file, with the switch of the effect that uses it. */
export type FileSetting = NonNullable<Parameter["file"]> & { name: string; enable: string; effectTitle: string };

export function fileSettings(): FileSetting[] {
  return parameters().flatMap((parameter) => {
    if (!parameter.file) return [];
    const { enable, title } = effectOf(parameter);
    return { ...parameter.file, name: parameter.name, enable: enable ?? "fx_enable", effectTitle: title };
  });
}

/** The file is something else altogether, as opposed to a damaged preset. */
export class NotAPreset extends Error {
  override name = "NotAPreset";
}

/** Notes that the file of `setting`, which `place` names, was not found. Call it once the switches are read. */
export function noteMissing(preset: Preset, setting: FileSetting, place: string, nearName?: string): void {
  const { name, enable, noun } = setting;
  const outcome = preset.settings[enable]
    ? "put it beside the preset or in irs_favorites"
    : "it is switched off anyway";
  const offer = nearName === undefined ? "" : `; did you mean ${shown(nearName)}?`;
  preset.missing.push(
    `${place}: the ${noun} ${shown(String(preset.settings[name]))} is missing; ${outcome}${offer}`,
  );
}

/** For a preset that `isForMicrophone`, and goes by `nameOrFile`. */
export function microphoneNote(nameOrFile: string): string {
  const name = shown(nameOrFile, Infinity);
  return `${name} is for the microphone: \`viperfxd mic on\`, then \`viperfxd preset load ${name} --chain mic\``;
}

/** Everything that someone who brings in a preset should hear about it. */
export function remarksOn({ origin, settings, warnings, missing }: Preset): string[] {
  const off = `${origin}: the master switch is off; after loading, \`viperfxd set fx_enable=true\` turns it on`;
  return [...warnings, ...missing, ...(settings.fx_enable ? [] : [off])];
}
