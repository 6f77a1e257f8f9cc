/** What routing asks of a sound server, and the life cycle that all of them share. */

import type { Graph, Output, Player } from "./policy.ts";

/** The state of the way through the effects. */
export interface PathState {
  /** Players can be sent to our sink. */
  ready: boolean;
  playing: boolean;
  addedLatencyMs: number;
  /** Since the connection was made. */
  dropouts: number;
  problem?: string;
}

/** How long a server may take to answer before it counts as hung. */
const PATIENCE_MS = 4000;

/** Requests may be repeated at will: each says what should be, and costs nothing if it is so already. */
export abstract class SoundServer {
  abstract readonly name: "pipewire" | "pulse";
  /** Called when `graph` or `path` may have changed. */
  onChange: () => void = () => {};
  readonly #failure = Promise.withResolvers<Error>();
  readonly #loss = new AbortController();

  /** Resolves when the server is lost or cannot be used. Then only `close` is left. */
  get failed(): Promise<Error> {
    return this.#failure.promise;
  }

  fail(reason: unknown): void {
    this.#failure.resolve(reason instanceof Error ? reason : new Error(String(reason)));
  }

  /** A failure after which no answer will come. */
  protected lose(reason: string): void {
    this.#loss.abort(new Error(reason));
    this.fail(this.#loss.signal.reason);
  }

  /** Waits for an answer, and throws if the server is lost or hangs first. */
  protected async answered<T>(answer: Promise<T>): Promise<T> {
    const { signal } = this.#loss;
    signal.throwIfAborted();
    const lost = Promise.withResolvers<never>();
    const onLoss = () => lost.reject(signal.reason);
    signal.addEventListener("abort", onLoss);
    const timer = setTimeout(() => this.lose("the sound server does not answer"), PATIENCE_MS);
    try {
      return await Promise.race([answer, lost.promise]);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", onLoss);
    }
  }

  /** Resolves once `graph` is complete. Nothing on the server is changed by then. */
  abstract connected(): Promise<void>;
  /** The product and its version. */
  abstract describe(): string;
  abstract graph(): Graph;
  abstract path(): PathState;
  /** Makes our sink, with the output's channels, and sends its sound there. Without an output the sound is dropped. */
  abstract playTo(output: Output | undefined): void;
  abstract take(player: Player): void;
  abstract giveBack(player: Player, to: Output | undefined): void;
  abstract setDefault(output: Output): void;
  abstract wake(): void;
  abstract committed(): void;
  /** Removes everything of ours, after what was asked before has been done. Never throws. */
  abstract close(): Promise<void>;
}
