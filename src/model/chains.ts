/** Chains and the bindings that call them into being. */

import { UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import { parameters, type Settings } from "../native/schema.ts";
import { checkApplications } from "./applications.ts";
import type { Activity, Device } from "./places.ts";

/** The chain of the output in use. The released interfaces are views of it. */
export const MAIN = "main";

/** The chain of the default microphone, unless that has a binding, and the preset that it starts with. */
export const MIC = "mic";
export const MIC_PRESET = "voice-call";

export interface DeviceTarget {
  /** A device's name or description. Without `port`, the name of a port on any device does too. */
  readonly device: string;
  readonly port?: string;
  readonly application?: undefined;
  readonly microphone?: undefined;
}

export interface ApplicationTarget {
  /** An application's name, executable or id, in any letter case. */
  readonly application: string;
  readonly device?: undefined;
  readonly port?: undefined;
  readonly microphone?: undefined;
}

export interface MicrophoneTarget {
  /** A microphone's name or description. Empty for the chain `MIC`. */
  readonly microphone: string;
  readonly device?: undefined;
  readonly port?: undefined;
  readonly application?: undefined;
}

/** What a preset can be bound to. */
export type Target = DeviceTarget | ApplicationTarget | MicrophoneTarget;

export type Binding = Target & { readonly preset: string };

/** What `viperfxd chains` lists. Text that does not apply is empty. */
export interface ChainInfo {
  id: string;
  kind: "output" | "device" | "application" | "microphone";
  /** The device or application that it is for. */
  place: string;
  /** The device on which it is heard now. */
  device: string;
  /** The preset last loaded or saved. */
  preset: string;
  /** The settings differ from that preset's. */
  changed: boolean;
  activity: Activity;
  problems: string[];
}

const MAX_NAME_LENGTH = 1000;

export function checkTarget({ application, device, microphone, port = "" }: Target): void {
  if (application !== undefined) return void checkApplications([application]);
  if (device === "") throw new UsageError("the device has no name; `viperfxd status` shows the one in use");
  const long = [device ?? microphone!, port].find((name) => name.length > MAX_NAME_LENGTH);
  if (long === undefined) return;
  throw new UsageError(`${shown(long, 40)} is no name of a device or port; use up to ${MAX_NAME_LENGTH} characters`);
}

/** Two targets are the same if their chains' ids are. */
export function chainId({ application, device, microphone, port }: Target): string {
  if (microphone !== undefined) return microphone ? `${MIC}:${microphone}` : MIC;
  return application !== undefined ? `app:${application.toLowerCase()}` : `device:${device}${port ? `:${port}` : ""}`;
}

/** The most specific binding: that of the device and its port, else of the port, else of the device. */
export function bindingFor<Bound extends Target>(
  bindings: readonly Bound[],
  { name, description, port }: Device,
): Bound | undefined {
  const find = (device: string, boundPort?: string): Bound | undefined =>
    bindings.findLast((binding) => binding.device === device && binding.port === boundPort);
  const ofPort = port ? find(name, port) ?? find(description, port) ?? find(port) : undefined;
  return ofPort ?? find(name) ?? find(description);
}

/** The ids that a name given with `--chain` may stand for, the likeliest first. */
export function idsFor(name: string): string[] {
  const targets: Target[] = [{ device: name }, { application: name }, { microphone: name }];
  return [name, name.toLowerCase(), ...name ? targets.map(chainId) : []];
}

export function microphoneBindingFor<Bound extends Target>(
  bindings: readonly Bound[],
  { name, description }: Device,
): Bound | undefined {
  const find = (text: string) => bindings.findLast(({ microphone }) => microphone && microphone === text);
  return find(name) ?? find(description);
}

/** What is heard of an application's settings on a device. One that is untouched or bypassed has no device effects. */
export function withDeviceEffects(application: Settings, device?: Settings): Settings {
  const taken = parameters().filter((parameter) => parameter.device)
    .map(({ name, default: off }) => [name, device?.fx_enable ? device[name] : off]);
  return { ...application, ...Object.fromEntries(taken) };
}

export function describeTarget({ application, device, microphone, port }: Target): string {
  if (microphone !== undefined) return microphone || "the default microphone";
  return application ?? (port ? `${device}, port ${port}` : device!);
}
