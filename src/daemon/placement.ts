/** Where a chain is heard at this moment, going by what the back end reports. */

import { type ChainInfo, describeTarget } from "../model/chains.ts";
import { type Activity, describeOutput, type Device, type Playback } from "../model/places.ts";
import type { BackendState } from "../routing/backend.ts";
import { BoundChain } from "./bound_chain.ts";
import type { Chain } from "./chain.ts";
import type { Chains } from "./chains.ts";

export interface Placement extends Pick<ChainInfo, "kind" | "place"> {
  device?: Device;
  activity: Activity;
}

function isPlaying(playbacks: readonly Playback[]): Activity {
  return playbacks.some(({ paused }) => !paused) ? "playing" : "idle";
}

export function placementOf(chain: Chain, chains: Chains, state: BackendState): Placement {
  if (!(chain instanceof BoundChain)) {
    const { device, activity } = state;
    return { kind: "output", place: device ? describeOutput(device) : "", device, activity };
  }
  const { binding } = chain;
  const records = binding.microphone !== undefined;
  const { playbacks, devices: present } = records ? state.recording : state;
  // A volume is no part of a place: turning it must not be announced as a change of status.
  const devices = present.map(({ name, description, port }): Device => ({ name, description, port }));
  const place = describeTarget(binding);
  if (binding.application === undefined) {
    const device = devices.find((device) =>
      (records ? chains.ofMicrophone(state.recording, device) : chains.ofDevice(device)) === chain
    );
    const own = playbacks.filter((playback) => playback.device === device?.name && playback.through === "device");
    return { kind: records ? "microphone" : "device", place, device, activity: device ? isPlaying(own) : "waiting" };
  }

  const wanted = binding.application.toLowerCase();
  const all = playbacks.filter(({ names }) => names.some((name) => name.toLowerCase() === wanted));
  const own = all.filter(({ through }) => through === "application");
  const heard = own.find(({ paused }) => !paused) ?? own[0];
  return {
    kind: "application",
    place,
    device: devices.find(({ name }) => name === heard?.device),
    activity: heard ? isPlaying(own) : "waiting",
  };
}
