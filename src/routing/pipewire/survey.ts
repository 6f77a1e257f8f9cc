/** PipeWire's objects in the terms of the policy: the desktop as it would be without us. */

import { isEffectsSink, SINK_NAME } from "../names.ts";
import type { Graph, Output, Player } from "../policy.ts";
import { belongsToFilter, type Entry, is, nameOf, type PipewireGraph, serialOf } from "./graph.ts";
import type { PipewireTargets } from "./targets.ts";

/** The property in which a sink of ours, other than `SINK_NAME`, names its device. */
export const DEVICE_KEY = "viperfxd.device";

const NAME_KEYS = ["application.name", "application.process.binary", "application.id", "node.name"];
const FIXED_KEYS = ["node.dont-reconnect", "node.dont-move", "node.dont-fallback", "node.exclusive"];
const LOWEST_DB = -120;
/** As long as WirePlumber 0.5 waits. */
export const PROFILE_SWITCH_MS = 2000;

export function isOurs(node: Entry): boolean {
  return node.kind === "sink" && isEffectsSink(nameOf(node));
}

/** One of the short sounds that pipewire-pulse plays from its cache. */
function isCachedSound({ props }: Entry): boolean {
  return props["client.api"] === "pipewire-pulse" && props["pulse.attr.maxlength"] === undefined;
}

export class Survey {
  /** A Bluetooth device that has just gone. It counts as present, since a change of profile looks the same. */
  #switching?: { output: Output; serial: string; wasDefault: boolean; until: number };
  #last?: Graph;

  constructor(private readonly graph: PipewireGraph, private readonly targets: PipewireTargets) {}

  /** Before the graph forgets the node. Returns whether it is waited for. */
  awaitReturn(node: Entry): boolean {
    const output = this.#last?.outputs.find(({ name }) => name === nameOf(node));
    if (node.kind !== "sink" || node.props["device.api"] !== "bluez5" || !output) return false;
    const wasDefault = this.#last?.defaultSink === output.name;
    this.#switching = { output, serial: serialOf(node), wasDefault, until: performance.now() + PROFILE_SWITCH_MS };
    return true;
  }

  #endWait(): void {
    if (!this.#switching) return;
    const { output, wasDefault, until } = this.#switching;
    const successor = this.graph.resolve(wasDefault ? this.graph.sinkIn(this.graph.defaultKey) : output.name);
    const back = successor?.described && successor.configured && successor.props["device.api"] === "bluez5";
    if (back || performance.now() >= until) this.#switching = undefined;
  }

  defaultName(): string | undefined {
    return this.#switching?.wasDefault ? this.#switching.output.name : this.graph.sinkIn(this.graph.defaultKey);
  }

  summary(): Graph {
    this.#endWait();
    const priority = ({ props }: Entry) => Number(props["priority.session"]) || 0;
    const sinks = this.graph.described("sink").filter(({ configured }) => configured).sort((a, b) =>
      priority(b) - priority(a)
    );
    // With only filters left, the session manager would link them to our sinks. So we then have none.
    const outputs = sinks.some((sink) => this.#isHeard(sink)) ? sinks.map((sink) => this.#output(sink)) : [];
    const awaited = this.#switching?.output;
    const chosen = this.graph.sinkIn(this.graph.chosenKey);
    const actual = this.defaultName();
    const players = this.graph.described("player").filter((node) => !is(node, "stream.capture.sink"));
    return this.#last = {
      recording: this.graph.recording,
      // Our sinks rank so low that they become the default only for want of anything else.
      defaultSink: isEffectsSink(chosen) ? chosen : isEffectsSink(actual) ? undefined : actual,
      outputs: awaited ? [...outputs.filter(({ name }) => name !== awaited.name), awaited] : outputs,
      players: players.filter((node) => this.#isPlaced(node)).map((node) => this.#player(node)),
    };
  }

  /** It is a device, or a filter whose sound reaches something other than us. */
  #isHeard(node: Entry, passed: Entry[] = []): boolean {
    if (isOurs(node) || passed.includes(node)) return false;
    // WirePlumber 0.5 makes a Bluetooth microphone as a filter, but one that belongs to its card.
    const filter = node.kind === "sink" && "node.link-group" in node.props && !("device.id" in node.props);
    return !filter || this.#next(node).some((next) => this.#isHeard(next, [...passed, node]));
  }

