/** Starting the daemon at login: through its systemd unit where that is installed, and else by an autostart entry. */

import { writeAtomically } from "../base/atomic.ts";
import { folderOf, statOf } from "../base/paths.ts";
import { selfCommand } from "../base/self.ts";
import type { Connection } from "../dbus/connection.ts";
import { makeFolder } from "../store/folders.ts";
import { autostartEntry } from "./install/desktop.ts";
import { userLayout } from "./install/layout.ts";
import { SystemdUnit } from "./systemd.ts";

export function startsAtLogin(connection: Connection): boolean {
  return statOf(userLayout().autostart) !== undefined || (SystemdUnit.find(connection)?.enabled ?? false);
}

export function setStartsAtLogin(connection: Connection, wanted: boolean): void {
  const file = userLayout().autostart;
  const unit = SystemdUnit.find(connection);
  unit?.setEnabled(wanted);
  if (wanted && !unit) {
    makeFolder(folderOf(file));
    writeAtomically(file, autostartEntry(selfCommand()));
  } else if (statOf(file)) Deno.removeSync(file);
}
