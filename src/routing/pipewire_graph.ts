/** PipeWire's objects, as its events describe them, and what they mean for routing. */

import type { ObjectKind, PipewireEvent } from "../native/pipewire.ts";
import type { Properties } from "../native/sound_server.ts";
import { distinct } from "./channels.ts";
import { type Graph, type Output, type Player, SINK_NAME } from "./policy.ts";

export interface Entry {
  id: number;
  kind: ObjectKind;
  props: Properties;
  described?: boolean;
  encoded?: boolean;
  /** A card's active ports, by device number. */
  routes: Map<number, string>;
  /** A metadata object's values, by subject and key. */
  values: Map<number, Map<string, string>>;
}

/** The metadata keys that tell the session manager where a stream should play. The first, the newer, wins. */
export const TARGET = "target.object";
export const OLD_TARGET = "target.node";
/** The target that means the default output. */
export const NO_TARGET = "-1";

/** A filter's sink and its streams agree in one of these. */
const FILTER_KEYS = ["node.link-group", "pulse.module.id"];
const PLAYER = "Stream/Output/Audio";

export class PipewireGraph {
  readonly #entries = new Map<number, Entry>();

  apply(event: PipewireEvent): void {
    if (event.event === "added") {
      const { id, kind, props } = event;
      this.#entries.set(id, { id, kind, props, routes: new Map(), values: new Map() });
    }
    if (event.event === "removed") {
      this.#entries.delete(event.id);
      // Ids are reused.
      for (const { values } of this.#all("metadata")) values.delete(event.id);
    }
    const entry = "id" in event ? this.#entries.get(event.id) : undefined;
    if (!entry) return;
    if (event.event === "props") entry.props = { ...entry.props, ...event.props };
    if (event.event === "described") entry.described = true;
    if (event.event === "encoded") entry.encoded = true;
    if (event.event === "route") entry.routes.set(event.device, event.name);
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

  #all(kind: ObjectKind): Entry[] {
    return [...this.#entries.values()].filter((entry) => entry.kind === kind);
  }

  /** The session manager's is called `default`. */
  metadata(name: "default" | "settings" = "default"): Entry | undefined {
    return this.#all("metadata").find(({ props }) => props["metadata.name"] === name);
  }

  value(subject: number, key: string): string | undefined {
    return this.metadata()?.values.get(subject)?.get(key);
  }

  /** The rate that the graph runs at, unless a player brings another. */
  usualRate(): number {
    const settings = this.metadata("settings")?.values.get(0);
    return Number(settings?.get("clock.force-rate")) || Number(settings?.get("clock.rate")) || 48000;
  }

  sinks(): Entry[] {
    const priority = ({ props }: Entry) => Number(props["priority.session"]) || 0;
    return this.#all("node").filter((node) => node.described && node.props["media.class"] !== PLAYER)
      .sort((a, b) => priority(b) - priority(a));
  }

  /** A node's audio ports, by channel. It has none until the session manager has set it up for PCM. */
  channelPorts(node: number, direction: "in" | "out"): Map<string, Entry> {
    const ports = this.#ports(node, direction).filter(({ props }) => props["format.dsp"]?.endsWith("audio"));
    const channels = distinct(ports.map(({ props }) => props["audio.channel"]));
    return new Map(channels.map((channel, index) => [channel, ports[index]]));
  }

  #ports(node: number, direction: "in" | "out"): Entry[] {
    return this.#all("port")
      .filter(({ props }) => props["node.id"] === String(node) && props["port.direction"] === direction)
      .sort((a, b) => Number(a.props["port.id"]) - Number(b.props["port.id"]));
  }

  /** The sink that a target names, by the rules of WirePlumber. */
  resolve(target: string, key: typeof TARGET | typeof OLD_TARGET): Entry | undefined {
    return this.sinks().find(({ id, props }) =>
      [key === TARGET ? props["object.serial"] : String(id), props["node.name"], props["object.path"]].includes(target)
    );
  }

  summary(): Graph {
    const defaultSink = nameIn(this.value(0, "default.audio.sink"));
    return {
      defaultSink,
      outputs: this.sinks().filter(({ id }) => this.#ports(id, "in").length > 0).map((sink) => this.#output(sink)),
      players: this.#streams().map((node) => this.#player(node, defaultSink)),
    };
  }

  #streams(): Entry[] {
    return this.#all("node").filter((node) => node.described && node.props["media.class"] === PLAYER);
  }

  #output({ id, props }: Entry): Output {
    const name = props["node.name"] ?? String(id);
    const channels = [...this.channelPorts(id, "in").keys()];
    return {
      name,
      description: props["node.description"] ?? props["node.nick"] ?? name,
      port: this.get(Number(props["device.id"]))?.routes.get(Number(props["card.profile.device"])),
      channels,
      volumeDb: 0,
      feeds: this.#streams().filter((stream) =>
        FILTER_KEYS.some((key) => props[key] && props[key] === stream.props[key])
      )
        .flatMap((stream) => this.#destination(stream) ?? []),
      // For passthrough, the session manager replaces the channels' ports with one for the compressed stream.
      exclusive: channels.length === 0,
    };
  }

  #player(node: Entry, defaultSink?: string): Player {
    const { id, props } = node;
    const is = (key: string) => props[key] === "true" || props[key] === "1";
    const sink = this.#destination(node) ?? defaultSink;
    return {
      id,
      names: ["application.name", "application.process.binary", "application.id", "node.name"]
        .flatMap((key) => props[key] ?? []),
      paused: false,
      asked: false,
      inside: sink === SINK_NAME,
      sink,
      untouchable: node.encoded || !is("node.autoconnect") || FILTER_KEYS.some((key) => key in props) ||
        ["node.dont-reconnect", "node.dont-move", "node.dont-fallback", "node.exclusive"].some(is),
    };
  }

  /** Judged by its wishes and not by its links, so that a new player can be moved before it has made a sound. */
  #destination({ id, props }: Entry): string | undefined {
    const wishes = [
      [this.value(id, TARGET), TARGET],
      [this.value(id, OLD_TARGET), OLD_TARGET],
      [props["target.object"], TARGET],
      [props["node.target"], OLD_TARGET],
    ] as const;
    const [target, key] = wishes.find(([wish]) => wish !== undefined) ?? [];
    if (target === undefined || key === undefined) return undefined;
    return target === SINK_NAME ? SINK_NAME : this.resolve(target, key)?.props["node.name"];
  }
}

/** Any program may write metadata, so it need not be what it should. */
function nameIn(json = "{}"): string | undefined {
  try {
    const { name } = JSON.parse(json);
    return typeof name === "string" ? name : undefined;
  } catch {
    return undefined;
  }
}
