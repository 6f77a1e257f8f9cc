/** What `GetStatus` and `viperfxd status` report. */

import { effectOf, parameters, schema, type Settings } from "../native/schema.ts";
import { isOn } from "./display.ts";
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

/** The ids of the effects that have a switch and are heard, in the order of their switches in the table. */
export function activeEffects(committed: Settings): string[] {
  return parameters()
    .filter((parameter) => effectOf(parameter).enable === parameter.name)
    .filter((parameter) => isOn(schema(), effectOf(parameter), committed))
    .map(({ effect }) => effect);
}
