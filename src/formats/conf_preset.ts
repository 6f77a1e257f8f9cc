/** Presets in the form of `audio.conf`, which is how the Qt client and we store them. */

import { checkLineCount, checkVersion, type Entry, FORMAT_VERSION, visitEntries, warnInto } from "./conf_file.ts";
import { doubtAbout, EXTENDED_MARK, formatSetting, type NamedFiles, readSetting, unmarked } from "./settings_text.ts";
import { quote, type Variables } from "./syntax.ts";
import type { Line } from "./text.ts";
import { parameters, type Settings, type Value } from "../native/schema.ts";
import { checkValue, requireParameter, startingSettings } from "../model/values.ts";
import { fileSettings, NotAPreset, noteMissing, type Preset } from "../model/preset.ts";

export function parseConfPreset(lines: readonly Line[], file: string, variables: Variables, files: NamedFiles): Preset {
  checkLineCount(lines, file);
  const preset: Preset = {
    origin: file,
    format: "Viper4Linux preset",
    settings: startingSettings(),
    warnings: [],
    missing: [],
  };
  const warn = warnInto(preset.warnings, file);
  const entries = new Map<string, Entry>();
  let namesASetting = false;

  // Only the last of repeated keys counts, so only its file is looked for.
  visitEntries(unmarked(lines), variables, warn, (entry) => {
    if (entry.key.toLowerCase() === "version") return checkVersion(entry);
    requireParameter(entry.key);
    namesASetting = true;
    const [parameter, value] = readSetting(entry, () => undefined);
    preset.settings[parameter.name] = value;
    entries.set(parameter.name, entry);
  });
  if (!namesASetting) throw new NotAPreset(`${file} is not a preset, a headphone correction or an impulse response`);
  if (entries.size === 0) throw new Error(preset.warnings[0]);

  for (const setting of fileSettings().filter(({ name }) => preset.settings[name] !== "")) {
    const { name } = setting;
    const entry = entries.get(name)!;
    const [, found] = readSetting(entry, (spellings) => files.locate(spellings) ?? "");
    if (found) {
      preset.settings[name] = found;
      continue;
    }
    noteMissing(preset, setting, `${file}:${entry.line.number}`, files.nearest(entry.value));
    const doubt = doubtAbout(entry);
    if (doubt) warn(entry.line, doubt);
  }
  return preset;
}

/**
 * The text of a stored preset. The classic keys are in the Qt client's own order and form; ours follow as marked
 * comments, because the client loads a preset by copying it over `audio.conf`.
 */
export function formatConfPreset(settings: Settings, folder?: string): string {
  const complete = { ...startingSettings(), ...settings };
  const linesOf = (extended: boolean): string[] =>
    parameters()
      .filter((parameter) => parameter.extended === extended)
      .filter((parameter) => parameter.alwaysSaved || complete[parameter.name] !== parameter.default)
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((parameter) => formatPortably(parameter.name, checkValue(parameter, complete[parameter.name]), folder));
  const ours = [`version=${FORMAT_VERSION}`, ...linesOf(true)].map((line) => EXTENDED_MARK + line);
  return [...linesOf(false), ...ours, ""].join("\n");
}

/**
 * A file below the configuration folder is named through `$configpath`, in the one spelling that the Qt client knows.
 * That has no room for escapes, so a path that needs them is relative instead, which the client passes on to us.
 */
export function formatPortably(name: string, value: Value, folder: string | undefined): string {
  const below = folder && typeof value === "string" && value.startsWith(`${folder}/`) && value.slice(folder.length);
  if (!below || below.includes("/../")) return formatSetting(name, value);
  return quote(below).startsWith('"') ? `${name}="$configpath"${quote(below)}` : formatSetting(name, `.${below}`);
}
