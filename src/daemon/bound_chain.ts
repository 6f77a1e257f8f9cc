/** The chain of one binding: its preset, and what has been set on top of that. */

import { messageOf } from "../base/errors.ts";
import { type Binding, chainId, describeTarget, MIC } from "../model/chains.ts";
import { ALL_GROUPS } from "../model/groups.ts";
import { changedSettings, startingSettings } from "../model/values.ts";
import { findParameter, type Settings } from "../native/schema.ts";
import { Chain, type ChainContext } from "./chain.ts";
import { Sound } from "./sound.ts";

export class BoundChain extends Chain {
  /** It is ready before the device or application appears, so that the preset holds from the first sample. */
  sound = new Sound();
  /** Its device is the output, so the main chain decides what its sound is. */
  lent = false;
  /** What is wrong with its preset and its own file. */
  fileProblems: string[] = [];
  /** What the files gave when last read or written. */
  #stored: Settings = {};

  /** It is of no use until `reload` has ended. */
  constructor(public binding: Binding, context: ChainContext) {
    super(chainId(binding), startingSettings(), context);
  }

  /** False while the preset is being loaded, or if it never could be. The target then counts as unbound. */
  get usable(): boolean {
    return this.preset !== undefined && this.sound.ready;
  }

  get problems(): string[] {
    return [...this.fileProblems, ...this.sound.problems];
  }

  override get watchedFiles(): string[] {
    return [this.file.path, ...this.context.presets.filesOf(this.binding.preset)];
  }

  /** Takes on what has changed in the files. A preset that can no longer be read leaves the sound as it is. */
  async reload(binding = this.binding): Promise<void> {
    this.binding = binding;
    const name = binding.preset;
    this.fileProblems = [];
    try {
      const { settings } = this.context.presets.load(name);
      const { preset, changes } = this.file.read(this.fileProblems);
      const stored = { ...settings, ...preset === name ? changes : {} };
      const edit = this.preset?.name === name ? changedSettings(this.#stored, stored) : stored;
      this.#stored = stored;
      this.preset = { name, settings };
      if (Object.keys(edit).length > 0) await this.controls.commit(0, edit, ALL_GROUPS);
    } catch (error) {
      this.fileProblems.push(`cannot load the preset bound to ${describeTarget(binding)}: ${messageOf(error)}`);
    }
  }

  override async setSettings(settings: Settings, options: { commit: boolean; save: boolean }): Promise<string[]> {
    const problems = await super.setSettings(settings, options);
    const ofDevice = Object.keys(settings).filter((name) => findParameter(name)!.device);
    if (this.binding.application === undefined || ofDevice.length === 0) return problems;
    const remedy = "set it on the device's chain, which is main for the output";
    return [
      ...problems,
      ...ofDevice.map((name) => `${name} describes the device, so an application's chain ignores it; ${remedy}`),
    ];
  }

  protected async apply(settings: Settings): Promise<void> {
    if (!this.lent) await this.sound.apply(settings, this.context.presets.configFolder);
  }

  /** The preset itself stays as it is, since other chains may use it. */
  protected save(settings: Settings): void {
    const stored = { ...this.#stored, ...settings };
    const { preset } = this.binding;
    this.file.write({ preset, changes: changedSettings(this.context.presets.load(preset).settings, stored) });
    this.#stored = stored;
  }

  saveWhole(settings: Settings, preset?: string): void {
    if (preset === undefined) return this.save(settings);
    this.context.presets.bind(preset, this.binding);
    this.binding = { ...this.binding, preset };
    this.#stored = settings;
  }

  /** Saved under its own preset's name, its changes are changes no longer. The chain `MIC` takes on any name. */
  override savePreset(name: string): boolean {
    const replaced = super.savePreset(name);
    if (this.id === MIC) this.saveWhole(this.controls.committed, name);
    else if (name === this.binding.preset) this.file.remove();
    return replaced;
  }
}
