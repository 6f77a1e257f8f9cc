/** One object on the bus: its own interfaces, and the standard one for their properties. */

import type { Connection } from "./connection.ts";
import { type Interface, signatureOf } from "./interface.ts";
import { Message } from "./message.ts";
import { propertiesInterface, propertyValues } from "./properties.ts";

export class BusObject {
  readonly interfaces: readonly Interface[];
  readonly #properties = propertiesInterface(() => [...this.interfaces, ...this.standard]);

  /** `standard` are the interfaces that every path has. */
  constructor(
    private readonly connection: Connection,
    readonly path: string,
    readonly own: readonly Interface[],
    private readonly standard: readonly Interface[],
  ) {
    this.interfaces = [...own, this.#properties];
  }

  /** Sends a signal that `owner` declares. */
  emit(owner: Interface, member: string, ...args: unknown[]): void {
    using signal = Message.signal(this.path, owner.name, member);
    signal.write(signatureOf(owner.signals![member]), args);
    this.connection.send(signal);
  }

  /** Announces the present values of these properties, on whichever interfaces have them. */
  propertiesChanged(names: readonly string[]): void {
    for (const owner of this.own) {
      if (!names.some((name) => owner.properties?.has(name))) continue;
      this.emit(this.#properties, "PropertiesChanged", owner.name, propertyValues(owner, names), []);
    }
  }
}
