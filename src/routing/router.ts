/** Holds one sound server to the policy, for as long as the connection lasts. */

import type { BackendState, Routing } from "./backend.ts";
import { type Plan, plan } from "./policy.ts";
import type { SoundServer } from "./server.ts";

export class Router {
  /** Our sink has been ready for players at some time. */
  wasReady = false;
  #plan?: Plan;
  #lastChosen?: string;

  constructor(readonly server: SoundServer) {}

  /** Mends whatever differs from the plan. Each change on the server leads here, ours too, until nothing differs. */
  enforce(routing: Routing): void {
    const { server } = this;
    const { chosen, output, restoreDefault, take, giveBack } = this.#plan = plan(
      server.graph(),
      routing,
      this.#lastChosen,
    );
    this.#lastChosen = chosen?.name ?? this.#lastChosen;
    if (restoreDefault && chosen) server.setDefault(chosen);
    server.playTo(output);
    for (const player of giveBack) server.giveBack(player, chosen);
    if (!server.path().ready) return;
    this.wasReady = true;
    for (const player of take) server.take(player);
  }

  state(): BackendState {
    const { ready, playing, addedLatencyMs, dropouts, problem } = this.server.path();
    const { output, problems = [] } = this.#plan ?? {};
    return {
      activity: !ready || !output ? "waiting" : playing ? "playing" : "idle",
      device: output && { name: output.name, description: output.description, port: output.port },
      addedLatencyMs,
      dropouts,
      problems: problem ? [...problems, problem] : problems,
    };
  }

  /** Gives every player back and closes the server. */
  async close(): Promise<void> {
    this.server.onChange = () => {};
    for (const player of this.server.graph().players) {
      if (player.taken && !player.untouchable) this.server.giveBack(player, this.#plan?.chosen);
    }
    await this.server.close();
  }
}
