/**
 * Our sinks: `viper` for the output, one for each other device with a chain, and one for each application's chain.
 * For recording, a source for each microphone with a chain.
 */

import { type PipewireConnection, type PipewireLane, PipewireSink } from "../../native/pipewire.ts";
import type { Properties } from "../../native/sound_server.ts";
import { type Channels, spaPosition } from "../channels.ts";
import { SINK_DESCRIPTION, SINK_NAME, sinkName, sourceFor } from "../names.ts";
import type { Output } from "../policy.ts";
import type { Entry, PipewireGraph } from "./graph.ts";
import { linksBetween, type WantedLink } from "./links.ts";
import type { DeviceNode } from "./outputs.ts";
import { DEVICE_KEY } from "./survey.ts";
import { PATH_PREFIX } from "./targets.ts";

/** What a sink is for. Without a device, it is the one that leads to the output. */
export interface Purpose {
  device?: Output;
  application?: string;
  channels: Channels;
}

/** A sink that is ready for its lane, and the links between the two. */
export interface Feed {
  sink: PipewireSink;
  /** The one whose latency the sink should report. */
  lane?: PipewireLane;
  links: WantedLink[];
}

export function keyOf({ device, application, channels }: Purpose): string {
  return JSON.stringify([device?.name, application, channels]);
}

function sinkProperties({ device, application }: Purpose): Properties {
  const subject = application === undefined ? device?.description : `${application} on ${device?.description}`;
  return {
    "media.class": "Audio/Sink",
    "node.name": device ? sinkName(device.name, application) : SINK_NAME,
    "node.description": device ? `${SINK_DESCRIPTION}: ${subject}` : SINK_DESCRIPTION,
    "filter.smart": "true",
    "filter.smart.disabled": "true",
    "filter.smart.targetable": "true",
    "filter.smart.target": device && JSON.stringify({ "node.name": device.name }),
  };
}

function sourceProperties(microphone: Output): Properties {
  const { name, description } = sourceFor(microphone);
  return { "media.class": "Audio/Source/Virtual", "node.name": name, "node.description": description };
}

let made = 0;

export class Sink implements Disposable {
  /** Its `object.path`, which no other node has had. */
  readonly path = `${PATH_PREFIX}${Deno.pid}:${++made}`;
  /** The device that it leads to, once sound may enter it. */
  leadsTo?: string;
  /** WirePlumber sends players here by itself. */
  smart = false;
  /** Set once it is no longer wanted: the time at which it goes, even if players have not left. */
  deadline?: number;
  /** The players that have been in it since then. */
  readonly leaving = new Set<Entry>();
  readonly #native: PipewireSink;

  constructor(connection: PipewireConnection, private readonly graph: PipewireGraph, readonly purpose: Purpose) {
    const { device, application, channels } = purpose;
    this.#native = new PipewireSink(
      connection,
      {
        ...graph.recording ? sourceProperties(device!) : sinkProperties(purpose),
        "object.path": this.path,
        [DEVICE_KEY]: device?.name,
        "node.virtual": "true",
        "node.want-driver": "false",
        // Far enough below every device to outweigh the bonus that WirePlumber gives to a sink that was once chosen.
        "priority.session": "-1000000",
        // WirePlumber 0.4 restores an old volume and mute, whatever it is told, to any sink without routes.
        "state.restore-props": "false",
        "device.routes": "1",
        "node.link-group": this.path,
      },
      channels.map(spaPosition),
      graph.recording ? "source" : application === undefined ? "sink with outlet" : "sink",
    );
  }

  get node(): Entry | undefined {
    const node = this.graph.get(this.#native.status().id);
    return node?.props["object.path"] === this.path ? node : undefined;
  }

  /** The way to its lane in front of `device`, if that is ready. */
  connect(device: string | undefined, output: DeviceNode | undefined): Feed | undefined {
    if (this.#native.status().broken) throw new Error("the effects' sink was removed from PipeWire");
    const { graph, node, purpose: { channels } } = this;
    const lane = output?.lane(this.purpose, this.path);
    const ports = node && graph.channelPorts(node.id, "out", graph.recording ? "" : "monitor_");
    const links = ports && lane && linksBetween(ports, lane.ports, channels);
    this.leadsTo = links && device;
    return links && { sink: this.#native, lane: lane?.native, links };
  }

  problem(): string | undefined {
    const { node } = this;
    if (!node?.muted && node?.volume !== 0) return undefined;
    const name = node.props["node.name"];
    const kind = this.graph.recording ? "source" : "sink";
    const remedy = node.muted ? `set-${kind}-mute ${name} 0` : `set-${kind}-volume ${name} 100%`;
    return `the effects' ${kind} "${name}" is muted, so nothing is heard: run "pactl ${remedy}", or restart viperfxd`;
  }

  [Symbol.dispose](): void {
    this.#native[Symbol.dispose]();
  }
}
