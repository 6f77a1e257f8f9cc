/** What the daemon asks of whatever carries the sound. */

import type { Activity, BackendName, Device, Playback } from "../model/places.ts";
import type { Processor } from "../native/processor.ts";

/** The chains of the outputs, or of the microphones. */
export interface DeviceChains {
  /** The chain of the device in use, if that has no binding. */
  unbound: Processor;
  /**
   * The chain of the preset that is bound to a device or its port, ready to be heard. It holds whether or not the
   * device is the one in use. Without one, that gets `unbound` and any other device nothing.
   */
  boundTo(device: Device): Processor | undefined;
}

export interface Routing extends DeviceChains {
  /** The name of a pinned output. Without one, sound follows the user's default. */
  device?: string;
  /** Applications whose sound is left alone, whether they play or record. */
  excluded: readonly string[];
  /** Without these, every recording is left alone. */
  microphones?: DeviceChains;
  /** The chains of applications, by name in lower case. Exclusion comes first. */
  applications: ReadonlyMap<string, Processor>;
}

/** For recording, read microphone for output and recorder for player. */
export interface SideState {
  /** Of the output. */
  activity: Activity;
  /** The output. */
  device?: Device;
  /** Every device that can be played to. A volume is the gain that comes after us: 0 dB at 100 %. */
  devices: readonly (Device & { volumeDb: number })[];
  playbacks: readonly Playback[];
  /** What the route adds to the effects' own latency. */
  addedLatencyMs: number;
  dropouts: number;
  /** What is wrong now, each with its remedy. */
  problems: string[];
}

export interface BackendState extends SideState {
  recording: SideState;
}

export function waiting(problems: string[], dropouts = 0): SideState {
  return { activity: "waiting", devices: [], playbacks: [], addedLatencyMs: 0, dropouts, problems };
}

export interface BackendOptions {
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
  /** A processor that only an earlier `routing` gave may be disposed once this returns. */
  route(routing: Routing): void;
  /** Called after each commit, since the effects' latency may have changed. */
  committed(): void;
  /** Called after `Processor.playTone`: keeps blocks coming until the tone ends, even while nothing plays. */
  wake(): void;
  /** Gives the sound back and removes everything of ours. Safe to repeat. */
  stop(): Promise<void>;
}
