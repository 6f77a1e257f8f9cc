/** A root object and those below it, which come and go as the standard `ObjectManager` announces. */

import { messageOf, UsageError } from "../base/errors.ts";
import type { Connection } from "./connection.ts";
import { type Interface, introspectionXml, type Method, signatureOf } from "./interface.ts";
import { BusError, machineId } from "./libdbus.ts";
import type { Message } from "./message.ts";
import { BusObject } from "./object.ts";
import { propertyValues } from "./properties.ts";
import type { Variant } from "./values.ts";

export const OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager";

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

function interfacesAndProperties({ own }: BusObject): Record<string, Record<string, Variant>> {
  return Object.fromEntries(own.map((face) => [face.name, propertyValues(face)]));
}

export class BusService {
  readonly root: BusObject;
  readonly #children = new Map<string, BusObject>();
  readonly #manager: Interface = {
    name: OBJECT_MANAGER,
    methods: {
      GetManagedObjects: {
        gives: { objects: "a{oa{sa{sv}}}" },
        run: () =>
          Object.fromEntries([...this.#children].map(([path, child]) => [path, interfacesAndProperties(child)])),
      },
    },
    signals: {
      InterfacesAdded: { object_path: "o", interfaces_and_properties: "a{sa{sv}}" },
      InterfacesRemoved: { object_path: "o", interfaces: "as" },
    },
  };

  constructor(private readonly connection: Connection, path: string, interfaces: readonly Interface[]) {
    this.root = new BusObject(connection, path, [...interfaces, this.#manager], this.#standardAt(path));
  }

  /** `path` lies below the root's. */
  add(path: string, interfaces: readonly Interface[]): BusObject {
    const child = new BusObject(this.connection, path, interfaces, this.#standardAt(path));
    this.#children.set(path, child);
    this.root.emit(this.#manager, "InterfacesAdded", path, interfacesAndProperties(child));
    return child;
  }

  remove({ path, own }: BusObject): void {
    this.#children.delete(path);
    this.root.emit(this.#manager, "InterfacesRemoved", path, own.map(({ name }) => name));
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
      reply.write(
        signatureOf(method.gives),
        Object.keys(method.gives ?? {}).length > 1 ? result as unknown[] : [result],
      );
      this.connection.send(reply);
    } catch (error) {
      if (!call.wantsReply) return;
      using reply = call.errorReply(asBusError(error));
      this.connection.send(reply);
    }
  }

  #objectAt(path: string): BusObject | undefined {
    return path === this.root.path ? this.root : this.#children.get(path);
  }

  /** The next part of each object's path that leads through `path`. */
  #namesBelow(path: string): string[] {
    const prefix = path === "/" ? path : `${path}/`;
    const below = [this.root.path, ...this.#children.keys()].filter((other) => other.startsWith(prefix));
    return [...new Set(below.map((other) => other.slice(prefix.length).split("/")[0]))];
  }

  #standardAt(path: string): Interface[] {
    return [introspectable(() => introspectionXml(this.#interfacesAt(path), this.#namesBelow(path))), PEER];
  }

  /** The paths above objects can be introspected, so that browsers find them. `Peer` belongs to every path. */
  #interfacesAt(path: string): readonly Interface[] {
    const object = this.#objectAt(path);
    return object || this.#namesBelow(path).length > 0
      ? [...object?.interfaces ?? [], ...this.#standardAt(path)]
      : [PEER];
  }

  #findMethod(call: Message): Method {
    const { path, interface: name, member, signature } = call;
    const candidates = this.#interfacesAt(path).filter((candidate) => name === "" || candidate.name === name);
    const method = candidates.find(({ methods }) => Object.hasOwn(methods, member))?.methods[member];
    if (!method) {
      if (!this.#objectAt(path)) throw new BusError("UnknownObject", `the object is ${this.root.path}, not ${path}`);
      if (candidates.length === 0) throw new BusError("UnknownInterface", `there is no interface ${name}`);
      throw new BusError("UnknownMethod", `${name || path} has no method ${member}`);
    }
    const wanted = signatureOf(method.takes);
    if (signature !== wanted) throw new BusError("InvalidArgs", `${member} takes (${wanted}), not (${signature})`);
    return method;
  }
}
