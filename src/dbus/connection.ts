import { messageOf } from "../base/errors.ts";
import { type Watch, watchReadable } from "../native/libc.ts";
import { BusError, libdbus, libdbusRest, orBusError, toCString } from "./libdbus.ts";
import { Message, type Target } from "./message.ts";

export const BUS: Target = {
  destination: "org.freedesktop.DBus",
  path: "/org/freedesktop/DBus",
  interface: "org.freedesktop.DBus",
};

const SESSION_BUS = 0;
const DO_NOT_QUEUE = 4;
const PRIMARY_OWNER = 1;

export interface Listener {
  /** Takes over the message, and must dispose of it. */
  onMessage(message: Message): void;
  onDisconnect(): void;
}

function openSessionBus(): Deno.PointerObject {
  const native = libdbus();
  try {
    return orBusError((error) => native.dbus_bus_get_private(SESSION_BUS, error));
  } catch (cause) {
    throw new Error(
      `cannot reach the D-Bus session bus (${messageOf(cause)}). Run this inside your desktop session, ` +
        `set DBUS_SESSION_BUS_ADDRESS, or start a bus with dbus-run-session`,
      { cause },
    );
  }
}

function openBus(address: string): Deno.PointerObject {
  return orBusError((error) => libdbusRest().dbus_connection_open_private(toCString(address), error));
}

function disconnected(): BusError {
  return new BusError("Disconnected", "the session bus has gone");
}

/** A private connection to a bus. */
export class Connection implements AsyncDisposable {
  /** How long `call` waits for a reply. */
  timeoutMs = 25_000;
  #pointer: Deno.PointerValue;
  #listener?: Listener;
  #watch?: Watch;
  /** By the number of the call. */
  readonly #awaited = new Map<number, (reply: Message | BusError) => void>();

  /** To the bus at `address`, or else to the session bus. */
  constructor(address?: string) {
    this.#pointer = address === undefined ? openSessionBus() : openBus(address);
    libdbus().dbus_connection_set_exit_on_disconnect(this.#pointer, 0);
    if (address !== undefined) this.call(BUS, "Hello");
  }

  get #open(): Deno.PointerObject {
    if (!this.#pointer) throw new Error("the D-Bus connection is closed");
    return this.#pointer;
  }

  /** Blocks until the reply comes, and returns its values. An error reply is thrown as a `BusError`. */
  call(target: Target, member: string, signature = "", ...args: unknown[]): unknown[] {
    using request = Message.call(target, member);
    request.write(signature, args);
    try {
      using reply = new Message(orBusError((error) => {
        return libdbus().dbus_connection_send_with_reply_and_block(this.#open, request.pointer, this.timeoutMs, error);
      }));
      return reply.read();
    } finally {
      this.#deliverSoon();
    }
  }

  /** As `call`, without blocking. The connection must be listening. */
  request(target: Target, member: string, signature = "", ...args: unknown[]): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      if (!this.#listener) throw disconnected();
      using request = Message.call(target, member);
      request.write(signature, args);
      const serial = new Uint32Array(1);
      this.send(request, serial);
      const settle = (reply: Message | BusError): void => {
        clearTimeout(timer);
        this.#awaited.delete(serial[0]);
        try {
          if (reply instanceof BusError || reply.error) throw reply instanceof BusError ? reply : reply.error;
          resolve(reply.read());
        } catch (error) {
          reject(error);
        }
      };
      const timer = setTimeout(() => settle(new BusError("NoReply", `${member} got no answer`)), this.timeoutMs);
      this.#awaited.set(serial[0], settle);
    });
  }

  /** Does nothing once the connection is closed, so that a late reply or signal needs no check. */
  send(message: Message, serial: Uint32Array<ArrayBuffer> | null = null): void {
    if (!this.#pointer) return;
    libdbusRest().dbus_connection_send(this.#pointer, message.pointer, serial);
    if (!libdbusRest().dbus_connection_has_messages_to_send(this.#pointer)) return;
    libdbusRest().dbus_connection_flush(this.#pointer);
    this.#deliverSoon();
  }

  /** False if another connection owns the name. */
  requestName(name: string): boolean {
    return this.call(BUS, "RequestName", "su", name, DO_NOT_QUEUE)[0] === PRIMARY_OWNER;
  }

  /** The process that owns the name, if one does. */
  ownerPid(name: string): number | undefined {
    try {
      return this.call(BUS, "GetConnectionUnixProcessID", "s", name)[0] as number;
    } catch (error) {
      if (BusError.is(error, "NameHasNoOwner")) return undefined;
      throw error;
    }
  }

  /** Asks the bus for the signals that fit a match rule. */
  subscribe(rule: string): void {
    this.call(BUS, "AddMatch", "s", rule);
  }

  /** Hands every incoming message to `listener` from now on. Nothing wakes between messages. */
  listen(listener: Listener): void {
    const fd = new Int32Array(1);
    if (!libdbusRest().dbus_connection_get_unix_fd(this.#open, fd)) return listener.onDisconnect();
    this.#listener = listener;
    this.#watch = watchReadable(fd[0], () => {
      libdbusRest().dbus_connection_read_write(this.#open, 0);
      this.#deliver();
    });
    this.#deliverSoon();
  }

  /** Whenever libdbus blocks it also reads, and the descriptor shows no sign of what it has queued. */
  #deliverSoon(): void {
    if (this.#listener) queueMicrotask(() => this.#deliver());
  }

  #deliver(): void {
    for (let next; this.#listener && (next = libdbusRest().dbus_connection_pop_message(this.#open));) {
      const message = new Message(next);
      const settle = this.#awaited.size > 0 && this.#awaited.get(message.replySerial);
      if (settle) {
        using reply = message;
        settle(reply);
      } else this.#listener.onMessage(message);
    }
    const listener = this.#listener;
    if (!listener || libdbusRest().dbus_connection_get_is_connected(this.#open)) return;
    this.stopListening();
    listener.onDisconnect();
  }

  /** Calls that come later go unanswered until the connection closes. */
  stopListening(): Promise<void> | undefined {
    this.#listener = undefined;
    for (const settle of this.#awaited.values()) settle(disconnected());
    return this.#watch?.stop();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stopListening();
    if (!this.#pointer) return;
    libdbus().dbus_connection_close(this.#pointer);
    libdbus().dbus_connection_unref(this.#pointer);
    this.#pointer = null;
  }
}
