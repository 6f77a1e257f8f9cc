/** The methods of the extended interface that manage presets and bindings. */

import { UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import type { Method } from "../dbus/interface.ts";
import { settingsVariants } from "../dbus/variants.ts";
import { renamePreset } from "../store/rename.ts";
import type { Daemon } from "./daemon.ts";

/** The caller's working folder is not ours. */
export function checkAbsolute(path: string): string {
  if (path.startsWith("/")) return path;
  throw new UsageError(`${shown(path)} is a relative path; give the daemon an absolute one`);
}

export function presetMethods(daemon: Daemon): Record<string, Method> {
  const store = daemon.presets;

  /** A method that changes the store, and answers once the chains have followed. */
  function changing(takes: Method["takes"], change: (...args: string[]) => void): Method {
    return {
      takes,
      run(...args: string[]): Promise<void> {
        change(...args);
        return daemon.chains.reload();
      },
    };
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
    DeletePreset: changing({ name: "s" }, (name) => store.delete(name)),
    RenamePreset: changing({ name: "s", to: "s" }, (name, to) => {
      renamePreset(store, name, to);
      if (daemon.main.preset?.name === name) daemon.main.rereadPreset(to);
    }),
    ExportPreset: {
      takes: { name: "s", path: "s", overwrite: "b" },
      gives: { warnings: "as" },
      run: (name: string, path: string, overwrite: boolean) => store.export(name, checkAbsolute(path), { overwrite }),
    },
    ListBindings: {
      gives: { bindings: "a(sss)" },
      run: () => store.bindings().flatMap(({ preset, device, port = "" }) => device ? [[preset, device, port]] : []),
    },
    BindPreset: changing(
      { name: "s", device: "s", port: "s" },
      (name, device, port) => store.bind(name, { device, port: port || undefined }),
    ),
    UnbindPreset: changing(
      { device: "s", port: "s" },
      (device, port) => store.unbind({ device, port: port || undefined }),
    ),
    ListApplicationBindings: {
      gives: { bindings: "a(ss)" },
      run: () => store.bindings().flatMap(({ preset, application }) => application ? [[preset, application]] : []),
    },
    BindApplication: changing(
      { name: "s", application: "s" },
      (name, application) => store.bind(name, { application }),
    ),
    UnbindApplication: changing({ application: "s" }, (application) => store.unbind({ application })),
    ListMicrophoneBindings: {
      gives: { bindings: "a(ss)" },
      run: () => store.bindings().flatMap(({ preset, microphone }) => microphone ? [[preset, microphone]] : []),
    },
    BindMicrophone: changing({ name: "s", microphone: "s" }, (name, microphone) => store.bind(name, { microphone })),
    UnbindMicrophone: changing({ microphone: "s" }, (microphone) => store.unbind({ microphone })),
  };
}
