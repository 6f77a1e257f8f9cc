/** me.noahbliss.ViperFx.Extended: everything that the original did not have. */

import type { Check } from "../model/status.ts";
import type { Interface } from "../dbus/interface.ts";
import type { Variant } from "../dbus/values.ts";
import type { Settings } from "../native/schema.ts";
import { selfCommand } from "../base/self.ts";
import { requireParameter } from "../model/values.ts";
import { checkApplications } from "../model/applications.ts";
import type { Daemon } from "./daemon.ts";
import { EXTENDED_INTERFACE } from "../dbus/names.ts";
import { parameterProperties, settingsFrom } from "./parameter_properties.ts";
import { presetMethods } from "./preset_methods.ts";
import { settingsVariants, statusVariants } from "../dbus/variants.ts";

function pick(settings: Settings, names: readonly string[]): Settings {
  if (names.length === 0) return settings;
  return Object.fromEntries(names.map(requireParameter).map(({ name }) => [name, settings[name]]));
}

/** In a process of its own, since the checks load libraries that the daemon would never be rid of. */
async function runChecks(): Promise<string[][]> {
  const [command, ...args] = [...selfCommand(), "doctor", "--json"];
  const { stdout, stderr } = await new Deno.Command(command, { args, stdin: "null" }).output();
  if (stdout.length === 0) throw new Error(`the checks did not run: ${new TextDecoder().decode(stderr).trim()}`);
  const checks: Check[] = JSON.parse(new TextDecoder().decode(stdout));
  return checks.map(({ name, result, detail, remedy }) => [name, result, detail, remedy]);
}

export function extendedInterface(daemon: Daemon): Interface {
  const { controls } = daemon;
  let checking: Promise<string[][]> | undefined; // Callers who come during a run share it.
  return {
    name: EXTENDED_INTERFACE,
    ...parameterProperties(controls, { extended: true }),
    methods: {
      GetSettings: {
        takes: { names: "as" },
        gives: { settings: "a{sv}" },
        run: (names: string[]) => settingsVariants(pick(controls.staged, names)),
      },
      GetCommittedSettings: { gives: { settings: "a{sv}" }, run: () => settingsVariants(controls.committed) },
      SetSettings: {
        takes: { settings: "a{sv}", commit: "b", save: "b" },
        gives: { problems: "as" },
        run(settings: Record<string, Variant>, commit: boolean, save: boolean): string[] {
          return daemon.setSettings(settingsFrom(settings), { commit, save });
        },
      },
      GetStatus: { gives: { status: "a{sv}" }, run: () => statusVariants(daemon.status()) },
      GetLevels: { gives: { levels: "a{sd}" }, run: () => daemon.meters.levels() },
      GetExcludedApplications: { gives: { names: "as" }, run: () => daemon.files.config.excluded },
      SetExcludedApplications: {
        takes: { names: "as" },
        run: (names: string[]) => daemon.setExcluded(checkApplications(names)),
      },
      RunChecks: {
        gives: { checks: "a(ssss)" },
        run: () => checking ??= runChecks().finally(() => checking = undefined),
      },
      ...presetMethods(daemon),
      Quit: { run: () => daemon.quit() },
    },
    signals: { SettingsChanged: { changes: "a{sv}" }, StatusChanged: {} },
  };
}
