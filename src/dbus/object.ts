/** One object on the bus, with the standard interfaces beside its own. */

import { messageOf, UsageError } from "../base/errors.ts";
import type { Connection } from "./connection.ts";
import { type Interface, introspectionXml, type Method, signatureOf } from "./interface.ts";
import { BusError, machineId } from "./libdbus.ts";
import { Message } from "./message.ts";
import { propertiesInterface, propertyValues } from "./properties.ts";

const PEER: Interface = {
  name: "org.freedesktop.DBus.Peer",
  methods: {
    Ping: { run() {} },
    GetMachineId: { gives: { machine_uuid: "s" }, run: machineId },
  },
};

function introspectable(xml: () => string): Interface {
  return {
    name: "org.freedesktop.DBus.Introspectable",
    methods: { Introspect: { gives: { xml_data: "s" }, run: xml } },
  };
}

function asBusError(error: unknown): BusError {
  if (error instanceof BusError) return error;
  return new BusError(error instanceof UsageError ? "InvalidArgs" : "Failed", messageOf(error));
}

export class BusObject {
  readonly #connection: Connection;
  readonly #path: string;
  readonly #interfaces: readonly Interface[];
  readonly #properties = propertiesInterface(() => this.#interfaces);

  constructor(connection: Connection, path: string, interfaces: readonly Interface[]) {
    this.#connection = connection;
    this.#path = path;
    this.#interfaces = [
      ...interfaces,
      this.#properties,
      introspectable(() => introspectionXml(this.#interfaces)),
      PEER,
    ];
  }

  /** Answers a message if it is a call, and disposes of it. Whatever goes wrong becomes an error reply. */
  async handle(incoming: Message): Promise<void> {
    using call = incoming;
    if (!call.isCall) return;
    try {
      const method = this.#findMethod(call);
      let result = method.run(...call.read() as never[]);
      if (result instanceof Promise) result = await result; // Only then, so that calls are answered in order.
      if (!call.wantsReply) return;
      using reply = call.reply();
      reply.write(signatureOf(method.gives), [result]);
      this.#connection.send(reply);
    } catch (error) {
      if (!call.wantsReply) return;
      using reply = call.errorReply(asBusError(error));
      this.#connection.send(reply);
    }
  }

  /** Sends a signal that `owner` declares. */
  emit(owner: Interface, member: string, ...args: unknown[]): void {
    using signal = Message.signal(this.#path, owner.name, member);
    signal.write(signatureOf(owner.signals![member]), args);
    this.#connection.send(signal);
  }

  /** Announces the present values of these properties, on whichever interfaces have them. */
  propertiesChanged(names: readonly string[]): void {
    for (const owner of this.#interfaces) {
      if (!names.some((name) => owner.properties?.has(name))) continue;
      this.emit(this.#properties, "PropertiesChanged", owner.name, propertyValues(owner, names), []);
    }
  }

  /** The paths above ours can be introspected, so that browsers find it. `Peer` belongs to every path. */
  #interfacesAt(path: string): readonly Interface[] {
    if (path === this.#path) return this.#interfaces;
    const prefix = path === "/" ? path : `${path}/`;
    if (!this.#path.startsWith(prefix)) return [PEER];
    const [child] = this.#path.slice(prefix.length).split("/");
    const above: Interface[] = [introspectable(() => introspectionXml(above, child)), PEER];
    return above;
  }

  #findMethod(call: Message): Method {
    const { path, interface: name, member, signature } = call;
    const candidates = this.#interfacesAt(path).filter((candidate) => name === "" || candidate.name === name);
    const method = candidates.find(({ methods }) => Object.hasOwn(methods, member))?.methods[member];
    if (!method) {
      if (path !== this.#path) throw new BusError("UnknownObject", `the object is ${this.#path}, not ${path}`);
      if (candidates.length === 0) throw new BusError("UnknownInterface", `there is no interface ${name}`);
      throw new BusError("UnknownMethod", `${name || path} has no method ${member}`);
    }
    const wanted = signatureOf(method.takes);
    if (signature !== wanted) throw new BusError("InvalidArgs", `${member} takes (${wanted}), not (${signature})`);
    return method;
  }
}
