/** One chain's settings: the daemon's if one runs, and otherwise those in the files that it will read. */

import { UsageError } from "../base/errors.ts";
import { folderOf } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import { chainId, idsFor, MAIN } from "../model/chains.ts";
import { type Device, outputOf } from "../model/places.ts";
import { changedSettings } from "../model/values.ts";
import type { Settings } from "../native/schema.ts";
import { loadConfig, saveSettings } from "../store/config.ts";
import { configLocation, type Location, locationInForce } from "../store/folders.ts";
import { PresetStore } from "../store/presets.ts";
import { Client } from "./client.ts";

export interface ChainSettings {
  readonly id: string;
  /** What `$configpath` stands for. */
  readonly folder: string;
  /** Where it is heard now. */
  readonly device?: Device;
  /** The values that are heard, or will be. */
  read(): Settings;
  /** Saves all of them or none, and makes them heard. Returns what keeps them from being heard. */
  write(changes: Settings): string[];
}

export const NOT_RUNNING = "the daemon is not running, so this will be heard after `viperfxd start`";

/** Runs `use` on the chain that `--chain` names. */
export async function withChain<T>(name: string | undefined, use: (chain: ChainSettings) => T): Promise<Awaited<T>> {
  await using client = await Client.ifRunning(name);
  return await use(client ? liveChain(client) : storedChain(name));
}

export function liveChain(client: Client): ChainSettings {
  const status = client.status();
  return {
    id: status.chain,
    folder: folderOf(status.config_file),
    device: outputOf(status),
    read: () => client.committedSettings(),
    write: (changes) => client.setSettings(changes, { commit: true, save: true }),
  };
}

export function storedChain(name = MAIN, location: Location = configLocation()): ChainSettings {
  const stored = name === MAIN ? mainFiles(location) : boundFiles(name, new PresetStore(location));
  return {
    ...stored,
    folder: locationInForce(location).folder,
    write(changes) {
      stored.save(changes);
      return [NOT_RUNNING];
    },
  };
}

interface Files extends Pick<ChainSettings, "id" | "read"> {
  save(changes: Settings): void;
}

function mainFiles(location: Location): Files {
  return { id: MAIN, read: () => loadConfig(location).settings, save: (changes) => saveSettings(changes, location) };
}

function boundFiles(name: string, store: PresetStore): Files {
  const presets = new Map(
    [...store.bindings(), store.micBinding()].map((binding) => [chainId(binding), binding.preset]),
  );
  const id = idsFor(name).find((id) => presets.has(id));
  if (id === undefined) {
    const remedy = `use ${[MAIN, ...presets.keys()].join(", ")}, or make one with \`viperfxd preset bind\``;
    throw new UsageError(`there is no chain ${shown(name)}; ${remedy}`);
  }
  const [preset, file] = [presets.get(id)!, store.chainFile(id)];
  const { settings } = store.load(preset);
  const read = (): Settings => {
    const state = file.read();
    return { ...settings, ...state.preset === preset ? state.changes : {} };
  };
  return {
    id,
    read,
    save: (changes) => file.write({ preset, changes: changedSettings(settings, { ...read(), ...changes }) }),
  };
}
