/** Our sink on PulseAudio: a pipe sink in the server, the path that reads it, and the guard that outlives us. */

import type { Processor } from "../native/processor.ts";
import { type PulseConnection, PulsePath, type SinkInfo } from "../native/pulse.ts";
import { type Channels, groupsOf, toPulseMap } from "./channels.ts";
import { SINK_DESCRIPTION, SINK_NAME } from "./policy.ts";
import { Guard } from "./pulse_guard.ts";

export interface Format {
  rate: number;
  channels: Channels;
}

/** The property that holds the id of the process that a sink belongs to. */
const OWNER = "viperfxd.pid";

/** A sink that a viperfxd left behind, or that we did when a connection broke. */
export function isAbandoned({ props }: SinkInfo): boolean {
  if (props[OWNER] === undefined) return false;
  const owner = Number(props[OWNER]);
  try {
    Deno.readLinkSync(`/proc/${owner}/exe`);
    return owner === Deno.pid;
  } catch {
    return true;
  }
}

export class PulseSink {
  /** Known once `load` has succeeded. */
  module?: number;
  readonly path: PulsePath;
  readonly #folder = Deno.makeTempDirSync({ dir: Deno.env.get("XDG_RUNTIME_DIR") || undefined, prefix: "viperfxd-" });
  readonly #fifo = `${this.#folder}/sound`;
  #guard?: Guard;
  /** The server may hold the module. */
  #loaded = false;

  constructor(private readonly connection: PulseConnection, processor: Processor, readonly format: Format) {
    const { rate, channels } = format;
    const options = { fifo: this.#fifo, rate, channelMap: toPulseMap(channels), groups: groupsOf(channels) };
    try {
      this.path = new PulsePath(connection, processor, options);
    } catch (error) {
      Deno.removeSync(this.#folder, { recursive: true });
      throw error;
    }
  }

  async load(): Promise<void> {
    try {
      this.#guard = new Guard(this.#folder.slice(this.#folder.lastIndexOf("/")));
      this.#loaded = true;
      const { module, failure } = await this.connection.loadModule("module-pipe-sink", this.#arguments());
      if (failure) {
        this.#loaded = false;
        throw new Error(
          `PulseAudio would not load module-pipe-sink (${failure}): it must run on this machine, as this user, and ` +
            `allow modules to be loaded`,
        );
      }
      this.module = module;
    } finally {
      // Both ends are open, so the name is not needed, and a crash leaves no file.
      Deno.removeSync(this.#folder, { recursive: true });
    }
  }

  /** The sink has no `device.class`, which ranks it below every device when the server picks a default. */
  #arguments(): string {
    const { rate, channels } = this.format;
    return [
      `sink_name=${SINK_NAME}`,
      `file="${this.#fifo.replace(/["\\]/g, "\\$&")}"`,
      `format=float32ne rate=${rate} channels=${channels.length} channel_map=${toPulseMap(channels)}`,
      `sink_properties="device.description='${SINK_DESCRIPTION}' ${OWNER}=${Deno.pid}"`,
    ].join(" ");
  }

  /** The server moves the sink's players to the default output. */
  async unload(): Promise<void> {
    if (this.module === undefined) return;
    const { failure } = await this.connection.unloadModule(this.module);
    this.#loaded = failure !== undefined;
  }

  async close(): Promise<void> {
    this.path[Symbol.dispose]();
    await (this.#loaded ? this.#guard?.trigger() : this.#guard?.dismiss());
  }
}
