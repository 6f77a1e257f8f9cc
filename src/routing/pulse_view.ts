/** PulseAudio's objects as they were at the last moment of which all is known. */

import type { Entry, PlayerInfo, PulseEvent, RecorderInfo, SinkInfo } from "../native/pulse.ts";

export class PulseView {
  server?: PulseEvent & { event: "server" };
  readonly sinks = new Map<number, SinkInfo>();
  readonly players = new Map<number, PlayerInfo>();
  readonly recorders = new Map<number, RecorderInfo>();
  readonly #modules = new Map<number, string>();
  #entries = new Map<string, Entry>();
  #arriving = new Map<string, Entry>();

  apply(event: PulseEvent): void {
    switch (event.event) {
      case "server":
        return void (this.server = event);
      case "sink":
        return void this.sinks.set(event.index, event);
      case "player":
        return void this.players.set(event.index, event);
      case "recorder":
        return void this.recorders.set(event.index, event);
      case "module":
        return void this.#modules.set(event.index, event.name);
      case "removed": {
        const kinds = { sink: this.sinks, player: this.players, recorder: this.recorders, module: this.#modules };
        return void kinds[event.kind].delete(event.index);
      }
      case "entry":
        return void this.#arriving.set(event.name, event);
      case "entries-end":
        [this.#entries, this.#arriving] = [this.#arriving, new Map()];
    }
  }

  get defaultSink(): string | undefined {
    return this.server?.defaultSink;
  }

  /** What module-stream-restore remembers, if it is loaded. A change makes a new map. */
  get memory(): ReadonlyMap<string, Entry> | undefined {
    return this.hasModule("module-stream-restore") ? this.#entries : undefined;
  }

  hasModule(name: string): boolean {
    return this.#modules.values().some((loaded) => loaded === name);
  }

  sinkNamed(name: string | undefined): SinkInfo | undefined {
    return this.sinks.values().find((sink) => sink.name === name);
  }

  playersOn(sink: SinkInfo | undefined): PlayerInfo[] {
    return [...this.players.values()].filter((player) => player.sink === sink?.index);
  }
}

/** The name of the entry that module-stream-restore keeps for a stream and its like. */
export function entryName({ props }: PlayerInfo): string {
  const key = ["media.role", "application.id", "application.name", "media.name"].find((key) => key in props);
  return props["module-stream-restore.id"] ??
    (key ? `sink-input-by-${key.replace(".", "-")}:${props[key]}` : "sink-input-fallback:(null)");
}

/** A stream that we never move: it is compressed, or might carry our own sound back to us. */
export function isFixed({ passthrough, ofModule, props }: PlayerInfo): boolean {
  return passthrough || ofModule || props["application.name"] === "viperfxd";
}
