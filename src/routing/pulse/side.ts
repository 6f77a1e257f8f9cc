/** Playing or recording on PulseAudio: its view of the server, and the moves of its streams. */

import type { PlayerInfo, PulseConnection, PulseEvent, SinkInfo } from "../../native/pulse.ts";
import type { PathStatus } from "../../native/pulse_path.ts";
import { fromPulseMap } from "../channels.ts";
import { isEffectsSink, SINK_NAME } from "../names.ts";
import type { Graph, Output, Plan, Player, Route } from "../policy.ts";
import type { ServerState, Side } from "../server.ts";
import { Choices } from "./choices.ts";
import { belongsTo, ownProperties, quoted } from "./guard.ts";
import { PulsePaths } from "./paths.ts";
import { Recorders } from "./recorders.ts";
import { type Host, newPipe } from "./sink.ts";
import { PulseSources } from "./sources.ts";
import { entryName, hasHome, isFixed, PulseView } from "./view.ts";

const FULL_VOLUME = 65536;

export interface OwnSink {
  /** Known once it is loaded. */
  readonly info: SinkInfo | undefined;
  /** Takes in the server's state. */
  observe(): void;
  /** Sends a move into it. */
  admit(move: () => void): void;
}

/** Our sinks, or our sources. Disposing stops the sound, and leaves them on the server. */
export interface Paths extends Disposable {
  readonly sinks: readonly OwnSink[];
  readonly ready: boolean;
  /** `refusing` has the devices that would not take our stream. */
  status(): { output?: PathStatus; dropouts: number; refusing: (string | undefined)[]; broken: boolean };
  /** Where a sink of ours leads, if it is one. */
  behind(sink: string | undefined): Readonly<{ isOutput: boolean; device?: Output }> | undefined;
  /** The sink that a route goes through, once it can take players. */
  sinkFor(route: Route): OwnSink | undefined;
  /** Makes what is missing. */
  build(plan: Plan): void;
  /** Removes the sinks that are of no more use, once their players have left. */
  sweep(plan: Plan): void;
}

export interface SideHost extends Pick<Host, "connection" | "track"> {
  /** Called with each plan, since the first one begins our stay on the server. Tells whether the side may act. */
  arrive(side: PulseSide): boolean;
}

export class PulseSide implements Side {
  readonly view: PulseView;
  choices: Choices;
  /** From `settle` on. */
  paths?: PulsePaths | PulseSources;
  #recorders?: Recorders;
  readonly #connection: PulseConnection;
  /** What module-stream-restore calls the streams between us and the devices. */
  readonly #ownEntry: string;
  /** Players that the server would not move. They are asked again when the sinks, or their use, have changed. */
  readonly #refusing = new Set<number>();
  #circumstances = "";
  /** Players that stay where they are for the sake of a recording. */
  readonly #spared = new Set<number>();

  constructor(private readonly host: SideHost, private readonly recording: boolean) {
    this.view = new PulseView(recording);
    this.#connection = host.connection;
    this.choices = this.#newChoices();
    this.#ownEntry = entryName({ event: recording ? "recorder" : "player", props: { "application.name": "viperfxd" } });
  }

