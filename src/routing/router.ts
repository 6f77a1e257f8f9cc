/** Holds one sound server to the policy, for as long as the connection lasts. */

import type { Device } from "../model/places.ts";
import type { BackendState, Routing } from "./backend.ts";
import { type Plan, plan } from "./policy.ts";
import type { SoundServer } from "./server.ts";

export class Router {
  /** The server has followed a plan at some time. */
  wasReady = false;
  #plan?: Plan;
  #lastChosen?: string;

  constructor(readonly server: SoundServer) {}

  /** Mends whatever differs from the plan. Each change on the server leads here, ours too, until nothing differs. */
  enforce(routing: Routing): void {
    this.#plan = plan(this.server.graph(), routing, this.#lastChosen, this.#plan?.routes);
    this.#lastChosen = this.#plan.chosen?.name ?? this.#lastChosen;
    this.server.follow(this.#plan);
    this.wasReady ||= this.server.state().ready;
  }

  state(): BackendState {
    const { ready, playing, addedLatencyMs, dropouts, problems } = this.server.state();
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

  async close(): Promise<void> {
    this.server.onChange = () => {};
    await this.server.close();
  }
}