  #next(filter: Entry): Entry[] {
    return this.graph.streamsOf(filter).flatMap((stream) => this.graph.peers(stream));
  }

  /** The smart filters of others. */
  smartFilters(): Entry[] {
    return this.graph.described("sink").filter((sink) =>
      !isOurs(sink) && (is(sink, "filter.smart") || this.graph.value(sink.id, "filter.smart", "filters") === "true")
    );
  }

  /** Where WirePlumber sends the sound for a device: into the first of the smart filters in front of it, if any. */
  entrance(device: Entry): Entry {
    const hasTarget = ({ props }: Entry) => Number("filter.smart.target" in props);
    const filters = this.smartFilters().filter((filter) => filter !== device).sort((a, b) =>
      hasTarget(b) - hasTarget(a)
    );
    let first = device;
    while (true) {
      const index = filters.findIndex((filter) => this.#next(filter).includes(first));
      if (index < 0) return first;
      [first] = filters.splice(index, 1);
    }
  }

  /** A sink that combines all others has a stream for each of ours too, by which its sound would be heard twice. */
  surplusBranches(): Entry[] {
    // pipewire-pulse fails to load the sink if it misses a stream for one that the user named.
    return this.graph.described("sink").filter(({ young }) => !young).flatMap((sink) => {
      const branches = Map.groupBy(this.graph.streamsOf(sink), (stream) => {
        const target = this.graph.resolve(this.targets.named(stream));
        return target && isOurs(target);
      });
      return branches.has(false) ? branches.get(true) ?? [] : [];
    });
  }

  #output(sink: Entry): Output {
    const { id, props } = sink;
    const route = this.graph.get(Number(props["device.id"]))?.routes.get(Number(props["card.profile.device"]));
    const surplus = this.surplusBranches();
    const feeds = this.graph.streamsOf(sink).filter((stream) => !surplus.includes(stream))
      .flatMap((stream) => [this.graph.resolve(this.targets.wish(stream)) ?? [], this.graph.peers(stream)].flat());
    return {
      name: nameOf(sink),
      description: props["node.description"] ?? props["node.nick"] ?? nameOf(sink),
      port: route?.name,
      channels: [...this.graph.channelPorts(this.entrance(sink).id, "in").keys()],
      volumeDb: Math.max(LOWEST_DB, 20 * Math.log10(route?.volume ?? sink.volume ?? 1)),
      feeds: feeds.map(nameOf),
      // For passthrough, the session manager replaces the channels' ports with one for the compressed stream.
      exclusive: this.graph.channelPorts(id, "in").size === 0,
    };
  }

  #isPlaced(node: Entry): boolean {
    const smartFilters = this.smartFilters();
    const behind = (sink: Entry, depth = 0): Entry[] =>
      smartFilters.includes(sink) && depth < smartFilters.length
        ? this.#next(sink).flatMap((next) => behind(next, depth + 1))
        : [sink];
    const devices = this.graph.peers(node).flatMap((peer) => behind(peer));
    return this.targets.isPlaced(node, devices.map((device) => device.props[DEVICE_KEY] ?? nameOf(device)));
  }

  #player(node: Entry): Player {
    const client = this.graph.get(Number(node.props["client.id"]))?.props;
    // PipeWire 0.3's pipewire-pulse crashes if a cached sound is moved.
    const special = Boolean(node.encoded) || !is(node, "node.autoconnect") || belongsToFilter(node) ||
      is(node, "stream.monitor") || (isCachedSound(node) && !this.graph.metadata("filters"));
    const untouchable = special || FIXED_KEYS.some((key) => is(node, key));
    // Until the microphone has a source of ours, nothing is done to a recorder.
    const inUse = !this.graph.recording || this.graph.all("sink").some(isOurs);
    if (!untouchable && inUse) this.targets.followIfNamed(node, this.graph.resolve(this.defaultName()));
    const peers = this.graph.peers(node);
    const wish = this.targets.wish(node);
    const target = (untouchable ? peers[0] : undefined) ?? this.graph.resolve(wish);
    const awaited = this.#switching;
    const wishesAwaited = awaited !== undefined && (wish === awaited.serial || wish === awaited.output.name);
    const sink = wishesAwaited ? awaited.output.name : target ? sinkNameOf(target) : this.defaultName();
    const named = this.graph.resolve(this.targets.named(node));
    return {
      id: node.id,
      // A native player's executable is on its client. That of pipewire-pulse's clients is pipewire.
      names: [
        ...new Set(
          NAME_KEYS.flatMap((key) =>
            node.props[key] ?? (node.props["client.api"] === "pipewire-pulse" ? undefined : client?.[key]) ?? []
          ),
        ),
      ],
      paused: node.paused ?? false,
      channels: node.channels,
      sink,
      // A cached sound names the default output whether or not it was asked to.
      asked: !isCachedSound(node) && (target !== undefined || (named !== undefined && nameOf(named) === sink)),
      inside: peers.some(isOurs),
      untouchable,
      refuses: untouchable && !special,
    };
  }
}

function sinkNameOf(node: Entry): string | undefined {
  if (node.kind !== "sink") return undefined;
  return isOurs(node) ? node.props[DEVICE_KEY] ?? SINK_NAME : nameOf(node);
}
