/** The node in front of each device that has a path, and a lane in it for each chain. */

import { type Chain, type PipewireConnection, PipewireLane, PipewireOutput } from "../../native/pipewire.ts";
import { Processor } from "../../native/processor.ts";
import { type Channels, spaPosition } from "../channels.ts";
import { SINK_DESCRIPTION } from "../names.ts";
import type { Path, Route } from "../policy.ts";
import type { Entry, PipewireGraph } from "./graph.ts";
import type { PipewireLinks, WantedLink } from "./links.ts";
import type { Feed, Purpose } from "./sinks.ts";
import { Ways } from "./ways.ts";

const FORCE_MS = 2000;
/** A player that has just been moved still counts as running while its new links are set up. */
const SETTLE_MS = 100;

export interface OutputsHost {
  graph: PipewireGraph;
  connection: PipewireConnection;
  changed(): void;
  /** Calls `changed` after that time. */
  later(ms: number): void;
  fail(reason: unknown): void;
}

/** Where the effects run for one device. */
export interface DeviceNode extends Disposable {
  readonly channels: Channels;
  readonly dropouts: number;
  readonly playing: boolean;
  readonly unused: boolean;
  /** The ports for the sink in that link group, if sound may pass, and the lane whose latency it should report. */
  lane(purpose: Purpose, linkGroup: string): { native?: PipewireLane; ports: ReadonlyMap<string, Entry> } | undefined;
  /** `entrance` is the node to link to, and `routes` are those that end at the device. */
  follow(path: Omit<Path, "device">, entrance: Entry | undefined, routes: readonly Route[]): void;
  /** All between our sinks and the device, in bundles. */
  links(feeds: readonly Feed[], made: PipewireLinks): WantedLink[][];
  wake(): void;
}

/** The session manager does not know such a node, and it runs only while something that it is linked to does. */
export function effectsNode(connection: PipewireConnection, name: string, channels: Channels): PipewireOutput {
  return new PipewireOutput(connection, {
    "node.name": name,
    "node.description": SINK_DESCRIPTION,
    "node.passive": "true",
    "node.want-driver": "false",
    "media.type": "Audio",
  }, channels.map(spaPosition));
}

interface Lane {
  native: PipewireLane;
  /** Its place among the node's ports. */
  prefix: string;
  channels: Channels;
  /** Without one, the lane is free. */
  chain?: Chain;
  application?: string;
  /** It runs `chain`, though maybe still at another rate. */
  loaded: boolean;
}

export class DeviceOutput implements DeviceNode {
  readonly #node: PipewireOutput;
  readonly #lanes: Lane[] = [];
  readonly #ways: Ways;
  /** Gives no device effects to the applications on a device that has no chain. */
  #plain?: Processor;
  #toneAsked = false;
  readonly #seen = new WeakSet<Entry>();
  /** The change of rate that a new player is due. */
  #awaited?: { player: Entry; rate: number; until: number; settledAt?: number };
  #forcedRate = 0;

  constructor(private readonly host: OutputsHost, readonly channels: Channels, private readonly device: string) {
    this.#node = effectsNode(host.connection, "viperfxd-output", channels);
    this.#ways = new Ways(host.graph, this.#node, channels);
  }

  get dropouts(): number {
    return this.#node.status().dropouts;
  }

  get playing(): boolean {
    return (this.#ways.held || this.#node.status().running) && this.#sounding();
  }

  get unused(): boolean {
    return this.#lanes.every(({ chain }) => !chain);
  }

  #sounding(): boolean {
    return this.#lanes.some(({ native }) => native.sounding);
  }

