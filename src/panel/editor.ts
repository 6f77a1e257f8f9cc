/** One page's changes to the sound, in their order: what it has yet to save, and what a comparison has to put back. */

import { messageOf } from "../base/errors.ts";
import { warn } from "../base/output.ts";
import type { Settings } from "../native/schema.ts";
import { type DaemonLink, isStopped } from "./link.ts";
import type { Comparison } from "./protocol.ts";

/** A drag is saved once it has paused for this long. */
const SAVE_AFTER_MS = 600;

/** Matching keeps its gain while the master switch is off, so each side is as loud as the other at once. */
const EQUAL_LOUDNESS = { match_enable: true, leveller_enable: false };

function pick(settings: Settings, names: Iterable<string>): Settings {
  return Object.fromEntries([...names].map((name) => [name, settings[name]]));
}

export class Editor implements AsyncDisposable {
  /** The names of the settings, by chain. */
  readonly #unsaved = new Map<string, Set<string>>();
  #comparison?: { chain: string; before: Settings; held: Settings };
  #timer?: ReturnType<typeof setTimeout>;
  #last: Promise<unknown> = Promise.resolve();

  /** `onError` hears of a late save that failed. */
  constructor(private readonly link: DaemonLink, private readonly onError: (error: unknown) => void) {}

  change(chain: string, changes: Settings, isStep: boolean): Promise<void> {
    return this.#inTurn(async () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#inTurn(() => this.#save()).catch(this.onError), SAVE_AFTER_MS);
      await this.link.set(chain, changes, { save: !isStep });
      if (isStep) this.#unsaved.set(chain, new Set([...this.#unsaved.get(chain) ?? [], ...Object.keys(changes)]));
    });
  }

  compare(chain: string, side: Comparison | null): Promise<void> {
    return this.#inTurn(async () => {
      if (side === null || chain !== this.#comparison?.chain) await this.#endComparison();
      if (side === null) return;
      const held = { ...EQUAL_LOUDNESS, fx_enable: side === "effects" };
      const before = this.#comparison?.before ?? pick(await this.link.settings(chain), Object.keys(held));
      this.#comparison = { chain, before, held };
      await this.link.set(chain, held);
    });
  }

  /** Runs `work` with everything saved, and no comparison under way. */
  settled<T>(work: () => T | Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      await this.#endComparison();
      await this.#save();
      return await work();
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#last.then(work);
    this.#last = done.catch(() => {});
    return done;
  }

  /** Saves the values as they are heard now, since another client may have changed them again. */
  async #save(): Promise<void> {
    clearTimeout(this.#timer);
    for (const [chain, names] of this.#unsaved) {
      this.#unsaved.delete(chain);
      await this.link.set(chain, pick(await this.link.settings(chain), names), { commit: false, save: true });
    }
  }

  /** What another client has changed meanwhile stays. */
  async #endComparison(): Promise<void> {
    if (!this.#comparison) return;
    const { chain, before, held } = this.#comparison;
    this.#comparison = undefined;
    const now = await this.link.settings(chain);
    await this.link.set(chain, pick(before, Object.keys(held).filter((name) => now[name] === held[name])));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.settled(() => {}).catch((error) => isStopped(error) || warn(messageOf(error)));
  }
}
