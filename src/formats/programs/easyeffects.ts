/** Presets of EasyEffects, and of PulseEffects before it. */

import { messageOf } from "../../base/errors.ts";
import { printable } from "../../base/text.ts";
import { NotAPreset, type Preset } from "../../model/preset.ts";
import { Conversion, type InspectedFiles } from "./conversion.ts";
import { PLUGINS } from "./easyeffects_plugins.ts";
import { Fields, isObject } from "./fields.ts";

const MAX_PLUGINS = 64;

export function convertEasyEffects(text: string, file: string, files: InspectedFiles): Preset {
  const { output, input } = parseJson(text, file);
  const section = [output, input].find(isObject);
  if (!section) throw new NotAPreset(`${file} is not an EasyEffects preset: it has neither "output" nor "input"`);
  // Early PulseEffects keeps both in one file.
  const warnings = section === output && isObject(input)
    ? [`${file}: its part for the microphone is left out; to get that, import a copy without "output"`]
    : [];
  const conversion = new Conversion(file, "EasyEffects preset", files, warnings);
  if (section === input) conversion.forMicrophone();
  for (const name of pluginsOf(section, file)) {
    conversion.effect(printable(name.slice(0, 40)), () => {
      // Versions that number their plugins read the names of those that did not, too.
      const settings = [name, `${name}#0`, name.replace(/#0$/, "")]
        .map((key) => Object.hasOwn(section, key) && section[key])
        .find(isObject);
      if (!settings) throw new Error("the file has no settings for it");
      convertPlugin(name.replace(/#\d+$/, ""), new Fields(settings, conversion.remark), conversion);
    });
  }
  return conversion.finish();
}

function parseJson(text: string, file: string): Record<string, unknown> {
  try {
    const root: unknown = JSON.parse(text);
    return isObject(root) ? root : {};
  } catch (cause) {
    const fault = printable(messageOf(cause).slice(0, 200));
    throw new Error(`${file}: the JSON is damaged: ${fault}; save the preset again in EasyEffects`, { cause });
  }
}

function pluginsOf(section: Record<string, unknown>, file: string): string[] {
  const order = section.plugins_order ?? Object.keys(section).filter((key) => isObject(section[key]));
  // PulseEffects writes an empty list as empty text.
  if (order === "") return [];
  if (!Array.isArray(order) || order.some((name) => typeof name !== "string")) {
    throw new Error(`${file}: plugins_order is not a list of names; save the preset again in EasyEffects`);
  }
  if (order.length > MAX_PLUGINS) throw new Error(`${file} has ${order.length} effects; the limit is ${MAX_PLUGINS}`);
  return [...new Set(order)];
}

function convertPlugin(kind: string, fields: Fields, conversion: Conversion): void {
  // PulseEffects lists every plugin, each with its `state`.
  if (fields.flag("bypass") || !fields.flag("state", true)) return;
  const [inputDb, outputDb] = ["input-gain", "output-gain"].map((key) => fields.number(key, 0, -100, 36));
  const convert = PLUGINS.get(kind);
  conversion.gain(inputDb);
  try {
    if (!convert) throw new Error("viperfxd has no such effect");
    if (convert(fields, conversion) === "idle") conversion.gain(-inputDb - outputDb);
  } catch (error) {
    if (inputDb + outputDb !== 0) conversion.remark("its input and output gain are kept");
    throw error;
  } finally {
    conversion.gain(outputDb);
  }
}
