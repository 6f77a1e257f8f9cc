/** Reads a file or a pipe from start to end, and can look ahead. */

import { causeOf } from "../base/paths.ts";
import { joined } from "./bytes.ts";

const BLOCK_BYTES = 2 ** 18;

export class Inflow {
  readonly #source: Pick<Deno.FsFile, "read">;
  readonly #block = new Uint8Array(BLOCK_BYTES);
  #held: Uint8Array = new Uint8Array(0);

  constructor(source: Pick<Deno.FsFile, "read">) {
    this.#source = source;
  }

  /** At least `length` of the next bytes, unless they end before that. They are still to be taken. */
  async peek(length: number): Promise<Uint8Array> {
    while (this.#held.length < length) {
      // The bytes in hand may lie in the block that is read into.
      const held = this.#held.slice();
      const more = await this.#read();
      this.#held = joined(held, more);
      if (more.length === 0) break;
    }
    return this.#held;
  }

  /** Up to `length` bytes, in parts that are each valid until the next is asked for. */
  async *take(length: number): AsyncGenerator<Uint8Array> {
    while (length > 0) {
      if (this.#held.length === 0) this.#held = await this.#read();
      const part = this.#held.subarray(0, length);
      if (part.length === 0) return;
      this.#held = this.#held.subarray(part.length);
      length -= part.length;
      yield part;
    }
  }

  /** Returns how many bytes there were. */
  async skip(length: number): Promise<number> {
    let skipped = 0;
    for await (const part of this.take(length)) skipped += part.length;
    return skipped;
  }

  async #read(): Promise<Uint8Array> {
    try {
      return this.#block.subarray(0, await this.#source.read(this.#block) ?? 0);
    } catch (cause) {
      throw new Error(`cannot read it: ${causeOf(cause)}`, { cause });
    }
  }
}
