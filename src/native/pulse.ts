/** The connection that watches and commands PulseAudio (dsp/hosts/pulse/connection.zig). */

import { bind } from "./library.ts";
import { Connection, cString, type Properties } from "./sound_server.ts";

interface Level {
  muted: boolean;
  /** For each channel. 65536 is 100 %, and the gain is its cube. */
  volumes: readonly number[];
}

/** Also of a source. */
export interface SinkInfo extends Level {
  index: number;
  module: number;
  name: string;
  description?: string;
  port?: string;
  /** False while nothing is plugged into its port. */
  available: boolean;
  suspended: boolean;
  /** The source that carries its sound. A source has this only if it is such a monitor. */
  monitor?: number;
  rate: number;
  /** PulseAudio's names, between commas. */
  channels: string;
  props: Properties;
}

/** Also of a recorder, whose `sink` is its source. */
export interface PlayerInfo extends Level {
  event: "player" | "recorder";
  index: number;
  module: number;
  sink: number;
  paused: boolean;
  /** Its channel map. */
  channels: string;
  /** `peaks` for a mixer's level meter. */
  resampler?: string;
  /** A stream of one of the server's own modules, such as a filter's output. */
  ofModule: boolean;
  passthrough: boolean;
  props: Properties;
}

/** What module-stream-restore remembers of a group of streams. */
export interface Entry extends Level {
  name: string;
  device?: string;
  /** The channels that `volumes` are for. */
  positions: readonly number[];
}

export type PulseEvent =
  | { event: "sink" | "source" } & SinkInfo
  | PlayerInfo
  | { event: "module"; index: number; name: string }
  | { event: "removed"; kind: "sink" | "source" | "player" | "recorder" | "module"; index: number }
  /** Every entry is listed whenever one changes. */
  | { event: "entry" } & Entry
  | { event: "entries-end" }
  | { event: "server"; name: string; version: string; defaultSink?: string; defaultSource?: string };

export interface Answer {
  event: "answer";
  failure?: string;
  module?: number;
  /** How often module-stream-restore stored something while the request was handled. */
  stores?: number;
}

/** Called before the events that the request caused are passed on, which a promise would not be. */
type OnAnswer = (answer: Answer) => void;

export interface Listener {
  /** Events that add up to the server's state at one moment, after all our requests. */
  onSettled(events: readonly PulseEvent[]): void;
  /** After any news, also when only the status of a path has changed. */
  onWake(): void;
  onLost(): void;
}

export const NAMES = { server: "PulseAudio", library: "libpulse0 (Debian) or pulseaudio-libs (Fedora)" };
const LOST = "the connection is lost";

const native = bind({
  vfx_pulse_connect: { parameters: ["i32", "buffer"], result: "i32" },
  vfx_pulse_disconnect: { parameters: ["pointer"], result: "void" },
  vfx_pulse_events: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_pulse_load_module: { parameters: ["pointer", "buffer", "buffer"], result: "bool" },
  vfx_pulse_unload_module: { parameters: ["pointer", "u32"], result: "bool" },
  vfx_pulse_move: { parameters: ["pointer", "bool", "u32", "buffer"], result: "bool" },
  vfx_pulse_suspend: { parameters: ["pointer", "u32", "bool"], result: "bool" },
  vfx_pulse_set_default: { parameters: ["pointer", "bool", "buffer"], result: "bool" },
  vfx_pulse_set_full_volume: { parameters: ["pointer", "bool", "u32"], result: "bool" },
  vfx_pulse_unmute: { parameters: ["pointer", "bool", "u32"], result: "bool" },
  vfx_pulse_remember: {
    parameters: ["pointer", "buffer", "buffer", "bool", "buffer", "buffer", "u32", "bool"],
    result: "bool",
  },
  vfx_pulse_forget: { parameters: ["pointer", "buffer"], result: "bool" },
  vfx_pulse_ping: { parameters: ["pointer"], result: "bool" },
});

type Message = PulseEvent | Answer | { event: "settled" } | { event: "lost" };

