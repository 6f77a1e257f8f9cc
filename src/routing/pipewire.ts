/** Routing on PipeWire. */

import { PipewireConnection, type PipewireEvent, PipewirePath } from "../native/pipewire.ts";
import type { Processor } from "../native/processor.ts";
import { type Channels, groupsOf, spaPosition, STEREO } from "./channels.ts";
import { PipewireGraph, TARGET } from "./pipewire_graph.ts";
import { PipewireLinks, type WantedLink } from "./pipewire_links.ts";
import { PipewireTargets } from "./pipewire_targets.ts";
import { type Graph, type Output, type Plan, type Player, SINK_DESCRIPTION, SINK_NAME } from "./policy.ts";
import { type ServerState, SoundServer } from "./server.ts";

const CHOSEN_DEFAULT = "default.configured.audio.sink";
const REREAD_MS = 400;
const SETTLE_MS = 100;

export class PipewireServer extends SoundServer {
  readonly name = "pipewire";
  readonly #graph = new PipewireGraph();
  readonly #connection = new PipewireConnection((events) => this.#receive(events));
  readonly #links = new PipewireLinks(this.#connection);
  readonly #syncs = new Map<number, () => void>();
  readonly #targets = new PipewireTargets(this.#graph, (...args) => this.#set(...args));
  readonly #layout = new LayoutWatch(() => this.onChange());
  #path?: PipewirePath;
  #oldPath?: PipewirePath;
  #channels: Channels = STEREO;
  #ready = false;
  #rereadTimer?: ReturnType<typeof setTimeout>;
  #rereadAgain = false;
  #earlierDropouts = 0;

  #plan?: Plan;
  #wanted?: Processor;
  #processor?: Processor;

  #receive(events: readonly PipewireEvent[]): void {
    for (const event of events) {
      // The next session manager sets up our nodes again, and if they are linked by then, they stay silent.
      if (event.event === "removed" && event.id === this.#graph.metadata()?.id) {
        this.fail(new Error("PipeWire's session manager has gone away"));
      }
      const known = event.event === "metadata" && this.#graph.value(event.subject, event.key ?? "") === event.value;
      this.#graph.apply(event);
      this.#targets.observe(event, known);
      if (event.event === "client") this.#rereadSoon();
      if (event.event === "lost") this.lose("PipeWire has gone away");
      if (event.event === "done") this.#syncs.get(event.token)?.();
    }
    if (this.#path?.status().broken) this.fail(new Error("the effects' sink was removed from PipeWire"));
    this.onChange();
  }

