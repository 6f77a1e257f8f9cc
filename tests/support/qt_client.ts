/** The D-Bus traffic and the file writing of the Qt client, Viper4Linux-GUI. */

import type { Connection } from "../../src/dbus/connection.ts";
import { unwrapped, type Variant } from "../../src/dbus/values.ts";
import { settingsVariants } from "../../src/dbus/variants.ts";
import type { Settings } from "../../src/native/schema.ts";
import { NAME, PATH } from "./bus.ts";

function inCharacterOrder<T>(values: Record<string, T>): [string, T][] {
  return Object.entries(values).sort(([a], [b]) => a < b ? -1 : 1);
}

export class QtClient {
  constructor(readonly connection: Connection) {}

  call(face: string, member: string, signature = "", ...args: unknown[]): unknown[] {
    return this.connection.call({ destination: NAME, path: PATH, interface: face }, member, signature, ...args);
  }

  /** In place and line by line, with the path in quotes that nothing escapes. */
  writeConfig(file: string, settings: Settings): void {
    using handle = Deno.openSync(file, { write: true, create: true, truncate: true });
    for (const [name, value] of inCharacterOrder(settings)) {
      handle.writeSync(new TextEncoder().encode(`${name}=${typeof value === "string" ? `"${value}"` : value}\n`));
    }
  }

  /** One Set for every key, changed or not. */
  setAll(settings: Settings): void {
    for (const [name, value] of inCharacterOrder(settingsVariants(settings))) {
      this.call("org.freedesktop.DBus.Properties", "Set", "ssv", NAME, name, value);
    }
  }

  commit(): unknown[] {
    return this.call(NAME, "CommitPropertyGroups", "u", 0x1FFFF);
  }

  /** What it does on each `PropertiesCommitted`. */
  getAll(): Settings {
    const [all] = this.call("org.freedesktop.DBus.Properties", "GetAll", "s", NAME);
    return unwrapped(all as Record<string, Variant>) as Settings;
  }
}
