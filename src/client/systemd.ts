/** Our unit in the user's systemd, reached over the session bus. */

import type { Connection } from "../dbus/connection.ts";
import { BusError } from "../dbus/libdbus.ts";
import type { Variant } from "../dbus/values.ts";

export const UNIT_NAME = "viperfxd.service";

const SYSTEMD = "org.freedesktop.systemd1";
const MANAGER = { destination: SYSTEMD, path: "/org/freedesktop/systemd1", interface: `${SYSTEMD}.Manager` };

export class SystemdUnit {
  readonly #connection: Connection;
  readonly #path: string;

  private constructor(connection: Connection) {
    this.#connection = connection;
    this.#path = connection.call(MANAGER, "LoadUnit", "s", UNIT_NAME)[0] as string;
  }

  /** Undefined if no systemd is on this bus, or the unit is not installed or is masked. */
  static find(connection: Connection): SystemdUnit | undefined {
    try {
      const unit = new SystemdUnit(connection);
      return unit.#property("LoadState") === "loaded" ? unit : undefined;
    } catch (error) {
      if (error instanceof BusError) return undefined;
      throw error;
    }
  }

  get failed(): boolean {
    return this.#property("ActiveState") === "failed";
  }

  /** Whether it starts at login. */
  get enabled(): boolean {
    return this.#connection.call(MANAGER, "GetUnitFileState", "s", UNIT_NAME)[0] === "enabled";
  }

  setEnabled(wanted: boolean): void {
    if (wanted) this.#connection.call(MANAGER, "EnableUnitFiles", "asbb", [UNIT_NAME], false, false);
    else this.#connection.call(MANAGER, "DisableUnitFiles", "asb", [UNIT_NAME], false);
    this.#connection.call(MANAGER, "Reload");
  }

  /** Returns before the daemon is ready. */
  start(): void {
    try {
      // systemd refuses a sixth start in ten seconds, and the Qt client can ask for a restart at every apply.
      this.#connection.call(MANAGER, "ResetFailedUnit", "s", UNIT_NAME);
    } catch (error) {
      if (!BusError.is(error, `${SYSTEMD}.NoSuchUnit`)) throw error; // It forgets a unit that has nothing to reset.
    }
    this.#connection.call(MANAGER, "StartUnit", "ss", UNIT_NAME, "replace");
  }

  /** Returns before the daemon has ended. systemd then leaves it stopped, whatever the unit's `Restart=` says. */
  stop(): void {
    this.#connection.call(MANAGER, "StopUnit", "ss", UNIT_NAME, "replace");
  }

  #property(name: string): unknown {
    const properties = { destination: SYSTEMD, path: this.#path, interface: "org.freedesktop.DBus.Properties" };
    return (this.#connection.call(properties, "Get", "ss", `${SYSTEMD}.Unit`, name)[0] as Variant).value;
  }
}
