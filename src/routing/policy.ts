/**
 * Decides what each player's sound goes through, the same way on every server. We change how things sound, never where
 * they play: only a pinned device draws players from the default one. The user's device stays the default, so volume
 * keys act on it, after the effects.
 */

import type { Device, Playback } from "../model/places.ts";
import type { Processor } from "../native/processor.ts";
import type { Routing } from "./backend.ts";
import type { Channels } from "./channels.ts";
import { isEffectsSink, RIVALS, SINK_NAME } from "./names.ts";
import { playingProblems, recordingProblems } from "./problems.ts";
import { surroundKey, surroundLayout, USUAL_LAYOUTS } from "./surround.ts";

/** The sink that both servers make up while there is no device. */
const DUMMY_SINK = "auto_null";

/** Without `unbound`, the device in use has no chain either. */
export type Wishes = Omit<Routing, "unbound" | "microphones"> & { unbound?: Processor };

export interface Output extends Device {
  channels: Channels;
  volumeDb: number;
  /** The sinks that it passes its sound on to, if it is a filter. */
  feeds: readonly string[];
  /** A compressed stream has it to itself. */
  exclusive: boolean;
}

export interface Player {
  id: number;
  /** Whatever it goes by: the application's name, its executable, its id. */
  names: readonly string[];
  paused: boolean;
  /** Its own, before the server mixes them for a sink. A recorder has none. */
  channels?: Channels;
  /** The sink that it would play into had we never moved it. `SINK_NAME` if it was aimed at ours. */
  sink?: string;
  /** It named that sink itself, and does not just follow the default. */
  asked: boolean;
  /** It plays into a sink of ours now, whoever sent it there. */
  inside: boolean;
  /** It is compressed, asks not to be moved, or is a filter's output, which might carry our own sound back to us. */
  untouchable: boolean;
  /** It is untouchable only because it asks not to be moved, and is more than a level meter. */
  refuses?: boolean;
}

export interface Graph {
  /** It is that of microphones and recorders: see `Side`. */
  recording?: boolean;
  /** The best first. Sinks like ours may be among them. */
  outputs: readonly Output[];
  defaultSink?: string;
  players: readonly Player[];
}

/** The chains that play on one device. Their sum must stay within full scale. */
export interface Path {
  device: Output;
  /** The device's own chain, which also gives the applications' chains their device effects. */
  processor?: Processor;
  /**
   * The chains with sinks of their own: those of applications and of surround layouts that have a player here. The
   * output has every application's and the usual layouts', so that they are ready for a first sample.
   */
  applications: ReadonlyMap<string, Processor>;
  /** For those of `applications` whose sink has more channels than the device. */
  layouts: ReadonlyMap<string, Channels>;
}

export interface Route {
  player: Player;
  /** Where it is to be heard. Without a device, it is left to the server. */
  device?: Output;
  /** An untouchable player is never moved, but may have come into a chain by itself. */
  through: Playback["through"];
  /** The key in `Path.applications`, if it goes through one. */
  application?: string;
  /** The channels of its sink, if virtual surround takes them all. */
  layout?: Channels;
}

export interface Plan {
  devices: readonly Output[];
  /** The device that the user means by the default. */
  chosen?: Output;
  /** Where the sink `SINK_NAME` leads, through the device's own chain. */
  output?: Output;
  /** Our sink has become the default, and `chosen` should be again. */
  restoreDefault: boolean;
  /** None for a device that is exclusive. */
  paths: readonly Path[];
  /** One for each player. */
  routes: readonly Route[];
  problems: string[];
}

