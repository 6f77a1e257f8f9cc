/** me.noahbliss.ViperFx.Extended: everything that the original did not have. */

import { selfCommand } from "../base/self.ts";
import type { Interface } from "../dbus/interface.ts";
import { chainPath, EXTENDED_INTERFACE } from "../dbus/names.ts";
import { checkApplications } from "../model/applications.ts";
import type { Check } from "../model/status.ts";
import { schema } from "../native/schema.ts";
import { CHAIN_SIGNALS, chainMethods } from "./chain_interface.ts";
import type { Daemon } from "./daemon.ts";
import { parameterProperties } from "./parameter_properties.ts";
import { placeMethods } from "./place_methods.ts";
import { presetMethods } from "./preset_methods.ts";

/** In a process of its own, since the checks load libraries that the daemon would never be rid of. */
async function runChecks(): Promise<string[][]> {
  const [command, ...args] = [...selfCommand(), "doctor", "--json"];
  const { stdout, stderr } = await new Deno.Command(command, { args, stdin: "null" }).output();
  if (stdout.length === 0) throw new Error(`the checks did not run: ${new TextDecoder().decode(stderr).trim()}`);
  const checks: Check[] = JSON.parse(new TextDecoder().decode(stdout));
  return checks.map(({ name, result, detail, remedy }) => [name, result, detail, remedy]);
}

export function extendedInterface(daemon: Daemon): Interface {
  let checking: Promise<string[][]> | undefined; // Callers who come during a run share it.
  return {
    name: EXTENDED_INTERFACE,
    ...parameterProperties(daemon.main.controls, { extended: true }),
    methods: {
      ...chainMethods(daemon, daemon.main),
      GetSchema: { gives: { json: "s" }, run: () => JSON.stringify(schema()) },
      FindChain: {
        takes: { name: "s" },
        gives: { chain: "o" },
        run: (name: string) => chainPath(daemon.findChain(name).id),
      },
      GetExcludedApplications: { gives: { names: "as" }, run: () => daemon.files.config.excluded },
      SetExcludedApplications: {
        takes: { names: "as" },
        run: (names: string[]) => daemon.setExcluded(checkApplications(names)),
      },
      PlaySpeakerTone: {
        takes: { speaker: "s", hertz: "u", frames: "u" },
        run: (speaker: string, hertz: number, frames: number) => daemon.playSpeakerTone(speaker, hertz, frames),
      },
      RunChecks: {
        gives: { checks: "a(ssss)" },
        run: () => checking ??= runChecks().finally(() => checking = undefined),
      },
      ...placeMethods(daemon),
      ...presetMethods(daemon),
      Quit: { run: () => daemon.quit() },
    },
    signals: { ...CHAIN_SIGNALS, PlacesChanged: {} },
  };
}
