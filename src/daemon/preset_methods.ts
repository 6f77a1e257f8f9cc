/** The preset methods of the extended interface. */

import type { Method } from "../dbus/interface.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { type Preset, remarksOn } from "../model/preset.ts";
import { shown } from "../base/text.ts";
import type { Daemon } from "./daemon.ts";
import { settingsVariants } from "../dbus/variants.ts";

const MAX_NAME_LENGTH = 1000;

/** The caller's working folder is not ours. */
function checkAbsolute(path: string): string {
  if (path.startsWith("/")) return path;
  throw new UsageError(`${shown(path)} is a relative path; give the daemon an absolute one`);
}

function checkName(text: string): string {
  if (text.length <= MAX_NAME_LENGTH) return text;
  throw new UsageError(`${shown(text, 40)} is no name of a device or port; use up to ${MAX_NAME_LENGTH} characters`);
}

export function presetMethods(daemon: Daemon): Record<string, Method> {
  const store = daemon.presets;

  function load(label: string, preset: Preset): string[] {
    if (preset.embeddedCorrection !== undefined) {
      throw new Error(
        `${label} holds a correction that needs a file of its own; run \`viperfxd preset import\` on it first`,
      );
    }
    const problems = daemon.replaceSettings(preset.settings);
    daemon.log(`loaded the preset ${shown(label)}`);
    try {
      daemon.files.save(preset.settings);
    } catch (cause) {
      throw new Error(`the preset is heard, but not saved for the next start: ${messageOf(cause)}`, { cause });
    }
    return [...new Set([...remarksOn(preset), ...problems])];
  }

  return {
    ListPresets: {
      gives: { presets: "a(sss)" },
      run: () => store.list().map(({ name, source, description }) => [name, source, description]),
    },
    GetPreset: {
      takes: { name: "s" },
      gives: { settings: "a{sv}" },
      run: (name: string) => settingsVariants(store.load(name).settings),
    },
    LoadPreset: {
      takes: { name: "s" },
      gives: { warnings: "as" },
      run: (name: string) => load(name, store.load(name)),
    },
    LoadPresetFile: {
      takes: { path: "s" },
      gives: { warnings: "as" },
      run: async (path: string) => load(path, await store.open(checkAbsolute(path))),
    },
    SavePreset: {
      takes: { name: "s" },
      gives: { replaced: "b" },
      run: (name: string) => store.save(name, daemon.controls.committed),
    },
    DeletePreset: { takes: { name: "s" }, run: (name: string) => store.delete(name) },
    ExportPreset: {
      takes: { name: "s", path: "s", overwrite: "b" },
      gives: { warnings: "as" },
      run: (name: string, path: string, overwrite: boolean) => store.export(name, checkAbsolute(path), { overwrite }),
    },
    ListBindings: {
      gives: { bindings: "a(sss)" },
      run: () => store.bindings().map(({ preset, device, port = "" }) => [preset, device, port]),
    },
    BindPreset: {
      takes: { name: "s", device: "s", port: "s" },
      run: (name: string, device: string, port: string) => store.bind(name, checkName(device), checkName(port)),
    },
    UnbindPreset: {
      takes: { device: "s", port: "s" },
      run: (device: string, port: string) => store.unbind(device, port),
    },
  };
}
