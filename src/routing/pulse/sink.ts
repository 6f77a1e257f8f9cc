/** A sink of ours on PulseAudio: a pipe sink in the server, and the lane that reads it. */

import type { PulseConnection, SinkInfo } from "../../native/pulse.ts";
import { type Chain, PulseLane, type PulsePath } from "../../native/pulse_path.ts";
import { type Channels, spaPosition, toPulseMap } from "../channels.ts";
import { ownProperties, quoted } from "./guard.ts";
import type { PulseView } from "./view.ts";

/** What sinks and paths need of the server that they are on. */
export interface Host {
  connection: PulseConnection;
  view: PulseView;
  /** For pipes. */
  folder: string;
  /** Tells the server of the end of some work, or fails it with the work's error. */
  track(work: Promise<unknown>): void;
}

/** A name that is surely free: if module-pipe-source cannot make its pipe, it closes a descriptor of the server's. */
export function newPipe(folder: string): string {
  return `${folder}/${crypto.randomUUID()}`;
}

/** Loads a module, and then removes the name of its pipe, of which both ends are open once `join` has run. */
export async function loadPipe(
  { connection }: Host,
  [module, args]: [string, string],
  pipe: string,
  join = () => {},
): Promise<void> {
  const { failure } = await connection.loadModule(module, args);
  if (failure) {
    throw new Error(
      `PulseAudio would not load ${module} (${failure}): it must run on this machine, as this user, and allow ` +
        `modules to be loaded`,
    );
  }
  join();
  Deno.removeSync(pipe);
}

export class PulseSink {
  /** A chain has been open on it, so players can come. */
  opened = false;
  readonly #lane: PulseLane;
  readonly #fifo: string;
  #chain?: Chain;
  #seen = false;
  #playing = false;

  /** With a `layout`, it has those channels in place of the path's two. */
  constructor(private readonly host: Host, path: PulsePath, name: string, description: string, layout?: Channels) {
    this.#fifo = newPipe(host.folder);
    const wide = layout && { channelMap: toPulseMap(layout), positions: layout.map(spaPosition) };
    const { rate, channelMap, positions } = { ...path.format, ...wide };
    this.#lane = new PulseLane(path, this.#fifo, positions);
    // The sink has no `device.class`, which ranks it below every device when the server picks a default.
    const args = `sink_name=${name} file=${quoted(this.#fifo)} format=float32ne rate=${rate} ` +
      `channels=${positions.length} channel_map=${channelMap} sink_properties=${
        ownProperties(host.folder, description)
      }`;
    host.track(loadPipe(host, ["module-pipe-sink", args], this.#fifo));
  }

  /** Known once it is loaded. */
  get info(): SinkInfo | undefined {
    return this.host.view.sinks.values().find(({ props }) => props["device.string"] === this.#fifo);
  }

  /** Someone else has removed it. */
  get lost(): boolean {
    return this.#seen && !this.info;
  }

  /** Takes in the server's state. */
  observe(): void {
    const { info } = this;
    // The server restores whatever volume a sink of this name once had, and the volume keys could not undo that.
    if (info && !this.#seen) this.host.connection.resetVolume(info.index);
    this.#seen ||= info !== undefined;
    const playing = this.host.view.playersOn(info).some(({ paused }) => !paused);
    if (playing !== this.#playing) this.#lane.expect(this.#playing = playing);
  }

  /** Tells whether it has sound or a tail. */
  poll(): boolean {
    return this.#lane.poll();
  }

  /** The chain before goes on until this one is ready, unless `atOnce`: then the players wait. */
  use(chain: Chain, atOnce: boolean): void {
    if (chain.processor === this.#chain?.processor && chain.device === this.#chain.device) return;
    this.#chain = chain;
    if (atOnce) this.#lane.hold();
    this.host.track(this.#lane.open(chain).then((used) => this.opened ||= used));
  }

  /**
   * Sends a move into this sink. The server cuts as much from a moved stream as its new sink has latency, which would
   * cost a sound its first 10 ms. A suspended sink has none. Ours is not suspended under other players, since some
   * stumble at the news, and cached sounds end.
   */
  admit(move: () => void): void {
    const { index, suspended } = this.info!;
    const suspends = !this.#playing && !suspended;
    if (suspends) this.host.connection.suspend(index, true);
    move();
    if (suspends) this.host.connection.suspend(index, false);
    this.#lane.expect(this.#playing = true);
  }

  /** The server moves any players that are left to the default output. */
  remove(): void {
    const { info } = this;
    if (info) this.host.connection.unloadModule(info.module);
    this[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.#lane[Symbol.dispose]();
  }
}
