/** The PipeWire host (dsp/hosts/pipewire/). */

import { bind } from "./library.ts";
import type { Processor } from "./processor.ts";
import { Connection, cString, type Group, Handle, packGroups, type Properties } from "./sound_server.ts";

export type ObjectKind = "node" | "port" | "card" | "metadata";

export type PipewireEvent =
  | { event: "added"; id: number; kind: ObjectKind; props: Properties }
  | { event: "removed"; id: number }
  /** All of a node's properties: `added` has only a few. */
  | { event: "props"; id: number; props: Properties }
  /** The node offers a format that is not PCM. */
  | { event: "encoded"; id: number }
  /** The node's first `props`, and any `encoded`, have come. */
  | { event: "described"; id: number }
  /** The active port of one of a card's devices. */
  | { event: "route"; id: number; device: number; name: string }
  /** Without a value the key is removed, and without a key all of the subject's are. */
  | { event: "metadata"; id: number; subject: number; key?: string; value?: string }
  /** A program has connected. */
  | { event: "client" }
  | { event: "done"; token: number }
  | { event: "lost" };

export interface PathOptions {
  sinkName: string;
  description: string;
  /** The rate to expect. The path follows the graph's. */
  rate: number;
  /** A `spa_audio_channel` for each channel. */
  positions: readonly number[];
  groups: readonly Group[];
}

export interface PathStatus {
  sinkNode: number;
  outputNode: number;
  /** Its one port has to be linked to the sink. */
  keeperNode: number;
  rate: number;
  dropouts: number;
  playing: boolean;
  /** Someone has removed one of the nodes. */
  broken: boolean;
}

const NAMES = { server: "PipeWire", library: "libpipewire-0.3-0 (Debian) or pipewire-libs (Fedora)" };

const native = bind({
  vfx_pipewire_connect: { parameters: ["i32", "buffer"], result: "i32" },
  vfx_pipewire_disconnect: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_events: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_pipewire_sync: { parameters: ["pointer"], result: "i32" },
  vfx_pipewire_set_metadata: { parameters: ["pointer", "u32", "u32", "buffer", "buffer", "buffer"], result: "void" },
  vfx_pipewire_reread_metadata: { parameters: ["pointer", "u32"], result: "void" },
  vfx_pipewire_link: { parameters: ["pointer", "u32", "u32", "bool", "buffer"], result: "i32" },
  vfx_pipewire_link_state: { parameters: ["pointer"], result: "u32" },
  vfx_pipewire_unlink: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_path_open: {
    parameters: ["pointer", "pointer", "buffer", "buffer", "u32", "buffer", "u32", "buffer", "u32", "buffer"],
    result: "i32",
  },
  vfx_pipewire_path_close: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_path_status: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_pipewire_path_wake: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_path_report_latency: { parameters: ["pointer"], result: "void" },
});

export class PipewireConnection extends Connection<PipewireEvent> {
  constructor(onEvents: (events: PipewireEvent[]) => void) {
    const { vfx_pipewire_connect: connect, vfx_pipewire_disconnect: disconnect, vfx_pipewire_events: events } =
      native();
    super(NAMES, { connect, disconnect, events }, onEvents);
  }

  /** Returns the token of a `done` event that comes when the server has answered everything sent so far. */
  sync(): number {
    return native().vfx_pipewire_sync(this.pointer);
  }

  /** Brings a `metadata` event for each of its values. */
  rereadMetadata(metadata: number): void {
    native().vfx_pipewire_reread_metadata(this.pointer, metadata);
  }

  /** Without a value, removes the key. */
  setMetadata(metadata: number, subject: number, key: string, value?: string, type?: string): void {
    const optional = (text?: string) => text === undefined ? null : cString(text);
    native().vfx_pipewire_set_metadata(this.pointer, metadata, subject, cString(key), optional(type), optional(value));
  }
}

export class PipewireLink extends Handle {
  /** A passive link does not by itself keep its nodes running. */
  constructor(connection: PipewireConnection, outputPort: number, inputPort: number, passive: boolean) {
    const { vfx_pipewire_link: link, vfx_pipewire_unlink: unlink } = native();
    super(NAMES, (out) => link(connection.pointer, outputPort, inputPort, passive, out), unlink);
  }

  /** `broken`: the server refused it, or has removed it. */
  get state(): "resting" | "flowing" | "broken" {
    return (["resting", "flowing", "broken"] as const)[native().vfx_pipewire_link_state(this.pointer)];
  }
}

/** A sink, the effects and an output stream. */
export class PipewirePath extends Handle {
  constructor(connection: PipewireConnection, processor: Processor, options: PathOptions) {
    const { sinkName, description, rate, positions, groups } = options;
    super(NAMES, (out) =>
      native().vfx_pipewire_path_open(
        connection.pointer,
        processor.pointer,
        cString(sinkName),
        cString(description),
        rate,
        Uint32Array.from(positions),
        positions.length,
        packGroups(groups),
        groups.length,
        out,
      ), native().vfx_pipewire_path_close);
  }

  status(): PathStatus {
    const words = new Uint32Array(7);
    native().vfx_pipewire_path_status(this.pointer, words);
    const [sinkNode, outputNode, keeperNode, rate, dropouts, playing, broken] = words;
    return { sinkNode, outputNode, keeperNode, rate, dropouts, playing: playing !== 0, broken: broken !== 0 };
  }

  wake(): void {
    native().vfx_pipewire_path_wake(this.pointer);
  }

  /** Tells players of the effects' latency, if it has changed. */
  reportLatency(): void {
    native().vfx_pipewire_path_report_latency(this.pointer);
  }
}
