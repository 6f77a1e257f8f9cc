/** The names of our sinks and sources, and of those that other effects programs make. */

import type { Device } from "../model/places.ts";

/** The name that Viper4Linux gave its sink, which users' scripts and `devices.conf` files may hold. */
export const SINK_NAME = "viper";
export const SINK_DESCRIPTION = "viperfxd effects";

/** The sinks and sources of programs that take every stream for themselves. */
export const RIVALS: ReadonlyMap<string, string> = new Map([
  ["easyeffects_sink", "EasyEffects"],
  ["easyeffects_source", "EasyEffects"],
  ["PulseEffects_apps", "PulseEffects"],
  ["jamesdsp_sink", "JamesDSP"],
]);

/** A sink or source of ours, or of another viperfxd. PulseAudio adds a number to a name that is taken. */
export function isEffectsSink(name: string | undefined): boolean {
  return /^viper(\.\d+)?$|^viperfxd\./.test(name ?? "");
}

/** The name of a further sink, for the chain of a device or of an application on it. */
export function sinkName(device: string, application?: string): string {
  return ["viperfxd", ...application === undefined ? [] : [application], device].join(".").replace(/[^\w.-]/g, "_");
}

/** The source that carries a microphone's sound after the effects. */
export function sourceFor({ name, description }: Device): { name: string; description: string } {
  return { name: sinkName(name, "mic"), description: `${description} (viperfxd)` };
}
