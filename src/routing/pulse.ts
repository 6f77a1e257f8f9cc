/** Routing on PulseAudio. */

import type { Processor } from "../native/processor.ts";
import { type PlayerInfo, PulseConnection, type PulseEvent, type SinkInfo } from "../native/pulse.ts";
import { fromPulseMap, STEREO } from "./channels.ts";
import type { Graph, Output, Plan, Player } from "./policy.ts";
import { guardProblem } from "./pulse_guard.ts";
import { type Format, isAbandoned, PulseSink } from "./pulse_sink.ts";
import { type ServerState, SoundServer } from "./server.ts";

/** With fewer samples a second than a CD has, the least that a pipe can hold would be too much latency. */
const LOWEST_RATE = 44100;
const HIGHEST_RATE = 384000;

export class PulseServer extends SoundServer {
  readonly name = "pulse";
  readonly #connection = new PulseConnection((events) => this.#receive(events));
  readonly #sinks = new Map<number, SinkInfo>();
  readonly #players = new Map<number, PlayerInfo>();
  readonly #greeted = Promise.withResolvers<void>();
  readonly #guardProblem = guardProblem();
  #server?: PulseEvent & { event: "server" };
  /** The sinks that we have asked to move players to. A move that is refused is not asked for again and again. */
  readonly #moves = new Map<number, string>();
  #askedDefault?: string;
  #sink?: PulseSink;
  /** Set while `#sink` is being made. */
  #building?: Promise<void>;
  #volumeReset?: PulseSink;
  #device?: string;
  #earlierDropouts = 0;

  #plan?: Plan;
  #wanted?: Processor;
  #processor?: Processor;

  #receive(events: readonly PulseEvent[]): void {
    for (const event of events) this.#apply(event);
    if (this.#sink?.path.status().broken) this.fail(new Error("PulseAudio has gone away"));
    this.#update();
  }

