/**
 * Sends players to our sink and back, through the metadata that the session manager follows. It writes there too, at
 * the same moment, to restore the output that the user once chose for an application, and that choice must win.
 */

import type { PipewireEvent } from "../native/pipewire.ts";
import { NO_TARGET, OLD_TARGET, type PipewireGraph, TARGET } from "./pipewire_graph.ts";
import { SINK_NAME } from "./policy.ts";

export type SetMetadata = (subject: number, key: string, value: string | undefined, type: string) => void;

interface Taken {
  /** The target that the player had before. */
  former?: string;
  /** The server has reported our request back. */
  confirmed: boolean;
  /** Another's target that the server had first, and that ours then replaced. */
  overwritten?: string;
}

export class PipewireTargets {
  readonly #taken = new Map<number, Taken>();

  constructor(private readonly graph: PipewireGraph, private readonly setMetadata: SetMetadata) {}

  /** By name: WirePlumber remembers a target given by number as the user's choice for that application. */
  take(player: number): void {
    if (this.#taken.get(player)?.confirmed === false) return;
    this.#taken.set(player, { former: this.graph.value(player, TARGET), confirmed: false });
    this.#set(player, SINK_NAME);
  }

  giveBack(player: number): void {
    // A player that we did not send to our sink went there by itself, and has to be told otherwise.
    this.#set(player, this.graph.value(player, TARGET) === SINK_NAME ? this.#taken.get(player)?.former : NO_TARGET);
    this.#taken.delete(player);
  }

  /** After the graph has taken the event in. It is `known` if the graph held its value already. */
  observe(event: PipewireEvent, known: boolean): void {
    if (event.event === "removed") this.#taken.delete(event.id);
    if (event.event !== "metadata") return;
    const { subject: player, key, value } = event;
    const taken = this.#taken.get(player);
    if (!taken) return;
    if (key === OLD_TARGET && !known) this.#onOldTarget(player, value);
    if (key !== TARGET || taken.confirmed) return;
    if (value !== SINK_NAME) return void (taken.overwritten = value);
    taken.confirmed = true;
    if (taken.overwritten !== undefined && taken.overwritten !== taken.former) this.#set(player, taken.overwritten);
  }

  /** WirePlumber 0.4 restores under the old key, which ours would hide. */
  #onOldTarget(player: number, target = NO_TARGET): void {
    const sink = this.graph.resolve(target, OLD_TARGET)?.props;
    if (sink && sink["node.name"] !== SINK_NAME && this.graph.value(player, TARGET) === SINK_NAME) {
      this.#set(player, sink["object.serial"]);
    }
  }

  #set(player: number, target: string | undefined): void {
    this.setMetadata(player, TARGET, target, target === SINK_NAME ? "Spa:String" : "Spa:Id");
  }
}
