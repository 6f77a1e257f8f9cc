/** Routing on PipeWire. */

import { PipewireConnection, type PipewireEvent } from "../../native/pipewire.ts";
import { SoundServer } from "../server.ts";
import { LEAVE_MS } from "./paths.ts";
import { PipewireSide, type SideHost } from "./side.ts";
import { StandIns } from "./stand_ins.ts";

const REREAD_MS = 400;

export class PipewireServer extends SoundServer {
  readonly name = "pipewire";
  readonly #connection = new PipewireConnection((events) => this.#receive(events));
  readonly #host: SideHost = {
    connection: this.#connection,
    standIns: new StandIns(this.#connection),
    changed: () => this.#changed(),
    fail: (reason) => this.fail(reason),
    later: (ms, action) => this.#later(ms, action),
  };
  readonly playing = new PipewireSide(this.#host, false);
  readonly recording = new PipewireSide(this.#host, true);
  readonly #sides = [this.playing, this.recording];
  readonly #syncs = new Map<number, () => void>();
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();
  /** The token of the sync after which the sinks' ports are complete. */
  #portsToken?: number;
  #reread: "no" | "soon" | "twice" = "no";

  #receive(events: readonly PipewireEvent[]): void {
    let portsChanged = false;
    for (const event of events) {
      // The next session manager sets up our nodes again, and if they are linked by then, they stay silent.
      if (event.event === "removed" && event.id === this.playing.metadataId) {
        this.fail(new Error("PipeWire's session manager has gone away"));
      }
      if (event.event === "added" && event.kind === "client") this.#rereadSoon();
      for (const side of this.#sides) portsChanged = side.receive(event) || portsChanged;
      if (event.event === "done") this.#syncs.get(event.token)?.();
      if (event.event === "done" && event.token === this.#portsToken) this.#portsToken = undefined;
      if (event.event === "lost") this.lose("PipeWire has gone away");
    }
    // A sink's ports come and go one by one.
    if (portsChanged) this.#portsToken = this.#connection.sync();
    this.#changed();
  }

  #changed(): void {
    if (this.#portsToken === undefined) this.onChange();
  }

  #later(ms: number, action = () => this.#changed()): void {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, ms + 1);
    this.#timers.add(timer);
  }

  /**
   * While a new client is being sent the metadata, the server tells no one else of changes to it. That moment is short,
   * but it is just when a player starts, or a tool picks another output.
   */
  #rereadSoon(): void {
    if (this.#reread !== "no") return void (this.#reread = "twice");
    this.#reread = "soon";
    this.#later(REREAD_MS, () => {
      const again = this.#reread === "twice";
      this.#reread = "no";
      if (again) this.#rereadSoon();
      const { metadataId } = this.playing;
      if (metadataId === undefined) return;
      const onRead = this.#sides.map((side) => side.forgetEchoes());
      this.#connection.rereadMetadata(metadataId);
      this.#afterSync(() => onRead.forEach((action) => action()));
    });
  }

  #afterSync(action: () => void): void {
    const token = this.#connection.sync();
    this.#syncs.set(token, () => {
      this.#syncs.delete(token);
      action();
    });
  }

  #sync(): Promise<void> {
    return this.answered(new Promise<void>((resolve) => this.#afterSync(resolve)));
  }

  async connected(): Promise<void> {
    await this.#sync(); // The objects.
    await this.#sync(); // What we asked each of them.
    await this.#sync(); // The cards' ports, which we asked for in turn.
  }

  describe(): string {
    return "PipeWire";
  }

  wake(): void {
    this.playing.wake();
    this.#changed();
  }

  committed(): void {
    this.#changed();
  }

  /** Resolves when players have left our sinks. WirePlumber pauses those that are on a sink when it goes. */
  async #giveBack(): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#later(LEAVE_MS, resolve);
    this.onChange = () => {
      if (this.#sides.map((side) => side.giveBack()).every(Boolean)) resolve();
    };
    this.onChange();
    await this.answered(promise).finally(() => this.onChange = () => {});
  }

  async close(): Promise<void> {
    await this.#giveBack().catch(() => {});
    for (const side of this.#sides) side.removeNodes();
    await this.#sync().catch(() => {});
    this.#host.standIns[Symbol.dispose]();
    await Promise.all(this.#sides.map((side) => side.dismissGuard()));
    await this.#connection.close();
    for (const timer of this.#timers) clearTimeout(timer);
  }
}
