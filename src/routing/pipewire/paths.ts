/** Builds the paths of a plan from sinks, outputs and the links between them, and takes down what is left over. */

import type { Output, Path, Plan, Route } from "../policy.ts";
import { type Entry, nameOf } from "./graph.ts";
import { DeviceInput } from "./inputs.ts";
import { PipewireLinks } from "./links.ts";
import { type DeviceNode, DeviceOutput, type OutputsHost } from "./outputs.ts";
import { type Feed, keyOf, type Purpose, Sink } from "./sinks.ts";
import type { Survey } from "./survey.ts";

/** How long players are waited for to leave a sink. */
export const LEAVE_MS = 1500;
/** Mixers list each sink, so only this many applications have one before they play. */
const MOST_PREPARED = 8;

export class PipewirePaths implements Disposable {
  readonly #outputs = new Map<string, DeviceNode>();
  readonly #sinks = new Map<string, Sink>();
  readonly #links: PipewireLinks;
  /** When the sink for the output stops waiting for the players of the last device to leave. */
  #switchBy?: number;
  #earlierDropouts = 0;

  constructor(private readonly host: OutputsHost, private readonly survey: Survey) {
    this.#links = new PipewireLinks(host.connection, host.graph.recording);
  }

  /** With those that are on their way out. */
  get sinks(): Sink[] {
    return [...this.#sinks.values()];
  }

  get dropouts(): number {
    return this.#outputs.values().reduce((sum, { dropouts }) => sum + dropouts, this.#earlierDropouts);
  }

  playingOn(device: Output | undefined): boolean {
    return (device && this.#outputs.get(device.name)?.playing) ?? false;
  }

  problems(): string[] {
    return [
      ...this.#links.failing ? ["PipeWire will not link the effects to a device: see its log, or pick another"] : [],
      ...this.sinks.flatMap((sink) => sink.problem() ?? []),
    ];
  }

  follow(plan: Plan): void {
    const paths = plan.paths.map((path): Path => ({
      ...path,
      applications: new Map(
        [...path.applications].filter(([name], index) =>
          index < MOST_PREPARED || path.layouts.has(name) || plays(plan, path.device, name)
        ),
      ),
    }));
    this.#followOutputs(plan, paths);
    this.#followSinks(plan, paths);
    const feeds = Map.groupBy(this.sinks.flatMap((sink) => this.#connect(sink, plan) ?? []), ({ output }) => output);
    this.#links.set([...this.#outputs.values()].flatMap((node) => node.links(feeds.get(node) ?? [], this.#links)));
  }

  #followOutputs({ devices, routes }: Plan, paths: readonly Path[]): void {
    const { graph } = this.host;
    for (const [name, output] of this.#outputs) {
      const device = devices.find((device) => device.name === name);
      if (!device || device.exclusive || device.channels.join() !== output.channels.join()) this.#removeOutput(name);
    }
    for (const device of devices) {
      const { name, channels } = device;
      const path = paths.find((path) => path.device === device);
      if (path && channels.length > 0 && !this.#outputs.has(name)) {
        const { host } = this;
        this.#outputs.set(
          name,
          graph.recording ? new DeviceInput(host, channels) : new DeviceOutput(host, channels, name),
        );
      }
      const output = this.#outputs.get(name);
      if (!output) continue;
      const node = graph.described("sink").find((sink) => nameOf(sink) === name);
      output.follow(
        path ?? { applications: new Map(), layouts: new Map() },
        node && this.survey.entrance(node),
        routes.filter((route) => route.device === device),
      );
      if (output.unused) this.#removeOutput(name);
    }
  }

  #removeOutput(name: string): void {
    const output = this.#outputs.get(name)!;
    this.#earlierDropouts += output.dropouts;
    output[Symbol.dispose]();
    this.#outputs.delete(name);
  }

  #followSinks({ devices, output }: Plan, paths: readonly Path[]): void {
    const isWanted = (purpose: Purpose) =>
      this.#sinks.has(keyOf(purpose)) && !this.#sinks.get(keyOf(purpose))!.deadline;
    const purposes = paths.flatMap(({ device, processor, applications, layouts }): Purpose[] => {
      const own = { device, channels: device.channels };
      if (this.host.graph.recording) return [own];
      return [
        ...device === output ? [{ channels: device.channels }] : [],
        // A device that becomes the output keeps its sink, so that its players need not move.
        ...processor && (device !== output || isWanted(own)) ? [own] : [],
        ...applications.keys().map((application) => ({
          device,
          application,
          channels: layouts.get(application) ?? own.channels,
        })),
      ];
    }).filter(({ channels }) => channels.length > 0);
    if (devices.length > 0 && purposes.every(({ device }) => device)) {
      purposes.push(
        ...this.sinks.map(({ purpose }) => purpose).filter((purpose) => !purpose.device && isWanted(purpose)),
      );
    }

    const wanted = new Map(purposes.map((purpose) => [keyOf(purpose), purpose]));
    for (const [key, sink] of this.#sinks) {
      if (wanted.has(key)) {
        sink.deadline = undefined;
        sink.leaving.clear();
        continue;
      }
      if (!sink.deadline) this.host.later(LEAVE_MS);
      sink.deadline ??= performance.now() + LEAVE_MS;
      // Without a device, players have nowhere to go.
      if (devices.length > 0 && !this.#hasBeenLeft(sink) && performance.now() < sink.deadline) continue;
      sink[Symbol.dispose]();
      this.#sinks.delete(key);
    }
    for (const [key, purpose] of wanted) {
      if (!this.#sinks.has(key)) this.#sinks.set(key, new Sink(this.host.connection, this.host.graph, purpose));
    }
  }

  /** WirePlumber unlinks a player before it links it anew, so one that is linked nowhere may still be on its way. */
  #hasBeenLeft(sink: Sink): boolean {
    const { graph } = this.host;
    for (const player of this.playersIn(sink)) sink.leaving.add(player);
    const hasLeft = (player: Entry) => graph.get(player.id) !== player || graph.peers(player).length > 0;
    return this.playersIn(sink).length === 0 && sink.leaving.values().every(hasLeft);
  }

  playersIn({ node }: Sink): Entry[] {
    const { graph } = this.host;
    return graph.all("player").filter((player) => node && graph.peers(player).includes(node));
  }

  #connect(sink: Sink, plan: Plan): Feed & { output?: DeviceNode } | undefined {
    const { device = plan.output, application } = sink.purpose;
    const name = sink.deadline || (!sink.purpose.device && this.#holdsStrays(sink, plan)) ? undefined : device?.name;
    const output = name === undefined ? undefined : this.#outputs.get(name);
    const feed = sink.connect(name, output);
    // On PipeWire 0.3, a linked sink runs whenever its device does.
    const linked = application === undefined || plays(plan, device, application);
    return feed && { ...feed, output, links: linked ? feed.links : [] };
  }

  /** After a change of output, the players that stay with the last device must leave before the sink leads elsewhere. */
  #holdsStrays(sink: Sink, { output, routes }: Plan): boolean {
    const inside = this.playersIn(sink).map(({ id }) => id);
    const stray = ({ player, device }: Route) => inside.includes(player.id) && !player.untouchable && device !== output;
    if (!output || sink.leadsTo === output.name || !routes.some(stray)) {
      this.#switchBy = undefined;
      return false;
    }
    if (!this.#switchBy) this.host.later(LEAVE_MS);
    this.#switchBy ??= performance.now() + LEAVE_MS;
    return performance.now() < this.#switchBy;
  }

  wake(): void {
    for (const output of this.#outputs.values()) output.wake();
  }

  [Symbol.dispose](): void {
    this.#links[Symbol.dispose]();
    for (const sink of this.#sinks.values()) sink[Symbol.dispose]();
    this.#sinks.clear();
    for (const name of this.#outputs.keys()) this.#removeOutput(name);
  }
}

function plays({ routes }: Plan, device: Output | undefined, application: string): boolean {
  return routes.some((route) => route.device?.name === device?.name && route.application === application);
}
