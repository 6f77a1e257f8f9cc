/** The PulseAudio host (dsp/hosts/pulse/). */

import { bind } from "./library.ts";
import type { Processor } from "./processor.ts";
import { check, Connection, cString, type Group, Handle, packGroups, type Properties } from "./sound_server.ts";

export interface SinkInfo {
  index: number;
  module: number;
  name: string;
  description?: string;
  port?: string;
  rate: number;
  /** PulseAudio's names, between commas. */
  channels: string;
  props: Properties;
}

export interface PlayerInfo {
  index: number;
  module: number;
  sink: number;
  paused: boolean;
  /** False for the streams of the server's own modules. */
  hasClient: boolean;
  passthrough: boolean;
  props: Properties;
}

export type PulseEvent =
  | { event: "sink" } & SinkInfo
  | { event: "player" } & PlayerInfo
  | { event: "sink-removed" | "player-removed"; index: number }
  /** The first of these comes after every sink and player that was there already. */
  | { event: "server"; name: string; version: string; defaultSink?: string }
  | { event: "lost" };

interface Answer {
  event: "answer";
  failure?: string;
  module?: number;
}

export interface PathOptions {
  fifo: string;
  rate: number;
  channelMap: string;
  groups: readonly Group[];
}

export interface PathStatus {
  /** The most that the pipe and the playback stream hold. */
  latencyMs: number;
  dropouts: number;
  playing: boolean;
  /** The device would not take the sound when last asked. */
  refused: boolean;
  broken: boolean;
}

const NAMES = { server: "PulseAudio", library: "libpulse0 (Debian) or pulseaudio-libs (Fedora)" };
const LOST = "the connection is lost";

const native = bind({
  vfx_pulse_connect: { parameters: ["i32", "buffer"], result: "i32" },
  vfx_pulse_disconnect: { parameters: ["pointer"], result: "void" },
  vfx_pulse_events: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_pulse_load_module: { parameters: ["pointer", "buffer", "buffer"], result: "bool" },
  vfx_pulse_unload_module: { parameters: ["pointer", "u32"], result: "bool" },
  vfx_pulse_move: { parameters: ["pointer", "u32", "buffer"], result: "bool" },
  vfx_pulse_suspend: { parameters: ["pointer", "u32", "bool"], result: "bool" },
  vfx_pulse_set_default: { parameters: ["pointer", "buffer"], result: "bool" },
  vfx_pulse_set_full_volume: { parameters: ["pointer", "u32"], result: "bool" },
  vfx_pulse_unmute: { parameters: ["pointer", "u32"], result: "bool" },
  vfx_pulse_path_open: {
    parameters: ["pointer", "i32", "buffer", "u32", "buffer", "buffer", "u32", "buffer"],
    result: "i32",
  },
  vfx_pulse_path_close: { parameters: ["pointer"], result: "void" },
  vfx_pulse_path_play_to: { parameters: ["pointer", "buffer"], result: "i32" },
  vfx_pulse_path_status: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_pulse_path_wake: { parameters: ["pointer"], result: "void" },
});

/** Requests never throw for what the server says: most are about objects that may have gone meanwhile. */
export class PulseConnection extends Connection<PulseEvent | Answer> {
  /** The server answers in order. */
  readonly #unanswered: ((answer: Answer) => void)[];

  constructor(onEvents: (events: PulseEvent[]) => void) {
    const unanswered: ((answer: Answer) => void)[] = [];
    const { vfx_pulse_connect: connect, vfx_pulse_disconnect: disconnect, vfx_pulse_events: events } = native();
    super(NAMES, { connect, disconnect, events }, (batch) => {
      for (const event of batch) {
        if (event.event === "answer") unanswered.shift()?.(event);
        if (event.event === "lost") this.#giveUp();
      }
      onEvents(batch.filter((event) => event.event !== "answer"));
    });
    this.#unanswered = unanswered;
  }

  #giveUp(): void {
    for (const resolve of this.#unanswered.splice(0)) resolve({ event: "answer", failure: LOST });
  }

  #answer(sent: boolean): Promise<Answer> {
    return new Promise((resolve) =>
      sent ? this.#unanswered.push(resolve) : resolve({ event: "answer", failure: LOST })
    );
  }

  loadModule(name: string, args: string): Promise<Answer> {
    return this.#answer(native().vfx_pulse_load_module(this.pointer, cString(name), cString(args)));
  }

  unloadModule(module: number): Promise<Answer> {
    return this.#answer(native().vfx_pulse_unload_module(this.pointer, module));
  }

  move(player: number, sink: string): Promise<Answer> {
    return this.#answer(native().vfx_pulse_move(this.pointer, player, cString(sink)));
  }

  suspend(sink: number, suspended: boolean): Promise<Answer> {
    return this.#answer(native().vfx_pulse_suspend(this.pointer, sink, suspended));
  }

  setDefault(sink: string): Promise<Answer> {
    return this.#answer(native().vfx_pulse_set_default(this.pointer, cString(sink)));
  }

  /** Unmutes a sink and sets it to 100%. Only ever for our own. */
  resetVolume(sink: number): Promise<Answer> {
    this.#answer(native().vfx_pulse_set_full_volume(this.pointer, sink));
    return this.#answer(native().vfx_pulse_unmute(this.pointer, sink));
  }

  override async close(): Promise<void> {
    await super.close();
    this.#giveUp();
  }
}

/** A pipe for a sink to write to, the effects and a playback stream. */
export class PulsePath extends Handle {
  /** Changes of status wake `connection`. */
  constructor(connection: PulseConnection, processor: Processor, { fifo, rate, channelMap, groups }: PathOptions) {
    super(NAMES, (out) =>
      native().vfx_pulse_path_open(
        processor.pointer,
        connection.eventFd,
        cString(fifo),
        rate,
        cString(channelMap),
        packGroups(groups),
        groups.length,
        out,
      ), native().vfx_pulse_path_close);
  }

  /** Without a device the sound is dropped at its own pace. */
  playTo(device: string | undefined): void {
    check(native().vfx_pulse_path_play_to(this.pointer, device === undefined ? null : cString(device)), NAMES);
  }

  status(): PathStatus {
    const words = new Uint32Array(5);
    native().vfx_pulse_path_status(this.pointer, words);
    const [latencyUs, dropouts, playing, refused, broken] = words;
    return {
      latencyMs: latencyUs / 1000,
      dropouts,
      playing: playing !== 0,
      refused: refused !== 0,
      broken: broken !== 0,
    };
  }

  wake(): void {
    native().vfx_pulse_path_wake(this.pointer);
  }
}
