/** Puts the daemon and its chains on the bus, and turns what happens to them into signals. */

import type { Connection } from "../dbus/connection.ts";
import type { Interface } from "../dbus/interface.ts";
import { chainPath, OBJECT_PATH } from "../dbus/names.ts";
import type { BusObject } from "../dbus/object.ts";
import { BusService } from "../dbus/service.ts";
import { CHAIN_PROPERTIES, settingsVariants } from "../dbus/variants.ts";
import type { ChainInfo } from "../model/chains.ts";
import { trimHeapSoon } from "../native/memory.ts";
import type { Settings } from "../native/schema.ts";
import type { Chain } from "./chain.ts";
import { chainInterface } from "./chain_interface.ts";
import { classicInterface } from "./classic_interface.ts";
import type { Daemon, Observer } from "./daemon.ts";
import { extendedInterface } from "./extended_interface.ts";
import { placesIn } from "./place_methods.ts";

export class Publisher implements Observer {
  readonly service: BusService;
  readonly #classic: Interface;
  readonly #extended: Interface;
  /** With what clients last heard of each. */
  readonly #published = new Map<Chain, { object: BusObject; info: ChainInfo }>();
  #places?: string;

  constructor(private readonly daemon: Daemon, connection: Connection) {
    this.#classic = classicInterface(daemon);
    this.#extended = extendedInterface(daemon);
    this.service = new BusService(connection, OBJECT_PATH, [this.#classic, this.#extended]);
    this.onChains();
  }

  onChains(): void {
    const { listed } = this.daemon.chains;
    for (const [chain, { object }] of this.#published) {
      if (listed.includes(chain)) continue;
      this.service.remove(object);
      this.#published.delete(chain);
    }
    for (const chain of listed) {
      const info = this.daemon.info(chain);
      const before = this.#published.get(chain);
      const object = before?.object ?? this.service.add(chainPath(chain.id), [chainInterface(this.daemon, chain)]);
      this.#published.set(chain, { object, info });
      const keys = Object.keys(info) as (keyof ChainInfo)[];
      const changed = keys.filter((key) => before && String(before.info[key]) !== String(info[key]));
      object.propertiesChanged(changed.map((key) => CHAIN_PROPERTIES[key][0]));
    }
    const { backendState, files: { config } } = this.daemon;
    const places = JSON.stringify([[backendState, backendState.recording].map(placesIn), config.excluded, config.mic]);
    if (places !== (this.#places ?? places)) this.service.root.emit(this.#extended, "PlacesChanged");
    this.#places = places;
  }

  onStaged(chain: Chain, names: readonly string[]): void {
    if (chain === this.daemon.main) this.service.root.propertiesChanged(names);
  }

  onCommitted(chain: Chain, mask: number, changes: Settings): void {
    if (chain === this.daemon.main) this.service.root.emit(this.#classic, "PropertiesCommitted", mask);
    if (Object.keys(changes).length > 0) this.#emit(chain, "SettingsChanged", settingsVariants(changes));
  }

  onStatus(chain: Chain): void {
    this.#emit(chain, "StatusChanged");
    trimHeapSoon();
  }

  #emit(chain: Chain, member: string, ...args: unknown[]): void {
    if (chain === this.daemon.main) this.service.root.emit(this.#extended, member, ...args);
    const object = this.#published.get(chain)?.object;
    object?.emit(object.own[0], member, ...args);
  }
}
