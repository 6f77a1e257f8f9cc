/** PulseAudio's objects as they were at the last moment of which all is known. For recording, see `Side`. */

import type { Entry, PlayerInfo, PulseEvent, SinkInfo } from "../../native/pulse.ts";
import { SINK_NAME } from "../names.ts";
import type { Route } from "../policy.ts";

export class PulseView {
  server?: PulseEvent & { event: "server" };
  readonly sinks = new Map<number, SinkInfo>();
  readonly players = new Map<number, PlayerInfo>();
  readonly recorders = new Map<number, PlayerInfo>();
  readonly #modules = new Map<number, string>();
  #entries = new Map<string, Entry>();
  #arriving = new Map<string, Entry>();

  /** Where each kind of object is kept. */
  readonly #kinds;

  constructor(readonly recording = false) {
    const { sinks, players, recorders } = this;
    this.#kinds = recording
      ? { source: sinks, recorder: players }
      : { sink: sinks, player: players, recorder: recorders };
  }

  apply(event: PulseEvent): void {
    switch (event.event) {
      case "server":
        return void (this.server = event);
      case "sink":
      case "source":
        return void this.#kinds[event.event]?.set(event.index, event);
      case "player":
      case "recorder":
        return void this.#kinds[event.event]?.set(event.index, event);
      case "module":
        return void this.#modules.set(event.index, event.name);
      case "removed":
        return void (event.kind === "module" ? this.#modules : this.#kinds[event.kind])?.delete(event.index);
      case "entry":
        return void this.#arriving.set(event.name, event);
      case "entries-end":
        [this.#entries, this.#arriving] = [this.#arriving, new Map()];
    }
  }

  get defaultSink(): string | undefined {
    return this.recording ? this.server?.defaultSource : this.server?.defaultSink;
  }

  /** What module-stream-restore remembers, if it is loaded. A change makes a new map. */
  get memory(): ReadonlyMap<string, Entry> | undefined {
    return this.hasModule("module-stream-restore") ? this.#entries : undefined;
  }

  hasModule(name: string): boolean {
    return this.#modules.values().some((loaded) => loaded === name);
  }

  /** All but the monitors, which are sources and no microphones. */
  get devices(): SinkInfo[] {
    return [...this.sinks.values()].filter(({ monitor }) => !this.recording || monitor === undefined);
  }

  sinkNamed(name: string | undefined): SinkInfo | undefined {
    return this.sinks.values().find((sink) => sink.name === name);
  }

  playersOn(sink: SinkInfo | undefined): PlayerInfo[] {
    return [...this.players.values()].filter((player) => player.sink === sink?.index);
  }
}

/** The name of the entry that module-stream-restore keeps for a stream and its like. */
export function entryName({ event, props }: Pick<PlayerInfo, "event" | "props">): string {
  const kind = event === "recorder" ? "source-output" : "sink-input";
  const key = ["media.role", "application.id", "application.name", "media.name"].find((key) => key in props);
  return props["module-stream-restore.id"] ??
    (key ? `${kind}-by-${key.replace(".", "-")}:${props[key]}` : `${kind}-fallback:(null)`);
}

/** A stream that we never move: it is compressed, a level meter, or might carry our own sound back to us. */
export function isFixed({ passthrough, ofModule, resampler, props }: PlayerInfo): boolean {
  return passthrough || ofModule || resampler === "peaks" || props["application.name"] === "viperfxd";
}

/** A player that gets no effects has a sink to go to. */
export function hasHome(view: PulseView, { device, player }: Route): boolean {
  return device !== undefined || (player.sink !== SINK_NAME && view.sinkNamed(player.sink) !== undefined);
}
