/**
 * WirePlumber has a player that named a device follow the default output from the time that it finds it there, be that
 * the device itself or the fallback for it. It never finds one there that is in our sink, so we tell when it would have.
 */

import type { PipewireEvent } from "../../native/pipewire.ts";
import { isEffectsSink } from "../names.ts";
import { type Entry, nameOf, type PipewireGraph } from "./graph.ts";

const LINKABLE = ["sink", "source", "player", "recorder"];
const DEFAULT_KEYS = ["default.audio.sink", "default.audio.source"];

export class Following {
  /** Counts what would have made WirePlumber look at every stream again without us. */
  #scans = 0;
  /** The players whose device has been present. `lost` is the scan in which it was first missed. */
  readonly #met = new WeakMap<Entry, { lost?: number }>();

  constructor(private readonly graph: PipewireGraph) {}

  /** Before the graph takes the event in. Targets are left to the caller, which can tell others' from ours. */
  observe(event: PipewireEvent): void {
    const node = event.event === "added" ? event : event.event === "removed" ? this.graph.get(event.id) : undefined;
    const linkable = node && LINKABLE.includes(node.kind) && !isEffectsSink(nameOf(node));
    const newDefault = event.event === "metadata" && DEFAULT_KEYS.includes(event.key ?? "") &&
      event.value !== this.graph.value(0, event.key!);
    if (linkable || newDefault || event.event === "route") this.scan();
  }

  scan(): void {
    this.#scans++;
  }

  /** `device` is the one that the player named, if it is present. */
  isDue(player: Entry, device: Entry | undefined, defaultSink: Entry): boolean {
    if (device) {
      this.#met.set(player, {});
      return device === defaultSink;
    }
    if (!this.graph.metadata("filters")) return true;
    // WirePlumber 0.5 goes on waiting for a device that was never there, and for a lost one until its next scan.
    const met = this.#met.get(player);
    return met !== undefined && (met.lost ??= this.#scans) < this.#scans;
  }
}
