/** The daemon's state: its chains, and the back end that puts them in their places. It knows nothing of D-Bus. */

import { messageOf, UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import { VERSION } from "../base/version.ts";
import { chainId, type ChainInfo, MIC, withDeviceEffects } from "../model/chains.ts";
import { SPEAKERS } from "../model/speakers.ts";
import { activeEffects, type Status } from "../model/status.ts";
import { changedSettings } from "../model/values.ts";
import type { FrequencyResponse } from "../native/probe.ts";
import { Processor } from "../native/processor.ts";
import type { Settings } from "../native/schema.ts";
import type { Backend, BackendOptions, BackendState, Routing } from "../routing/backend.ts";
import { type Location, locationInForce } from "../store/folders.ts";
import { PresetStore } from "../store/presets.ts";
import type { Chain } from "./chain.ts";
import { Chains } from "./chains.ts";
import { ConfigFiles } from "./config_files.ts";
import type { Log } from "./log.ts";
import type { MainChain } from "./main_chain.ts";
import { type Placement, placementOf } from "./placement.ts";

export interface DaemonOptions {
  readonly location: Location;
  /** Overrides `devices.conf`. */
  readonly device?: string;
  readonly log: Log;
  openBackend(options: BackendOptions): Promise<Backend>;
  /** Called when the daemon should end: with an error if it cannot go on. */
  end(error?: Error): void;
}

export interface Observer {
  /** Chains may have come or gone, or their `info` changed. */
  onChains(): void;
  onStaged(chain: Chain, names: readonly string[]): void;
  onCommitted(chain: Chain, mask: number, changes: Settings): void;
  /** The chain's activity, device or problems have changed. */
  onStatus(chain: Chain): void;
}

export class Daemon implements AsyncDisposable {
  readonly files: ConfigFiles;
  /** The user's own, also under `--config`, so that the daemon and the commands mean the same by a name. */
  readonly presets = new PresetStore();
  readonly chains: Chains;
  observer?: Observer;
  readonly #options: DaemonOptions;
  #backend?: Backend;
  /** What the log and the observer were last told of each chain. */
  readonly #reported = new WeakMap<Chain, Placement & { problems: string[] }>();

  constructor(options: DaemonOptions) {
    this.#options = options;
    this.files = new ConfigFiles(options.location, (changes) => {
      this.main.takeOnEdit(changes);
      this.#reroute();
      if (this.files.config.mic !== this.chains.listed.some(({ id }) => id === MIC)) this.chains.reload();
    });
    this.chains = new Chains(this.files, {
      presets: this.presets,
      log: this.log,
      onStaged: (chain, names) => this.observer?.onStaged(chain, names),
      onCommitted: (chain, mask, changes) => {
        this.#backend?.committed();
        this.observer?.onCommitted(chain, mask, changes);
        this.#report();
      },
    }, () => this.#reroute());
  }

  get main(): MainChain {
    return this.chains.main;
  }

  get backendState(): BackendState {
    return this.#backend!.state();
  }

  get log(): (message: string) => void {
    return this.#options.log.write;
  }

  /** Takes the sound. */
  async open(): Promise<void> {
    await Promise.all([this.main.refresh(), this.chains.reload()]);
    this.#backend = await this.#options.openBackend({
      routing: this.#routing(),
      onChange: () => this.#followBackend(),
      onEnd: this.#options.end,
      log: this.log,
    });
    await this.#followBackend();
    this.#reroute(); // The files may have been edited meanwhile.
  }

  quit(): void {
    this.#options.end();
  }

  setExcluded(applications: readonly string[]): void {
    this.files.saveExcluded(applications);
    this.#reroute();
  }

  /** Resolves once the microphone's chains are there, or gone. */
  setMic(on: boolean): Promise<void> {
    this.files.saveMic(on);
    return this.chains.reload();
  }

  playTone(hertz: number, frames: number): void {
    this.main.sound.processor.playTone(hertz, frames);
    this.#backend?.wake();
  }

  playSpeakerTone(speaker: string, hertz: number, frames: number): void {
    const index = SPEAKERS.indexOf(speaker);
    if (index < 0) throw new UsageError(`there is no speaker ${shown(speaker)}; use ${SPEAKERS.join(", ")}`);
    if (!this.main.sound.processor.playSpeakerTone(index, hertz, frames)) {
      throw new Error(
        "the output has no virtual speakers; set fx_enable and binaural_enable, without speaker_mode, on a stereo device",
      );
    }
    this.#backend?.wake();
  }

  /** Takes an id, or the name of the device or application that a chain is for. */
  findChain(name: string): Chain {
    return this.chains.find(name, this.backendState);
  }

  placement(chain: Chain): Placement {
    return placementOf(chain, this.chains, this.#backend!.state());
  }

  info(chain: Chain): ChainInfo {
    const { kind, place, device, activity } = this.placement(chain);
    const { id, preset, changed } = chain;
    const problems = this.#problems(chain);
    return { id, kind, place, device: device?.name ?? "", preset: preset?.name ?? "", changed, activity, problems };
  }

  /** With the device effects that it has now. A rate of 0 stands for the one that it runs at. */
  async frequencyResponse(chain: Chain, rate: number): Promise<FrequencyResponse> {
    const { processor } = chain.sound;
    using untouched = new Processor();
    const device = this.#deviceChainOf(chain)?.sound.processor ?? untouched;
    return await processor.frequencyResponse({
      rate: rate || processor.status().rate || undefined,
      device: device === processor ? undefined : device,
    });
  }

  /** Where a chain's device effects come from. An application that is not open would play on the output. */
  #deviceChainOf(chain: Chain): Chain | undefined {
    const { kind, device } = this.placement(chain);
    if (kind !== "application") return chain;
    return !device || device.name === this.#backend!.state().device?.name ? this.main : this.chains.ofDevice(device);
  }

  status(chain: Chain = this.main): Status {
    const backend = this.#backend!;
    const { kind, activity, device } = this.placement(chain);
    const { addedLatencyMs, dropouts } = kind === "microphone" ? backend.state().recording : backend.state();
    const { rate, channels, latencyFrames, cpu } = chain.sound.processor.status();
    const { staged, committed } = chain.controls;
    const deviceChain = this.#deviceChainOf(chain);
    const heard = deviceChain === chain ? committed : withDeviceEffects(committed, deviceChain?.controls.committed);
    const effectsLatencyMs = rate > 0 ? 1000 * latencyFrames / rate : 0;
    return {
      version: VERSION,
      pid: Deno.pid,
      backend: backend.name,
      chain: chain.id,
      preset: chain.preset?.name ?? "",
      preset_changed: chain.changed,
      activity,
      device: device?.name ?? "",
      device_description: device?.description ?? "",
      port: device?.port ?? "",
      rate,
      channels,
      latency_ms: effectsLatencyMs + addedLatencyMs,
      effects_latency_ms: effectsLatencyMs,
      route_latency_ms: addedLatencyMs,
      enabled: committed.fx_enable === true,
      speaker_mode: heard.speaker_mode === true,
      effects: activeEffects(heard),
      uncommitted: Object.keys(changedSettings(committed, staged)),
      load_percent: activity === "playing" ? chain.sound.meters.loadPercent() : 0,
      cpu,
      dropouts,
      excluded: this.files.config.excluded,
      config_file: locationInForce(this.files.location).audioFile,
      log_file: this.#options.log.path ?? "",
      problems: this.#problems(chain),
    };
  }

  #problems(chain: Chain): string[] {
    if (chain === this.main) {
      return [...this.#backend!.state().problems, ...chain.problems, ...this.chains.outputProblems];
    }
    const { recording } = this.backendState;
    if (chain === this.chains.ofMicrophone(recording)) return [...recording.problems, ...chain.problems];
    const exclusion = this.files.config.excluded.find((application) => chainId({ application }) === chain.id);
    if (exclusion === undefined) return chain.problems;
    return [
      ...chain.problems,
      `${shown(exclusion)} is excluded, so its preset is not heard; \`viperfxd exclude remove\` ends that`,
    ];
  }

  #routing(): Routing {
    const { device, excluded } = this.files.config;
    return { device: this.#options.device ?? device, excluded, ...this.chains.routes };
  }

  #reroute(): void {
    this.#backend?.route(this.#routing());
    this.#report();
  }

  async #followBackend(): Promise<void> {
    const device = this.#backend?.state().device;
    const followed = device && this.chains.followOutput(device).catch((error) => this.log(messageOf(error)));
    this.#report();
    await followed;
  }

  /** Tells each chain the volume of the device that it plays to. */
  #followVolumes(): void {
    const { devices } = this.#backend!.state();
    for (const chain of this.chains.listed) {
      const { kind, device: placed } = this.placement(chain);
      const device = devices.find(({ name }) => name === placed?.name);
      if (device && kind !== "microphone") chain.sound.processor.setVolume(device.volumeDb);
    }
  }

  /** Logs and announces whatever is new. */
  #report(): void {
    if (!this.#backend) return;
    this.#followVolumes();
    this.observer?.onChains();
    for (const chain of this.chains.listed) {
      const before = this.#reported.get(chain);
      const now = { ...this.placement(chain), problems: this.#problems(chain) };
      this.#reported.set(chain, now);
      for (const problem of now.problems.filter((problem) => !before?.problems.includes(problem))) {
        this.log(chain === this.main ? problem : `${chain.id}: ${problem}`);
      }
      if (JSON.stringify(now) !== JSON.stringify(before)) this.observer?.onStatus(chain);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.files[Symbol.asyncDispose]();
    const backend = this.#backend;
    this.#backend = undefined;
    await backend?.stop();
    await this.chains[Symbol.asyncDispose]();
  }
}
