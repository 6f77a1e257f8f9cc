/** One page's changes to the sound, in their order: what it has yet to save, and what a comparison has to put back. */

import { messageOf } from "../base/errors.ts";
import { warn } from "../base/output.ts";
import type { Levels } from "../daemon/meters.ts";
import type { Schema, Settings } from "../native/schema.ts";
import { type DaemonLink, isStopped } from "./link.ts";
import { gapOfResponse, LoudnessGap } from "./loudness_gap.ts";
import type { Frame } from "./protocol.ts";

/** A drag is saved once it has paused for this long. */
const SAVE_AFTER_MS = 600;

/** How long a comparison listens, if the page has not shown the sound before it. */
const LISTENING = { readings: 12, pauseMs: 50 };

/** The original at this gain. The master switch will not do, since it leaves no gain to set. */
function originalAt(db: number, { effects }: Schema): Settings {
  const preamp = effects.flatMap(({ parameters }) => parameters).find(({ name }) => name === "peq_preamp")!;
  return {
    ...Object.fromEntries(effects.flatMap(({ enable }) => enable ? [[enable, false]] : [])),
    in_volume: 100,
    out_volume: 100,
    out_pan: 0,
    lim_threshold: 100,
    peq_enable: true,
    peq_bands: "",
    peq_preamp: Math.round(10 * Math.min(Math.max(db, preamp.min), preamp.max)) / 10,
  };
}

function pick(settings: Settings, names: Iterable<string>): Settings {
  return Object.fromEntries([...names].map((name) => [name, settings[name]]));
}

export class Editor implements AsyncDisposable {
  /** The names of the settings, by chain. */
  readonly #unsaved = new Map<string, Set<string>>();
  #comparison?: { chain: string; preset: string; before: Settings; held: Settings };
  #heard?: { chain: string; gap: LoudnessGap };
  #timer?: ReturnType<typeof setTimeout>;
  #last: Promise<unknown> = Promise.resolve();

  /** `onError` hears of a late save that failed. */
  constructor(private readonly link: DaemonLink, private readonly onError: (error: unknown) => void) {}

  change(chain: string, changes: Settings, isStep: boolean): Promise<void> {
    return this.#inTurn(async () => {
      await this.#endComparison();
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#inTurn(() => this.#save()).catch(this.onError), SAVE_AFTER_MS);
      await this.link.set(chain, changes, { save: !isStep });
      if (isStep) this.#unsaved.set(chain, new Set([...this.#unsaved.get(chain) ?? [], ...Object.keys(changes)]));
    });
  }

  async frame(chain: string): Promise<Frame> {
    const [json, levels] = await Promise.all([
      this.link.onChain<string>(chain, "GetSpectrum"),
      this.link.onChain<Levels>(chain, "GetLevels"),
    ]);
    const spectrum = JSON.parse(json);
    if (this.#heard?.chain !== chain) this.#heard = { chain, gap: new LoudnessGap() };
    if (!this.#comparison) this.#heard.gap.add(spectrum);
    return { spectrum, levels };
  }

  /** Call it when any client has changed settings. */
  forgetLoudness(): void {
    if (!this.#comparison) this.#heard = undefined;
  }

  /** Plays the original as loud as the effects were. Returns the values that it has put aside. */
  compare(chain: string): Promise<Settings> {
    return this.settled(async () => {
      const { link } = this;
      const [schema, db] = await Promise.all([link.extended<string>("GetSchema").then(JSON.parse), this.#gapDb(chain)]);
      const [{ preset }, settings] = await Promise.all([link.status(chain), link.settings(chain)]);
      const held = originalAt(db, schema);
      const comparison = this.#comparison = { chain, preset, before: pick(settings, Object.keys(held)), held };
      await link.set(chain, held);
      if (chain.startsWith("app:")) {
        // The device's effects stay on, and their share of the gap must not count twice.
        const ofDevice = gapOfResponse(await link.response(chain)) - Number(held.peq_preamp);
        await link.set(chain, comparison.held = originalAt(db - ofDevice, schema));
      }
      return comparison.before;
    });
  }

  async #gapDb(chain: string): Promise<number> {
    for (let count = 0; count < LISTENING.readings; count++) {
      const db = this.#heard?.chain === chain ? this.#heard.gap.db : undefined;
      if (db !== undefined) return db;
      await Promise.all([this.frame(chain), new Promise((resolve) => setTimeout(resolve, LISTENING.pauseMs))]);
    }
    return gapOfResponse(await this.link.response(chain));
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

  /** What another client has changed meanwhile stays, and so does all of a preset that it has loaded. */
  async #endComparison(): Promise<void> {
    if (!this.#comparison) return;
    const { chain, preset, before, held } = this.#comparison;
    try {
      const [status, now] = await Promise.all([this.link.status(chain), this.link.settings(chain)]);
      if (status.preset !== preset && !status.preset_changed) return void (this.#heard = undefined);
      await this.link.set(chain, pick(before, Object.keys(held).filter((name) => now[name] === held[name])));
    } finally {
      this.#comparison = undefined;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.settled(() => {}).catch((error) => isStopped(error) || warn(messageOf(error)));
  }
}
