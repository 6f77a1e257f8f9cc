/** Holds one sound server to the policy, for as long as the connection lasts. */

import type { Device } from "../model/places.ts";
import type { BackendState, Routing, SideState } from "./backend.ts";
import { type Plan, plan, type Wishes } from "./policy.ts";
import type { Side, SoundServer } from "./server.ts";

export class Router {
  /** The server has followed a plan at some time. */
  wasReady = false;
  readonly #playing: SideRouter;
  readonly #recording: SideRouter;

  constructor(readonly server: SoundServer) {
    this.#playing = new SideRouter(server.playing);
    this.#recording = new SideRouter(server.recording);
  }

  /** Mends whatever differs from the plans. Each change on the server leads here, ours too, until nothing differs. */
  enforce(routing: Routing): void {
    this.#playing.enforce(routing);
    // `viperfxd mic test` records the raw microphone.
    const excluded = [...routing.excluded, "viperfxd"];
    this.#recording.enforce({ boundTo: () => undefined, ...routing.microphones, excluded, applications: new Map() });
    this.wasReady ||= this.server.playing.state().ready;
  }

  state(): BackendState {
    return { ...this.#playing.state(), recording: this.#recording.state() };
  }

  async close(): Promise<void> {
    this.server.onChange = () => {};
    await this.server.close();
  }
}

class SideRouter {
  #plan?: Plan;
  #lastChosen?: string;

  constructor(private readonly side: Side) {}

  enforce(wishes: Wishes): void {
    this.#plan = plan(this.side.graph(), wishes, this.#lastChosen, this.#plan?.routes);
    this.#lastChosen = this.#plan.chosen?.name ?? this.#lastChosen;
    this.side.follow(this.#plan);
  }

  state(): SideState {
    const { ready, playing, addedLatencyMs, dropouts, problems } = this.side.state();
    const { output, devices = [], routes = [], problems: planned = [] } = this.#plan ?? {};
    const brief = ({ name, description, port }: Device): Device => ({ name, description, port });
    return {
      activity: !ready || !output ? "waiting" : playing ? "playing" : "idle",
      device: output && brief(output),
      devices: devices.map((device) => ({ ...brief(device), volumeDb: device.volumeDb })),
      playbacks: routes.map(({ player: { names, paused }, device, through }) => ({
        names,
        device: device?.name,
        through,
        paused,
      })),
      addedLatencyMs,
      dropouts,
      problems: [...planned, ...problems],
    };
  }
}
