/** What the daemon asks of whatever carries the sound. */

import type { Processor } from "../native/processor.ts";

export type BackendName = "pipewire" | "pulse" | "gstreamer";

export interface Device {
  /** The sound server's name for it, as in `devices.conf`. */
  name: string;
  description: string;
  /** The active port (headphones, speakers), where the device has ports. */
  port?: string;
}

export interface Routing {
  /** The name of a pinned output. Without one, sound follows the user's default. */
  device?: string;
  /** Applications whose sound is left alone. */
  excluded: readonly string[];
}

export interface BackendState {
  /** `waiting`: no server or device yet. `idle`: ready, with nothing playing. */
  activity: "waiting" | "idle" | "playing";
  device?: Device;
  /** What the route adds to the effects' own latency. */
  addedLatencyMs: number;
  dropouts: number;
  /** What is wrong now, each with its remedy. */
  problems: string[];
}

export interface BackendOptions {
  processor: Processor;
  routing: Routing;
  /** Called after `state()` changed in anything but its dropouts. */
  onChange(): void;
  /** Called once if the back end ends by itself: with an error, or without one at the end of a finite source. */
  onEnd(error?: Error): void;
  log(message: string): void;
}

export interface Backend {
  readonly name: BackendName;
  state(): BackendState;
  route(routing: Routing): void;
  /** Called after each commit, since the effects' latency may have changed. */
  committed(): void;
  /** Called after `Processor.playTone`: keeps blocks coming until the tone ends, even while nothing plays. */
  wake(): void;
  /** Gives the sound back and removes everything of ours. Safe to repeat. */
  stop(): Promise<void>;
}
