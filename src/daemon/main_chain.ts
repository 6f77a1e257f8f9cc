/** The chain of the output in use. Its settings are those of `audio.conf` and `viperfxd.conf`, and follow edits. */

import { messageOf } from "../base/errors.ts";
import { MAIN } from "../model/chains.ts";
import { ALL_GROUPS } from "../model/groups.ts";
import { changedSettings } from "../model/values.ts";
import type { Settings, Value } from "../native/schema.ts";
import { locationInForce } from "../store/folders.ts";
import { resolvePath } from "../store/locate.ts";
import type { BoundChain } from "./bound_chain.ts";
import { Chain, type ChainContext, type NamedPreset } from "./chain.ts";
import type { ConfigFiles } from "./config_files.ts";
import { Sound } from "./sound.ts";

export class MainChain extends Chain {
  /** For an output without a binding. It always has our settings, so such an output keeps them as they are. */
  readonly unbound = { sound: new Sound() };
  /** The chain of the output's binding. Its sound has our settings for as long as it is the output. */
  bound?: BoundChain;

  constructor(private readonly files: ConfigFiles, context: ChainContext) {
    super(MAIN, files.config.settings, context);
    this.rereadPreset(this.file.read().preset);
  }

  get sound(): Sound {
    return (this.bound ?? this.unbound).sound;
  }

  get problems(): string[] {
    return [...this.sound.problems, ...this.files.problems];
  }

  /** What `$configpath` stands for. */
  get folder(): string {
    return locationInForce(this.files.location).folder;
  }

  protected async apply(settings: Settings): Promise<void> {
    await Promise.all(
      [...new Set([this.sound, this.unbound.sound])].map((sound) => sound.apply(settings, this.folder)),
    );
  }

  protected save(settings: Settings): void {
    this.files.save(settings);
  }

  saveWhole(settings: Settings, preset?: string): void {
    this.files.save(settings);
    this.file.write({ preset, changes: {} });
  }

  override savePreset(name: string): boolean {
    const replaced = super.savePreset(name);
    this.file.write({ preset: name, changes: {} });
    this.rereadPreset(name);
    return replaced;
  }

  /** The preset is only compared with, so one that is gone or damaged leaves the settings without a name. */
  rereadPreset(name = this.preset?.name): void {
    try {
      this.preset = name === undefined ? undefined : { name, settings: this.context.presets.load(name).settings };
    } catch {
      this.preset = undefined;
    }
  }

  /**
   * The Qt client writes audio.conf just before it commits, and if it started ahead of the daemon none of its Sets
   * arrive. So a fresh edit joins the commit, except for the properties that the client has Set.
   */
  override commit(mask: number): Promise<void> {
    const edited = Object.entries(this.files.takeEdit()).filter(([name]) => !this.controls.wasSet(name));
    const extra = changedSettings(this.controls.committed, Object.fromEntries(edited));
    return this.controls.commit(mask, extra, Object.keys(extra).length > 0 ? ALL_GROUPS : mask);
  }

  override replaceSettings(settings: Settings, preset?: NamedPreset): Promise<string[]> {
    this.files.takeEdit(); // An edit made just before must not land on top of the preset.
    return super.replaceSettings(settings, preset);
  }

  /** Commits what an edit of the files has changed. Never fails. */
  async takeOnEdit(edit: Settings): Promise<void> {
    const changes = this.#spelledAsStaged(edit);
    const { staged, committed } = this.controls;
    const names = Object.keys(changes).filter((name) =>
      changes[name] !== committed[name] || changes[name] !== staged[name]
    );
    if (names.length === 0) return;
    await this.controls.commit(0, changes, ALL_GROUPS)
      .then(() => `picked up an edit of ${names.join(", ")}`, messageOf).then(this.context.log);
  }

  /** A client that has both written and Set a path must read back its own spelling of it. */
  #spelledAsStaged(edit: Settings): Settings {
    const resolved = (path: Value): string => resolvePath(String(path), this.folder);
    return Object.fromEntries(
      Object.entries(edit).map(([name, value]) => {
        const staged = this.controls.staged[name];
        return [name, typeof value === "string" && resolved(value) === resolved(staged) ? staged : value];
      }),
    );
  }
}
