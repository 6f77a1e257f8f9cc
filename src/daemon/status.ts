/** What `GetStatus` and `viperfxd status` report. */

import { Variant } from "../dbus/values.ts";
import type { Settings } from "../native/parameters.ts";
import type { BackendName, BackendState } from "../routing/backend.ts";

/** Text that does not apply is empty, and numbers are 0. */
export interface Status {
  version: string;
  pid: number;
  backend: BackendName;
  activity: BackendState["activity"];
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

const TYPES: Record<keyof Status, string> = {
  version: "s",
  pid: "u",
  backend: "s",
  activity: "s",
  device: "s",
  device_description: "s",
  port: "s",
  rate: "u",
  channels: "u",
  latency_ms: "d",
  effects_latency_ms: "d",
  route_latency_ms: "d",
  enabled: "b",
  speaker_mode: "b",
  effects: "as",
  uncommitted: "as",
  load_percent: "d",
  cpu: "s",
  dropouts: "u",
  excluded: "as",
  config_file: "s",
  log_file: "s",
  problems: "as",
};

export function statusVariants(status: Status): Record<string, Variant> {
  return Object.fromEntries(
    Object.entries(TYPES).map(([key, type]) => [key, new Variant(type, status[key as keyof Status])]),
  );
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
