/** me.noahbliss.ViperFx.Chain. The extended interface has the same methods and signals, for the main chain. */

import { messageOf } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import type { Interface, Method, Property } from "../dbus/interface.ts";
import { CHAIN_INTERFACE } from "../dbus/names.ts";
import type { Variant } from "../dbus/values.ts";
import { CHAIN_PROPERTIES, settingsVariants, statusVariants } from "../dbus/variants.ts";
import type { ChainInfo } from "../model/chains.ts";
import { ALL_GROUPS } from "../model/groups.ts";
import { type Preset, remarksOn } from "../model/preset.ts";
import { levelNotes } from "../store/responses.ts";
import { requireParameter } from "../model/values.ts";
import type { Settings } from "../native/schema.ts";
import { spectrumJson } from "../native/spectrum.ts";
import type { Chain } from "./chain.ts";
import type { Daemon } from "./daemon.ts";
import { settingsFrom } from "./parameter_properties.ts";
import { checkAbsolute } from "./preset_methods.ts";

export const CHAIN_SIGNALS = { SettingsChanged: { changes: "a{sv}" }, StatusChanged: {} };

function pick(settings: Settings, names: readonly string[]): Settings {
  if (names.length === 0) return settings;
  return Object.fromEntries(names.map(requireParameter).map(({ name }) => [name, settings[name]]));
}

export function chainMethods(daemon: Daemon, chain: Chain): Record<string, Method> {
  const { controls } = chain;

  /** `name` is given for a preset of the store. */
  async function load(preset: Preset, name?: string): Promise<string[]> {
    const { settings } = preset;
    const label = name ?? preset.origin;
    const heard = chain.replaceSettings(settings, name === undefined ? undefined : { name, settings });
    try {
      chain.saveWhole(settings, name); // Before a later call can save something that this would overwrite.
    } catch (cause) {
      throw new Error(`the preset is heard, but not saved for the next start: ${messageOf(cause)}`, { cause });
    } finally {
      await heard;
      daemon.log(`loaded the preset ${shown(label)}${chain === daemon.main ? "" : ` into ${chain.id}`}`);
      await daemon.chains.reload();
    }
    const notes = await levelNotes(settings, daemon.presets.configFolder);
    return [...new Set([...remarksOn(preset), ...await heard, ...notes])];
  }

  return {
    GetSettings: {
      takes: { names: "as" },
      gives: { settings: "a{sv}" },
      run: (names: string[]) => settingsVariants(pick(controls.staged, names)),
    },
    GetCommittedSettings: { gives: { settings: "a{sv}" }, run: () => settingsVariants(controls.committed) },
    SetSettings: {
      takes: { settings: "a{sv}", commit: "b", save: "b" },
      gives: { problems: "as" },
      run(settings: Record<string, Variant>, commit: boolean, save: boolean): Promise<string[]> {
        return chain.setSettings(settingsFrom(settings), { commit, save });
      },
    },
    GetStatus: { gives: { status: "a{sv}" }, run: () => statusVariants(daemon.status(chain)) },
    GetLevels: { gives: { levels: "a{sd}" }, run: () => chain.sound.meters.levels() },
    GetResponse: {
      takes: { rate: "u" },
      gives: { json: "s" },
      run: async (rate: number) => JSON.stringify(await daemon.frequencyResponse(chain, rate)),
    },
    GetSpectrum: { gives: { json: "s" }, run: () => spectrumJson(chain.sound.processor) },
    LoadPreset: {
      takes: { name: "s" },
      gives: { warnings: "as" },
      run: (name: string) => load(daemon.presets.load(name), name),
    },
    LoadPresetFile: {
      takes: { path: "s" },
      gives: { warnings: "as" },
      run: async (path: string) => load(await daemon.presets.openToPlay(checkAbsolute(path))),
    },
    SavePreset: {
      takes: { name: "s" },
      gives: { replaced: "b" },
      async run(name: string): Promise<boolean> {
        const replaced = chain.savePreset(name);
        await daemon.chains.reload();
        return replaced;
      },
    },
  };
}

export function chainInterface(daemon: Daemon, chain: Chain): Interface {
  return {
    name: CHAIN_INTERFACE,
    properties: new Map(
      Object.entries(CHAIN_PROPERTIES).map(([key, [name, type]]): [string, Property] => [
        name,
        { type, get: () => daemon.info(chain)[key as keyof ChainInfo] },
      ]),
    ),
    methods: {
      ...chainMethods(daemon, chain),
      Commit: { takes: { mask: "u" }, run: (mask: number) => chain.commit(mask & ALL_GROUPS) },
    },
    signals: CHAIN_SIGNALS,
  };
}
