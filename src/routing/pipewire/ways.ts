/**
 * The two ways from our sinks to a device: through the output's node, or straight from a sink that is alone, and runs
 * the effects itself. That halves the cost of waking.
 */

import type { PipewireOutput, PipewireSink } from "../../native/pipewire.ts";
import type { Channels } from "../channels.ts";
import type { Entry, PipewireGraph } from "./graph.ts";
import { linksBetween, type PipewireLinks, type WantedLink } from "./links.ts";
import type { Feed } from "./sinks.ts";

export class Ways {
  /** The ports that the sound goes to. */
  entrance: ReadonlyMap<string, Entry> = new Map();
  /** A sink could take the node's place: there is no application's chain, and no one else's filter. */
  simple = false;
  /** The graph is kept running for a tail or the test tone, which need no player. */
  held = false;
  #borrower?: PipewireSink;

  constructor(
    private readonly graph: PipewireGraph,
    private readonly node: PipewireOutput,
    private readonly channels: Channels,
  ) {}

  /** All links from the node can be made. */
  get open(): boolean {
    return this.#linksFrom(this.node.status().id) !== undefined;
  }

  /** While sound flows, the links of both ways are there until the new one has taken over, so no change is heard. */
  links(feeds: readonly Feed[], made: PipewireLinks): WantedLink[][] {
    const { id, runner, running } = this.node.status();
    const alone = feeds.length === 1 ? feeds[0] : undefined;
    const own = alone ?? feeds.find(({ sink }) => sink === this.#borrower);
    const fromSink = own && this.#linksFrom(own.sink.status().id);
    const fromNode = feeds.length > 0 || this.held ? this.#linksFrom(id) : undefined;
    const ways = { sink: fromSink ?? [], node: [...fromNode ?? [], ...feeds.map(({ links }) => links)] };

    const goal = alone && this.simple ? "sink" : "node";
    const changing = running && runner !== goal;
    const waits = changing && !(ways[goal].length > 0 && ways[goal].flat().every((link) => made.flows(link)));
    const lends = own?.lane && fromSink && (goal === "sink" || changing);
    const loan = lends ? { sink: own.sink, lane: own.lane! } : undefined;
    this.node.lend(loan, loan && waits ? runner : goal);
    this.#borrower = loan?.sink;
    return changing ? [...ways.sink, ...ways.node] : ways[goal];
  }

  /** The bundles from the outlet of the node or a sink, or nothing while a port is missing. */
  #linksFrom(node: number): WantedLink[][] | undefined {
    const sound = linksBetween(this.graph.channelPorts(node, "out", "output_"), this.entrance, this.channels);
    const [from] = this.graph.channelPorts(node, "out", "hold").values();
    return sound && from && [sound, this.held ? [{ from, to: sound[0].to, holds: true }] : []];
  }
}
