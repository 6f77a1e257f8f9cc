/** Turns the values of a ViPER4Android preset into settings. */

import { type Warn, warnInto } from "./conf_file.ts";
import { fileNameOf } from "../base/paths.ts";
import type { NamedFiles } from "./settings_text.ts";
import { otherReadings } from "./text.ts";
import { parseDecimal } from "./corrections/numbers.ts";
import { messageOf } from "../base/errors.ts";
import type { Value } from "../native/schema.ts";
import { shown } from "../base/text.ts";
import { parseValue, requireParameter, startingSettings } from "../model/values.ts";
import type { AndroidValues, Stored } from "./android_file.ts";
import { type Dialect, type Key, KEYS } from "./android_keys.ts";
import { type FileSetting, fileSettings, NotAPreset, noteMissing, type Preset } from "../model/preset.ts";

const HEADPHONE = "viper4android.headphonefx.";
const SPEAKER = "viper4android.speakerfx.";
const EMBEDDED_CORRECTION = "viper4android.ddcblock.";
/** 1 in a headphone file and 2 in a speaker file, where present. */
const MODE_ID = "32775";
const OPTIMISER_KEYS = [`${SPEAKER}spkopt.enable`, "65603"];
/** The app's own state, and the menu choice behind the equalizer's values. */
const IRRELEVANT = /^viper4android\.(?:settings\.|global\.|ddcblock\.|\w+\.fireq$)/;

/** Above this, our `colm_depth` is on another scale. */
const MAX_DEPTH = 800;

export function convertAndroid(values: AndroidValues, file: string, files: NamedFiles, warnings: string[]): Preset {
  if (![...values.keys()].some((name) => KNOWN_KEYS.has(name))) {
    throw new NotAPreset(`${file} is not a ViPER4Android preset: it has none of the app's sound settings`);
  }
  const dialect = dialectOf(values);
  const isSpeaker = isSpeakerFile(values, file);
  const preset: Preset = {
    origin: file,
    format: `ViPER4Android ${isSpeaker ? "speaker" : "headphone"} preset, ${dialect} dialect`,
    settings: { ...startingSettings(), speaker_mode: isSpeaker },
    warnings,
    missing: [],
    isAndroid: true,
  };
  const warn = warnInto(warnings, file);

  for (const key of KEYS.filter((key) => !isSpeaker || key.speakerId)) {
    const stored = namesOf(key, dialect, isSpeaker).map((name) => values.get(name)).find(Boolean);
    key.settings.forEach((name, index) => preset.settings[name] = key.defaults[index]);
    if (!stored) continue;
    try {
      const fileSetting = fileSettings().find(({ name }) => name === key.settings[0]);
      if (fileSetting) {
        takeFile(preset, fileSetting, stored, values, file, files);
      } else {convert(key, stored, dialect, warn).forEach((value, index) =>
          preset.settings[key.settings[index]] = value
        );}
    } catch (error) {
      warn(stored.line, `${messageOf(error)}; the app's default is used`);
    }
  }
  reportIgnored(values, dialect, isSpeaker, warn);
  return preset;
}

const KNOWN_KEYS = new Set([
  ...OPTIMISER_KEYS,
  ...KEYS.flatMap((key) => [HEADPHONE + key.name, SPEAKER + key.name, key.id, key.speakerId ?? key.id]),
]);

/**
 * Decided once for the whole file, since a small raw value looks like a position. Each id below has a raw range that
 * starts above its last position.
 */
function dialectOf(values: AndroidValues): Dialect {
  if ([...values.keys()].some((name) => name.startsWith(HEADPHONE) || name.startsWith(SPEAKER))) return "named";
  const lastPositions = [["65588", 5], ["65609", 5], ["65567", 5], ["65568", 10], ["65566", 2], ["65555", 10]] as const;
  for (const [id, last] of lastPositions) {
    const value = parseDecimal(values.get(id)?.text ?? "");
    if (value <= last) return "indexed";
    if (value >= 30) return "raw";
  }
  return "raw";
}

function isSpeakerFile(values: AndroidValues, file: string): boolean {
  const mode = values.get(MODE_ID)?.text;
  if (mode === "1" || mode === "2") return mode === "2";
  const twoSided = KEYS.filter((key) => key.speakerId && key.speakerId !== key.id);
  const hasSpeakerIds = twoSided.some((key) => values.has(key.speakerId!));
  const hasMainIds = twoSided.some((key) => values.has(key.id));
  return (hasSpeakerIds && !hasMainIds) || /speaker[\s\d()_-]*\.\w+$/i.test(fileNameOf(file));
}

