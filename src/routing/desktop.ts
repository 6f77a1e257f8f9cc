/** The back end for a desktop's sound: stays connected to PipeWire or PulseAudio, through their comings and goings. */

import { MissingLibraryError } from "../native/sound_server.ts";
import type { BackendName } from "../model/places.ts";
import { type Backend, type BackendOptions, type BackendState, type Routing, waiting } from "./backend.ts";
import { connect, pulseProvider, type ServerChoice } from "./discovery.ts";
import { Router } from "./router.ts";

export { type Probe, probeServers } from "./discovery.ts";

const START_PATIENCE_MS = 5000;
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 1000;

/**
 * With `forever`, resolves at once and waits for a server as long as it takes. Without, resolves once players are
 * being taken, or it is clear why they cannot be yet, and throws if no server can be used within a few seconds.
 */
export async function openDesktopBackend(
  kind: ServerChoice,
  options: BackendOptions,
  wait: { forever: boolean },
): Promise<Backend> {
  const backend = new DesktopBackend(kind, options);
  if (wait.forever) return backend;
  const failure = await backend.started();
  if (!failure) return backend;
  await backend.stop();
  if (failure instanceof MissingLibraryError) throw failure;
  throw new Error(
    `no sound server can be used: ${failure.message}. Start one (systemctl --user start pipewire wireplumber, or ` +
      `pulseaudio --start), or name a pipeline with --source and --sink`,
    { cause: failure },
  );
}

class DesktopBackend implements Backend {
  name: BackendName;
  #routing: Routing;
  #router?: Router;
  /** Why there is no router. */
  #failure?: Error;
  /** The last server was reached, but failed before our sink was ready. The next attempt may well end alike. */
  #refused = false;
  #earlierDropouts = 0;
  #published = "";
  #stopped = false;
  /** Ends the current wait of `#run`. */
  #interrupt = () => {};
  readonly #settled = Promise.withResolvers<void>();
  readonly #running: Promise<void>;

  constructor(private readonly choice: ServerChoice, private readonly options: BackendOptions) {
    this.name = choice === "pulse" ? "pulse" : "pipewire";
    this.#routing = options.routing;
    this.#running = this.#run();
  }

  /** Resolves with the reason if there is no server. */
  async started(): Promise<Error | undefined> {
    const timer = setTimeout(this.#settled.resolve, START_PATIENCE_MS);
    await this.#settled.promise;
    clearTimeout(timer);
    if (this.#router && !this.#refused) return undefined;
    return this.#failure ?? new Error("the sound server does not answer");
  }

  async #run(): Promise<void> {
    let retryMs = FIRST_RETRY_MS;
    while (!this.#stopped) {
      const began = performance.now();
      const failure = await this.#useServer().catch((error: Error) => {
        this.#refused = false;
        return error;
      });
      if (this.#stopped) return;
      this.#failure = failure;
      if (failure instanceof MissingLibraryError) this.#settled.resolve();
      this.#publish();
      const lasted = performance.now() - began > LONGEST_RETRY_MS;
      retryMs = lasted ? FIRST_RETRY_MS : Math.min(2 * retryMs, LONGEST_RETRY_MS);
      await this.#sleep(retryMs);
    }
  }

  /** Connects and routes. Returns, or throws, why that ended. */
  async #useServer(): Promise<Error> {
    const server = await connect(this.choice);
    const router = new Router(server);
    try {
      if (this.#stopped) return new Error("stopped");
      this.name = server.name;
      if (this.choice === "pulse" && server.name === "pipewire") {
        this.options.log("PipeWire stands in for PulseAudio here, so the pipewire back end is used");
      }
      this.#router = router;
      this.#interrupt = () => server.fail("stopped");
      server.onChange = () => this.#enforce();
      this.#enforce();
      this.#watchForPulse(router);
      const failure = await server.failed;
      this.#refused = !router.wasReady;
      return failure;
    } finally {
      this.#earlierDropouts += server.playing.state().dropouts;
      this.#router = undefined;
      await router.close();
    }
  }

  /** A PipeWire without devices may be there for video alone, beside a PulseAudio that is late or restarting. */
  async #watchForPulse(router: Router): Promise<void> {
    if (this.choice !== "auto" || router.server.name !== "pipewire") return;
    while (this.#router === router && !router.state().device) {
      const provider = await pulseProvider();
      if (provider === "pulse") router.server.fail(new Error("PulseAudio has taken over from PipeWire"));
      if (provider) return;
      await new Promise((resolve) => Deno.unrefTimer(setTimeout(resolve, LONGEST_RETRY_MS)));
    }
  }

  async #sleep(ms: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(this.#interrupt = resolve, ms);
    await promise;
    clearTimeout(timer);
  }

  #enforce(): void {
    const router = this.#router;
    if (!router) return;
    try {
      router.enforce(this.#routing);
    } catch (error) {
      return router.server.fail(error);
    }
    if (router.wasReady) {
      this.#refused = false;
      this.#settled.resolve();
    }
    this.#publish();
  }

  #publish(): void {
    const state = JSON.stringify(this.state(), (key, value) => key === "dropouts" ? 0 : value);
    if (state === this.#published) return;
    this.#published = state;
    this.options.onChange();
  }

  state(): BackendState {
    const state = this.#refused ? undefined : this.#router?.state();
    if (state) return { ...state, dropouts: this.#earlierDropouts + state.dropouts };
    const problems = this.#failure ? [`${this.#failure.message}; the effects will return with the sound server`] : [];
    return { ...waiting(problems, this.#earlierDropouts), recording: waiting(problems) };
  }

  route(routing: Routing): void {
    this.#routing = routing;
    this.#enforce();
  }

  committed(): void {
    this.#router?.server.committed();
  }

  wake(): void {
    this.#router?.server.wake();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#interrupt();
    await this.#running;
  }
}
