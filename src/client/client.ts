/** The running daemon, as commands see it. No call starts one through D-Bus activation. */

import { Connection } from "../dbus/connection.ts";
import { BusError } from "../dbus/libdbus.ts";
import type { Target } from "../dbus/message.ts";
import { OBJECT_MANAGER } from "../dbus/service.ts";
import type { ChainInfo, Target as BindingTarget } from "../model/chains.ts";
import { unwrapped, type Variant } from "../dbus/values.ts";
import { UsageError } from "../base/errors.ts";
import type { Settings } from "../native/schema.ts";
import type { Levels } from "../daemon/meters.ts";
import { BUS_NAME, CHAIN_INTERFACE, CLASSIC_INTERFACE, EXTENDED_INTERFACE, OBJECT_PATH } from "../dbus/names.ts";
import type { Status } from "../model/status.ts";
import { chainsIn, settingsVariants } from "../dbus/variants.ts";

export class NotRunningError extends Error {
  constructor() {
    super("the daemon is not running; start it with `viperfxd start`");
  }
}

function explained(error: unknown, { path }: Target): unknown {
  if (BusError.is(error, "NameHasNoOwner", "ServiceUnknown")) return new NotRunningError();
  if (BusError.is(error, "InvalidArgs", "UnknownProperty")) return new UsageError(error.message, { cause: error });
  if (BusError.is(error, "NoReply", "Timeout")) {
    return new Error("the daemon does not answer; `viperfxd restart` replaces it", { cause: error });
  }
  if (BusError.is(error, "UnknownObject") && path !== OBJECT_PATH) {
    return new Error("the chain is gone, or has become the main one; `viperfxd chains` lists them", { cause: error });
  }
  if (BusError.is(error, "UnknownMethod", "UnknownInterface", "UnknownObject")) {
    const remedy =
      "if it is an older viperfxd, run `viperfxd restart`; if the old Viper4Linux, end it with its own `viper stop`";
    return new Error(`another program owns ${BUS_NAME}; ${remedy}`, { cause: error });
  }
  return error;
}

function root(face: string): Target {
  return { destination: BUS_NAME, path: OBJECT_PATH, interface: face };
}

/** Calls block. They throw a `NotRunningError` without a daemon, and a `UsageError` for a refused name or value. */
export class Client implements AsyncDisposable {
  /** Connecting throws, with advice, if there is no session bus. */
  readonly connection = new Connection();

  readonly #chainName?: string;
  #chainTarget?: Target;

  /** `chain` names the one whose settings, status and presets are meant, if not the main one. */
  constructor(chain?: string) {
    this.#chainName = chain;
  }

  /** A client, or undefined if there is no bus or no daemon on it. */
  static async ifRunning(chain?: string): Promise<Client | undefined> {
    let client: Client;
    try {
      client = new Client(chain);
    } catch {
      return undefined;
    }
    if (client.pid() !== undefined) return client;
    await client[Symbol.asyncDispose]();
  }

  /** The process that owns the daemon's name, if one does. */
  pid(): number | undefined {
    return this.connection.ownerPid(BUS_NAME);
  }

  /** The staged values of the given parameters, or of all of them, extended ones included. */
  settings(names: readonly string[] = []): Settings {
    return this.#dictionary("GetSettings", "as", names) as Settings;
  }

  /** The values that are heard. */
  committedSettings(): Settings {
    return this.#dictionary("GetCommittedSettings") as Settings;
  }

  /** Stages all of `settings` or none; `commit` commits their groups at once. Returns what keeps an effect silent. */
  setSettings(settings: Settings, { commit, save }: { commit: boolean; save: boolean }): string[] {
    return this.#onChain("SetSettings", "a{sv}bb", settingsVariants(settings), commit, save) as string[];
  }

  /** Loads a preset by name or absolute path, as one commit, and saves the settings. Returns warnings. */
  loadPreset(nameOrPath: string): string[] {
    return this.#onChain(nameOrPath.startsWith("/") ? "LoadPresetFile" : "LoadPreset", "s", nameOrPath) as string[];
  }