/** The keys under which a value may be stored, in the order in which they count. */
function namesOf(key: Key, dialect: Dialect, isSpeaker: boolean): string[] {
  if (dialect !== "named") return isSpeaker ? [key.speakerId!, key.id] : [key.id];
  const hasOwnSpeakerKey = /^(?:enable$|limiter$|fetcompressor\.)/.test(key.name);
  return [(isSpeaker && hasOwnSpeakerKey ? SPEAKER : HEADPHONE) + key.name];
}

function convert(key: Key, { text, line }: Stored, dialect: Dialect, warn: Warn): Value[] {
  const targets = key.settings.map(requireParameter);
  if (targets[0].kind === "boolean") return [parseValue(targets[0], text)];

  const numbers = text.replace(/;\s*$/, "").split(";", 64).map(parseDecimal);
  const conversion = key[dialect];
  const converted = [conversion ? conversion(...numbers) : numbers].flat();
  if (numbers.some(Number.isNaN) || converted.length !== targets.length || numbers.length > targets.length) {
    const wanted = targets.length === 1 ? "a number" : `${targets.length} numbers split by ;`;
    throw new Error(`${key.settings.join(", ")}: ${shown(text, 80)} is not ${wanted}`);
  }
  if (conversion?.positions && !(numbers[0] >= 0 && numbers[0] < conversion.positions)) {
    warn(line, `${targets[0].name} is at position ${text}, outside the app's menu; clamped to ${converted[0]}`);
  }
  return targets.map(({ name, min, max: tableMax }, index) => {
    const max = name === "colm_depth" ? MAX_DEPTH : tableMax;
    const value = Math.round(converted[index]) + 0;
    const clamped = Math.max(min, Math.min(value, max));
    if (clamped !== value) warn(line, `${name} would be ${value}, outside ${min} to ${max}; clamped to ${clamped}`);
    return clamped;
  });
}

function takeFile(
  preset: Preset,
  setting: FileSetting,
  { text, line }: Stored,
  values: AndroidValues,
  file: string,
  files: NamedFiles,
): void {
  const { enable, noun } = setting;
  const name = String(parseValue(requireParameter(setting.name), fileNameOf(text.replace(/^FILE:/i, ""))));
  const embedded = setting.format === "correction" ? embeddedVdc(values, text) : undefined;
  // Where no file was ever chosen, the app stores the prompt of its menu, in the phone's language.
  const namesFile = /\.(?:irs|wav|flac|vdc)$/i.test(name) || /^FILE:./i.test(text);
  // Converters also escape an ampersand that was escaped already.
  const spellings = [name, name.replaceAll("&amp;", "&"), ...(line.legacy ? otherReadings(name) : [])];
  const found = namesFile ? files.locate([...new Set(spellings)]) : undefined;
  const place = `${file}:${line.number}`;

  if (found) {
    preset.settings[setting.name] = found;
  } else if (embedded) {
    preset.settings[setting.name] = namesFile ? name : `${name}.vdc`;
    preset.embeddedCorrection = embedded;
  } else if (namesFile) {
    preset.settings[setting.name] = name;
    noteMissing(preset, setting, place, files.nearest(name));
    if (line.legacy) preset.warnings.push(`${place}: the line is not UTF-8 and was read as Windows-1252`);
  } else if (preset.settings[enable]) {
    const cause = name === "" ? "none is chosen" : `${shown(text)} is not a file's name`;
    preset.missing.push(`${place}: the ${noun} is switched on, but ${cause}; set ${setting}`);
  }
}

/** Older presets carry the coefficients of their correction: those for 44.1 kHz, then those for 48 kHz. */
function embeddedVdc(values: AndroidValues, device: string): string | undefined {
  const numbers = values.get(EMBEDDED_CORRECTION + device.toLowerCase())?.text.split(/[\s,]+/).filter(Boolean);
  if (!numbers?.length) return undefined;
  const half = numbers.length >> 1;
  return `SR_44100:${numbers.slice(0, half).join(",")}\nSR_48000:${numbers.slice(half).join(",")}\n`;
}

function reportIgnored(values: AndroidValues, dialect: Dialect, isSpeaker: boolean, warn: Warn): void {
  const isOn = (stored: Stored | undefined): stored is Stored => stored?.text.toLowerCase() === "true";
  for (const [name, { line }] of values) {
    if (KNOWN_KEYS.has(name) || name === MODE_ID || IRRELEVANT.test(name)) continue;
    warn(line, `the key ${shown(name, 80)} is not known, and is ignored`);
  }
  if (!isSpeaker) return;
  for (const stored of OPTIMISER_KEYS.map((name) => values.get(name)).filter(isOn)) {
    warn(stored.line, "the speaker optimiser is ignored: viperfxd has no such effect");
  }
  for (const key of KEYS.filter((key) => !key.speakerId)) {
    const stored = values.get(namesOf(key, dialect, false)[0]);
    if (isOn(stored)) warn(stored.line, `${key.settings[0]} is ignored, as the app ignores it on a speaker`);
  }
}
