/** The PipeWire host (dsp/hosts/pipewire/). */

import { bind } from "./library.ts";
import type { Processor } from "./processor.ts";
import { check, Connection, cString, Handle, type Properties } from "./sound_server.ts";

/** An `other` is a node that is no sink, source or audio stream. */
export type NodeKind = "sink" | "source" | "player" | "recorder" | "other";
export type ObjectKind = NodeKind | "port" | "link" | "card" | "client" | "metadata";

export type PipewireEvent =
  | { event: "added"; id: number; kind: ObjectKind; props: Properties }
  | { event: "removed"; id: number }
  /** All properties of a sink, a source, a stream or a client: `added` has only a few. */
  | { event: "props"; id: number; props: Properties }
  /** The node offers a format that is not PCM. */
  | { event: "encoded"; id: number }
  /** A player's own channels, as `spa_audio_channel`, for each format that it offers. */
  | { event: "layout"; id: number; positions: number[] }
  /** A node's first `props`, and any `encoded` and `layout`, have come. */
  | { event: "described"; id: number }
  /** The active port of one of a card's devices. */
  | { event: "route"; id: number; device: number; name: string; volume?: number }
  /** Of a sink or source. Like that of a port, it is the linear gain of the loudest channel. */
  | { event: "volume"; id: number; volume: number; muted: boolean }
  | { event: "state"; id: number; running: boolean }
  /** Without a value the key is removed, and without a key all of the subject's are. */
  | { event: "metadata"; id: number; subject: number; key?: string; value?: string }
  | { event: "done"; token: number }
  | { event: "lost" };

export interface NodeStatus {
  /** All ones until the server has made the node. */
  id: number;
  /** Someone has removed it. */
  broken: boolean;
}

/** What runs an output's lanes: its own node, or a sink that it has lent one to. */
const RUNNERS = ["node", "sink"] as const;
export type Runner = typeof RUNNERS[number];

export interface OutputStatus extends NodeStatus {
  /** The graph's, or 0 before the first cycle. */
  rate: number;
  dropouts: number;
  /** The one that ran the last cycle. */
  runner: Runner;
  /** The server is running that one. */
  running: boolean;
}

export interface Chain {
  processor: Processor;
  /** For an application's chain: where the device effects come from. */
  device?: Processor;
  rate: number;
}

const NAMES = { server: "PipeWire", library: "libpipewire-0.3-0 (Debian) or pipewire-libs (Fedora)" };

