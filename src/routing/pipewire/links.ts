/**
 * Keeps our links in place: from our sinks to our outputs, and from those to the devices. No player's link is ours. The
 * session manager could link an output to our own sink, and would refuse passthrough to a device that it has linked.
 */

import { type PipewireConnection, PipewireLink } from "../../native/pipewire.ts";
import { type Entry, serialOf } from "./graph.ts";

export interface WantedLink {
  from: Entry;
  to: Entry;
  /** It keeps its nodes running. */
  holds?: boolean;
}

interface MadeLink {
  link: PipewireLink;
  retried: boolean;
  timer?: ReturnType<typeof setTimeout>;
}

const RETRY_MS = 500;

/** A link for each of `channels`, or nothing while a port is missing. */
export function linksBetween(
  from: ReadonlyMap<string, Entry>,
  to: ReadonlyMap<string, Entry>,
  channels: readonly string[],
): WantedLink[] | undefined {
  if (!channels.every((channel) => from.has(channel) && to.has(channel))) return undefined;
  return channels.map((channel) => ({ from: from.get(channel)!, to: to.get(channel)! }));
}

function keyOf({ from, to }: WantedLink): string {
  return `${serialOf(from)}>${serialOf(to)}`;
}

export class PipewireLinks implements Disposable {
  readonly #made = new Map<string, MadeLink>();

  /** For `recording`, the ports are those of a mirrored graph. */
  constructor(private readonly connection: PipewireConnection, private readonly recording: boolean) {}

  /** A link has broken again after it was mended. */
  get failing(): boolean {
    return [...this.#made.values()].some(({ link, retried }) => retried && link.state === "broken");
  }

  flows(wanted: WantedLink): boolean {
    return this.#made.get(keyOf(wanted))?.link.state === "flowing";
  }

  /** Each bundle has the links between two nodes. */
  set(bundles: readonly (readonly WantedLink[])[]): void {
    const wanted = new Set(bundles.flat().map(keyOf));
    for (const key of this.#made.keys()) if (!wanted.has(key)) this.#remove(key);
    for (const bundle of bundles) {
      const links = bundle.map((link) => this.#made.get(keyOf(link)) ?? this.#add(keyOf(link), link, false));
      // If a device wakes just as it is being suspended, PipeWire 0.3 may leave the link to one of its channels paused.
      const flows = links.some(({ link }) => link.state === "flowing");
      for (const [index, made] of links.entries()) {
        const { state } = made.link;
        if (state === "broken" || (state === "resting" && flows)) {
          made.timer ??= setTimeout(() => {
            this.#remove(keyOf(bundle[index]));
            this.#add(keyOf(bundle[index]), bundle[index], true);
          }, RETRY_MS);
        } else {
          clearTimeout(made.timer);
          made.timer = undefined;
        }
      }
    }
  }

  #add(key: string, { from, to, holds }: WantedLink, retried: boolean): MadeLink {
    const [output, input] = this.recording ? [to, from] : [from, to];
    const made = { link: new PipewireLink(this.connection, output.id, input.id, !holds), retried };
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
