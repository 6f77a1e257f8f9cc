/** A processor that takes settings in the background, so that loading a file never holds up the bus. */

import type { Settings } from "../native/schema.ts";
import { Processor } from "../native/processor.ts";
import { applySettings } from "../store/apply.ts";
import { Meters } from "./meters.ts";

export class Sound implements Disposable {
  readonly processor = new Processor();
  readonly meters = new Meters(this.processor);
  /** What keeps a switched-on effect from working. */
  problems: string[] = [];
  /** It has been given settings, so it is fit to be heard. */
  ready = false;
  #wanted?: { settings: Settings; folder: string };
  /** The run that has yet to start. It takes whatever is wanted by then, so commits never pile up. */
  #next?: Promise<void>;
  #last: Promise<unknown> = Promise.resolve();
  #disposed = false;

  /** Resolves once `settings`, or later ones, are heard. `folder` is what `$configpath` stands for. */
  apply(settings: Settings, folder: string): Promise<void> {
    this.#wanted = { settings, folder };
    this.#next ??= this.#last.then(() => this.#run());
    this.#last = this.#next.catch(() => {});
    return this.#next;
  }

  async #run(): Promise<void> {
    this.#next = undefined;
    if (this.#disposed) return;
    this.problems = await applySettings(this.processor, this.#wanted!.settings, this.#wanted!.folder);
    this.ready = true;
  }

  [Symbol.dispose](): void {
    this.#disposed = true;
    this.#last.then(() => this.processor[Symbol.dispose]());
  }
}
