/** PipeWire's objects, as its events describe them. For recording they are mirrored: see `Side`. */

import type { ObjectKind, PipewireEvent } from "../../native/pipewire.ts";
import type { Properties } from "../../native/sound_server.ts";
import { type Channels, distinct, fromSpaPositions } from "../channels.ts";

export interface Entry {
  id: number;
  kind: ObjectKind;
  props: Properties;
  /** All of its properties have come, and its formats. */
  described?: boolean;
  /** It offers a format that is not PCM. */
  encoded?: boolean;
  /** Those of a player's first format. */
  channels?: Channels;
  /** A player that is not running. */
  paused?: boolean;
  volume?: number;
  muted?: boolean;
  /** A sink that the session manager has given ports at some time. */
  configured?: boolean;
  /** A sink that came a moment ago. */
  young?: boolean;
  /** A card's active ports, by device number. */
  routes: Map<number, { name: string; volume?: number }>;
  /** A metadata object's values, by subject and key. */
  values: Map<number, Map<string, string>>;
}

/** The session manager owns `default`, and from WirePlumber 0.5 on, `filters`. */
export type MetadataName = "default" | "settings" | "filters";

/** A filter's sink and its streams agree in one of these. */
const FILTER_KEYS = ["node.link-group", "pulse.module.id"];

export function is({ props }: Entry, key: string): boolean {
  return props[key] === "true" || props[key] === "1";
}

export function nameOf({ id, props }: Pick<Entry, "id" | "props">): string {
  return props["node.name"] ?? String(id);
}

/** Unlike an id, it is never used again. */
export function serialOf({ id, props }: Entry): string {
  return props["object.serial"] ?? String(id);
}

export function belongsToFilter({ props }: Entry): boolean {
  return FILTER_KEYS.some((key) => key in props);
}

const NODE_KINDS = ["sink", "source", "player", "recorder", "other"] as const;

const MIRRORED: Partial<Record<ObjectKind, ObjectKind>> = {
  sink: "source",
  source: "sink",
  player: "recorder",
  recorder: "player",
};

export class PipewireGraph {
  /** The keys of the default device, and of the user's choice of one. */
  readonly defaultKey: string;
  readonly chosenKey: string;
  readonly #entries = new Map<number, Entry>();
  /** Answers that hold until an object comes, goes or is described. One plan asks the same things many times. */
  readonly #answers = new Map<string, unknown>();

  constructor(readonly recording = false) {
    this.defaultKey = `default.audio.${recording ? "source" : "sink"}`;
    this.chosenKey = this.defaultKey.replace(".", ".configured.");
  }

  apply(event: PipewireEvent): void {
    if (["added", "removed", "props", "described"].includes(event.event)) this.#answers.clear();
    if (event.event === "added") {
      const { id, props } = event;
      const mirrored = this.recording && props["media.class"] !== "Audio/Duplex";
      const kind = (mirrored && MIRRORED[event.kind]) || event.kind;
      this.#entries.set(id, { id, kind, props, routes: new Map(), values: new Map() });
      const node = kind === "port" && this.get(Number(props["node.id"]));
      if (node) node.configured = true;
    }
    if (event.event === "removed") {
      this.#entries.delete(event.id);
      // Ids are reused.
      for (const { values } of this.all("metadata")) values.delete(event.id);
    }
    const entry = "id" in event ? this.#entries.get(event.id) : undefined;
    if (!entry) return;
    if (event.event === "props") entry.props = { ...entry.props, ...event.props };
    if (event.event === "described") entry.described = true;
    if (event.event === "encoded") entry.encoded = true;
    if (event.event === "layout") entry.channels ??= fromSpaPositions(event.positions);
    if (event.event === "state") entry.paused = !event.running;
    if (event.event === "volume") [entry.volume, entry.muted] = [event.volume, event.muted];
    if (event.event === "route") entry.routes.set(event.device, event);
    if (event.event === "metadata") {
      const values = event.key === undefined ? new Map() : entry.values.get(event.subject) ?? new Map();
      if (event.value === undefined) values.delete(event.key);
      else values.set(event.key, event.value);
      entry.values.set(event.subject, values);
    }
  }

  get(id: number): Entry | undefined {
    return this.#entries.get(id);
  }

  #kept<T>(question: string, answer: () => T): T {
    if (!this.#answers.has(question)) this.#answers.set(question, answer());
    return this.#answers.get(question) as T;
  }

