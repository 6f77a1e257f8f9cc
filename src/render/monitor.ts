/** Follows the events of one render's pipeline, and puts its faults in the user's terms. */

import { causeOf } from "../base/paths.ts";
import type { Fault, PipelineEvent } from "../native/gstreamer.ts";
import { decoderRemedy } from "./descriptions.ts";
import type { Draft } from "./draft.ts";
import { TRUNCATED } from "./findings.ts";

/** Seconds without progress after which a decoder is taken to have hung, as some do on a damaged file. */
const STALL_SECONDS = 30;

export class Monitor {
  readonly #draft?: Draft;
  readonly #decoded = Promise.withResolvers<"decoded">();
  /** Resolves with the error, if one ended the stream. */
  readonly #ended = Promise.withResolvers<Error | undefined>();
  readonly #missing: string[] = [];
  readonly #warnings = new Set<string>();

  /** Without a draft, the output is standard output. */
  constructor(draft?: Draft) {
    this.#draft = draft;
  }

  see(event: PipelineEvent): void {
    if (event.kind === "decoded") this.#decoded.resolve("decoded");
    else if (event.kind === "end") this.#ended.resolve(undefined);
    else if (event.kind === "error") this.#ended.resolve(this.#explain(event));
    else if (event.kind === "missing") this.#missing.push(event.wanted);
    // The decodebin warns of every stream that it cannot decode, pictures too.
    else if (event.kind === "warning" && event.element !== "decoder") this.#warnings.add(causeOf(event.message));
  }

  fail(message: string): void {
    this.#ended.resolve(new Error(message));
  }

  /** Until the result is disposed. It counts ticks and not time, so a suspended process has not stalled. */
  failOnStall(position: () => number): Disposable {
    let last = 0;
    let ticks = 0;
    const timer = setInterval(() => {
      const now = position();
      ticks = now === last ? ticks + 1 : 0;
      last = now;
      if (ticks >= STALL_SECONDS) this.fail("GStreamer's decoder got stuck in it; it may be truncated or damaged");
    }, 1000);
    return { [Symbol.dispose]: () => clearInterval(timer) };
  }

  /** Resolves when the first sound has been decoded. */
  async decoded(): Promise<void> {
    const outcome = await Promise.race([this.#decoded.promise, this.#ended.promise]);
    if (outcome !== "decoded") throw outcome ?? new Error("it holds no sound");
  }

  /** Resolves when the last sound has been written. */
  async ended(): Promise<void> {
    const error = await this.#ended.promise;
    if (error) throw error;
  }

  warnings(): string[] {
    return [...this.#warnings];
  }

  #explain({ element, message, detail }: Fault): Error {
    if (element === "writer") {
      const cause = /No space/.test(message) ? "the disk is full" : causeOf((detail || message).replace(/.*: /, ""));
      return this.#draft?.failure(cause) ?? new Error(`cannot write to standard output: ${cause}`);
    }
    if (element === "typefind") return new Error("it is not a kind of audio file that GStreamer knows");
    const [wanted] = this.#missing;
    if (wanted) return new Error(`GStreamer has no ${wanted}; ${decoderRemedy(wanted)}`);
    if (element === "decoder") return new Error("it holds no sound that GStreamer can decode");
    if (element.startsWith("avdemux_aiff")) {
      return new Error(
        "libav's plugin reads no AIFF of more than 16 bits; install the package gstreamer1.0-plugins-bad",
      );
    }
    if (/^could not decode stream$/i.test(message)) return new Error(TRUNCATED);
    return new Error(`GStreamer cannot decode it: ${causeOf(message)}${detail && ` (${detail})`}`);
  }
}
