/** Reads a preset file of any supported kind, told by its content. */

import { filesOnDisk, variablesFor } from "./locate.ts";
import { absolute, folderOf } from "../base/paths.ts";
import type { NamedFiles } from "../formats/settings_text.ts";
import type { Include } from "../formats/corrections/includes.ts";
import { refuseForeign } from "../formats/foreign.ts";
import { readText } from "./conf_files.ts";
import { isResponseName } from "./file_names.ts";
import { includeFromDisk } from "./includes.ts";
import { decodeLines, type Line } from "../formats/text.ts";
import { MAX_TEXT_BYTES, readStart, tooLarge } from "../base/files.ts";
import { isCorrection, parseCorrection } from "../formats/corrections/read.ts";
import { startingSettings } from "../model/values.ts";
import { convertAndroid } from "../formats/android.ts";
import { isPrf, isXml, readPrf, readXml } from "../formats/android_file.ts";
import { parseConfPreset } from "../formats/conf_preset.ts";
import { isAudio, isZip } from "../formats/signature.ts";
import { NotAPreset, type Preset } from "../model/preset.ts";

/** `folder` is the configuration folder. A correction or a response by itself is a preset that switches it on. */
export function readPresetFile(file: string, folder: string): Preset {
  const path = absolute(file);
  const signature = readStart(path);
  if (isAudio(signature)) return responsePreset(path);
  if (isZip(signature)) {
    throw new Error(`${path} is a zip archive; take its presets in with \`viperfxd preset import\``);
  }
  const files = { ...filesOnDisk({ folder, beside: folderOf(path) }), include: includeFromDisk(path) };
  return parsePreset(readText(path, takenFor(path)), path, folder, files);
}

/** What its name promises a file to be, where that is not a preset. */
export function takenFor(path: string): string | undefined {
  return isResponseName(path) ? "audio" : /\.vdc$/i.test(path) ? "a headphone correction" : undefined;
}

export function responsePreset(path: string): Preset {
  const settings = { ...startingSettings(), conv_enable: true, conv_ir_path: path };
  return { origin: path, format: "impulse response", settings, warnings: [], missing: [] };
}

/** Parses one of the text formats. */
export function parsePreset(
  bytes: Uint8Array,
  path: string,
  folder: string,
  files: NamedFiles & { include: Include },
): Preset {
  if (bytes.length > MAX_TEXT_BYTES) throw new Error(`cannot read ${path}: ${tooLarge(MAX_TEXT_BYTES)}`);
  refuseForeign(bytes, path, takenFor(path));
  const lines = decodeLines(bytes);
  if (!lines.some((line) => line.text.trim())) throw new NotAPreset(`${path} is empty`);
  if (isXml(lines) || isPrf(lines)) {
    const warnings: string[] = [];
    return convertAndroid((isXml(lines) ? readXml : readPrf)(lines, path, warnings), path, files, warnings);
  }
  return isCorrection(lines)
    ? correctionPreset(lines, path, files.include)
    : parseConfPreset(lines, path, variablesFor(folder), files);
}

function correctionPreset(lines: readonly Line[], path: string, include: Include): Preset {
  const { format, warnings } = parseCorrection(lines, path, include);
  return {
    origin: path,
    format: format === "vdc" ? "ViPER4Android headphone correction" : "AutoEq or Equalizer APO correction",
    settings: { ...startingSettings(), ddc_enable: true, ddc_path: path },
    warnings,
    missing: [],
    isCorrection: true,
  };
}
