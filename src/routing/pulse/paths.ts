/**
 * Keeps our sinks on PulseAudio as the plan wants them: a path to each device, with a sink for each chain on it. The
 * output's path, which has the sink `viper`, goes along when the output changes, so that its players need no move.
 */

import { Processor } from "../../native/processor.ts";
import type { PlayerInfo } from "../../native/pulse.ts";
import { type Chain, PulsePath } from "../../native/pulse_path.ts";
import { type Channels, spaPosition, STEREO, toPulseMap } from "../channels.ts";
import { SINK_DESCRIPTION, SINK_NAME, sinkName } from "../names.ts";
import type { Output, Path, Plan, Route } from "../policy.ts";
import type { Paths } from "./side.ts";
import { hasHome } from "./view.ts";
import { type Host, PulseSink } from "./sink.ts";
import { schema } from "../../native/schema.ts";

/** With fewer samples a second than a CD has, the least that a pipe can hold would be too much latency. */
const LOWEST_RATE = 44100;

/** The rate of our sinks or source for a device. */
export function rateFor({ view }: Host, device: Output | undefined): number {
  const rate = view.sinkNamed(device?.name)?.rate ?? 0;
  return rate < LOWEST_RATE ? 48000 : Math.min(rate, schema().rates.max);
}

const OWN = Symbol("the device's own chain");
const PARKING = Symbol("where players wait while the sink `viper` is made anew");
/** An application's name, or one of the two above. */
type SinkKey = string | typeof OWN | typeof PARKING;

interface OpenPath {
  native: PulsePath;
  isOutput: boolean;
  device?: Output;
  sinks: Map<SinkKey, PulseSink>;
  /** The sinks that the plan has a use for. A path without any is on its way out. */
  wanted: Set<SinkKey>;
}

export class PulsePaths implements Paths {
  readonly #paths = new Set<OpenPath>();
  /** No effects: for an application on a device without a chain, and for sound that has nowhere to go. */
  readonly #plain = new Processor();
  #output?: OpenPath;
  #ready = false;
  #earlierDropouts = 0;

  /** `movable` tells the players that can be expected to leave a sink when asked. */
  constructor(private readonly host: Host, private readonly movable: (player: PlayerInfo) => boolean) {}

