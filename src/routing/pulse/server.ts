/** Routing on PulseAudio. */

import { PulseConnection, type PulseEvent, type SinkInfo } from "../../native/pulse.ts";
import { SoundServer } from "../server.ts";
import { belongsTo, folderOfSink, Guard, isAbandoned, settleLedger } from "./guard.ts";
import { PulsePaths } from "./paths.ts";
import { PulseSide, type SideHost } from "./side.ts";

export class PulseServer extends SoundServer {
  readonly name = "pulse";
  readonly #connection: PulseConnection = new PulseConnection({
    onSettled: (events) => this.#observe(events),
    onWake: () => this.#changed(),
    onLost: () => this.lose(this.playing.view.server ? "PulseAudio has gone away" : "PulseAudio is not running"),
  });
  readonly #host: SideHost = {
    connection: this.#connection,
    track: (work) => this.#track(work),
    arrive: (side) => {
      if (!this.#arriving) this.#track(this.#arriving = this.#arrive());
      // A sink of ours proves that the server can reach our folder, without which a source would harm it.
      return side === this.playing || (this.playing.paths?.ready ?? false);
    },
  };
  readonly playing: PulseSide = new PulseSide(this.#host, false);
  readonly recording: PulseSide = new PulseSide(this.#host, true);
  readonly #sides = [this.playing, this.recording];
  readonly #greeted = Promise.withResolvers<void>();
  readonly #work = new Set<Promise<unknown>>();
  #arriving?: Promise<void>;
  /** There while plans are being followed. */
  #guard?: Guard;

  #observe(events: readonly PulseEvent[]): void {
    for (const side of this.#sides) side.observe(events, this.#arriving !== undefined);
    this.#greeted.resolve();
  }

  #changed(): void {
    if (this.#sides.some(({ paths }) => paths?.status().broken)) this.fail(new Error("PulseAudio has gone away"));
    this.onChange();
    this.#guard?.record(this.#sides.map(({ choices }) => choices.ledger()));
  }

  #track(work: Promise<unknown>): void {
    const tracked = work.then(() => this.#changed(), (error) => this.fail(error))
      .finally(() => this.#work.delete(tracked));
    this.#work.add(tracked);
  }

  connected(): Promise<void> {
    return this.answered(this.#greeted.promise);
  }

  /** It is PipeWire that answers, in PulseAudio's protocol. */
  get isPipewire(): boolean {
    return this.playing.view.server?.name.includes("PipeWire") ?? false;
  }

  describe(): string {
    const { server } = this.playing.view;
    return this.isPipewire ? server!.name : `PulseAudio ${server?.version}`;
  }

  get #sinksAndSources(): SinkInfo[] {
    return this.#sides.flatMap(({ view }) => view.devices);
  }

  /** Clears away what an earlier daemon left, and starts the guard. */
  async #arrive(): Promise<void> {
    await this.answered(this.#connection.sync());
    const abandoned = this.#sinksAndSources.filter(isAbandoned);
    for (const folder of new Set(abandoned.flatMap((sink) => folderOfSink(sink) ?? []))) await this.takeOver(folder);
    await this.#unload(isAbandoned);
    this.#guard = new Guard();
    for (const side of this.#sides) side.settle(this.#guard.folder);
    await this.answered(this.#connection.sync());
  }

  /** Gives back the streams of the dead daemon that had this folder, and removes its sinks and sources. */
  async takeOver(folder: string): Promise<void> {
    this.#arriving ??= Promise.resolve();
    await settleLedger(folder, async (ledger) => {
      await this.answered(this.#connection.sync());
      // Without them, it is all done, or this is another server, whose streams merely have the same numbers.
      if (!this.#sinksAndSources.some((sink) => belongsTo(sink, folder))) return;
      this.#sides.forEach(({ choices }, index) => choices.adopt(ledger[index] ?? []));
      await this.#leave(folder);
    });
    for (const side of this.#sides) side.forgetChoices();
  }

  wake(): void {
    if (this.playing.paths instanceof PulsePaths) this.playing.paths.wake();
  }

  committed(): void {
    this.#changed();
  }

  async #unload(which: (sink: SinkInfo) => boolean): Promise<void> {
    for (const sink of this.#sinksAndSources) if (which(sink)) this.#connection.unloadModule(sink.module);
    await this.answered(this.#connection.sync());
  }

  async #leave(folder: string): Promise<void> {
    for (const side of this.#sides) await this.answered(side.release(folder));
    await this.#unload((sink) => belongsTo(sink, folder));
  }

  async close(): Promise<void> {
    await this.answered(Promise.all(this.#work)).catch(() => {});
    const guard = this.#guard;
    const left = guard && await this.#leave(guard.folder).then(() => true, () => false);
    this.#guard = undefined;
    for (const side of this.#sides) {
      side.paths?.[Symbol.dispose]();
      side.paths = undefined;
    }
    await this.#connection.close();
    await (left ? guard.dismiss() : guard?.trigger());
  }
}
