/**
 * Keeps our links in place. We make them ourselves: the session manager could link our output to our own sink, and
 * would refuse passthrough to a device that one of its links leads to.
 */

import { type PipewireConnection, PipewireLink } from "../native/pipewire.ts";
import type { Entry } from "./pipewire_graph.ts";

export interface WantedLink {
  from: Entry;
  to: Entry;
  passive: boolean;
}

interface MadeLink {
  link: PipewireLink;
  retried: boolean;
  timer?: ReturnType<typeof setTimeout>;
}

const RETRY_MS = 500;

export class PipewireLinks implements Disposable {
  /** By the ports' serial numbers, which unlike their ids are never reused. */
  readonly #made = new Map<string, MadeLink>();

  constructor(private readonly connection: PipewireConnection) {}

  /** A link has broken again after it was mended. */
  get failing(): boolean {
    return [...this.#made.values()].some(({ link, retried }) => retried && link.state === "broken");
  }

  set(links: readonly WantedLink[]): void {
    const serial = ({ id, props }: Entry) => props["object.serial"] ?? id;
    const wanted = new Map(links.map((link) => [`${serial(link.from)}>${serial(link.to)}`, link]));
    for (const key of this.#made.keys()) if (!wanted.has(key)) this.#remove(key);
    for (const [key, link] of wanted) if (!this.#made.has(key)) this.#add(key, link, false);

    // If a device wakes just as it is being suspended, PipeWire 0.3 may leave the link to one of its channels paused.
    const deviceFlows = [...wanted].some(([key, { passive }]) =>
      passive && this.#made.get(key)!.link.state === "flowing"
    );
    for (const [key, link] of wanted) {
      const made = this.#made.get(key)!;
      const { state } = made.link;
      if (state === "broken" || (state === "resting" && link.passive && deviceFlows)) {
        made.timer ??= setTimeout(() => {
          this.#remove(key);
          this.#add(key, link, true);
        }, RETRY_MS);
      } else {
        clearTimeout(made.timer);
        made.timer = undefined;
      }
    }
  }

  #add(key: string, { from, to, passive }: WantedLink, retried: boolean): MadeLink {
    const made = { link: new PipewireLink(this.connection, from.id, to.id, passive), retried };
    this.#made.set(key, made);
    return made;
  }

  #remove(key: string): void {
    const { link, timer } = this.#made.get(key)!;
    clearTimeout(timer);
    link[Symbol.dispose]();
    this.#made.delete(key);
  }

  [Symbol.dispose](): void {
    this.set([]);
  }
}
