/** The part of libdbus that we use. Pointers stay inside this folder. */

/** Returns a function that opens libdbus, for these symbols, on first use. */
function bindLibdbus<const Table extends Deno.ForeignLibraryInterface>(
  table: Table,
): () => Deno.DynamicLibrary<Table>["symbols"] {
  let library: Deno.DynamicLibrary<Table> | undefined;
  return () => {
    try {
      return (library ??= Deno.dlopen("libdbus-1.so.3", table)).symbols;
    } catch (cause) {
      throw new Error(`cannot load libdbus: ${(cause as Error).message}. Install it (Debian: libdbus-1-3)`, { cause });
    }
  };
}

/** What it takes to make a call. */
export const libdbus = bindLibdbus({
  dbus_bus_get_private: { parameters: ["i32", "buffer"], result: "pointer" },
  dbus_connection_close: { parameters: ["pointer"], result: "void" },
  dbus_connection_send_with_reply_and_block: { parameters: ["pointer", "pointer", "i32", "buffer"], result: "pointer" },
  dbus_connection_set_exit_on_disconnect: { parameters: ["pointer", "u32"], result: "void" },
  dbus_connection_unref: { parameters: ["pointer"], result: "void" },
  dbus_error_free: { parameters: ["buffer"], result: "void" },
  dbus_free: { parameters: ["pointer"], result: "void" },
  dbus_message_iter_append_basic: { parameters: ["buffer", "i32", "buffer"], result: "u32" },
  dbus_message_iter_close_container: { parameters: ["buffer", "buffer"], result: "u32" },
  dbus_message_iter_get_arg_type: { parameters: ["buffer"], result: "i32" },
  dbus_message_iter_get_basic: { parameters: ["buffer", "buffer"], result: "void" },
  dbus_message_iter_get_element_type: { parameters: ["buffer"], result: "i32" },
  dbus_message_iter_get_signature: { parameters: ["buffer"], result: "pointer" },
  dbus_message_iter_init: { parameters: ["pointer", "buffer"], result: "u32" },
  dbus_message_iter_init_append: { parameters: ["pointer", "buffer"], result: "void" },
  dbus_message_iter_next: { parameters: ["buffer"], result: "u32" },
  dbus_message_iter_open_container: { parameters: ["buffer", "i32", "buffer", "buffer"], result: "u32" },
  dbus_message_iter_recurse: { parameters: ["buffer", "buffer"], result: "void" },
  dbus_message_new_method_call: { parameters: ["buffer", "buffer", "buffer", "buffer"], result: "pointer" },
  dbus_message_set_auto_start: { parameters: ["pointer", "u32"], result: "void" },
  dbus_message_unref: { parameters: ["pointer"], result: "void" },
});

/** The rest, mostly for listening and answering. Deno compiles a stub for each symbol, which `get` would wait for. */
export const libdbusRest = bindLibdbus({
  dbus_connection_flush: { parameters: ["pointer"], result: "void" },
  dbus_connection_get_is_connected: { parameters: ["pointer"], result: "u32" },
  dbus_connection_get_unix_fd: { parameters: ["pointer", "buffer"], result: "u32" },
  dbus_connection_has_messages_to_send: { parameters: ["pointer"], result: "u32" },
  dbus_connection_open_private: { parameters: ["buffer", "buffer"], result: "pointer" },
  dbus_connection_pop_message: { parameters: ["pointer"], result: "pointer" },
  dbus_connection_read_write: { parameters: ["pointer", "i32"], result: "u32" },
  dbus_connection_send: { parameters: ["pointer", "pointer", "buffer"], result: "u32" },
  dbus_message_get_error_name: { parameters: ["pointer"], result: "pointer" },
  dbus_message_get_interface: { parameters: ["pointer"], result: "pointer" },
  dbus_message_get_member: { parameters: ["pointer"], result: "pointer" },
  dbus_message_get_no_reply: { parameters: ["pointer"], result: "u32" },
  dbus_message_get_path: { parameters: ["pointer"], result: "pointer" },
  dbus_message_get_reply_serial: { parameters: ["pointer"], result: "u32" },
  dbus_message_get_signature: { parameters: ["pointer"], result: "pointer" },
  dbus_message_get_type: { parameters: ["pointer"], result: "i32" },
  dbus_message_new_error: { parameters: ["pointer", "buffer", "buffer"], result: "pointer" },
  dbus_message_new_method_return: { parameters: ["pointer"], result: "pointer" },
  dbus_message_new_signal: { parameters: ["buffer", "buffer", "buffer"], result: "pointer" },
  dbus_try_get_local_machine_id: { parameters: ["buffer"], result: "pointer" },
});

const encoder = new TextEncoder();

/** Always valid UTF-8, which matters: libdbus aborts the process on anything else. */
export function toCString(text: string): Uint8Array<ArrayBuffer> {
  return encoder.encode(`${text}\0`);
}

/** Copies a string that libdbus keeps. Null reads as empty. */
export function fromCString(pointer: Deno.PointerValue): string {
  return pointer ? Deno.UnsafePointerView.getCString(pointer) : "";
}

/** Copies and frees a string that libdbus has handed over. */
export function takeCString(pointer: Deno.PointerValue): string {
  const text = fromCString(pointer);
  libdbus().dbus_free(pointer);
  return text;
}

/** An error with a D-Bus name: one that a peer sent, or one to send. */
export class BusError extends Error {
  /** A `name` without a dot is one of the standard errors, such as `InvalidArgs`. */
  constructor(name: string, message: string) {
    super(message);
    this.name = BusError.#fullName(name);
  }

  static #fullName(name: string): string {
    return name.includes(".") ? name : `org.freedesktop.DBus.Error.${name}`;
  }

  static is(error: unknown, ...names: string[]): error is BusError {
    return error instanceof BusError && names.some((name) => error.name === BusError.#fullName(name));
  }
}

/** Makes a call that takes a `DBusError` and returns null when it fails. */
export function orBusError(call: (error: BigUint64Array<ArrayBuffer>) => Deno.PointerValue): Deno.PointerObject {
  const error = new BigUint64Array(4); // Its name, its message and two private words; all zero means "no error".
  const result = call(error);
  if (result) return result;
  const [name, message] = [error[0], error[1]].map((address) => fromCString(Deno.UnsafePointer.create(address)));
  libdbus().dbus_error_free(error);
  throw new BusError(name || "Failed", message.trim());
}

export function machineId(): string {
  return takeCString(orBusError(libdbusRest().dbus_try_get_local_machine_id));
}
