/** What `GetStatus` and `viperfxd status` report. */

import type { Settings } from "../native/schema.ts";
import type { Activity, BackendName } from "./places.ts";

/** Text that does not apply is empty, and numbers are 0. */
export interface Status {
  version: string;
  pid: number;
  backend: BackendName;
  chain: string;
  /** The preset last loaded or saved, and whether the settings differ from it. */
  preset: string;
  preset_changed: boolean;
  activity: Activity;
  device: string;
  device_description: string;
  port: string;
  rate: number;
  channels: number;
  /** The sum of the next two. */
  latency_ms: number;
  effects_latency_ms: number;
  route_latency_ms: number;
  /** The committed master switch. */
  enabled: boolean;
  speaker_mode: boolean;
  /** The effects that are heard, by the prefix of their properties. */
  effects: string[];
  /** Properties whose staged value is not yet heard. */
  uncommitted: string[];
  load_percent: number;
  cpu: string;
  dropouts: number;
  excluded: readonly string[];
  config_file: string;
  log_file: string;
  problems: string[];
}

/** A finding of `doctor`. */
export interface Check {
  name: string;
  /** A warning is for what only some users need, or what the daemon gets by without. */
  result: "ok" | "warning" | "failed";
  detail: string;
  /** Empty if nothing is wrong, or if `detail` says it all. */
  remedy: string;
}

/** The effects that the engine keeps in speaker mode. */
const SPEAKER_EFFECTS = ["agc", "conv", "eq", "fetcomp", "reverb"];

export function activeEffects(committed: Settings): string[] {
  if (!committed.fx_enable) return [];
  return Object.keys(committed)
    .filter((name) => name.endsWith("_enable") && name !== "fx_enable" && committed[name])
    .map((name) => name.replace("_enable", ""))
    .filter((effect) => !committed.speaker_mode || SPEAKER_EFFECTS.includes(effect));
}
