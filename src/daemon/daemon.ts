/** The daemon's state, and all that can be done to it. It knows nothing of D-Bus. */

import { type Location, locationInForce } from "../store/folders.ts";
import { resolvePath } from "../store/locate.ts";
import { messageOf } from "../base/errors.ts";
import type { Settings, Value } from "../native/schema.ts";
import { Processor } from "../native/processor.ts";
import { bindingFor } from "../store/bindings.ts";
import { PresetStore } from "../store/presets.ts";
import type { Device } from "../model/places.ts";
import type { Backend, BackendOptions, Routing } from "../routing/backend.ts";
import { applySettings } from "../store/apply.ts";
import { shown } from "../base/text.ts";
import { changedSettings } from "../model/values.ts";
import { VERSION } from "../base/version.ts";
import { ConfigFiles } from "./config_files.ts";
import { Controls } from "./controls.ts";
import { ALL_GROUPS, maskOfParameters } from "../model/groups.ts";
import type { Log } from "./log.ts";
import { Meters } from "./meters.ts";
import { activeEffects, type Status } from "../model/status.ts";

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
  onStaged(names: readonly string[]): void;
  onCommitted(mask: number, changes: Settings): void;
  /** The activity, the output or the problems have changed. */
  onStatus(): void;
}

function outputName({ name, port }: Device): string {
  return port ? `${name}, port ${port}` : name;
}

export class Daemon implements AsyncDisposable {
  readonly processor = new Processor();
  readonly meters = new Meters(this.processor);
  readonly files: ConfigFiles;
  readonly controls: Controls;
  /** The user's own, also under `--config`, so that the daemon and the commands mean the same by a name. */
  readonly presets = new PresetStore();
  observer?: Observer;
  readonly #options: DaemonOptions;
  #backend?: Backend;
  #routing: Routing;
  #effectProblems: string[] = [];
  /** The last device in use. It outlasts a time without one, so that a server's restart reloads no preset. */
  #lastOutput = "";
  #bindingProblems: string[] = [];
  /** What the log and the observer were last told. */
  #reported = { output: "", activity: "", problems: [] as string[] };

