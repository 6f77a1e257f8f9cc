/** What the bindings of PipeWire and PulseAudio share (dsp/abi/servers.zig). */

import { EventFd, type Watch, watchReadable } from "./libc.ts";
import { readText } from "./library.ts";

export type Properties = Readonly<Record<string, string | undefined>>;

export function cString(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${text}\0`);
}

/** A server's client library is not installed, so waiting for the server is of no use. */
export class MissingLibraryError extends Error {}

export interface ServerNames {
  server: string;
  /** The client library, and where to get it. */
  library: string;
}

/** Turns an export's result into an exception. */
export function check(result: number, { server, library }: ServerNames): void {
  switch (result) {
    case 0:
      return;
    case 2:
      throw new Error(`the effects cannot take the rate or the channels of this ${server} output`);
    case 3:
      throw new MissingLibraryError(`${server}'s client library is missing or too old: install ${library}`);
    case 4:
      throw new Error(`${server} is not running`);
    case 5:
      throw new Error(`cannot make a pipe for ${server}: check that XDG_RUNTIME_DIR can be written to`);
    default:
      throw new Error(`out of memory while talking to ${server}`);
  }
}

/** One native object, made by an export that stores its pointer. */
export class Handle implements Disposable {
  #pointer: Deno.PointerValue;
  readonly #free: (pointer: Deno.PointerObject) => void;

  constructor(
    names: ServerNames,
    make: (out: BigUint64Array<ArrayBuffer>) => number,
    free: (pointer: Deno.PointerObject) => void,
  ) {
    const out = new BigUint64Array(1);
    check(make(out), names);
    this.#pointer = Deno.UnsafePointer.create(out[0]);
    this.#free = free;
  }

  get pointer(): Deno.PointerObject {
    if (!this.#pointer) throw new Error("the sound server's object is closed");
    return this.#pointer;
  }

  [Symbol.dispose](): void {
    if (this.#pointer) this.#free(this.#pointer);
    this.#pointer = null;
  }
}

interface ConnectionExports {
  connect(eventFd: number, out: BigUint64Array<ArrayBuffer>): number;
  disconnect(pointer: Deno.PointerObject): void;
  events(pointer: Deno.PointerObject, buffer: Uint8Array<ArrayBuffer>, capacity: number): number;
}

/** A native connection whose thread queues events. Nothing wakes until it does. */
export class Connection<Event> {
  readonly #ready = new EventFd();
  readonly #handle: Handle;
  readonly #watch: Watch;

  /** `onEvents` is also called with none, when only the status of a path has changed. */
  constructor(names: ServerNames, native: ConnectionExports, onEvents: (events: Event[]) => void) {
    try {
      this.#handle = new Handle(names, (out) => native.connect(this.eventFd, out), native.disconnect);
    } catch (error) {
      this.#ready[Symbol.dispose]();
      throw error;
    }
    this.#watch = watchReadable(this.eventFd, () => {
      this.#ready.clear();
      const lines = readText((buffer, capacity) => native.events(this.pointer, buffer, capacity), 16384);
      // A null is an absent value.
      const parse = (line: string): Event => JSON.parse(line, (_, value) => value ?? undefined);
      onEvents(lines.split("\n").slice(0, -1).map(parse));
    });
  }

  get pointer(): Deno.PointerObject {
    return this.#handle.pointer;
  }

  get eventFd(): number {
    return this.#ready.fd;
  }

  /** What was made from the connection must be disposed first. Safe to repeat. */
  async close(): Promise<void> {
    await this.#watch.stop();
    this.#handle[Symbol.dispose]();
    this.#ready[Symbol.dispose]();
  }
}
