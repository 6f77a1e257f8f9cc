/**
 * Decides where sound goes, the same way on every server. The user's device stays the default, so volume keys act on
 * it, after the effects, and a crash leaves nothing to repair. Players on their way to it are moved to our sink.
 */

import type { Device } from "../model/places.ts";
import type { Routing } from "./backend.ts";
import type { Channels } from "./channels.ts";

/** The name that Viper4Linux gave its sink, which users' scripts and `devices.conf` files may hold. */
export const SINK_NAME = "viper";
export const SINK_DESCRIPTION = "viperfxd effects";

/** Our sink, or one like it. PulseAudio adds a number to a name that is taken. */
export function isEffectsSink(name: string | undefined): boolean {
  return /^viper(\.\d+)?$/.test(name ?? "");
}

export interface Output extends Device {
  channels: Channels;
  /** The sinks that it passes its sound on to, if it is a filter. */
  feeds: readonly string[];
  /** A compressed stream has it to itself. */
  exclusive: boolean;
}

export interface Player {
  id: number;
  /** Whatever it goes by: the application's name, its executable, its id. */
  names: readonly string[];
  /** It plays into our sink. */
  taken: boolean;
  /** The sink that it plays into otherwise. */
  sink?: string;
  /** It is compressed, asks not to be moved, or is a filter's output, which might carry our own sound back to us. */
  untouchable: boolean;
}

export interface Graph {
  /** The best first. Sinks like ours may be among them. */
  outputs: readonly Output[];
  defaultSink?: string;
  players: readonly Player[];
}

export interface Plan {
  /** The device that the user means by the default. */
  chosen?: Output;
  /** Where the processed sound goes. */
  output?: Output;
  /** Our sink has become the default, and `chosen` should be again. */
  restoreDefault: boolean;
  take: Player[];
  giveBack: Player[];
  problems: string[];
}

/** `lastChosen` is the name of the latest `Plan.chosen` that there was. */
export function plan(graph: Graph, routing: Routing, lastChosen?: string): Plan {
  const upstream = leadingToUs(graph.outputs);
  const devices = graph.outputs.filter(({ name }) => !isEffectsSink(name) && !upstream.has(name));
  const find = (wanted?: string) => devices.find(({ name }) => name === wanted);
  // A default that is no device is about to be replaced by the server, or to become one. Guessing meanwhile could
  // play a moment of sound in the wrong room.
  const weAreDefault = isEffectsSink(graph.defaultSink);
  const defaultLeadsToUs = weAreDefault || upstream.has(graph.defaultSink);
  const chosen = find(graph.defaultSink) ?? find(lastChosen) ?? (defaultLeadsToUs ? devices[0] : undefined);
  const pinned = find(routing.device);
  const output = pinned ?? chosen;

  const excluded = new Set(routing.excluded.map((name) => name.toLowerCase()));
  const wanted = (player: Player) =>
    !player.untouchable && !output?.exclusive && !player.names.some((name) => excluded.has(name.toLowerCase()));
  // A default that feeds both us and a device would have its players heard twice, once without the effects.
  const fork = graph.outputs.find(({ name, feeds }) =>
    name === graph.defaultSink && upstream.has(name) && feeds.some(find)
  );
  const onTheWay = ({ sink }: Player) => sink !== undefined && [output?.name, chosen?.name, fork?.name].includes(sink);
  return {
    chosen,
    output,
    restoreDefault: weAreDefault && chosen !== undefined,
    take: graph.players.filter((player) => !player.taken && wanted(player) && onTheWay(player)),
    // Whoever pointed a filter or a fixed stream at our sink meant it.
    giveBack: graph.players.filter((player) => player.taken && !player.untouchable && !wanted(player)),
    problems: [
      ...devices.length === 0 ? ["there is no output device: connect one, and the sound will go there"] : [],
      ...routing.device !== undefined && !pinned && !upstream.has(routing.device)
        ? [pinProblem(routing.device, devices)]
        : [],
      ...[...upstream].filter((name) => name === (routing.device ?? graph.defaultSink)).map((name) =>
        `the output "${name}" plays into the effects' own sink, so their sound goes to another: to have it go there, ` +
        `take "${SINK_NAME}" out of its targets`
      ),
    ],
  };
}

/** The filters whose sound reaches our sink, directly or through others. Playing into one would close a loop. */
function leadingToUs(outputs: readonly Output[]): Set<string | undefined> {
  const found = new Set<string | undefined>();
  const leadsToUs = (name: string) => isEffectsSink(name) || found.has(name);
  while (true) {
    const next = outputs.find(({ name, feeds }) => !leadsToUs(name) && feeds.some(leadsToUs));
    if (!next) return found;
    found.add(next.name);
  }
}

function pinProblem(name: string, devices: readonly Output[]): string {
  const others = devices.length > 0 ? ` (${devices.map((device) => device.name).join(", ")})` : "";
  return isEffectsSink(name)
    ? `the pinned output "${name}" is the effects' own sink, so the default output is used: ` +
      `pin a real device${others}, or delete devices.conf`
    : `the pinned output "${name}" is absent, so the default output is used until it appears: ` +
      `connect it, or pin another${others}`;
}