/** `lastChosen` is the name of the latest `Plan.chosen` that there was, and `lastRoutes` are the last plan's. */
export function plan(graph: Graph, routing: Wishes, lastChosen?: string, lastRoutes: readonly Route[] = []): Plan {
  const { recording } = graph;
  const upstream = leadingToUs(graph.outputs);
  const devices = graph.outputs.filter(({ name }) =>
    !isEffectsSink(name) && name !== DUMMY_SINK && !upstream.has(name)
  );
  const find = (wanted?: string) => devices.find(({ name }) => name === wanted);
  // A default that is no device is about to be replaced by the server, or to become one. Guessing meanwhile could
  // play a moment of sound in the wrong room.
  const weAreDefault = isEffectsSink(graph.defaultSink);
  const defaultLeadsToUs = weAreDefault || upstream.has(graph.defaultSink);
  // The default source may stay what is no microphone: an output's monitor.
  const before = recording && graph.defaultSink !== undefined && !defaultLeadsToUs ? undefined : lastChosen;
  const chosen = find(graph.defaultSink) ?? find(before) ?? (defaultLeadsToUs ? devices[0] : undefined);
  const pinned = find(routing.device);
  const output = pinned ?? chosen;
  // A recorder that chose our source and cannot be moved would end with it.
  const isHeld = ({ name }: Output) =>
    recording && graph.players.some(({ sink, inside, refuses }) => sink === name && inside && refuses);
  const chainOf = (device: Output) =>
    routing.boundTo(device) ?? (device === output || isHeld(device) ? routing.unbound : undefined);
  // A default that feeds both us and a device would have its players heard twice, once without the effects.
  const fork = graph.outputs.find(({ name, feeds }) =>
    name === graph.defaultSink && upstream.has(name) && feeds.some(find)
  );

  const excluded = new Set(routing.excluded.map((name) => name.toLowerCase()));
  const surroundChains = new Map<Route, Processor>();
  const routes = graph.players.map((player): Route => {
    const { sink, asked, inside, untouchable } = player;
    const names = player.names.map((name) => name.toLowerCase());
    const aimedAtUs = sink === SINK_NAME;
    if (untouchable) return { player, device: aimedAtUs ? output : find(sink), through: inside ? "device" : "nothing" };
    const follows = aimedAtUs || (sink !== undefined && (sink === fork?.name || (sink === chosen?.name && !asked)));
    const device = follows ? output : find(sink);
    if (!device || device.exclusive || names.some((name) => excluded.has(name))) {
      return { player, device: aimedAtUs ? chosen : find(sink), through: "nothing" };
    }
    const application = RIVALS.has(device.name) ? undefined : names.find((name) => routing.applications.has(name));
    const chain = application === undefined ? chainOf(device) : routing.applications.get(application);
    if (!chain) return { player, device, through: "nothing" };
    const route: Route = application === undefined
      ? { player, device, through: "device" }
      : { player, device, through: "application", application };
    // After switching off, a player stays in its sink and is mixed down there, since a move could be heard.
    const stays = lastRoutes.some((last) =>
      last.player.id === player.id && last.layout && last.device?.name === device.name
    );
    const layout = chainOf(device)?.surrounds || stays ? surroundLayout(player.channels, device.channels) : undefined;
    if (!layout) return route;
    surroundChains.set(Object.assign(route, { layout, application: surroundKey(layout, application) }), chain);
    return route;
  });

  const paths = devices.filter(({ exclusive }) => !exclusive).map((device): Path => {
    const processor = chainOf(device);
    const applications = new Map(
      [...routing.applications].filter(([name]) =>
        device === output || routes.some((route) => route.device === device && route.application === name)
      ),
    );
    const layouts = new Map<string, Channels>();
    const add = (key: string, layout: Channels, chain: Processor) => {
      applications.set(key, chain);
      layouts.set(key, layout);
    };
    for (const layout of device === output && !recording && processor?.surrounds ? USUAL_LAYOUTS.values() : []) {
      if (surroundLayout(layout, device.channels)) add(surroundKey(layout), layout, processor!);
    }
    for (const [route, chain] of surroundChains) {
      if (route.device === device) add(route.application!, route.layout!, chain);
    }
    return { device, processor, applications, layouts };
  }).filter(({ processor, applications }) => processor || applications.size > 0);

  const found = { devices, chosen, output, restoreDefault: weAreDefault && chosen !== undefined, paths, routes };
  const problems = !recording
    ? playingProblems(found, routing.device, graph.defaultSink, upstream)
    : routing.unbound
    ? recordingProblems(found)
    : [];
  return { ...found, problems };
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