  all(kind: ObjectKind): readonly Entry[] {
    return this.#kept("kinds", () => Object.groupBy(this.#entries.values(), (entry) => entry.kind))[kind] ?? [];
  }

  described(kind: "sink" | "player" | "recorder"): readonly Entry[] {
    return this.#kept(kind, () => this.all(kind).filter(({ described }) => described));
  }

  nodes(): readonly Entry[] {
    return this.#kept("nodes", () => NODE_KINDS.flatMap((kind) => this.all(kind)));
  }

  metadata(name: MetadataName = "default"): Entry | undefined {
    return this.#kept(name, () => this.all("metadata").find(({ props }) => props["metadata.name"] === name));
  }

  value(subject: number, key: string, name?: MetadataName): string | undefined {
    return this.metadata(name)?.values.get(subject)?.get(key);
  }

  /** The name of the sink that a key of the defaults holds. Any program may write there, so it may hold anything. */
  sinkIn(key: string): string | undefined {
    try {
      const { name } = JSON.parse(this.value(0, key) ?? "{}");
      return typeof name === "string" ? name : undefined;
    } catch {
      return undefined;
    }
  }

  /** The rate that the graph runs at, unless a player brings another. */
  usualRate(): number {
    const setting = (key: string) => Number(this.value(0, key, "settings"));
    return setting("clock.force-rate") || setting("clock.rate") || 48000;
  }

  /** The rate that the graph would take for a player that starts it, if it is free to. */
  rateFor({ props }: Entry): number | undefined {
    const rate = Number(props["node.rate"]?.split("/")[1]);
    const allowed = this.value(0, "clock.allowed-rates", "settings")?.match(/\d+/g)?.map(Number) ?? [];
    const forced = Number(this.value(0, "clock.force-rate", "settings"));
    return !forced && allowed.includes(rate) ? rate : undefined;
  }

  /** A node's audio ports, by channel. A sink has none until the session manager has set it up for PCM. */
  channelPorts(node: number, direction: "in" | "out", prefix = ""): ReadonlyMap<string, Entry> {
    return this.#kept(`ports ${node} ${direction} ${prefix}`, () => {
      const actual = this.recording === (direction === "in") ? "out" : "in";
      const ports = this.all("port")
        .filter(({ props }) => props["node.id"] === String(node) && props["port.direction"] === actual)
        .filter(({ props }) => props["format.dsp"]?.endsWith("audio") && (props["port.name"] ?? "").startsWith(prefix))
        .sort((a, b) => Number(a.props["port.id"]) - Number(b.props["port.id"]));
      const channels = distinct(ports.map(({ props }) => props["audio.channel"]));
      return new Map(channels.map((channel, index) => [channel, ports[index]]));
    });
  }

  /** The node that a link's sound comes from, and the one that it goes to. */
  endsOf({ props }: Pick<Entry, "props">): [from: Entry | undefined, to: Entry | undefined] {
    const [output, input] = ["output", "input"].map((end) => this.get(Number(props[`link.${end}.node`])));
    return this.recording ? [input, output] : [output, input];
  }

  /** The nodes that a node's sound goes to. */
  peers({ id }: Entry): readonly Entry[] {
    return this.#kept(`peers ${id}`, () => {
      const ends = this.#kept("ends", () => this.all("link").map((link) => this.endsOf(link)));
      return [...new Set(ends.flatMap(([from, to]) => from?.id === id && to ? [to] : []))];
    });
  }

  /** The streams through which a filter passes its sound on. */
  streamsOf({ props }: Entry): Entry[] {
    return this.described("player")
      .filter((stream) => FILTER_KEYS.some((key) => props[key] && props[key] === stream.props[key]));
  }

  /** The node that a value of `target.object` names, by the rules of WirePlumber. */
  resolve(target: string | undefined): Entry | undefined {
    if (target === undefined) return undefined;
    const named = (classes: RegExp) => (node: Entry) =>
      classes.test(node.props["media.class"] ?? "") &&
      [node.props["node.name"], node.props["object.path"]].includes(target);
    return this.#kept(`target ${target}`, () => {
      const nodes = this.nodes();
      // A recorder may also be sent to a sink, for its monitor.
      return nodes.find((node) => serialOf(node) === target) ??
        (this.recording ? nodes.find(named(/Source|Output/)) : undefined) ?? nodes.find(named(/Sink|Input|Duplex/));
    });
  }
}
