/** Reads a preset file of any supported kind, told by its content. */

import { filesOnDisk, variablesFor } from "./locate.ts";
import { absolute, folderOf } from "../base/paths.ts";
import type { Include } from "../formats/corrections/includes.ts";
import { EASYEFFECTS, foreignKind, JAMESDSP, refuseForeign } from "../formats/foreign.ts";
import type { InspectedFiles } from "../formats/programs/conversion.ts";
import { convertEasyEffects } from "../formats/programs/easyeffects.ts";
import { convertJamesDsp } from "../formats/programs/jamesdsp.ts";
import { fileMember } from "./collection.ts";
import { inspectKernel } from "./kernels.ts";
import { readText } from "./conf_files.ts";
import { isResponseName } from "./file_names.ts";
import { includeFromDisk } from "./includes.ts";
import { decodeLines, decodeText, type Line } from "../formats/text.ts";
import { MAX_TEXT_BYTES, readBytes, readStart, tooLarge } from "../base/files.ts";
import { isCorrection, parseCorrection } from "../formats/corrections/read.ts";
import { startingSettings } from "../model/values.ts";
import { convertAndroid } from "../formats/android.ts";
import { isPrf, isXml, readPrf, readXml } from "../formats/android_file.ts";
import { parseConfPreset } from "../formats/conf_preset.ts";
import { isAudio, isSofa, isSurround, isZip, SURROUND_HEADER_BYTES } from "../formats/signature.ts";
import { NotAPreset, type Preset } from "../model/preset.ts";

/** `folder` is the configuration folder. A correction or a response by itself is a preset that switches it on. */
export function readPresetFile(file: string, folder: string): Preset {
  const path = absolute(file);
  const signature = readStart(path, SURROUND_HEADER_BYTES);
  if (isAudio(signature) || isSofa(signature)) return responsePreset(path, signature);
  if (isZip(signature)) {
    throw new Error(`${path} is a zip archive; take its presets in with \`viperfxd preset import\``);
  }
  return parsePreset(readPresetText(path), path, folder, {
    ...filesOnDisk({ folder, beside: folderOf(path) }),
    include: includeFromDisk(path),
    inspect: (response) => inspectKernel(fileMember(response)),
  });
}

export function readPresetText(path: string): Uint8Array {
  return foreignKind(readStart(path, MAX_TEXT_BYTES))?.isConverted ? readBytes(path) : readText(path, takenFor(path));
}

/** What its name promises a file to be, where that is not a preset. */
function takenFor(path: string): string | undefined {
  return isResponseName(path) ? "audio" : /\.vdc$/i.test(path) ? "a headphone correction" : undefined;
}

/** `start` is at least the file's header. */
export function responsePreset(path: string, start: Uint8Array): Preset {
  const [format, own] = isSurround(start) || /\.sofa$/i.test(path)
    ? [isAudio(start) ? "HeSuVi file" : "SOFA file", { binaural_enable: true, binaural_path: path }]
    : ["impulse response", { conv_enable: true, conv_ir_path: path }];
  return { origin: path, format, settings: { ...startingSettings(), ...own }, warnings: [], missing: [] };
}

/** Parses one of the text formats. */
export function parsePreset(
  bytes: Uint8Array,
  path: string,
  folder: string,
  files: InspectedFiles & { include: Include },
): Preset {
  if (bytes.length > MAX_TEXT_BYTES) throw new Error(`cannot read ${path}: ${tooLarge(MAX_TEXT_BYTES)}`);
  const kind = foreignKind(bytes);
  if (kind === EASYEFFECTS) return convertEasyEffects(decodeText(bytes), path, files);
  if (kind === JAMESDSP) return convertJamesDsp(decodeLines(bytes), path, files);
  if (kind) refuseForeign(bytes, path, takenFor(path));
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
