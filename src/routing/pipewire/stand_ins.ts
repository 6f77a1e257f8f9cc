/** WirePlumber remembers only the name of a node that exists. For an absent device, a node without ports lends it. */

import { type PipewireConnection, PipewireOutput } from "../../native/pipewire.ts";

const LIFE_MS = 300;

export class StandIns implements Disposable {
  readonly #nodes = new Map<string, { node: PipewireOutput; timer?: ReturnType<typeof setTimeout> }>();

  constructor(private readonly connection: PipewireConnection) {}

  /** The id of a node of that name, once the server has made it. It goes a moment after the last call. */
  idOf(name: string): number | undefined {
    const made = this.#nodes.get(name) ?? { node: new PipewireOutput(this.connection, { "node.name": name }, []) };
    this.#nodes.set(name, made);
    clearTimeout(made.timer);
    made.timer = setTimeout(() => this.#remove(name), LIFE_MS);
    const { id } = made.node.status();
    return id === 0xffff_ffff ? undefined : id;
  }

  #remove(name: string): void {
    const { node, timer } = this.#nodes.get(name)!;
    clearTimeout(timer);
    node[Symbol.dispose]();
    this.#nodes.delete(name);
  }

  [Symbol.dispose](): void {
    for (const name of this.#nodes.keys()) this.#remove(name);
  }
}
