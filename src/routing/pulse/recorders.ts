/**
 * Finds the players that are being recorded on their own, since PulseAudio ends such a recording when its player is
 * moved. Only the server's command line tells which they are, so that is opened for a moment, in our private folder.
 */

import type { PlayerInfo } from "../../native/pulse.ts";
import { quoted } from "./guard.ts";
import type { Host } from "./sink.ts";

export class Recorders {
  /** For each recorder, the newest player that it can be aimed at, and the one that it is, once we have asked. */
  readonly #known = new Map<number, { newest: number; asked?: boolean; player?: number }>();
  #asking = false;

  constructor(private readonly host: Host) {}

  observe(): void {
    const { recorders, players } = this.host.view;
    for (const index of this.#known.keys()) if (!recorders.has(index)) this.#known.delete(index);
    for (const { index, resampler } of recorders.values()) {
      // A mixer has a level meter on every player, and makes a new one after a move.
      if (resampler === "peaks" || this.#known.has(index)) continue;
      this.#known.set(index, { newest: Math.max(-1, ...players.keys()) });
    }
  }

  /** Undefined while the server is being asked. */
  records(player: PlayerInfo): boolean | undefined {
    const { recorders, sinks } = this.host.view;
    const candidates = [...this.#known].filter(([index, { newest }]) =>
      player.index <= newest && recorders.get(index)?.sink === sinks.get(player.sink)?.monitor
    ).map(([, known]) => known);
    if (candidates.every(({ asked }) => asked)) return candidates.some((known) => known.player === player.index);
    if (!this.#asking) this.host.track(this.#ask().finally(() => this.#asking = false));
    this.#asking = true;
  }

  async #ask(): Promise<void> {
    const asked = [...this.#known];
    // A server without the module cannot tell, and its players get their effects.
    const listing = await this.#list().catch(() => "");
    const sections = listing.split(/^ {4}index: /m);
    for (const [index, known] of asked) {
      const player = sections.find((text) => parseInt(text) === index)?.match(/^\tdirect on input: (\d+)$/m)?.[1];
      Object.assign(known, { asked: true, player: player && Number(player) });
    }
  }

  async #list(): Promise<string> {
    const { connection, folder } = this.host;
    const path = `${folder}/cli`;
    const { module } = await connection.loadModule("module-cli-protocol-unix", `socket=${quoted(path)}`);
    if (module === undefined) return "";
    try {
      using socket = await Deno.connect({ transport: "unix", path });
      // The greeting marks the end of the listing.
      await socket.write(new TextEncoder().encode("list-source-outputs\nhello\n"));
      const [buffer, decoder] = [new Uint8Array(65536), new TextDecoder()];
      let text = "";
      while (!/^Welcome to PulseAudio/m.test(text)) {
        const length = await socket.read(buffer);
        if (length === null) break;
        text += decoder.decode(buffer.subarray(0, length), { stream: true });
      }
      return text;
    } finally {
      await connection.unloadModule(module);
    }
  }
}
