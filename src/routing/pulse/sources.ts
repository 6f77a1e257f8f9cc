/** Keeps our sources on PulseAudio as the plan wants them: a pipe source for each microphone that has a chain. */

import type { Processor } from "../../native/processor.ts";
import type { PlayerInfo, SinkInfo } from "../../native/pulse.ts";
import { PulseCapture } from "../../native/pulse_path.ts";
import { type Channels, spaPosition, STEREO, toPulseMap } from "../channels.ts";
import { sourceFor } from "../names.ts";
import type { Output, Plan, Route } from "../policy.ts";
import { ownProperties, quoted } from "./guard.ts";
import { rateFor } from "./paths.ts";
import type { OwnSink, Paths } from "./side.ts";
import { type Host, loadPipe, newPipe } from "./sink.ts";

/**
 * The server reads the pipe in pieces of 4,096 bytes, and ends if one cuts a frame, so the count is a power of two. It
 * also gives recorders blocks of at least that size, which for one channel would be 21 ms.
 */
export function pipeChannels(microphone: Channels): Channels {
  if (microphone.length < 2) return STEREO;
  const spare = Array.from({ length: 32 }, (_, index) => `AUX${index}`).filter((name) => !microphone.includes(name));
  return [...microphone, ...spare].slice(0, 2 ** Math.ceil(Math.log2(microphone.length)));
}

class PulseSource implements OwnSink, Disposable {
  /** Known once the server has made the pipe. */
  native?: PulseCapture;
  /** A chain has been open on it, so recorders can come. */
  opened = false;
  wanted = true;
  readonly #pipe: string;
  #processor?: Processor;
  #seen = false;

  constructor(private readonly host: Host, readonly device: Output) {
    const path = this.#pipe = newPipe(host.folder);
    const [rate, channels] = [rateFor(host, device), pipeChannels(device.channels)];
    const format = { rate, channelMap: toPulseMap(device.channels), positions: device.channels.map(spaPosition) };
    const { name, description } = sourceFor(device);
    // The server takes no longer name. Without a `device.class`, the source ranks below every microphone.
    const args = `source_name=${name.slice(0, 110)} file=${quoted(path)} format=float32ne rate=${rate} ` +
      `channels=${channels.length} channel_map=${toPulseMap(channels)} ` +
      `source_properties=${ownProperties(host.folder, description)}`;
    host.track(loadPipe(host, ["module-pipe-source", args], path, () => {
      this.native = new PulseCapture(host.connection, device.name, format, { path, channels: channels.length });
    }));
  }

  get info(): SinkInfo | undefined {
    return this.host.view.sinks.values().find(({ props }) => props["device.string"] === this.#pipe);
  }

  /** Someone else has removed it. */
  get lost(): boolean {
    return this.#seen && !this.info;
  }

  observe(): void {
    const { info, host: { view, connection } } = this;
    if (info && !this.#seen) connection.resetVolume(info.index, true);
    this.#seen ||= info !== undefined;
    const microphone = view.sinkNamed(this.device.name);
    const recorded = view.playersOn(info).some(({ paused }) => !paused);
    this.native?.run(recorded && microphone !== undefined, microphone?.muted ?? false);
  }

  use(processor: Processor): void {
    if (!this.native || processor === this.#processor) return;
    this.#processor = processor;
    this.host.track(
      this.native.open(processor).then(() => {
        this.opened = true;
        this.observe();
      }),
    );
  }

  admit(move: () => void): void {
    move();
  }

  [Symbol.dispose](): void {
    this.native?.[Symbol.dispose]();
  }
}

export class PulseSources implements Paths {
  sinks: PulseSource[] = [];
  #inUse?: PulseSource;
  #earlierDropouts = 0;

  /** `movable` tells the recorders that can be expected to leave a source when asked. */
  constructor(private readonly host: Host, private readonly movable: (recorder: PlayerInfo) => boolean) {}

  get ready(): boolean {
    return this.#inUse?.info !== undefined && this.#inUse.opened;
  }

  status(): ReturnType<Paths["status"]> {
    const all = this.sinks.map(({ native, device }) => ({ dropouts: 0, ...native?.status(), device }));
    return {
      output: this.#inUse?.native?.status(),
      dropouts: all.reduce((sum, { dropouts }) => sum + dropouts, this.#earlierDropouts),
      refusing: all.filter(({ refused }) => refused).map(({ device }) => device.name),
      broken: all.some(({ broken }) => broken),
    };
  }

  behind(source: string | undefined): ReturnType<Paths["behind"]> {
    const found = this.sinks.find(({ info }) => source !== undefined && info?.name === source);
    return found && { isOutput: false, device: found.device };
  }

  sinkFor({ device }: Route): PulseSource | undefined {
    return this.sinks.find((source) =>
      source.wanted && source.opened && source.info && source.device.name === device?.name
    );
  }

  build({ paths, output }: Plan): void {
    for (const source of this.sinks) {
      source.wanted = false;
      if (source.lost) this.#remove(source);
    }
    this.#inUse = undefined;
    // With nothing plugged into the microphone's socket, the server would prefer our source to it.
    for (
      const { device, processor } of paths.filter(({ device }) => this.host.view.sinkNamed(device.name)?.available)
    ) {
      const source = this.sinks.find((it) =>
        it.device.name === device.name && it.device.channels.join() === device.channels.join()
      ) ?? new PulseSource(this.host, device);
      if (!this.sinks.includes(source)) {
        this.sinks.push(source);
      }
      source.wanted = true;
      source.use(processor!);
      if (device === output) {
        this.#inUse = source;
      }
    }
  }

  /** Without a microphone, recorders have nowhere to go until our source is gone: it outranks every monitor. */
  sweep({ devices }: Plan): void {
    const { view } = this.host;
    const hopeless = !devices.some(({ name }) => view.sinkNamed(name)?.available);
    for (const source of this.sinks) {
      const waitedFor = !source.info || !source.native || (!hopeless && view.playersOn(source.info).some(this.movable));
      if (!source.wanted && !waitedFor) this.#remove(source);
    }
  }

  #remove(source: PulseSource): void {
    this.sinks = this.sinks.filter((other) => other !== source);
    this.#earlierDropouts += source.native?.status().dropouts ?? 0;
    if (source.info) this.host.connection.unloadModule(source.info.module);
    source[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    for (const source of this.sinks.splice(0)) source[Symbol.dispose]();
    this.#inUse = undefined;
  }
}
