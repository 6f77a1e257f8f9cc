/**
 * Gets each player into its sink with as few moves as can be. WirePlumber 0.5 does that itself for a sink that is a
 * smart filter: ours for the output takes the players that follow the default, and a device's takes all of its own.
 */

import type { Plan, Route } from "../policy.ts";
import { type Entry, is, nameOf, type PipewireGraph } from "./graph.ts";
import type { Sink } from "./sinks.ts";
import { DEVICE_KEY, isOurs, type Survey } from "./survey.ts";
import { FOLLOW, type PipewireTargets } from "./targets.ts";

export class Steering {
  constructor(
    private readonly graph: PipewireGraph,
    private readonly survey: Survey,
    private readonly targets: PipewireTargets,
    private readonly writeFilter: (node: number, key: string, value: string) => void,
  ) {}

  follow(plan: Plan, sinks: readonly Sink[]): void {
    const smart = sinks.filter((sink) => this.#mayBeSmart(sink, plan));
    // In this order, so that no player is outside in between.
    for (const sink of smart) this.#setSmart(sink, true);
    for (const route of plan.routes) if (!route.player.untouchable) this.#steer(route, plan, sinks, smart);
    for (const sink of sinks) if (!smart.includes(sink)) this.#setSmart(sink, false);
  }

  /** Sends every player to where it would be without us. */
  release(players: readonly Entry[], sinks: readonly Sink[]): void {
    for (const sink of sinks) this.#setSmart(sink, false);
    for (const player of players) {
      const wish = this.graph.resolve(this.targets.wish(player));
      if (wish && isOurs(wish)) this.targets.replaceWish(player, wish.props[DEVICE_KEY] ?? FOLLOW);
      this.targets.steer(player, undefined);
    }
  }

  #setSmart(sink: Sink, smart: boolean): void {
    if (sink.smart !== smart && sink.node) this.writeFilter(sink.node.id, "filter.smart.disabled", String(!smart));
    sink.smart = smart;
  }

  /** A smart filter takes whatever is bound for its device, so it is one only while all of that belongs in it. */
  #mayBeSmart(sink: Sink, { chosen, output, routes }: Plan): boolean {
    const { graph } = this;
    const { device: own, application } = sink.purpose;
    // A recorder that forbids moves would be taken too, and would lose its microphone when we stop.
    if (graph.recording) return false;
    if (!graph.metadata("filters") || application !== undefined || sink.deadline) return false;
    // It goes on holding its players while its device changes, or they would be heard unprocessed meanwhile.
    if (!sink.smart && sink.leadsTo === undefined) return false;
    // WirePlumber has no way to put us before a filter that was there first.
    if (this.survey.smartFilters().length > 0) return false;
    const name = own?.name ?? this.survey.defaultName();
    if (output !== chosen && name === chosen?.name) return false;
    // It would send a compressed stream here too, and a filter's own output.
    const device = graph.resolve(name);
    if (device?.encoded || device?.props["node.link-group"] !== undefined) return false;

    const takes = (stream: Entry) => {
      const wish = graph.resolve(this.targets.wish(stream));
      return is(stream, "node.autoconnect") &&
        (wish ? own !== undefined && wish === device : name === this.survey.defaultName());
    };
    // And it would give a recorder of the device our sink's sound, from before the effects.
    const records = (stream: Entry) =>
      is(stream, "stream.capture.sink") && is(stream, "node.autoconnect") &&
      (graph.resolve(this.targets.wish(stream)) ?? graph.resolve(this.survey.defaultName())) === device;
    // A player that names its device gets past the sink for the output, but not past the device's.
    const staysOut = ({ player, through }: Route) =>
      (player.untouchable || (own !== undefined && through === "nothing")) && takes(graph.get(player.id)!);
    return !graph.described("recorder").some(records) && !routes.some(staysOut);
  }

  #steer(
    { player, device, through, application }: Route,
    plan: Plan,
    sinks: readonly Sink[],
    smart: readonly Sink[],
  ): void {
    const node = this.graph.get(player.id)!;
    const movedTo = this.targets.movedTo(node);
    const unaided = this.#unaided(node, sinks, smart);
    if (through === "nothing") {
      // The session manager is about to pick a new default, or to set up the player's device.
      const sink = this.graph.resolve(player.sink);
      const undecided = (sink !== undefined && !(sink.described && sink.configured)) ||
        (!plan.chosen && plan.devices.length > 0 && sink?.kind !== "source" &&
          player.sink === this.survey.defaultName());
      return this.targets.steer(node, undecided ? movedTo : unaided && device?.name);
    }
    const fitting = sinks.filter(({ purpose, deadline }) =>
      !deadline && purpose.application === application && (purpose.device ?? plan.output)?.name === device?.name
    );
    const ready = fitting.find(({ leadsTo }) => leadsTo === device?.name);
    if (fitting.some(({ path }) => path === movedTo)) this.targets.steer(node, movedTo);
    else if (unaided && fitting.includes(unaided) && !this.#awaitsDevice(node)) this.targets.steer(node, undefined);
    else this.targets.steer(node, ready?.path ?? movedTo ?? this.#holding(node, sinks));
  }

  /** The sink of ours that WirePlumber would link a player to, if we did not move it. */
  #unaided(player: Entry, sinks: readonly Sink[], smart: readonly Sink[]): Sink | undefined {
    const wish = this.graph.resolve(this.targets.wish(player));
    if (wish && isOurs(wish)) return sinks.find(({ node }) => node === wish);
    const device = wish ? nameOf(wish) : this.survey.defaultName();
    return smart.find(({ purpose }) => purpose.device && purpose.device.name === device) ??
      (wish ? undefined : smart.find(({ purpose }) => !purpose.device));
  }

  /** It names a device that is absent. WirePlumber would link it there as soon as that comes, before we have a sink. */
  #awaitsDevice(player: Entry): boolean {
    const wish = this.targets.wish(player);
    return wish !== undefined && !/^-?\d+$/.test(wish) && !this.graph.resolve(wish);
  }

  /** A player whose sink is not ready waits in the one that it is in, even if that is no longer a smart filter. */
  #holding(player: Entry, sinks: readonly Sink[]): string | undefined {
    const peers = this.graph.peers(player);
    return sinks.find(({ node }) => node && peers.includes(node))?.path;
  }
}
