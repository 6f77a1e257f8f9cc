/** The settings that a command line asks for. */

import { absolute, statOf } from "../base/paths.ts";
import type { Settings, Value } from "../native/schema.ts";
import type { Preset } from "../model/preset.ts";
import { PresetStore } from "./presets.ts";
import { printable } from "../base/text.ts";
import { parseAssignment, requireParameter, startingSettings } from "../model/values.ts";

/** Like `parseAssignment`, for a command line: a relative path that exists here is made absolute. */
export function parseArgument(text: string): [name: string, value: Value] {
  const [name, value] = parseAssignment(text);
  const isPath = requireParameter(name).kind === "path" && value !== "";
  return [name, isPath && statOf(String(value)) ? absolute(String(value)) : value];
}

export async function chooseSettings(
  nameOrFile: string | undefined,
  assignments: readonly string[],
): Promise<{ settings: Settings; warnings: string[] }> {
  const changes = Object.fromEntries(assignments.map(parseArgument));
  const preset = nameOrFile === undefined ? undefined : await new PresetStore().open(nameOrFile);
  const settings = { ...(preset ? usableSettings(preset) : startingSettings()), ...changes };
  // A correction's warnings come again when it is applied.
  const warnings = preset && !preset.isCorrection ? [...preset.warnings] : [];
  if (!settings.fx_enable) warnings.push("the master switch is off, so nothing changes; add --set fx_enable=true");
  return { settings, warnings: warnings.map(printable) };
}

/** The engine takes a correction from a file, so one that a preset holds in itself gets one until the program ends. */
function usableSettings({ settings, embeddedCorrection }: Preset): Settings {
  if (embeddedCorrection === undefined) return settings;
  const file = Deno.makeTempFileSync({ prefix: "viperfxd-", suffix: ".txt" });
  addEventListener("unload", () => Deno.removeSync(file));
  Deno.writeTextFileSync(file, embeddedCorrection);
  return { ...settings, ddc_path: file };
}
