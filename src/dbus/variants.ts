/** Our values as D-Bus variants, for both ends of the extended interface. */

import { CHAIN_INTERFACE } from "./names.ts";
import { Variant } from "./values.ts";
import type { ChainInfo } from "../model/chains.ts";
import type { Status } from "../model/status.ts";
import { findParameter, type Parameter, type Settings, type Value } from "../native/schema.ts";

export const PARAMETER_TYPES: Record<Parameter["kind"], string> = {
  boolean: "b",
  integer: "i",
  real: "d",
  choice: "s",
  list: "s",
  path: "s",
};

/** A real number keeps its type when it happens to be whole. */
function valueVariant(name: string, value: Value): Variant {
  if (typeof value !== "number") return new Variant(typeof value === "boolean" ? "b" : "s", value);
  return new Variant(findParameter(name)?.kind === "real" ? "d" : "i", value);
}

export function settingsVariants(settings: Settings): Record<string, Variant> {
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, valueVariant(name, value)]));
}

const STATUS_TYPES: Record<keyof Status, string> = {
  version: "s",
  pid: "u",
  backend: "s",
  chain: "s",
  preset: "s",
  preset_changed: "b",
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
    Object.entries(STATUS_TYPES).map(([key, type]) => [key, new Variant(type, status[key as keyof Status])]),
  );
}

/** The name and type under which a chain's object has each fact. */
export const CHAIN_PROPERTIES: Record<keyof ChainInfo, [name: string, type: string]> = {
  id: ["Id", "s"],
  kind: ["Kind", "s"],
  place: ["Place", "s"],
  device: ["Device", "s"],
  preset: ["Preset", "s"],
  changed: ["Changed", "b"],
  activity: ["Activity", "s"],
  problems: ["Problems", "as"],
};

/** From the answer of `GetManagedObjects`. */
export function chainsIn(objects: unknown): ChainInfo[] {
  return Object.values(objects as Record<string, Record<string, Record<string, Variant>>>).map((interfaces) => {
    const facts = Object.entries(CHAIN_PROPERTIES).map((
      [key, [name]],
    ) => [key, interfaces[CHAIN_INTERFACE][name].value]);
    return Object.fromEntries(facts);
  });
}
