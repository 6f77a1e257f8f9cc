/**
 * The node behind each microphone that has a chain. It is linked to the microphone only while an application records,
 * so the microphone is open just when it would be without us. Ports are named as in the mirrored graph.
 */

import { type Chain, PipewireLane, type PipewireOutput, PipewireSink } from "../../native/pipewire.ts";
import { type Channels, spaPosition } from "../channels.ts";
import type { Path, Route } from "../policy.ts";
import type { Entry } from "./graph.ts";
import { linksBetween, type WantedLink } from "./links.ts";
import { type DeviceNode, effectsNode, type OutputsHost } from "./outputs.ts";
import type { Feed, Purpose } from "./sinks.ts";

export class DeviceInput implements DeviceNode {
  playing = false;
  unused = false;
  readonly #node: PipewireOutput;
  readonly #lane: PipewireLane;
  #chain?: Chain;
  /** Recorders that are already there are moved only once the effects can take them. */
  #ready = false;
  /** The node to record, while any recorder is bound for it. */
  #recorded?: Entry;
  /**
   * WirePlumber 0.5 keeps a headset in its call profile only while it can follow a recorder to the microphone, and it
   * passes a filter by way of the filter's stream. This is that stream, and carries nothing.
   */
  #witness?: PipewireSink;

  constructor(private readonly host: OutputsHost, readonly channels: Channels) {
    this.#node = effectsNode(host.connection, "viperfxd-input", channels);
    this.#lane = new PipewireLane(this.#node, channels.map(spaPosition));
  }

  get dropouts(): number {
    return this.#node.status().dropouts;
  }

  links(feeds: readonly Feed[]): WantedLink[][] {
    const { graph } = this.host;
    const toSources = feeds.map(({ links }) => links);
    if (!this.#recorded) return toSources;
    const microphone = graph.channelPorts(this.#recorded.id, "in");
    const from = (node: PipewireOutput | PipewireSink | undefined, prefix: string, channels: Channels) =>
      (node && linksBetween(graph.channelPorts(node.status().id, "out", prefix), microphone, channels)) ?? [];
    return [
      from(this.#node, "lane0_", this.channels),
      from(this.#witness, "", this.channels.slice(0, 1)),
      ...toSources,
    ];
  }

  lane(_: Purpose, linkGroup: string): ReturnType<DeviceNode["lane"]> {
    const { graph, connection } = this.host;
    if (this.#recorded?.props["node.link-group"] !== undefined) {
      this.#witness ??= new PipewireSink(
        connection,
        {
          "media.class": "Stream/Input/Audio",
          "node.name": "viperfxd",
          "node.link-group": linkGroup,
          "node.autoconnect": "false",
          "node.passive": "true",
          "node.virtual": "true",
          "node.want-driver": "false",
          "state.restore-props": "false",
        },
        [spaPosition(this.channels[0])],
        "source",
      );
      const witness = graph.get(this.#witness.status().id);
      if (!witness || graph.peers(witness).length === 0) return undefined;
    }
    return this.#ready ? { ports: graph.channelPorts(this.#node.status().id, "in", "output_") } : undefined;
  }

  follow({ processor }: Omit<Path, "device">, entrance: Entry | undefined, routes: readonly Route[]): void {
    const { graph } = this.host;
    const status = this.#node.status();
    if (status.broken) throw new Error("the effects' input was removed from PipeWire");
    const recorders = routes.filter(({ through }) => through !== "nothing");
    this.#recorded = recorders.length > 0 ? entrance : undefined;
    if (!this.#recorded) this.#dropWitness();

    const playing = recorders.some(({ player }) => !player.paused);
    const muted = [entrance, graph.resolve(routes[0]?.device?.name)].some((node) => node?.muted);
    const rate = status.rate || graph.usualRate();
    // The effects hold the last 30 ms of a recording, which the next one must not get. Sound still arrives for a moment
    // after the last recorder has left, so new ones are made only once the link has gone.
    const closing = !this.#recorded && graph.all("link").some((link) => graph.endsOf(link)[0]?.id === status.id);
    const chain = processor && !closing && !muted ? { processor, rate } : undefined;
    const stale = this.playing && !playing;
    [this.playing, this.unused] = [playing, !processor];
    this.#ready ||= muted;
    if (stale || !chain) this.#lane.clear();
    else if (processor === this.#chain?.processor && rate === this.#chain?.rate) return;
    this.#chain = chain;
    if (chain) this.#load(chain);
  }

  #load(chain: Chain): void {
    this.#lane.load(chain).then((taken) => {
      this.#ready ||= taken;
      this.host.changed();
    }, (error) => this.host.fail(error));
  }

  #dropWitness(): void {
    this.#witness?.[Symbol.dispose]();
    this.#witness = undefined;
  }

  /** A test tone is never played into a microphone's chain. */
  wake(): void {}

  [Symbol.dispose](): void {
    this.#dropWitness();
    this.#lane[Symbol.dispose]();
    this.#node[Symbol.dispose]();
  }
}
