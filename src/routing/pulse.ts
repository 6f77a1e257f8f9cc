/** Routing on PulseAudio. */

import { type PlayerInfo, PulseConnection, type PulseEvent, type SinkInfo } from "../native/pulse.ts";
import { fromPulseMap } from "./channels.ts";
import { type Graph, isEffectsSink, type Plan, type Player, type Route, SINK_NAME } from "./policy.ts";
import { Choices } from "./pulse_choices.ts";
import { belongsTo, folderOfSink, Guard, isAbandoned, settleLedger, sinkProperties } from "./pulse_guard.ts";
import { PulsePaths } from "./pulse_paths.ts";
import { Recorders } from "./pulse_recorders.ts";
import type { Host } from "./pulse_sink.ts";
import { isFixed, PulseView } from "./pulse_view.ts";
import { type ServerState, SoundServer } from "./server.ts";

/** What module-stream-restore calls the streams that carry our output. */
const OWN_ENTRY = "sink-input-by-application-name:viperfxd";
const FULL_VOLUME = 65536;

/** What exists on the server once a plan is being followed. */
interface Presence {
  guard: Guard;
  paths: PulsePaths;
  recorders: Recorders;
}

export class PulseServer extends SoundServer {
  readonly name = "pulse";
  readonly #view = new PulseView();
  readonly #connection = new PulseConnection({
    onSettled: (events) => this.#observe(events),
    onWake: () => this.#changed(),
    onLost: () => this.lose(this.#view.server ? "PulseAudio has gone away" : "PulseAudio is not running"),
  });
  readonly #greeted = Promise.withResolvers<void>();
  readonly #work = new Set<Promise<unknown>>();
  #choices = this.#newChoices();
  #presence?: Presence;
  #arriving?: Promise<void>;
  /** Players that the server would not move. They are asked again when the sinks, or their use, have changed. */
  readonly #refusing = new Set<number>();
  #circumstances = "";
  /** Players that stay where they are for the sake of a recording. */
  readonly #spared = new Set<number>();

  #newChoices(): Choices {
    return new Choices(this.#connection, this.#view, (sink) => {
      const path = this.#presence?.paths.behind(sink);
      return path ? (path.isOutput ? SINK_NAME : path.device?.name) : isEffectsSink(sink) ? undefined : sink;
    });
  }

  #observe(events: readonly PulseEvent[]): void {
    const view = this.#view;
    for (const event of events) view.apply(event);
    this.#greeted.resolve();
    if (!this.#arriving) return;
    this.#choices.observe();
    const exclusive = [...view.players.values()].filter(({ passthrough }) => passthrough).map(({ sink }) => sink);
    const circumstances = JSON.stringify([[...view.sinks.keys()], exclusive]);
    if (circumstances !== this.#circumstances) this.#refusing.clear();
    this.#circumstances = circumstances;
    if (!this.#presence) return;
    const { paths, recorders } = this.#presence;
    for (const sink of paths.sinks) sink.observe();
    recorders.observe();
    for (const id of this.#spared) {
      const player = view.players.get(id);
      if (!player || recorders.records(player) === false) this.#spared.delete(id);
    }
  }

  #changed(): void {
    if (this.#presence?.paths.status().broken) this.fail(new Error("PulseAudio has gone away"));
    this.onChange();
    this.#presence?.guard.record(this.#choices.ledger());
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
    return this.#view.server?.name.includes("PipeWire") ?? false;
  }

  describe(): string {
    return this.isPipewire ? this.#view.server!.name : `PulseAudio ${this.#view.server?.version}`;
  }

  graph(): Graph {
    const { sinks, defaultSink } = this.#view;
    const players = [...this.#view.players.values()];
    return {
      defaultSink,
      outputs: [...sinks.values()].map(({ index, module, name, description = name, port, channels, volumes }) => ({
        name,
        description,
        port,
        volumeDb: 60 * Math.log10(Math.max(1, ...volumes) / FULL_VOLUME),
        channels: fromPulseMap(channels),
        feeds: players.filter((player) => player.ofModule && player.module === module)
          .flatMap(({ sink }) => sinks.get(sink)?.name ?? []),
        exclusive: players.some((player) => player.passthrough && player.sink === index),
      })),
      players: players.filter((player) => !isOurs(player)).map((player) => this.#player(player)),
    };
  }

  #player(player: PlayerInfo): Player {
    const { index, props, paused } = player;
    const { sink, home, preferred, placed = false } = this.#choices.of(index);
    const inside = this.#presence?.paths.behind(sink) !== undefined;
    const left = !inside && sink === home && (this.#refusing.has(index) || this.#spared.has(index));
    return {
      id: index,
      names: ["application.name", "application.process.binary", "application.id"].flatMap((key) => props[key] ?? []),
      paused,
      channels: fromPulseMap(player.channels),
      sink: home,
      asked: placed || (home !== undefined && home === preferred),
      inside,
      untouchable: left || isFixed(player),
    };
  }

  state(): ServerState {
    const paths = this.#presence?.paths;
    const { output, dropouts = 0, refusing = [] } = paths?.status() ?? {};
    return {
      ready: paths?.ready ?? false,
      playing: output?.playing ?? false,
      addedLatencyMs: output?.latencyMs ?? 0,
      dropouts,
      problems: [
        ...refusing.map((device) => `PulseAudio will not play to "${device}": see its log, or pick another output`),
        ...paths ? this.#mutings(paths) : [],
        ...[...this.#spared].map((id) =>
          `"${this.#view.players.get(id)?.props["application.name"] ?? id}" is being recorded on its own, and moving ` +
          `it would end the recording, so its effects stay as they are until then`
        ),
      ],
    };
  }

  #mutings(paths: PulsePaths): string[] {
    const silent = (level?: { muted: boolean; volumes: readonly number[] }) =>
      level && (level.muted || Math.max(...level.volumes) === 0);
    const streams = [...this.#view.players.values()].filter(isOurs);
    const remedy = "so nothing is heard through it: unmute it in the mixer, or restart viperfxd";
    return [
      ...paths.sinks.map(({ info }) => info).filter(silent).map((sink) =>
        `the sink "${sink!.name}" is muted, ${remedy}`
      ),
      // Between sounds there is no stream, but the next will start as the server remembers it.
      ...[...streams, this.#view.memory?.get(OWN_ENTRY)].some(silent) ? [`viperfxd's stream is muted, ${remedy}`] : [],
    ];
  }

  follow(plan: Plan): void {
    if (!this.#arriving) this.#track(this.#arriving = this.#arrive());
    if (!this.#presence || !this.#connection.current) return;
    const { paths } = this.#presence;
    if (plan.restoreDefault && this.#weWereChosen()) return this.#connection.setDefault(plan.chosen!.name);
    paths.build(plan);
    for (const route of plan.routes) if (!route.player.untouchable) this.#send(route, this.#presence);
    if (this.#connection.current) paths.sweep(plan);
  }

  /** Our sink is the default although a device outranks it. Otherwise the user's choice of a device still stands. */
  #weWereChosen(): boolean {
    return this.#view.sinks.values().some(({ name, available, props }) =>
      !isEffectsSink(name) && available && (props["device.class"] ?? "modem") !== "modem"
    );
  }

  /** Clears away what an earlier daemon left, and starts the guard. */
  async #arrive(): Promise<void> {
    await this.answered(this.#connection.sync());
    const abandoned = [...this.#view.sinks.values()].filter(isAbandoned);
    for (const folder of new Set(abandoned.flatMap((sink) => folderOfSink(sink) ?? []))) await this.takeOver(folder);
    await this.#unload(isAbandoned);
    if (this.#view.memory?.has(OWN_ENTRY)) this.#connection.forget(OWN_ENTRY);
    const guard = new Guard();
    const { folder } = guard;
    const host: Host = { connection: this.#connection, view: this.#view, folder, track: (work) => this.#track(work) };
    const movable = (player: PlayerInfo) => !isFixed(player) && !this.#refusing.has(player.index);
    this.#presence = { guard, paths: new PulsePaths(host, movable), recorders: new Recorders(host) };
    await this.answered(this.#connection.sync());
  }

  /** Gives back the players of the dead daemon that had this folder, and removes its sinks. */
  async takeOver(folder: string): Promise<void> {
    this.#arriving ??= Promise.resolve();
    await settleLedger(folder, async (ledger) => {
      await this.answered(this.#connection.sync());
      // Without them, it is all done, or this is another server, whose streams merely have the same numbers.
      if (!this.#view.sinks.values().some((sink) => belongsTo(sink, folder))) return;
      this.#choices.adopt(ledger);
      await this.#leave(folder);
    });
    this.#choices = this.#newChoices();
  }

  #send(route: Route, { paths, recorders }: Presence): void {
    const { id, inside, sink: home } = route.player;
    const player = this.#view.players.get(id)!;
    const own = route.through === "nothing" ? undefined : paths.sinkFor(route);
    const plain = route.through === "nothing" && paths.hasHome(route) ? route.device?.name ?? home : undefined;
    const [from, to] = [this.#choices.of(id).sink, own?.info?.name ?? plain];
    if (to === undefined || to === from || this.#refusing.has(id)) return;
    // A recording would not have outlived a move to another device without us either.
    const heardOn = inside ? paths.behind(from)?.device?.name : from;
    const recorded = (heardOn === home || heardOn === route.device?.name) && recorders.records(player);
    if (recorded === undefined) return;
    if (recorded && (!inside || paths.canStay(from))) return void this.#spare(id);
    this.#choices.move(player, to, () => this.#refusing.add(id), own && ((move) => own.admit(move)));
  }

  #spare(id: number): void {
    if (this.#spared.has(id)) return;
    this.#spared.add(id);
    this.#track(Promise.resolve());
  }

  wake(): void {
    this.#presence?.paths.wake();
  }

  committed(): void {
    this.#changed();
  }

  async #unload(which: (sink: SinkInfo) => boolean): Promise<void> {
    for (const sink of this.#view.sinks.values()) if (which(sink)) this.#connection.unloadModule(sink.module);
    await this.answered(this.#connection.sync());
  }

  async #leave(folder: string): Promise<void> {
    const connection = this.#connection;
    const leaves = (name: string) => belongsTo(this.#view.sinkNamed(name)!, folder);
    await this.answered(this.#choices.release(leaves, async (name) => {
      const args = `sink_name=${name} norewinds=1 ${sinkProperties(folder, name)}`;
      const { module } = await connection.loadModule("module-null-sink", args);
      return () => module === undefined ? Promise.resolve() : connection.unloadModule(module);
    }));
    await this.#unload((sink) => belongsTo(sink, folder));
  }

  async close(): Promise<void> {
    await this.answered(Promise.all(this.#work)).catch(() => {});
    const presence = this.#presence;
    const left = presence && await this.#leave(presence.guard.folder).then(() => true, () => false);
    this.#presence = undefined;
    presence?.paths[Symbol.dispose]();
    await this.#connection.close();
    await (left ? presence.guard.dismiss() : presence?.guard.trigger());
  }
}

function isOurs({ props }: PlayerInfo): boolean {
  return props["application.name"] === "viperfxd" && props["application.process.id"] === String(Deno.pid);
}