  /** Stores the committed settings as a preset. Returns whether that replaced one. */
  savePreset(name: string): boolean {
    return this.#onChain("SavePreset", "s", name) as boolean;
  }

  /** Returns once the target has its chain. */
  bind(preset: string, { application, device, microphone, port = "" }: BindingTarget): void {
    if (microphone !== undefined) this.#extended("BindMicrophone", "ss", preset, microphone);
    else if (application !== undefined) this.#extended("BindApplication", "ss", preset, application);
    else this.#extended("BindPreset", "sss", preset, device, port);
  }

  unbind({ application, device, microphone, port = "" }: BindingTarget): void {
    if (microphone !== undefined) this.#extended("UnbindMicrophone", "s", microphone);
    else if (application !== undefined) this.#extended("UnbindApplication", "s", application);
    else this.#extended("UnbindPreset", "ss", device, port);
  }

  /** The main one first. */
  chains(): ChainInfo[] {
    return chainsIn(this.#call(root(OBJECT_MANAGER), "GetManagedObjects"));
  }

  /** Where the chain's methods and signals are. */
  get chainTarget(): Target {
    if (this.#chainName === undefined) return root(EXTENDED_INTERFACE);
    return this.#chainTarget ??= {
      ...root(CHAIN_INTERFACE),
      path: this.#extended("FindChain", "s", this.#chainName) as string,
    };
  }

  commit(mask: number): void {
    if (this.#chainName !== undefined) return void this.#onChain("Commit", "u", mask);
    const result = this.#call(root(CLASSIC_INTERFACE), "CommitPropertyGroups", "u", mask);
    if (result !== 0) throw new Error(`the commit failed with code ${result}; see the daemon's log`);
  }

  playTone(hertz: number, frames: number): void {
    this.#call(root(CLASSIC_INTERFACE), "PlayTestTone", "uu", hertz, frames);
  }

  playSpeakerTone(speaker: string, hertz: number, frames: number): void {
    this.#call(root(EXTENDED_INTERFACE), "PlaySpeakerTone", "suu", speaker, hertz, frames);
  }

  status(): Status {
    return this.#dictionary("GetStatus") as unknown as Status;
  }

  levels(): Levels {
    return this.#onChain("GetLevels") as Levels;
  }

  excludedApplications(): string[] {
    return this.#extended("GetExcludedApplications") as string[];
  }

  setExcludedApplications(names: readonly string[]): void {
    this.#extended("SetExcludedApplications", "as", names);
  }

  micIsOn(): boolean {
    return this.#extended("GetMicrophoneEnabled") as boolean;
  }

  /** Returns once the microphone's chains are there, or gone. */
  setMic(on: boolean): void {
    this.#extended("SetMicrophoneEnabled", "b", on);
  }

  /** The names of the microphones, or of the outputs, and which of them is in use. */
  devices(kind: "Microphones" | "Devices"): { name: string; inUse: boolean }[] {
    const list = this.#extended(`List${kind}`) as [string, string, string, boolean][];
    return list.map(([name, , , inUse]) => ({ name, inUse }));
  }

  /** Returns before the daemon has ended. */
  quit(): void {
    this.#extended("Quit");
  }

  #dictionary(member: string, signature?: string, ...args: unknown[]): Record<string, unknown> {
    return unwrapped(this.#onChain(member, signature, ...args) as Record<string, Variant>);
  }

  #onChain(member: string, signature?: string, ...args: unknown[]): unknown {
    return this.#call(this.chainTarget, member, signature, ...args);
  }

  #extended(member: string, signature?: string, ...args: unknown[]): unknown {
    return this.#call(root(EXTENDED_INTERFACE), member, signature, ...args);
  }

  #call(target: Target, member: string, signature?: string, ...args: unknown[]): unknown {
    try {
      return this.connection.call(target, member, signature, ...args)[0];
    } catch (error) {
      throw explained(error, target);
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.connection[Symbol.asyncDispose]();
  }
}
