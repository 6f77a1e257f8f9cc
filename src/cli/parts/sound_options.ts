/** `--preset`, `--set` and `--volume`, which choose the sound for the commands that need no daemon. */

import { InvalidArgumentError, Option } from "@commander-js/extra-typings";
import type { Settings } from "../../native/schema.ts";

export interface SoundOptions {
  preset?: string;
  set?: readonly string[];
  volume?: number;
}

export function presetOption(): Option<"--preset <name-or-file>"> {
  return new Option("--preset <name-or-file>", "start from a preset, or from a file of any supported kind");
}

export function setOption(): Option<"--set <name=value>", undefined, undefined, string[]> {
  return new Option("--set <name=value>", "change a setting; may be repeated")
    .argParser((assignment: string, earlier: string[] | undefined) => [...earlier ?? [], assignment]);
}

export function volumeOption(): Option<"--volume <db>", undefined, undefined, number> {
  return new Option("--volume <db>", "the device's volume that loudness compensation is for; it is not applied")
    .argParser((text) => {
      const db = Number(/^([-+]?\d+(?:\.\d+)?) ?(?:db)?$/i.exec(text.replace("−", "-").replace(",", "."))?.[1]);
      if (db >= -200 && db <= 60) return db;
      throw new InvalidArgumentError("Use decibels from -200 to 60, such as -20. Full volume is 0.");
    });
}

/**
 * Every setting: the defaults with the master switch on, then the preset, then each `--set`. Warnings about the preset
 * go to standard error. A file that is missing is left for `applySettings` to report.
 */
export async function soundSettings(options: SoundOptions): Promise<Settings> {
  const { chooseSettings } = await import("../../store/choose.ts");
  const { settings, warnings } = await chooseSettings(options.preset, options.set ?? []);
  if (options.volume !== undefined && !settings.loudness_enable) {
    warnings.push("--volume changes nothing without loudness compensation; add --set loudness_enable=true");
  }
  for (const warning of warnings) console.error(`viperfxd: ${warning}`);
  return settings;
}