const native = bind({
  vfx_pipewire_connect: { parameters: ["i32", "buffer"], result: "i32" },
  vfx_pipewire_disconnect: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_events: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_pipewire_sync: { parameters: ["pointer"], result: "i32" },
  vfx_pipewire_set_metadata: { parameters: ["pointer", "u32", "u32", "buffer", "buffer", "buffer"], result: "void" },
  vfx_pipewire_reread_metadata: { parameters: ["pointer", "u32"], result: "void" },
  vfx_pipewire_remove: { parameters: ["pointer", "u32"], result: "void" },
  vfx_pipewire_link: { parameters: ["pointer", "u32", "u32", "bool", "buffer"], result: "i32" },
  vfx_pipewire_link_state: { parameters: ["pointer"], result: "u32" },
  vfx_pipewire_unlink: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_sink_open: { parameters: ["pointer", "buffer", "buffer", "u32", "u32", "buffer"], result: "i32" },
  vfx_pipewire_sink_close: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_sink_status: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_pipewire_sink_report_latency: { parameters: ["pointer", "pointer"], result: "void" },
  vfx_pipewire_output_open: { parameters: ["pointer", "buffer", "buffer", "u32", "buffer"], result: "i32" },
  vfx_pipewire_output_close: { parameters: ["pointer"], result: "void" },
  vfx_pipewire_output_status: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_pipewire_output_force_rate: { parameters: ["pointer", "u32"], result: "void" },
  vfx_pipewire_output_lend: { parameters: ["pointer", "pointer", "pointer", "u32"], result: "void" },
  vfx_pipewire_lane_add: { parameters: ["pointer", "buffer", "u32", "buffer"], result: "i32" },
  vfx_pipewire_lane_set: { parameters: ["pointer", "pointer"], result: "void" },
  vfx_pipewire_lane_sounding: { parameters: ["pointer"], result: "bool" },
  vfx_pipewire_stream_open: {
    parameters: ["pointer", "pointer", "u32", "buffer", "u32", "bool", "buffer"],
    result: "i32",
    nonblocking: true,
  },
  vfx_pipewire_stream_close: { parameters: ["pointer"], result: "void" },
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

  /** Has the server remove another client's object. */
  remove(id: number): void {
    native().vfx_pipewire_remove(this.pointer, id);
  }

  /** Without a value, removes the key, and without a key all of the subject's. */
  setMetadata(metadata: number, subject: number, key?: string, value?: string, type?: string): void {
    const optional = (text?: string) => text === undefined ? null : cString(text);
    native().vfx_pipewire_set_metadata(this.pointer, metadata, subject, optional(key), optional(type), optional(value));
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

function json(props: Properties): Uint8Array<ArrayBuffer> {
  return cString(JSON.stringify(props));
}

/** An outlet is the ports that an output has for its device: `hold`, `output_FL` and so on. */
const SINK_KINDS = ["sink", "sink with outlet", "source"] as const;
export type SinkKind = typeof SINK_KINDS[number];

/** A sink whose monitor ports carry what is played into it. `positions` has a `spa_audio_channel` for each channel. */
export class PipewireSink extends Handle {
  constructor(connection: PipewireConnection, props: Properties, positions: readonly number[], kind: SinkKind) {
    const { vfx_pipewire_sink_open: open, vfx_pipewire_sink_close: close } = native();
    super(
      NAMES,
      (out) =>
        open(
          connection.pointer,
          json(props),
          Uint32Array.from(positions),
          positions.length,
          SINK_KINDS.indexOf(kind),
          out,
        ),
      close,
    );
  }

  status(): NodeStatus {
    const words = new Uint32Array(2);
    native().vfx_pipewire_sink_status(this.pointer, words);
    return { id: words[0], broken: words[1] !== 0 };
  }

  /** Tells players of the latency of a lane and its device, if that has changed. */
  reportLatency(lane: PipewireLane): void {
    native().vfx_pipewire_sink_report_latency(this.pointer, lane.pointer);
  }
}

/** A node that runs its lanes and sums them. Its ports are named `hold`, `output_FL`, `lane0_FL` and so on. */
export class PipewireOutput extends Handle {
  constructor(connection: PipewireConnection, props: Properties, readonly positions: readonly number[]) {
    const { vfx_pipewire_output_open: open, vfx_pipewire_output_close: close } = native();
    super(
      NAMES,
      (out) => open(connection.pointer, json(props), Uint32Array.from(positions), positions.length, out),
      close,
    );
  }

  status(): OutputStatus {
    const words = new Uint32Array(6);
    native().vfx_pipewire_output_status(this.pointer, words);
    const [id, broken, rate, dropouts, runner, running] = words;
    return { id, broken: broken !== 0, rate, dropouts, runner: RUNNERS[runner], running: running !== 0 };
  }

  /** Makes the graph run at `rate`, or with 0 leaves it free. */
  forceRate(rate: number): void {
    native().vfx_pipewire_output_force_rate(this.pointer, rate);
  }

  /** A sink with an outlet may run the lanes in this node's place. `wanted` takes over in the next cycle that it has. */
  lend(loan: { sink: PipewireSink; lane: PipewireLane } | undefined, wanted: Runner): void {
    const [sink, lane] = [loan?.sink.pointer ?? null, loan?.lane.pointer ?? null];
    native().vfx_pipewire_output_lend(this.pointer, sink, lane, RUNNERS.indexOf(wanted));
  }
}

/** The way of one chain through an output. It has to be disposed before that. */
export class PipewireLane extends Handle {
  /** Counts the calls of `load` and `clear`, of which the last one holds. */
  #turn = 0;

  /** `positions` are the output's, or more of them before a stereo output. */
  constructor(private readonly output: PipewireOutput, private readonly positions: readonly number[]) {
    const add = native().vfx_pipewire_lane_add;
    super(NAMES, (out) => add(output.pointer, Uint32Array.from(positions), positions.length, out), () => this.#turn++);
  }

  /** A tail is ringing, or a tone is playing or waiting. */
  get sounding(): boolean {
    return native().vfx_pipewire_lane_sounding(this.pointer);
  }

  /** Prepares a chain off the event loop, and puts it in place of the last. Resolves with false if it came too late. */
  async load({ processor, device, rate }: Chain): Promise<boolean> {
    const turn = ++this.#turn;
    const positions = Uint32Array.from(this.positions);
    const folds = positions.length > this.output.positions.length;
    const out = new BigUint64Array(1);
    const open = (devicePointer: Deno.PointerValue) =>
      processor.keepAlive((pointer) =>
        native().vfx_pipewire_stream_open(pointer, devicePointer, rate, positions, positions.length, folds, out)
      );
    check(await (device ? device.keepAlive(open) : open(null)), NAMES);
    const stream = Deno.UnsafePointer.create(out[0]);
    if (turn === this.#turn) native().vfx_pipewire_lane_set(this.pointer, stream);
    else native().vfx_pipewire_stream_close(stream);
    return turn === this.#turn;
  }

  /** Makes it silent at once. */
  clear(): void {
    this.#turn++;
    native().vfx_pipewire_lane_set(this.pointer, null);
  }
}
