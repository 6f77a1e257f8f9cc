/** The methods of the extended interface that list devices and microphones, and what uses them. */

import type { Method } from "../dbus/interface.ts";
import type { SideState } from "../routing/backend.ts";
import type { Daemon } from "./daemon.ts";

/** Without the volumes, so that turning one announces nothing. */
export function placesIn(
  { device: output, devices = output ? [{ ...output, volumeDb: 0 }] : [], playbacks = [] }: SideState,
) {
  return {
    devices: devices.map(({ name, description, port = "" }) => [name, description, port, name === output?.name]),
    playbacks: playbacks.map(({ names, device = "", through, paused }) => [names, device, through, paused]),
  };
}

export function placeMethods(daemon: Daemon): Record<string, Method> {
  return {
    ListDevices: { gives: { devices: "a(sssb)" }, run: () => placesIn(daemon.backendState).devices },
    ListPlaybacks: { gives: { playbacks: "a(asssb)" }, run: () => placesIn(daemon.backendState).playbacks },
    ListMicrophones: { gives: { microphones: "a(sssb)" }, run: () => placesIn(daemon.backendState.recording).devices },
    ListRecordings: { gives: { recordings: "a(asssb)" }, run: () => placesIn(daemon.backendState.recording).playbacks },
    GetMicrophoneEnabled: { gives: { on: "b" }, run: () => daemon.files.config.mic },
    SetMicrophoneEnabled: { takes: { on: "b" }, run: (on: boolean) => daemon.setMic(on) },
  };
}
