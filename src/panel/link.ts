/** The daemon as the panel and the tray see it: calls that do not block, and word of what has changed. */

import { Connection } from "../dbus/connection.ts";
import { BusError } from "../dbus/libdbus.ts";
import type { Message } from "../dbus/message.ts";
import { BUS_NAME, CHAIN_INTERFACE, chainPath, EXTENDED_INTERFACE, OBJECT_PATH } from "../dbus/names.ts";
import { OBJECT_MANAGER } from "../dbus/service.ts";
import { unwrapped, type Variant } from "../dbus/values.ts";
import { chainsIn, settingsVariants } from "../dbus/variants.ts";
import { type ChainInfo, MAIN } from "../model/chains.ts";
import type { Status } from "../model/status.ts";
import type { FrequencyResponse } from "../native/probe.ts";
import type { Settings } from "../native/schema.ts";
import type { Topic } from "./protocol.ts";

const TOPICS: Record<string, Topic> = {
  NameOwnerChanged: "daemon",
  SettingsChanged: "settings",
  StatusChanged: "chains",
  InterfacesAdded: "chains",
  InterfacesRemoved: "chains",
  PropertiesChanged: "chains",
  PlacesChanged: "places",
};

export interface LinkListener {
  onStale(topic: Topic): void;
  /** The session bus has gone. */
  onDisconnect(): void;
}

export function isStopped(error: unknown): boolean {
  return BusError.is(error, "NameHasNoOwner", "ServiceUnknown");
}

export function ownerRule(name: string): string {
  return `type=signal,sender=org.freedesktop.DBus,member=NameOwnerChanged,arg0=${name}`;
}

export class DaemonLink implements AsyncDisposable {
  readonly connection = new Connection();

  constructor({ onStale, onDisconnect }: LinkListener) {
    const signals = `type=signal,sender=${BUS_NAME}`;
    for (
      const rule of [`path_namespace=${OBJECT_PATH}/chains`, `interface=${OBJECT_MANAGER}`, "member=PlacesChanged"]
    ) {
      this.connection.subscribe(`${signals},${rule}`);
    }
    this.connection.subscribe(ownerRule(BUS_NAME));
    this.connection.listen({
      onMessage(incoming: Message): void {
        using message = incoming;
        if (Object.hasOwn(TOPICS, message.member)) onStale(TOPICS[message.member]);
      },
      onDisconnect,
    });
  }

  extended<T = void>(member: string, signature?: string, ...args: unknown[]): Promise<T> {
    return this.#request(OBJECT_PATH, EXTENDED_INTERFACE, member, signature, args);
  }

  onChain<T = void>(id: string, member: string, signature?: string, ...args: unknown[]): Promise<T> {
    return this.#request(chainPath(id || MAIN), CHAIN_INTERFACE, member, signature, args);
  }

  async chains(): Promise<ChainInfo[]> {
    return chainsIn(await this.#request(OBJECT_PATH, OBJECT_MANAGER, "GetManagedObjects", "", []));
  }

  async status(id: string): Promise<Status> {
    return unwrapped(await this.onChain<Record<string, Variant>>(id, "GetStatus")) as unknown as Status;
  }

  /** The values that are heard. */
  async settings(id: string): Promise<Settings> {
    return unwrapped(await this.onChain<Record<string, Variant>>(id, "GetCommittedSettings")) as Settings;
  }

  async response(id: string): Promise<FrequencyResponse> {
    return JSON.parse(await this.onChain(id, "GetResponse", "u", 0));
  }

  async set(id: string, settings: Settings, { commit = true, save = false } = {}): Promise<void> {
    await this.onChain(id, "SetSettings", "a{sv}bb", settingsVariants(settings), commit, save);
  }

  async #request<T>(path: string, face: string, member: string, signature = "", args: unknown[]): Promise<T> {
    const target = { destination: BUS_NAME, path, interface: face };
    return (await this.connection.request(target, member, signature, ...args))[0] as T;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.connection[Symbol.asyncDispose]();
  }
}