  get sinks(): PulseSink[] {
    return [...this.#paths].flatMap(({ sinks }) => [...sinks.values()]);
  }

  /** The sink `viper` has been able to take players. */
  get ready(): boolean {
    const sink = this.#output?.sinks.get(OWN);
    return this.#ready ||= sink?.info !== undefined && sink.opened;
  }

  status(): ReturnType<Paths["status"]> {
    const all = [...this.#paths].map(({ native, device }) => ({ ...native.status(), device }));
    return {
      output: this.#output?.native.status(),
      dropouts: all.reduce((sum, { dropouts }) => sum + dropouts, this.#earlierDropouts),
      refusing: all.filter(({ refused }) => refused).map(({ device }) => device?.name),
      broken: all.some(({ broken }) => broken),
    };
  }

  /** Where a sink of ours leads, if it is one. */
  behind(sink: string | undefined): Readonly<Pick<OpenPath, "isOutput" | "device">> | undefined {
    return this.#paths.values().find(({ sinks }) => sink && sinks.values().some(({ info }) => info?.name === sink));
  }

  /** A player can stay on this sink of ours, and be heard where it is now, without holding anything up. */
  canStay(sink: string | undefined): boolean {
    const path = this.behind(sink);
    return !path?.isOutput || (path === this.#output && this.#output.wanted.size > 0);
  }

  /** The sink that a route goes through, once it can take players. */
  sinkFor({ device, application, player }: Route): PulseSink | undefined {
    const path = this.#paths.values().find((path) => path.wanted.size > 0 && path.device?.name === device?.name);
    const usable = (sink?: PulseSink) => sink?.info && sink.opened ? sink : undefined;
    const parking = player.inside ? path?.sinks.get(PARKING) : undefined;
    return usable(path?.sinks.get(application ?? OWN)) ?? (parking?.info && parking);
  }

  /** Makes what is missing. */
  build(plan: Plan): void {
    for (const path of this.#paths) {
      for (const [key, sink] of path.sinks) if (sink.lost) this.#removeSink(path, key);
      path.wanted.clear();
    }
    const wanted = plan.paths.find(({ device }) => device === plan.output);
    const output = this.#output = this.#pathFor(wanted?.device, true);
    // While it has players that must leave first, the path stays where it is, and takes nobody in.
    if (output.device?.name === wanted?.device.name || !this.#hasLeavers(output, plan)) this.#furnish(output, wanted);
    for (const other of plan.paths) if (other !== wanted) this.#furnish(this.#pathFor(other.device, false), other);
  }

  /** Players that must not be carried along to the new output. */
  #hasLeavers(path: OpenPath, { routes, output }: Plan): boolean {
    const staying = (id: number) => {
      const route = routes.find(({ player }) => player.id === id);
      return !route || (route.through === "nothing" ? !hasHome(this.host.view, route) : route.device === output);
    };
    return path.sinks.values().some((sink) => this.#playersOn(sink).some(({ index }) => !staying(index)));
  }

  #playersOn(sink: PulseSink): PlayerInfo[] {
    return this.host.view.playersOn(sink.info).filter(this.movable);
  }

  #pathFor(device: Output | undefined, isOutput: boolean): OpenPath {
    if (!device && this.#output) return this.#output;
    const { view, connection } = this.host;
    const channels = device && device.channels.length > 1 ? device.channels : STEREO;
    const rate = rateFor(this.host, device);
    const channelMap = toPulseMap(channels);
    const found = [...this.#paths].findLast((path) =>
      path.isOutput === isOutput && (isOutput || path.device?.name === device?.name) &&
      path.native.format.channelMap === channelMap &&
      // A new sink interrupts its players, and the server can convert the rate, so that alone waits for a pause.
      (path.native.format.rate === rate || view.players.size > 0 || path.native.status().playing)
    );
    if (found) return found;
    const native = new PulsePath(connection, { rate, channelMap, positions: channels.map(spaPosition) });
    const path: OpenPath = { native, isOutput, sinks: new Map(), wanted: new Set() };
    this.#paths.add(path);
    return path;
  }

  /** Points a path at its device and gives it its chains. Without a device, the output's drops the sound. */
  #furnish(path: OpenPath, wanted: Path | undefined): void {
    const { device, processor = this.#plain, applications = new Map() } = wanted ?? {};
    const chains = new Map<SinkKey, Chain>([...applications].map(([name, own]) => [name, {
      processor: own,
      device: processor,
    }]));
    if (path.isOutput || wanted?.processor) chains.set(OWN, { processor });

    const moved = device?.name !== path.device?.name || device?.port !== path.device?.port;
    path.device = device;
    // A name can be had only once the sink that bears it is gone, and its players must leave that first.
    const holder = this.#paths.values().find((other) => other !== path && other.isOutput && other.sinks.has(OWN));
    if (path.isOutput && holder) {
      chains.delete(OWN);
      path.wanted.add(PARKING);
      this.#sink(path, PARKING);
    }
    for (const [key, chain] of chains) {
      path.wanted.add(key);
      this.#sink(path, key, typeof key === "string" ? wanted?.layouts.get(key) : undefined).use(chain, moved);
    }
    if (moved) path.native.playTo(device?.name);
  }

  #sink(path: OpenPath, key: SinkKey, layout?: Channels): PulseSink {
    if (!path.sinks.has(key)) {
      const application = typeof key === "string" ? key : key === PARKING ? "waiting" : undefined;
      const place = path.isOutput ? undefined : path.device;
      const name = place || application ? sinkName(place?.name ?? "output", application) : SINK_NAME;
      const about = [application && ` for ${application}`, place && ` on ${place.description}`].filter(Boolean);
      // The server takes no longer name.
      path.sinks.set(
        key,
        new PulseSink(this.host, path.native, name.slice(0, 110), SINK_DESCRIPTION + about.join(""), layout),
      );
    }
    return path.sinks.get(key)!;
  }

  /** Removes the sinks that are of no more use, once their players have left and their tails have ended. */
  sweep(plan: Plan): void {
    for (const path of this.#paths) {
      // The output's path is waiting to go to another device.
      if (path === this.#output && path.wanted.size === 0) continue;
      const replaced = path !== this.#output && (path.isOutput || path.device?.name === plan.output?.name);
      const heard = !replaced && plan.devices.some(({ name }) => name === path.device?.name);
      for (const [key, sink] of path.sinks) {
        const ringing = sink.poll() && heard;
        if (!path.wanted.has(key) && !ringing && this.#playersOn(sink).length === 0) this.#removeSink(path, key);
      }
      if (path.sinks.size > 0) continue;
      this.#earlierDropouts += path.native.status().dropouts;
      this.#paths.delete(path);
      path.native[Symbol.dispose]();
    }
  }

  #removeSink(path: OpenPath, key: SinkKey): void {
    path.sinks.get(key)!.remove();
    path.sinks.delete(key);
  }

  wake(): void {
    for (const { native } of this.#paths) native.wake();
  }

  /** Stops the sound, and leaves the sinks on the server. */
  [Symbol.dispose](): void {
    for (const sink of this.sinks) sink[Symbol.dispose]();
    for (const { native } of this.#paths) native[Symbol.dispose]();
    this.#paths.clear();
    this.#output = undefined;
    this.#plain[Symbol.dispose]();
  }
}