  #apply(event: PulseEvent): void {
    switch (event.event) {
      case "server":
        if (event.defaultSink !== this.#server?.defaultSink) this.#askedDefault = undefined;
        this.#server = event;
        return this.#greeted.resolve();
      case "sink":
        return void this.#sinks.set(event.index, event);
      case "sink-removed":
        if (event.index === this.#ownSink()?.index) {
          this.fail(new Error("the effects' sink was removed from PulseAudio"));
        }
        this.#sinks.delete(event.index);
        return this.#moves.clear();
      case "player":
        if (event.sink !== this.#players.get(event.index)?.sink) this.#moves.delete(event.index);
        return void this.#players.set(event.index, event);
      case "player-removed":
        if (this.#players.get(event.index)?.passthrough) this.#moves.clear();
        this.#players.delete(event.index);
        return void this.#moves.delete(event.index);
      case "lost":
        return this.lose(this.#server ? "PulseAudio has gone away" : "PulseAudio is not running");
    }
  }

  #update(): void {
    const own = this.#ownSink();
    if (own && this.#volumeReset !== this.#sink) {
      // The server restores whatever volume a sink of this name once had, and the volume keys could not undo that.
      this.#connection.resetVolume(own.index);
      this.#volumeReset = this.#sink;
    }
    this.onChange();
  }

  #ownSink(): SinkInfo | undefined {
    return this.#sinks.values().find(({ module }) => module === this.#sink?.module);
  }

  connected(): Promise<void> {
    return this.answered(this.#greeted.promise);
  }

  /** It is PipeWire that answers, in PulseAudio's protocol. */
  get isPipewire(): boolean {
    return this.#server?.name.includes("PipeWire") ?? false;
  }

  describe(): string {
    return this.isPipewire ? this.#server!.name : `PulseAudio ${this.#server?.version}`;
  }

  graph(): Graph {
    const players = [...this.#players.values()];
    const own = this.#ownSink();
    return {
      defaultSink: this.#server?.defaultSink,
      outputs: [...this.#sinks.values()].map(({ index, module, name, description = name, port, channels }) => ({
        name,
        description,
        port,
        volumeDb: 0,
        channels: fromPulseMap(channels),
        feeds: players.filter((player) => !player.hasClient && player.module === module)
          .flatMap(({ sink }) => this.#sinks.get(sink)?.name ?? []),
        exclusive: players.some((player) => player.passthrough && player.sink === index),
      })),
      players: players.map(({ index, sink, props, paused, passthrough, hasClient }) => ({
        id: index,
        names: ["application.name", "application.process.binary", "application.id"].flatMap((key) => props[key] ?? []),
        paused,
        inside: sink === own?.index,
        asked: false,
        sink: this.#sinks.get(sink)?.name,
        untouchable: passthrough || !hasClient || props["application.name"] === "viperfxd",
      })),
    };
  }

  state(): ServerState {
    const status = this.#sink?.path.status();
    return {
      ready: !this.#wanted || (!this.#building && this.#ownSink() !== undefined),
      playing: status?.playing ?? false,
      addedLatencyMs: status?.latencyMs ?? 0,
      dropouts: this.#earlierDropouts + (status?.dropouts ?? 0),
      problems: status?.refused
        ? [`PulseAudio will not play to "${this.#device}": see its log, or pick another output`]
        : this.isPipewire || !this.#guardProblem
        ? []
        : [this.#guardProblem],
    };
  }

  follow(plan: Plan): void {
    const { chosen, output, restoreDefault, paths, routes } = this.#plan = plan;
    if (restoreDefault && chosen) this.setDefault(chosen);
    this.#wanted = paths.find(({ device }) => device === output)?.processor ?? this.#wanted;
    if (this.#wanted) this.playTo(output);
    for (const { player, device, through } of routes) {
      if (player.untouchable) continue;
      if (through === "nothing" || device !== output) {
        if (player.inside) this.giveBack(player, chosen);
      } else if (!player.inside && this.state().ready) this.take(player);
    }
  }

  playTo(output: Output | undefined): void {
    if (this.#building) return;
    const device = output?.exclusive ? undefined : output;
    const format = this.#formatFor(device);
    if (this.#processor !== this.#wanted || JSON.stringify(format) !== JSON.stringify(this.#sink?.format)) {
      this.#building = this.#build(format, device?.name).catch((error) => this.fail(error)).finally(() => {
        this.#building = undefined;
        this.#update();
      });
    } else if (device?.name !== this.#device) this.#sink?.path.playTo(this.#device = device?.name);
  }

  #formatFor(device: Output | undefined): Format {
    const current = this.#sink?.format;
    const sink = this.#sinks.values().find(({ name }) => name === device?.name);
    if (!device || !sink) return current ?? { rate: 48000, channels: STEREO };
    const channels = device.channels.length > 1 ? device.channels : STEREO;
    // A new sink interrupts its players, and the server can convert the rate, so that alone waits for a pause.
    const busy = this.#players.size > 0 || this.#sink?.path.status().playing;
    if (current && busy && channels.join() === current.channels.join()) return current;
    return { rate: sink.rate < LOWEST_RATE ? 48000 : Math.min(sink.rate, HIGHEST_RATE), channels };
  }

  async #build(format: Format, device: string | undefined): Promise<void> {
    await this.#removeSink();
    const abandoned = [...this.#sinks.values()].filter(isAbandoned);
    await this.answered(Promise.all(abandoned.map(({ module }) => this.#connection.unloadModule(module))));
    this.#sink = new PulseSink(this.#connection, this.#processor = this.#wanted!, format);
    this.#sink.path.playTo(this.#device = device);
    await this.answered(this.#sink.load());
  }

  async #removeSink(): Promise<void> {
    const sink = this.#sink;
    if (!sink) return;
    this.#earlierDropouts = this.state().dropouts;
    this.#sink = undefined;
    await this.answered(sink.unload()).catch(() => {}); // Then the guard sees to it.
    await sink.close();
  }

  /**
   * The server cuts as much from a moved stream as its new sink has latency, which would cost a sound its first
   * 10 ms. A suspended sink has none. Ours is not suspended under other players, since some stumble at the news.
   */
  take(player: Player): void {
    const own = this.#ownSink();
    if (!own || this.#moves.get(player.id) === own.name) return;
    const quiet = !this.#players.values().some(({ sink, paused }) => sink === own.index && !paused);
    if (quiet) this.#connection.suspend(own.index, true);
    this.#move(player, own.name);
    if (quiet) this.#connection.suspend(own.index, false);
  }

  /** A move to the default output also makes the server forget that the player was on our sink. */
  giveBack(player: Player, to: Output | undefined): void {
    this.#move(player, to?.name);
  }

  #move({ id }: Player, sink: string | undefined): void {
    if (sink === undefined || this.#moves.get(id) === sink) return;
    this.#moves.set(id, sink);
    this.#connection.move(id, sink);
  }

  setDefault({ name }: Output): void {
    if (this.#askedDefault !== name) this.#connection.setDefault(this.#askedDefault = name);
  }

  wake(): void {
    this.#sink?.path.wake();
  }

  /** A sink's latency is the server's to report. */
  committed(): void {}

  async close(): Promise<void> {
    for (const player of this.graph().players) {
      if (player.inside && !player.untouchable) this.giveBack(player, this.#plan?.chosen);
    }
    await this.#building;
    await this.#removeSink();
    await this.#connection.close();
  }
}
