/** The staged settings, and the committed ones that are heard. Values are checked before they come here. */

import { groupBit } from "../model/groups.ts";
import { changedSettings } from "../model/values.ts";
import { parameters, type Settings } from "../native/schema.ts";

export interface ControlEffects {
  /** Resolves once the settings are heard. */
  apply(settings: Settings): Promise<void>;
  onStaged(names: readonly string[]): void;
  onCommitted(mask: number, changes: Settings): void;
}

export class Controls {
  readonly #staged: Settings;
  #committed: Settings;
  readonly #effects: ControlEffects;
  readonly #bits = parameters().map(({ name, group }) => ({ name, bit: groupBit(group) }));
  readonly #setSinceCommit = new Set<string>();
  /** Settles when the latest commit has been announced, so that announcements keep their order. */
  #announced: Promise<unknown> = Promise.resolve();

  /** `initial` holds every parameter. */
  constructor(initial: Settings, effects: ControlEffects) {
    this.#staged = { ...initial };
    this.#committed = { ...initial };
    this.#effects = effects;
  }

  get staged(): Readonly<Settings> {
    return this.#staged;
  }

  get committed(): Readonly<Settings> {
    return this.#committed;
  }

  /** Whether the parameter has been staged since the last commit, even at the value it had. */
  wasSet(name: string): boolean {
    return this.#setSinceCommit.has(name);
  }

  stage(settings: Settings): void {
    for (const name in settings) this.#setSinceCommit.add(name);
    this.#store(settings);
  }

  /**
   * Commits the staged values of the groups in `mask`, and with them `extra`, whatever its groups. They count as
   * committed at once, so that calls act in the order in which they came. Resolves once they are heard, and clients
   * have been told of the mask `announced`.
   */
  async commit(mask: number, extra: Settings = {}, announced = mask): Promise<void> {
    const before = this.#committed;
    const next = this.#committed = { ...before };
    for (const { name, bit } of this.#bits) if (mask & bit) next[name] = this.#staged[name];
    Object.assign(next, extra);
    this.#setSinceCommit.clear();
    this.#store(extra);

    const heard = Promise.all([this.#effects.apply(next), this.#announced])
      .then(() => this.#effects.onCommitted(announced, changedSettings(before, next)));
    this.#announced = heard.catch(() => {
      if (this.#committed === next) this.#committed = before;
    });
    await heard;
  }

  #store(settings: Settings): void {
    const changed = Object.keys(changedSettings(this.#staged, settings));
    if (changed.length === 0) return;
    Object.assign(this.#staged, settings);
    this.#effects.onStaged(changed);
  }
}