  /**
   * While a new client is being sent the metadata, the server tells no one else of changes to it. That moment is short,
   * but it is just when a player starts, or a tool picks another output.
   */
  #rereadSoon(): void {
    this.#rereadAgain = this.#rereadTimer !== undefined;
    this.#rereadTimer ??= setTimeout(() => {
      this.#rereadTimer = undefined;
      const metadata = this.#graph.metadata();
      if (metadata) this.#connection.rereadMetadata(metadata.id);
      if (this.#rereadAgain) this.#rereadSoon();
    }, REREAD_MS);
  }

  async #sync(): Promise<void> {
    const token = this.#connection.sync();
    await this.answered(new Promise<void>((resolve) => this.#syncs.set(token, resolve)));
    this.#syncs.delete(token);
  }

  async connected(): Promise<void> {
    await this.#sync(); // The objects.
    await this.#sync(); // What we asked each of them.
    await this.#sync(); // The cards' ports, which we asked for in turn.
  }

  describe(): string {
    return "PipeWire";
  }

  graph(): Graph {
    return this.#graph.summary();
  }

  state(): ServerState {
    const status = this.#path?.status();
    return {
      ready: this.#ready || !this.#wanted,
      playing: status?.playing ?? false,
      addedLatencyMs: 0,
      dropouts: this.#earlierDropouts + (status?.dropouts ?? 0),
      problems: [this.#problem() ?? []].flat(),
    };
  }

  #problem(): string | undefined {
    if (!this.#graph.metadata()) return "PipeWire has no session manager: start WirePlumber";
    if (this.#links.failing) return "PipeWire will not link the effects to the output: see its log, or pick another";
  }

  follow(plan: Plan): void {
    const { chosen, output, restoreDefault, paths, routes } = this.#plan = plan;
    if (restoreDefault && chosen) this.setDefault(chosen);
    this.#wanted = paths.find(({ device }) => device === output)?.processor ?? this.#wanted;
    if (this.#wanted) this.playTo(output);
    for (const { player, device, through } of routes) {
      if (player.untouchable) continue;
      if (through === "nothing" || device !== output) {
        if (player.inside) this.giveBack(player);
      } else if (!player.inside && this.state().ready) this.take(player);
    }
  }

  playTo(output: Output | undefined): void {
    const device = output?.exclusive ? undefined : output;
    const channels = device?.channels ?? this.#channels;
    const path =
      this.#path && this.#processor === this.#wanted && !this.#layout.settledOnOther(channels, this.#channels)
        ? this.#path
        : this.#open(channels);
    const links = this.#wantedLinks(path, device);
    this.#links.set(links);
    this.#ready = links.length === 1 + (device ? this.#channels.length : 0) && this.#graph.metadata() !== undefined;
    if (this.#ready) this.#retire();
  }

  /** The old path stays until the new one is ready, so that its players go straight from one to the other. */
  #open(channels: Channels): PipewirePath {
    this.#retire();
    const path = new PipewirePath(this.#connection, this.#processor = this.#wanted!, {
      sinkName: SINK_NAME,
      description: SINK_DESCRIPTION,
      rate: this.#graph.usualRate(),
      positions: channels.map(spaPosition),
      groups: groupsOf(channels),
    });
    this.#earlierDropouts = this.state().dropouts;
    this.#oldPath = this.#path;
    this.#channels = channels;
    return this.#path = path;
  }

  #retire(): void {
    this.#oldPath?.[Symbol.dispose]();
    this.#oldPath = undefined;
  }

  /** Those of the links whose ports exist by now: the keeper's to our sink, and one to each channel of the device. */
  #wantedLinks(path: PipewirePath, device: Output | undefined): WantedLink[] {
    const { sinkNode, outputNode, keeperNode } = path.status();
    const [silence] = this.#graph.channelPorts(keeperNode, "out").values();
    const [input] = this.#graph.channelPorts(sinkNode, "in").values();
    const links = silence && input ? [{ from: silence, to: input, passive: false }] : [];
    const deviceNode = device && this.#graph.resolve(device.name, TARGET);
    if (!deviceNode) return links;
    const outputs = this.#graph.channelPorts(outputNode, "out");
    for (const [channel, to] of this.#graph.channelPorts(deviceNode.id, "in")) {
      const from = outputs.get(channel);
      if (from) links.push({ from, to, passive: true });
    }
    return links;
  }

  take({ id }: Player): void {
    this.#targets.take(id);
  }

  giveBack({ id }: Player): void {
    this.#targets.giveBack(id);
  }

  setDefault({ name }: Output): void {
    this.#set(0, CHOSEN_DEFAULT, JSON.stringify({ name }), "Spa:String:JSON");
  }

  #set(subject: number, key: string, value: string | undefined, type: string): void {
    const metadata = this.#graph.metadata();
    if (!metadata || this.#graph.value(subject, key) === value) return;
    this.#connection.setMetadata(metadata.id, subject, key, value, value && type);
    this.#graph.apply({ event: "metadata", id: metadata.id, subject, key, value });
  }

  wake(): void {
    this.#path?.wake();
  }

  committed(): void {
    this.#path?.reportLatency();
  }

  async close(): Promise<void> {
    for (const { player } of this.#plan?.routes ?? []) if (player.inside && !player.untouchable) this.giveBack(player);
    this.#layout[Symbol.dispose]();
    this.#links[Symbol.dispose]();
    this.#retire();
    this.#path?.[Symbol.dispose]();
    this.#path = undefined;
    await this.#sync().catch(() => {}); // Without a server there is nothing left to remove.
    await this.#connection.close();
    clearTimeout(this.#rereadTimer);
  }
}

/** A device's ports come and go one by one, so its channels count only once they have stayed the same for a moment. */
class LayoutWatch implements Disposable {
  #seen = "";
  #timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly onSettled: () => void) {}

  settledOnOther(channels: Channels, current: Channels): boolean {
    const differs = channels.join() !== current.join();
    if (channels.join() !== this.#seen) {
      this[Symbol.dispose]();
      this.#seen = channels.join();
      if (differs) this.#timer = setTimeout(() => this.#settle(), SETTLE_MS);
    }
    return differs && this.#timer === undefined;
  }

  #settle(): void {
    this.#timer = undefined;
    this.onSettled();
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
