/** `--preset` and `--set`, which choose the sound for the commands that need no daemon. */

import { Option } from "@commander-js/extra-typings";
import type { Settings } from "../../native/schema.ts";

export interface SoundOptions {
  preset?: string;
  set?: readonly string[];
}

export function presetOption(): Option<"--preset <name-or-file>"> {
  return new Option("--preset <name-or-file>", "start from a preset, or from a file of any supported kind");
}

export function setOption(): Option<"--set <name=value>", undefined, undefined, string[]> {
  return new Option("--set <name=value>", "change a setting; may be repeated")
    .argParser((assignment: string, earlier: string[] | undefined) => [...earlier ?? [], assignment]);
}

/**
 * Every setting: the defaults with the master switch on, then the preset, then each `--set`. Warnings about the preset
 * go to standard error. A file that is missing is left for `applySettings` to report.
 */
export async function soundSettings(options: SoundOptions): Promise<Settings> {
  const { chooseSettings } = await import("../../store/choose.ts");
  const { settings, warnings } = await chooseSettings(options.preset, options.set ?? []);
  for (const warning of warnings) console.error(`viperfxd: ${warning}`);
  return settings;
}