  lane({ application, channels }: Purpose): ReturnType<DeviceNode["lane"]> {
    const lane = this.#lanesOf(channels).find((lane) => lane.loaded && lane.application === application);
    if (!lane || !this.#ways.open) return undefined;
    return { ...lane, ports: this.host.graph.channelPorts(this.#node.status().id, "in", lane.prefix) };
  }

  #lanesOf(channels: Channels): Lane[] {
    return this.#lanes.filter((lane) => lane.channels.join() === channels.join());
  }

  follow(path: Omit<Path, "device">, entrance: Entry | undefined, routes: readonly Route[]): void {
    const { graph } = this.host;
    const players = routes.flatMap(({ player }) => graph.get(player.id) ?? []);
    const status = this.#node.status();
    if (status.broken) throw new Error("the effects' output was removed from PipeWire");
    const rate = status.rate || graph.usualRate();
    const chains = new Map<string | undefined, Chain>();
    if (path.processor) chains.set(undefined, { processor: path.processor, rate });
    for (const [name, processor] of path.applications) {
      chains.set(name, { processor, device: path.processor ?? (this.#plain ??= new Processor()), rate });
    }
    for (const lane of this.#lanes) {
      // The tail of an application that has left may finish.
      const finishes = lane.application !== undefined && this.#ways.held && lane.native.sounding;
      if (lane.chain && !chains.has(lane.application) && !finishes) this.#clear(lane);
    }
    for (const [application, chain] of chains) {
      this.#load(application, chain, path.layouts.get(application ?? "") ?? this.channels);
    }

    this.#ways.entrance = entrance ? graph.channelPorts(entrance.id, "in") : new Map();
    this.#ways.simple = path.applications.size === 0 && entrance?.props["node.name"] === this.device;
    // The graph changes its rate only from rest, so a tail gives way to a player that wants another.
    const others = players.filter((player) => (graph.rateFor(player) ?? rate) !== rate);
    const recorded = entrance !== undefined && graph.peers(entrance).length > 0;
    const heldAlone = this.#ways.held && !recorded &&
      players.every((player) => others.includes(player) || player.paused);
    this.#changeRate(
      heldAlone && !this.#toneAsked ? others.find((player) => !this.#seen.has(player)) : undefined,
      rate,
      routes,
    );
    for (const player of players) this.#seen.add(player);
    this.#toneAsked &&= this.#sounding();
    // Coming to rest changes the rate too, so the tail gives way only once the new player has been linked.
    const linking = this.#awaited !== undefined && this.#forcedRate === 0;
    this.#ways.held = this.#ways.open &&
      (linking || (this.#sounding() && (this.#toneAsked || others.length === 0)));
  }

  links(feeds: readonly Feed[], made: PipewireLinks): WantedLink[][] {
    const links = this.#ways.links(feeds, made);
    for (const { sink, lane } of feeds) sink.reportLatency(lane!);
    return links;
  }

  /**
   * A tail keeps a new player from changing the rate, so the change that it would have made is forced. That waits
   * until it runs where it belongs: a change of rate suspends the graph, which breaks any link that is being set up.
   */
  #changeRate(player: Entry | undefined, current: number, routes: readonly Route[]): void {
    const wanted = player && this.host.graph.rateFor(player);
    if (player && wanted) {
      this.#awaited = { player, rate: wanted, until: performance.now() + FORCE_MS };
      this.host.later(FORCE_MS);
    }
    const awaited = this.#awaited;
    const route = routes.find(({ player }) => player.id === awaited?.player.id);
    const arrived = awaited?.player.paused === false && (route?.player.inside || route?.through === "nothing");
    if (arrived && awaited.settledAt === undefined) this.host.later(SETTLE_MS);
    if (awaited) awaited.settledAt = arrived ? awaited.settledAt ?? performance.now() + SETTLE_MS : undefined;
    const runs = performance.now() >= (awaited?.settledAt ?? Infinity);
    if (awaited && ((runs && current === awaited.rate) || performance.now() >= awaited.until)) {
      this.#awaited = undefined;
    }
    const forced = this.#awaited && (runs || this.#forcedRate === this.#awaited.rate) ? this.#awaited.rate : 0;
    if (forced !== this.#forcedRate) this.#node.forceRate(forced);
    this.#forcedRate = forced;
  }

  #load(application: string | undefined, chain: Chain, channels: Channels): void {
    const lanes = this.#lanesOf(channels);
    const lane = lanes.find((lane) => lane.chain && lane.application === application) ??
      lanes.find((lane) => !lane.chain) ?? this.#addLane(channels);
    // Silence is better than a moment of the preset for another port.
    if (lane.chain?.processor !== chain.processor) this.#clear(lane);
    else if (lane.chain.device === chain.device && lane.chain.rate === chain.rate) return;
    lane.chain = chain;
    lane.application = application;
    lane.native.load(chain).then((taken) => {
      if (!taken) return;
      lane.loaded = true;
      this.host.changed();
    }, (error) => {
      // At a rate that the engine does not take, the stream for the last one stays.
      if (!lane.loaded) this.host.fail(error);
    });
  }

  #addLane(channels: Channels): Lane {
    const native = new PipewireLane(this.#node, channels.map(spaPosition));
    const lane = { native, channels, prefix: `lane${this.#lanes.length}_`, loaded: false };
    this.#lanes.push(lane);
    return lane;
  }

  #clear(lane: Lane): void {
    lane.native.clear();
    lane.chain = undefined;
    lane.loaded = false;
  }

  wake(): void {
    this.#toneAsked = true;
  }

  [Symbol.dispose](): void {
    for (const { native } of this.#lanes) native[Symbol.dispose]();
    this.#node[Symbol.dispose]();
    this.#plain?.[Symbol.dispose]();
  }
}
