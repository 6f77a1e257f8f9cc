/** What every chain has: settings that are staged and committed, the preset that they came from, and a sound. */

import { ALL_GROUPS, maskOfParameters } from "../model/groups.ts";
import { changedSettings } from "../model/values.ts";
import type { Settings } from "../native/schema.ts";
import type { ChainFile } from "../store/chain_file.ts";
import type { PresetStore } from "../store/presets.ts";
import { Controls } from "./controls.ts";
import type { Sound } from "./sound.ts";

/** What a chain needs of the daemon. */
export interface ChainContext {
  readonly presets: PresetStore;
  log(message: string): void;
  onStaged(chain: Chain, names: readonly string[]): void;
  onCommitted(chain: Chain, mask: number, changes: Settings): void;
}

export interface NamedPreset {
  readonly name: string;
  readonly settings: Settings;
}

export abstract class Chain {
  readonly controls: Controls;
  /** The preset last loaded or saved. */
  preset?: NamedPreset;
  protected readonly file: ChainFile;

  constructor(readonly id: string, initial: Settings, protected readonly context: ChainContext) {
    this.file = context.presets.chainFile(id);
    this.controls = new Controls(initial, {
      apply: (settings) => this.apply(settings),
      onStaged: (names) => context.onStaged(this, names),
      onCommitted: (mask, changes) => context.onCommitted(this, mask, changes),
    });
  }

  /** The one that is heard, and so has the meters. */
  abstract get sound(): Sound;

  /** What is wrong now, each with its remedy. */
  abstract get problems(): string[];

  /** Resolves once the settings are heard. */
  protected abstract apply(settings: Settings): Promise<void>;

  /** Keeps these values for the next start. */
  protected abstract save(settings: Settings): void;

  /** Keeps a whole set of values for the next start, with the name of their preset if they have one. */
  abstract saveWhole(settings: Settings, name?: string): void;

  get changed(): boolean {
    const { preset, controls } = this;
    return preset !== undefined && Object.keys(changedSettings(preset.settings, controls.committed)).length > 0;
  }

  /** The files that it follows besides the settings. */
  get watchedFiles(): string[] {
    return [this.file.path, ...this.preset ? this.context.presets.filesOf(this.preset.name) : []];
  }

  /** A client's commit of the groups in `mask`. */
  commit(mask: number): Promise<void> {
    return this.controls.commit(mask);
  }

  /** Changes nothing if saving fails. Returns what keeps a switched-on effect from working. */
  async setSettings(settings: Settings, { commit, save }: { commit: boolean; save: boolean }): Promise<string[]> {
    if (save) this.save(settings);
    this.controls.stage(settings);
    if (!commit) return [];
    await this.commit(maskOfParameters(Object.keys(settings)));
    return this.sound.problems;
  }

  /** Takes on every setting in one commit, without saving. Returns what keeps a switched-on effect from working. */
  async replaceSettings(settings: Settings, preset?: NamedPreset): Promise<string[]> {
    this.preset = preset;
    await this.controls.commit(ALL_GROUPS, settings);
    return this.sound.problems;
  }

  /** Gives the committed settings to a sound that has had others. */
  refresh(): Promise<void> {
    return this.apply(this.controls.committed);
  }

  /** Stores the committed settings as a preset. Returns whether that replaced one. */
  savePreset(name: string): boolean {
    return this.context.presets.save(name, this.controls.committed);
  }
}
