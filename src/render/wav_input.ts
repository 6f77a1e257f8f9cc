/**
 * Finds the samples of WAV, RF64 and Wave64 input. wavparse (as of 1.22) stops at 2 GiB, misreads RF64 and believes any
 * size, so for all but a plain, small file it is fed a header with no size, and then the samples alone.
 */

import { ascii, type Bytes, joined, littleBytes, MemoryBytes } from "./bytes.ts";
import { type Chunk, findChunk, type Form, isPlaceholderSize } from "./chunks.ts";
import {
  faultAtEnd,
  type Findings,
  JOINED,
  MAX_TRAILER_BYTES,
  OVERLONG,
  startsAnotherFile,
  TRUNCATED,
} from "./findings.ts";
import type { Inflow } from "./inflow.ts";

/** Some programs leave up to this much rubbish after the last chunk. */
const MAX_RUBBISH_BYTES = 4096;

const MAX_HEADER_CHUNK_BYTES = 2 ** 20;

export class WavInput {
  /** Filled in by `feed`, at its end. */
  readonly findings: Findings = {};
  readonly #data: Chunk;
  readonly #sizeKnown: boolean;
  /** The sizes have 32 bits, so a program that writes more than 4 GiB lets them wrap around. */
  readonly #wraps: boolean;
  /** What the header says follows the samples. */
  readonly #trailerBytes: number;
  readonly #header: Uint8Array;
  /** Infinite for compressed samples, whose frames cannot be counted. */
  readonly #frameBytes: number;
  readonly #bytesPerSecond: number;

  /** Nothing, unless the header is there as far as the samples. */
  static read(file: Bytes, form: Form): WavInput | undefined {
    const [format, data] = [findChunk(form, "fmt "), findChunk(form, "data")];
    const usable = format && data && format.size < MAX_HEADER_CHUNK_BYTES && format.start + format.size <= file.size;
    return usable ? new WavInput(file, form, format, data) : undefined;
  }

  private constructor(file: Bytes, form: Form, format: Chunk, data: Chunk) {
    this.#data = data;
    this.#wraps = form.name === "RIFF";
    this.#sizeKnown = this.#wraps ? !isPlaceholderSize(data.size) : data.size > 0 && data.size < 2 ** 53;
    const trailerBytes = form.start + form.size - data.start - data.size;
    this.#trailerBytes = trailerBytes > 0 && !isPlaceholderSize(form.size) ? trailerBytes : 0;

    const [channels, blockBytes, bits] = [2, 12, 14].map((offset) => file.little(format.start + offset, 2));
    this.#frameBytes = bits >= 8 && blockBytes === channels * Math.ceil(bits / 8) ? blockBytes : Infinity;
    this.#bytesPerSecond = file.little(format.start + 8, 4) || Infinity;

    const tags = form.chunks.filter(({ name, start, size }) =>
      name === "LIST" && size < MAX_HEADER_CHUNK_BYTES && start + size <= file.size && file.text(start, 4) === "INFO"
    );
    const kept = [format, ...tags.slice(0, 1)].map(({ name, start, size }) =>
      joined(ascii(name), littleBytes(size, 4), file.bytes(start, size), new Uint8Array(size % 2))
    );
    this.#header = joined(ascii("RIFF\0\0\0\0WAVE"), ...kept, ascii("data\0\0\0\0"));
  }

  /** An estimate, or 0. `fileBytes` is 0 for a pipe. */
  seconds(fileBytes: number): number {
    const bytes = fileBytes ? fileBytes - this.#data.start : this.#sizeKnown ? this.#data.size : 0;
    return bytes / this.#bytesPerSecond;
  }

  statedFrames(): number {
    return Math.floor(this.#data.size / this.#frameBytes);
  }

  isCut(file: Bytes): boolean {
    return this.#sizeKnown && this.#data.start + this.#data.size > file.size;
  }

  /** Whether wavparse reads the file rightly by itself, and so keeps its cue points too. */
  isPlain(file: Bytes): boolean {
    const end = this.#data.start + this.#data.size;
    if (!this.#wraps || !this.#sizeKnown || file.size >= 2 ** 31) return false;
    // It finds no sound in a file that ends with the byte that pads samples of odd size.
    if (end + 1 === file.size || faultAtEnd(file, end + this.#trailerBytes)) return false;
    return this.#isTrailer(file.bytes(end, Math.min(file.size - end, MAX_RUBBISH_BYTES + 1)));
  }

  /** The samples go on past the size that the header gives for as long as what follows is no chunk or tag. */
  async *feed(input: Inflow): AsyncGenerator<Uint8Array> {
    yield this.#header;
    await input.skip(this.#data.start);
    const { size } = this.#data;
    let fed = 0;
    for (let end = size;; end += this.#wraps && this.#sizeKnown ? 2 ** 32 : Infinity) {
      for await (const part of input.take(end - fed)) {
        fed += part.length;
        yield part;
      }
      if (fed < end || this.#isTrailer(await input.peek(MAX_RUBBISH_BYTES + 1))) break;
    }
    if (this.#sizeKnown && fed < size) throw new Error(TRUNCATED);
    if (this.#sizeKnown && (fed - size) % 2 ** 32 !== 0) {
      this.findings.warning = "its header gives too short a length; all that follows was taken as sound";
    }
    this.findings.frames = Math.floor(fed / this.#frameBytes);

    await input.skip(this.#trailerBytes);
    const rest = new MemoryBytes(await input.peek(9));
    if (startsAnotherFile(rest, 0) || startsAnotherFile(rest, 1)) throw new Error(JOINED);
    if (await input.skip(MAX_TRAILER_BYTES + 1) > MAX_TRAILER_BYTES) throw new Error(OVERLONG);
  }

  /** `following` is all that follows, or more than `MAX_RUBBISH_BYTES` of it. */
  #isTrailer(following: Uint8Array): boolean {
    if (this.#sizeKnown && following.length <= MAX_RUBBISH_BYTES) return true;
    if (this.#sizeKnown && !this.#wraps && this.#trailerBytes > 0) return true;
    const next = new MemoryBytes(following);
    // The byte that pads samples of odd size may be left out.
    return [0, this.#data.size % 2].some((offset) => {
      const isChunk = /^[\w ]{4}$/.test(next.text(offset, 4)) &&
        next.little(offset + 4, 4) <= Math.max(this.#trailerBytes, MAX_TRAILER_BYTES);
      return isChunk || /^(ID3|APETAGEX)/.test(next.text(offset, 8)) || startsAnotherFile(next, offset);
    });
  }
}
