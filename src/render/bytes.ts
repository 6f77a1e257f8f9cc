/** Reads and writes small pieces of a file, wherever they lie. */

const WINDOW_BYTES = 65536;

export class FileBytes implements Disposable {
  readonly #file: Deno.FsFile;
  readonly size: number;
  #window = new Uint8Array(0);
  #windowOffset = 0;

  constructor(path: string, { write = false } = {}) {
    this.#file = Deno.openSync(path, { read: true, write });
    this.size = this.#file.statSync().size;
  }

  /** Whatever lies past the end of the file reads as zeros. */
  bytes(offset: number, length: number): Uint8Array {
    if (offset >= this.size) return new Uint8Array(length);
    if (offset < this.#windowOffset || offset + length > this.#windowOffset + this.#window.length) {
      this.#window = new Uint8Array(Math.max(length, WINDOW_BYTES));
      this.#windowOffset = offset;
      this.#file.seekSync(offset, Deno.SeekMode.Start);
      this.#file.readSync(this.#window);
    }
    return this.#window.subarray(offset - this.#windowOffset).subarray(0, length);
  }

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

  write(offset: number, bytes: Uint8Array): void {
    this.#file.seekSync(offset, Deno.SeekMode.Start);
    for (let done = 0; done < bytes.length;) done += this.#file.writeSync(bytes.subarray(done));
    this.#window = new Uint8Array(0);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}
