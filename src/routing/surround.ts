/**
 * With virtual surround on, a player of more than two channels gets a sink with just its own layout in front of a stereo
 * device. One wide sink for all players would not do: servers spread stereo and 5.1 over the channels that they lack.
 */

import { type Channels, inUsualOrder, STEREO } from "./channels.ts";

const FRONT = ["FL", "FR", "FC", "LFE"];

/** These have their sinks before anything plays, so that a first sample finds them and a game can be pointed there. */
export const USUAL_LAYOUTS: ReadonlyMap<string, Channels> = new Map([
  ["7.1", [...FRONT, "RL", "RR", "SL", "SR"]],
  ["5.1", [...FRONT, "RL", "RR"]],
  ["5.1 side", [...FRONT, "SL", "SR"]],
]);

/** The layout of the sink for a player's channels, if virtual surround has a use for one. */
export function surroundLayout(player: Channels | undefined, device: Channels): Channels | undefined {
  return device.join() === STEREO.join() && player && player.length > 2 ? inUsualOrder(player) : undefined;
}

/** The key of its chain in `Path.applications`. Applications' keys are in lower case, so none is the same. */
export function surroundKey(layout: Channels, application?: string): string {
  const name = [...USUAL_LAYOUTS].find(([, usual]) => usual.join() === layout.join())?.[0] ?? layout.join("-");
  return [...application === undefined ? [] : [application], "Surround", name].join(" ");
}
