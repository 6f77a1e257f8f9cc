/** What a page and the panel's server say to each other, as JSON over a WebSocket. */

import type { Levels } from "../daemon/meters.ts";
import type { Binding, ChainInfo, Target } from "../model/chains.ts";
import type { Profile } from "../model/headphones.ts";
import type { Device, Playback } from "../model/places.ts";
import type { Check, Status } from "../model/status.ts";
import type { FrequencyResponse } from "../native/probe.ts";
import type { Schema, Settings } from "../native/schema.ts";
import type { Spectrum } from "../native/spectrum.ts";
import type { ImportReport } from "../store/import.ts";
import type { PresetEntry } from "../store/presets.ts";

/** The server only says what has gone stale. A page fetches it when it is visible, so a hidden one costs nothing. */
export type Topic = "daemon" | "chains" | "settings" | "places" | "presets";

export interface Places {
  devices: (Device & { isOutput: boolean })[];
  playbacks: Playback[];
  /** Here `isOutput` marks the default one. */
  microphones: Places["devices"];
  recordings: Playback[];
  excluded: string[];
  bindings: Binding[];
}

export interface Frame {
  spectrum: Spectrum;
  levels: Levels;
}

/** `chain` is an id. A list of strings that comes back holds warnings. */
export interface Actions {
  isFirstVisit(): boolean;
  noteVisit(): void;
  /** Null while no daemon runs. */
  schema(): Schema | null;
  /** Also replaces one that does not answer. */
  startDaemon(): void;
  startsAtLogin(): boolean;
  setStartsAtLogin(wanted: boolean): void;
  checks(): Check[];

  chains(): ChainInfo[];
  status(chain: string): Status;
  settings(chain: string): Settings;
  response(chain: string): FrequencyResponse;
  frame(chain: string): Frame;
  /** The steps of a drag are saved only once they pause. */
  change(chain: string, changes: Settings, isStep: boolean): void;
  /** Plays the original as loud as the effects were, and returns the values that it has put aside. */
  compare(chain: string): Settings;
  endComparison(): void;
  playSpeaker(speaker: string): void;

  presets(): PresetEntry[];
  loadPreset(chain: string, name: string): string[];
  savePreset(chain: string, name: string): void;
  renamePreset(name: string, to: string): void;
  deletePreset(name: string): void;
  exportPreset(name: string): { file: string; warnings: string[] };
  /** These two use up the files that were sent to `/uploads/BATCH/NAME`. */
  importUploads(batch: string): ImportReport;
  /** Returns the path of the copy. */
  keepUpload(batch: string, parameter: string): string;

  places(): Places;
  bind(target: Target, preset: string | null): void;
  setExcluded(applications: string[]): void;

  setMicrophone(on: boolean): void;
  startMicrophoneTrial(): void;
  /** Answers when the next step begins, and with null at the end. */
  nextMicrophoneStep(): string | null;
  stopMicrophoneTrial(): void;

  /** Without a text, those that the device is named for. */
  findHeadphones(text: string, device: Device | null): { profiles: Profile[]; warnings: string[]; credit: string };
  headphonesResponse(profile: Profile): FrequencyResponse;
  useHeadphones(chain: string, profile: Profile): string[];
  /** Whose correction a file is, if it came from the catalogue. */
  profileIn(path: string): Profile | null;
}

export type Handlers = {
  [Name in keyof Actions]: (
    ...args: Parameters<Actions[Name]>
  ) => ReturnType<Actions[Name]> | Promise<ReturnType<Actions[Name]>>;
};

export interface Call {
  id: number;
  action: keyof Actions;
  args: unknown[];
}

export type Notice = { id: number; result?: unknown; error?: string } | { stale: Topic };