  constructor(options: DaemonOptions) {
    this.#options = options;
    this.files = new ConfigFiles(options.location, (changes) => this.#takeOnEdit(changes));
    this.#routing = this.#wantedRouting();
    this.#apply(this.files.config.settings);
    this.controls = new Controls(this.files.config.settings, {
      apply: (settings) => this.#apply(settings),
      onStaged: (names) => this.observer?.onStaged(names),
      onCommitted: (mask, changes) => {
        this.observer?.onCommitted(mask, changes);
        this.#report();
      },
    });
  }

  /** Takes the sound. */
  async open(): Promise<void> {
    this.#backend = await this.#options.openBackend({
      processor: this.processor,
      routing: this.#routing,
      onChange: () => this.#followBackend(),
      onEnd: this.#options.end,
      log: this.log,
    });
    this.#followBackend();
    this.#reroute(); // The files may have been edited meanwhile.
  }

  get log(): (message: string) => void {
    return this.#options.log.write;
  }

  quit(): void {
    this.#options.end();
  }

  /**
   * A client's commit. The Qt client writes audio.conf just before, and if it started ahead of the daemon none of its
   * Sets arrive. So a fresh edit joins the commit, except where the client has spoken for itself.
   */
  commit(mask: number): void {
    const edited = Object.entries(this.files.takeEdit()).filter(([name]) => !this.controls.wasSet(name));
    const extra = changedSettings(this.controls.committed, Object.fromEntries(edited));
    this.controls.commit(mask, extra, Object.keys(extra).length > 0 ? ALL_GROUPS : mask);
  }

  /** Changes nothing if saving fails. Returns what keeps a switched-on effect from working. */
  setSettings(settings: Settings, { commit, save }: { commit: boolean; save: boolean }): string[] {
    if (save) this.files.save(settings);
    this.controls.stage(settings);
    if (!commit) return [];
    this.commit(maskOfParameters(Object.keys(settings)));
    return this.#effectProblems;
  }

  /** Takes on a whole preset in one commit. Returns what keeps a switched-on effect from working. */
  replaceSettings(settings: Settings): string[] {
    this.files.takeEdit(); // An edit made just before must not land on top of the preset.
    this.controls.commit(ALL_GROUPS, settings);
    return this.#effectProblems;
  }

  setExcluded(applications: readonly string[]): void {
    this.files.saveExcluded(applications);
    this.#reroute();
  }

  playTone(hertz: number, frames: number): void {
    this.processor.playTone(hertz, frames);
    this.#backend?.wake();
  }

  status(): Status {
    const backend = this.#backend!;
    const { activity, device, addedLatencyMs, dropouts } = backend.state();
    const { rate, channels, latencyFrames, cpu } = this.processor.status();
    const { staged, committed } = this.controls;
    const effectsLatencyMs = rate > 0 ? 1000 * latencyFrames / rate : 0;
    return {
      version: VERSION,
      pid: Deno.pid,
      backend: backend.name,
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
      speaker_mode: committed.speaker_mode === true,
      effects: activeEffects(committed),
      uncommitted: Object.keys(changedSettings(committed, staged)),
      load_percent: activity === "playing" ? this.meters.loadPercent() : 0,
      cpu,
      dropouts,
      excluded: this.#routing.excluded,
      config_file: locationInForce(this.files.location).audioFile,
      log_file: this.#options.log.path ?? "",
      problems: this.#problems(),
    };
  }

  get #configFolder(): string {
    return locationInForce(this.files.location).folder;
  }

  #problems(): string[] {
    return [
      ...this.#backend?.state().problems ?? [],
      ...this.#effectProblems,
      ...this.#bindingProblems,
      ...this.files.problems,
    ];
  }

  #apply(settings: Settings): void {
    this.#effectProblems = applySettings(this.processor, settings, this.#configFolder);
    this.#backend?.committed();
  }

  /** A client that has both written and Set a path must read back its own spelling of it. */
  #spelledAsStaged(edit: Settings): Settings {
    const resolved = (path: Value): string => resolvePath(String(path), this.#configFolder);
    return Object.fromEntries(
      Object.entries(edit).map(([name, value]) => {
        const staged = this.controls.staged[name];
        return [name, typeof value === "string" && resolved(value) === resolved(staged) ? staged : value];
      }),
    );
  }

  #takeOnEdit(edit: Settings): void {
    const changes = this.#spelledAsStaged(edit);
    const { staged, committed } = this.controls;
    const names = Object.keys(changes).filter((name) =>
      changes[name] !== committed[name] || changes[name] !== staged[name]
    );
    try {
      if (names.length > 0) {
        this.controls.commit(0, changes, ALL_GROUPS);
        this.log(`picked up an edit of ${names.join(", ")}`);
      }
    } catch (error) {
      this.log(messageOf(error));
    }
    this.#reroute();
  }

  #wantedRouting(): Routing {
    const { device, excluded } = this.files.config;
    return { device: this.#options.device ?? device, excluded, boundTo: () => undefined, applications: new Map() };
  }

  #reroute(): void {
    const routing = this.#wantedRouting();
    if (this.#backend && JSON.stringify(routing) !== JSON.stringify(this.#routing)) {
      this.#routing = routing;
      this.#backend.route(routing);
    }
    this.#report();
  }

  #followBackend(): void {
    const device = this.#backend?.state().device;
    if (device && outputName(device) !== this.#lastOutput) {
      this.#lastOutput = outputName(device);
      this.log(`the output is ${this.#lastOutput}`);
      this.#loadPresetBoundTo(device);
    }
    this.#report();
  }

  /** It is not saved: plugging something in must not overwrite settings that the user has made by hand. */
  #loadPresetBoundTo(device: Device): void {
    this.#bindingProblems = [];
    const name = bindingFor(this.presets.bindings(this.#bindingProblems), device)?.preset;
    if (name === undefined) return;
    try {
      const { settings, warnings } = this.presets.load(name);
      this.replaceSettings(settings);
      [`loaded its preset, ${shown(name)}`, ...warnings].forEach(this.log);
    } catch (error) {
      this.#bindingProblems.push(`cannot load the preset bound to ${outputName(device)}: ${messageOf(error)}`);
    }
  }

  /** Logs and announces whatever is new. */
  #report(): void {
    if (!this.#backend) return;
    const { activity, device } = this.#backend.state();
    const before = this.#reported;
    const now = this.#reported = { output: device ? outputName(device) : "", activity, problems: this.#problems() };
    now.problems.filter((problem) => !before.problems.includes(problem)).forEach(this.log);
    if (JSON.stringify(now) !== JSON.stringify(before)) this.observer?.onStatus();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.files[Symbol.asyncDispose]();
    const backend = this.#backend;
    this.#backend = undefined;
    await backend?.stop();
    this.processor[Symbol.dispose]();
  }
}
