import { BusError, fromCString, libdbus, libdbusRest, toCString } from "./libdbus.ts";
import { readBody, writeBody } from "./values.ts";

/** An interface of an object of a peer. */
export interface Target {
  readonly destination: string;
  readonly path: string;
  readonly interface: string;
}

const METHOD_CALL = 1;

/** Errors quote what the caller sent, and the bus disconnects whoever sends too large a message. */
const MAX_ERROR_LENGTH = 2000;

/** One reference to a `DBusMessage`. Names, paths and signatures must be well formed: they are never a user's text. */
export class Message implements Disposable {
  #pointer: Deno.PointerValue;

  constructor(pointer: Deno.PointerValue) {
    if (!pointer) throw new Error("out of memory for a D-Bus message");
    this.#pointer = pointer;
  }

  /** A call that never starts its destination through D-Bus activation. */
  static call(target: Target, member: string): Message {
    const [destination, path, face] = [target.destination, target.path, target.interface].map(toCString);
    const message = new Message(libdbus().dbus_message_new_method_call(destination, path, face, toCString(member)));
    libdbus().dbus_message_set_auto_start(message.pointer, 0);
    return message;
  }

  static signal(path: string, face: string, member: string): Message {
    return new Message(libdbusRest().dbus_message_new_signal(toCString(path), toCString(face), toCString(member)));
  }

  reply(): Message {
    return new Message(libdbusRest().dbus_message_new_method_return(this.pointer));
  }

  errorReply({ name, message }: BusError): Message {
    const text = toCString(message.slice(0, MAX_ERROR_LENGTH));
    return new Message(libdbusRest().dbus_message_new_error(this.pointer, toCString(name), text));
  }

  get pointer(): Deno.PointerObject {
    if (!this.#pointer) throw new Error("the D-Bus message is closed");
    return this.#pointer;
  }

  get isCall(): boolean {
    return libdbusRest().dbus_message_get_type(this.pointer) === METHOD_CALL;
  }

  get wantsReply(): boolean {
    return !libdbusRest().dbus_message_get_no_reply(this.pointer);
  }

  /** The number of the call that it answers, or 0. */
  get replySerial(): number {
    return libdbusRest().dbus_message_get_reply_serial(this.pointer);
  }

  /** What an error reply says. */
  get error(): BusError | undefined {
    const name = fromCString(libdbusRest().dbus_message_get_error_name(this.pointer));
    return name ? new BusError(name, String(this.read()[0] ?? name)) : undefined;
  }

  get path(): string {
    return fromCString(libdbusRest().dbus_message_get_path(this.pointer));
  }

  /** Empty if the caller named none. */
  get interface(): string {
    return fromCString(libdbusRest().dbus_message_get_interface(this.pointer));
  }

  get member(): string {
    return fromCString(libdbusRest().dbus_message_get_member(this.pointer));
  }

  get signature(): string {
    return fromCString(libdbusRest().dbus_message_get_signature(this.pointer));
  }

  read(): unknown[] {
    return readBody(this.pointer);
  }

  write(signature: string, values: readonly unknown[]): void {
    if (signature) writeBody(this.pointer, signature, values);
  }

  [Symbol.dispose](): void {
    if (this.#pointer) libdbus().dbus_message_unref(this.#pointer);
    this.#pointer = null;
  }
}
