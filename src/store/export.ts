/** Writes a preset out for another machine or another person. */

import { zipSync } from "fflate";
import { writeAtomically } from "../base/atomic.ts";
import { fileNameOf, splitEnding, statOf } from "../base/paths.ts";
import { readBytes } from "../base/files.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { MAX_RESPONSE_BYTES } from "./collection.ts";
import { formatConfPreset } from "../formats/conf_preset.ts";
import { numbered, toValidName } from "../model/preset_names.ts";
import { FILE_SETTING_NAMES, type Preset } from "../model/preset.ts";

/** Returns warnings. */
export function exportPreset(name: string, preset: Preset, file: string, overwrite: boolean): string[] {
  if (/\.(?:xml|prf)$/i.test(file)) {
    throw new UsageError("Android presets are read but not written; name a .conf or .zip file");
  }
  if (!overwrite && statOf(file)) throw new Error(`${file} exists; choose another name, or add --force to replace it`);
  const warnings = [...preset.warnings];
  writeAtomically(file, /\.zip$/i.test(file) ? archiveOf(name, preset, warnings) : formatConfPreset(preset.settings));
  return warnings;
}

/** The preset names its files bare, so that they are found beside it wherever the archive is unpacked. */
function archiveOf(name: string, preset: Preset, warnings: string[]): Uint8Array {
  const settings = { ...preset.settings };
  const presetFile = `${toValidName(name)}.conf`;
  const files = new Map<string, Uint8Array>([[presetFile, new Uint8Array()]]);
  for (const setting of FILE_SETTING_NAMES.filter((setting) => settings[setting] !== "")) {
    const path = String(settings[setting]);
    const [stem, ending] = splitEnding(fileNameOf(path));
    const packed = [1, 2, 3].map((count) => numbered(toValidName(stem), count) + ending).find((file) =>
      !files.has(file)
    )!;
    try {
      files.set(packed, readBytes(path, MAX_RESPONSE_BYTES));
      settings[setting] = packed;
    } catch (error) {
      warnings.push(`${messageOf(error)}; the archive goes without it`);
    }
  }
  files.set(presetFile, new TextEncoder().encode(formatConfPreset(settings)));
  return zipSync(Object.fromEntries(files));
}
