/** Writes a preset out for another machine or another person. */

import { zipSync } from "fflate";
import { writeAtomically } from "../base/atomic.ts";
import { fileNameOf, splitEnding, statOf } from "../base/paths.ts";
import { MAX_RESPONSE_BYTES, readBytes } from "../base/files.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { fileMember } from "./collection.ts";
import { packCorrection } from "./pack.ts";
import { formatStored } from "./presets.ts";
import { formatConfPreset } from "../formats/conf_preset.ts";
import type { Keep } from "../formats/corrections/includes.ts";
import { comparable } from "./file_names.ts";
import { numbered, toValidName } from "../model/preset_names.ts";
import { type FileSetting, fileSettings, type Preset } from "../model/preset.ts";

/** Returns warnings. */
export function exportPreset(name: string, preset: Preset, folder: string, file: string, overwrite: boolean): string[] {
  if (/\.(?:xml|prf)$/i.test(file)) {
    throw new UsageError("Android presets are read but not written; name a .conf or .zip file");
  }
  if (!overwrite && statOf(file)) throw new Error(`${file} exists; choose another name, or add --force to replace it`);
  const warnings = [...preset.warnings];
  writeAtomically(
    file,
    /\.zip$/i.test(file) ? archiveOf(name, preset, warnings) : formatStored(preset.settings, folder),
  );
  return warnings;
}

/** The preset names its files bare, so that they are found beside it wherever the archive is unpacked. */
function archiveOf(name: string, preset: Preset, warnings: string[]): Uint8Array {
  const settings = { ...preset.settings };
  const presetFile = `${toValidName(name)}.conf`;
  const files = new Map<string, Uint8Array>([[presetFile, new Uint8Array()]]);
  const keep: Keep = (path, bytes) => {
    const [stem, ending] = splitEnding(fileNameOf(path));
    for (let count = 1;; count++) {
      const packed = numbered(toValidName(stem), count) + ending;
      // Names that differ only in letter case are one name to whoever looks for them.
      if ([...files.keys()].some((file) => comparable(file) === comparable(packed))) continue;
      files.set(packed, bytes);
      return packed;
    }
  };
  for (const setting of fileSettings().filter((setting) => settings[setting.name] !== "")) {
    const path = String(settings[setting.name]);
    try {
      settings[setting.name] = keep(path, contentOf(setting, path, keep));
    } catch (error) {
      warnings.push(`${messageOf(error)}; the archive goes without it`);
    }
  }
  files.set(presetFile, new TextEncoder().encode(formatConfPreset(settings)));
  return zipSync(Object.fromEntries(files));
}

/** A correction brings what it includes. One that we refuse travels as it is. */
function contentOf(setting: FileSetting, path: string, keep: Keep): Uint8Array {
  try {
    if (setting.format === "correction") return packCorrection(fileMember(path)).bytes(keep);
  } catch {
    // Loading the preset says what is wrong with it.
  }
  return readBytes(path, MAX_RESPONSE_BYTES);
}