  #newChoices(): Choices {
    return new Choices(this.#connection, this.view, (sink) => {
      const path = this.paths?.behind(sink);
      return path ? (path.isOutput ? SINK_NAME : path.device?.name) : isEffectsSink(sink) ? undefined : sink;
    });
  }

  forgetChoices(): void {
    this.choices = this.#newChoices();
  }

  /** From now on it follows plans. */
  settle(folder: string): void {
    if (this.view.memory?.has(this.#ownEntry)) this.#connection.forget(this.#ownEntry);
    const host: Host = { ...this.host, view: this.view, folder };
    const movable = (player: PlayerInfo) => !isFixed(player) && !this.#refusing.has(player.index);
    this.paths = new (this.recording ? PulseSources : PulsePaths)(host, movable);
    this.#recorders = new Recorders(host);
  }

  /** With `acting` false, we only look at the server. */
  observe(events: readonly PulseEvent[], acting: boolean): void {
    const { view } = this;
    for (const event of events) view.apply(event);
    if (!acting) return;
    this.choices.observe();
    const exclusive = [...view.players.values()].filter(({ passthrough }) => passthrough).map(({ sink }) => sink);
    const circumstances = JSON.stringify([[...view.sinks.keys()], exclusive]);
    if (circumstances !== this.#circumstances) this.#refusing.clear();
    this.#circumstances = circumstances;
    for (const sink of this.paths?.sinks ?? []) sink.observe();
    this.#recorders?.observe();
    for (const id of this.#spared) {
      const player = view.players.get(id);
      if (!player || this.#recorders?.records(player) === false) this.#spared.delete(id);
    }
  }

  graph(): Graph {
    const { sinks, devices, defaultSink } = this.view;
    const players = [...this.view.players.values()];
    return {
      recording: this.recording,
      defaultSink,
      outputs: devices.map(({ index, module, name, description = name, port, channels, volumes }) => ({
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
    const { sink, home, preferred, placed = false } = this.choices.of(index);
    const inside = this.paths?.behind(sink) !== undefined;
    const left = !inside && sink === home && (this.#refusing.has(index) || this.#spared.has(index));
    const refuses = this.#refusing.has(index) && (left || (this.recording && inside));
    return {
      id: index,
      names: ["application.name", "application.process.binary", "application.id"].flatMap((key) => props[key] ?? []),
      paused,
      channels: this.recording ? undefined : fromPulseMap(player.channels),
      sink: home,
      asked: placed || (home !== undefined && home === preferred),
      inside,
      untouchable: left || refuses || isFixed(player),
      refuses,
    };
  }

  state(): ServerState {
    const { paths } = this;
    const { output, dropouts = 0, refusing = [] } = paths?.status() ?? {};
    const verb = this.recording ? "record" : "play to";
    return {
      ready: paths?.ready ?? false,
      playing: output?.playing ?? false,
      addedLatencyMs: output?.latencyMs ?? 0,
      dropouts,
      problems: [
        ...refusing.map((device) => `PulseAudio will not ${verb} "${device}": see its log, or pick another device`),
        ...paths ? this.#mutings(paths) : [],
        ...[...this.#spared].map((id) =>
          `"${this.view.players.get(id)?.props["application.name"] ?? id}" is being recorded on its own, and moving ` +
          `it would end the recording, so its effects stay as they are until then`
        ),
      ],
    };
  }

  #mutings(paths: Paths): string[] {
    const silent = (level?: { muted: boolean; volumes: readonly number[] }) =>
      level && (level.muted || Math.max(...level.volumes) === 0);
    const streams = [...this.view.players.values()].filter(isOurs);
    const remedy = "so nothing is heard through it: unmute it in the mixer, or restart viperfxd";
    return [
      ...paths.sinks.map(({ info }) => info).filter(silent).map((sink) =>
        `the ${this.recording ? "source" : "sink"} "${sink!.name}" is muted, ${remedy}`
      ),
      // Between sounds there is no stream, but the next will start as the server remembers it.
      ...[...streams, this.view.memory?.get(this.#ownEntry)].some(silent)
        ? [`viperfxd's stream is muted, ${remedy}`]
        : [],
    ];
  }

  follow(plan: Plan): void {
    const { paths } = this;
    if (!this.host.arrive(this) || !paths || !this.#connection.current) return;
    if (plan.restoreDefault && this.#weWereChosen()) {
      return this.#connection.setDefault(plan.chosen!.name, this.recording);
    }
    paths.build(plan);
    for (const route of plan.routes) if (!route.player.untouchable) this.#send(route, paths);
    if (this.#connection.current) paths.sweep(plan);
  }

  /** Our sink is the default although a device outranks it. Otherwise the user's choice of a device still stands. */
  #weWereChosen(): boolean {
    return this.view.devices.some(({ name, available, props }) =>
      !isEffectsSink(name) && available && (props["device.class"] ?? "modem") !== "modem"
    );
  }

  #send(route: Route, paths: Paths): void {
    const { id, inside, sink: home } = route.player;
    const player = this.view.players.get(id)!;
    const own = route.through === "nothing" ? undefined : paths.sinkFor(route);
    const plain = route.through === "nothing" && hasHome(this.view, route) ? route.device?.name ?? home : undefined;
    const [from, to] = [this.choices.of(id).sink, own?.info?.name ?? plain];
    if (to === undefined || to === from || this.#refusing.has(id)) return;
    // A recording would not have outlived a move to another device without us either.
    const heardOn = inside ? paths.behind(from)?.device?.name : from;
    const recorded = (heardOn === home || heardOn === route.device?.name) && this.#recorders!.records(player);
    if (recorded === undefined) return;
    if (recorded && (!inside || (paths instanceof PulsePaths && paths.canStay(from)))) return void this.#spare(id);
    this.choices.move(player, to, () => this.#refusing.add(id), own && ((move) => own.admit(move)));
  }

  #spare(id: number): void {
    if (this.#spared.has(id)) return;
    this.#spared.add(id);
    this.host.track(Promise.resolve());
  }

  /** Gives back the streams on the sinks of the daemon that has, or had, this folder. */
  release(folder: string): Promise<void> {
    const connection = this.#connection;
    const leaves = (name: string) => belongsTo(this.view.sinkNamed(name)!, folder);
    return this.choices.release(leaves, async (name) => {
      const props = ownProperties(folder, name);
      const { module } = await (this.recording
        ? connection.loadModule(
          "module-pipe-source",
          `source_name=${name} file=${quoted(newPipe(folder))} source_properties=${props}`,
        )
        : connection.loadModule("module-null-sink", `sink_name=${name} norewinds=1 sink_properties=${props}`));
      return () => module === undefined ? Promise.resolve() : connection.unloadModule(module);
    });
  }
}

function isOurs({ props }: PlayerInfo): boolean {
  return props["application.name"] === "viperfxd" && props["application.process.id"] === String(Deno.pid);
}
