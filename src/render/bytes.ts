/** Reads and writes small pieces of a file, wherever they lie. */

const WINDOW_BYTES = 65536;

export abstract class Bytes {
  abstract readonly size: number;

  /** Whatever lies past the end reads as zeros. */
  abstract bytes(offset: number, length: number): Uint8Array;

  text(offset: number, length: number): string {
    return String.fromCharCode(...this.bytes(offset, length));
  }

  /** An unsigned number, most significant byte first. */
  big(offset: number, length: number): number {
    return this.bytes(offset, length).reduce((value, byte) => 256 * value + byte, 0);
  }

  little(offset: number, length: number): number {
    return this.bytes(offset, length).reduceRight((value, byte) => 256 * value + byte, 0);
  }

  /** Every place from `offset` on that holds `text`, whose characters are bytes. */
  *places(text: string, offset: number): Generator<number> {
    const wanted = [...text].map((character) => character.charCodeAt(0));
    for (; offset < this.size; offset += WINDOW_BYTES) {
      const part = this.bytes(offset, WINDOW_BYTES + wanted.length - 1);
      for (let at = -1; (at = part.indexOf(wanted[0], at + 1)) >= 0 && at < WINDOW_BYTES;) {
        if (wanted.every((byte, index) => part[at + index] === byte)) yield offset + at;
      }
    }
  }
}

/** The part of a pipe's content that has come so far. */
export class MemoryBytes extends Bytes {
  readonly #all: Uint8Array;
  readonly size: number;

  constructor(all: Uint8Array) {
    super();
    this.#all = all;
    this.size = all.length;
  }

  bytes(offset: number, length: number): Uint8Array {
    const part = new Uint8Array(length);
    part.set(this.#all.subarray(offset, offset + length));
    return part;
  }
}

export class FileBytes extends Bytes implements Disposable {
  readonly #file: Deno.FsFile;
  size: number;
  #window = new Uint8Array(0);
  #windowOffset = 0;

  constructor(path: string, { write = false } = {}) {
    super();
    this.#file = Deno.openSync(path, { read: true, write });
    this.size = this.#file.statSync().size;
  }

  bytes(offset: number, length: number): Uint8Array {
    if (offset >= this.size) return new Uint8Array(length);
    if (offset < this.#windowOffset || offset + length > this.#windowOffset + this.#window.length) {
      this.#window = new Uint8Array(Math.max(length, WINDOW_BYTES));
      this.#windowOffset = offset;
      this.#file.seekSync(offset, Deno.SeekMode.Start);
      for (let done = 0, count; (count = this.#file.readSync(this.#window.subarray(done)));) done += count;
    }
    return this.#window.subarray(offset - this.#windowOffset).subarray(0, length);
  }

  write(offset: number, bytes: Uint8Array): void {
    this.#file.seekSync(offset, Deno.SeekMode.Start);
    for (let done = 0; done < bytes.length;) done += this.#file.writeSync(bytes.subarray(done));
    this.#window = new Uint8Array(0);
    this.size = Math.max(this.size, offset + bytes.length);
  }

  /** Moves all that follows `offset`, which takes a while in a long file. */
  async insert(offset: number, bytes: Uint8Array): Promise<void> {
    for (let end = this.size; end > offset;) {
      const start = Math.max(offset, end - 64 * WINDOW_BYTES);
      this.write(start + bytes.length, this.bytes(start, end - start));
      end = start;
      // Lets Ctrl-C and other files through.
      await new Promise((resolve) => setTimeout(resolve));
    }
    this.write(offset, bytes);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}

export function ascii(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Least significant byte first. What does not fit is left out. */
export function littleBytes(value: number, length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, place) => Math.floor(value / 256 ** place) % 256);
}

export function joined(...parts: Uint8Array[]): Uint8Array {
  const all = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((offset, part) => (all.set(part, offset), offset + part.length), 0);
  return all;
}
