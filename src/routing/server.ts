/** What routing asks of a sound server, and the life cycle that all of them share. */

import type { Graph, Plan } from "./policy.ts";

export interface ServerState {
  /** Players can be sent to the output's chain, or there is no output. */
  ready: boolean;
  /** Of the output, as is the latency. */
  playing: boolean;
  addedLatencyMs: number;
  /** Since the connection was made. */
  dropouts: number;
  /** Each with its remedy. */
  problems: string[];
}

/**
 * Playing or recording. The second is the first with every arrow reversed, so one policy and one set of terms serve
 * both: a microphone stands for an output, a source for a sink, and a recorder for a player.
 */
export interface Side {
  graph(): Graph;
  state(): ServerState;
  /**
   * Takes the next steps towards the plan: makes its paths, sends each player along its route once that is ready, and
   * removes a sink once its players have left. A processor of an earlier plan may be disposed when this returns.
   */
  follow(plan: Plan): void;
}

/** How long a server may take to answer before it counts as hung. */
const PATIENCE_MS = 4000;

/** Requests may be repeated at will: each says what should be, and costs nothing if it is so already. */
export abstract class SoundServer {
  abstract readonly name: "pipewire" | "pulse";
  abstract readonly playing: Side;
  abstract readonly recording: Side;
  /** Called when a side's `graph` or `state` may have changed. */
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

  /** Resolves once the graphs are complete. Nothing on the server is changed by then. */
  abstract connected(): Promise<void>;
  /** The product and its version. */
  abstract describe(): string;
  /** Keeps blocks coming to every chain that has a test tone to play. */
  abstract wake(): void;
  /** The latency of any chain may have changed, and whether it has virtual surround. */
  abstract committed(): void;
  /** Gives every player back, then removes everything of ours. Never throws. */
  abstract close(): Promise<void>;
}