/** Requests never throw for what the server says: most are about objects that may have gone meanwhile. */
export class PulseConnection {
  readonly #connection: Connection<Message>;
  /** The server answers in order. */
  readonly #unanswered: OnAnswer[] = [];
  readonly #unsettled: PulseEvent[] = [];
  #nextSettling = Promise.withResolvers<void>();
  /** What the listener has been told includes the effect of every request. */
  current = false;

  constructor(private readonly listener: Listener) {
    const { vfx_pulse_connect: connect, vfx_pulse_disconnect: disconnect, vfx_pulse_events: events } = native();
    this.#connection = new Connection(NAMES, { connect, disconnect, events }, (batch) => {
      for (const message of batch) this.#receive(message);
      listener.onWake();
    });
  }

  get eventFd(): number {
    return this.#connection.eventFd;
  }

  get #pointer(): Deno.PointerObject {
    return this.#connection.pointer;
  }

  #receive(message: Message): void {
    if (message.event === "answer") this.#unanswered.shift()?.(message);
    else if (message.event === "lost") {
      this.#giveUp();
      this.listener.onLost();
    } else if (message.event !== "settled") this.#unsettled.push(message);
    else if (this.#unanswered.length === 0) {
      this.current = true;
      this.#nextSettling.resolve();
      this.#nextSettling = Promise.withResolvers();
      this.listener.onSettled(this.#unsettled.splice(0));
    }
  }

  #giveUp(): void {
    this.current = false;
    for (const resolve of this.#unanswered.splice(0)) resolve({ event: "answer", failure: LOST });
  }

  #answer(sent: boolean, onAnswer?: OnAnswer): Promise<Answer> {
    return new Promise((resolve) => {
      const receive = (answer: Answer) => {
        onAnswer?.(answer);
        resolve(answer);
      };
      if (!sent) return receive({ event: "answer", failure: LOST });
      this.current = false;
      this.#unanswered.push(receive);
    });
  }

  /** Resolves once the listener has been told of all that has happened until now. */
  sync(): Promise<void> {
    this.#answer(native().vfx_pulse_ping(this.#pointer));
    return this.#nextSettling.promise;
  }

  loadModule(name: string, args: string): Promise<Answer> {
    return this.#answer(native().vfx_pulse_load_module(this.#pointer, cString(name), cString(args)));
  }

  unloadModule(module: number): Promise<Answer> {
    return this.#answer(native().vfx_pulse_unload_module(this.#pointer, module));
  }

  move({ event, index }: PlayerInfo, sink: string, onAnswer: OnAnswer): void {
    this.#answer(native().vfx_pulse_move(this.#pointer, event === "recorder", index, cString(sink)), onAnswer);
  }

  suspend(sink: number, suspended: boolean): void {
    this.#answer(native().vfx_pulse_suspend(this.#pointer, sink, suspended));
  }

  setDefault(sink: string, recording: boolean): void {
    this.#answer(native().vfx_pulse_set_default(this.#pointer, recording, cString(sink)));
  }

  /** Unmutes a sink or source and sets it to 100%. Only ever for our own. */
  resetVolume(sink: number, recording = false): void {
    this.#answer(native().vfx_pulse_set_full_volume(this.#pointer, recording, sink));
    this.#answer(native().vfx_pulse_unmute(this.#pointer, recording, sink));
  }

  /** With `onApplied`, the entry's streams follow it at once. */
  remember({ name, device, muted, volumes, positions }: Entry, onApplied?: OnAnswer): void {
    const sent = native().vfx_pulse_remember(
      this.#pointer,
      cString(name),
      device === undefined ? null : cString(device),
      muted,
      Uint32Array.from(volumes),
      Int32Array.from(positions),
      Math.min(volumes.length, positions.length),
      onApplied !== undefined,
    );
    this.#answer(sent, onApplied);
  }

  forget(name: string): void {
    this.#answer(native().vfx_pulse_forget(this.#pointer, cString(name)));
  }

  /** Paths must be disposed first. Safe to repeat. */
  async close(): Promise<void> {
    await this.#connection.close();
    this.#giveUp();
  }
}
