/** The staged settings, and the committed ones that are heard. Values are checked before they come here. */

import { parameters, type Settings } from "../native/schema.ts";
import { changedSettings } from "../model/values.ts";
import { groupBit } from "../model/groups.ts";

export interface ControlEffects {
  /** Makes settings heard. If it throws, nothing is committed. */
  apply(settings: Settings): void;
  onStaged(names: readonly string[]): void;
  onCommitted(mask: number, changes: Settings): void;
}

export class Controls {
  readonly #staged: Settings;
  #committed: Settings;
  readonly #effects: ControlEffects;
  readonly #bits = parameters().map(({ name, group }) => ({ name, bit: groupBit(group) }));
  readonly #setSinceCommit = new Set<string>();

  /** `initial` holds every parameter, and is already heard. */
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
   * Makes the staged values of the groups in `mask` heard, and with them `extra`, whatever its groups.
   * `announced` is the mask that clients are told.
   */
  commit(mask: number, extra: Settings = {}, announced = mask): void {
    const next = { ...this.#committed };
    for (const { name, bit } of this.#bits) if (mask & bit) next[name] = this.#staged[name];
    Object.assign(next, extra);
    this.#effects.apply(next);

    const changes = changedSettings(this.#committed, next);
    this.#committed = next;
    this.#setSinceCommit.clear();
    this.#store(extra);
    this.#effects.onCommitted(announced, changes);
  }

  #store(settings: Settings): void {
    const changed = Object.keys(changedSettings(this.#staged, settings));
    if (changed.length === 0) return;
    Object.assign(this.#staged, settings);
    this.#effects.onStaged(changed);
  }
}
