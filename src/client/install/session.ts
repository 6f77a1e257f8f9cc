/** How an installation meets the user's session: the bus, systemd and the search path. */

import { statOf } from "../../base/paths.ts";
import { BUS, Connection } from "../../dbus/connection.ts";
import type { Layout } from "./layout.ts";

const SYSTEMD = {
  destination: "org.freedesktop.systemd1",
  path: "/org/freedesktop/systemd1",
  interface: "org.freedesktop.systemd1.Manager",
};

/** Has the bus and systemd read their service files again, so that no new login is needed. */
export async function reloadServices(): Promise<void> {
  try {
    await using connection = new Connection();
    connection.call(BUS, "ReloadConfig");
    if (connection.ownerPid(SYSTEMD.destination) !== undefined) connection.call(SYSTEMD, "Reload");
  } catch {
    // Outside a session there is nobody to tell, and the next login reads the files anyway.
  }
}

function firstOnPath(name: string): string | undefined {
  const candidates = (Deno.env.get("PATH") ?? "").split(":").map((folder) => `${folder || "."}/${name}`);
  return candidates.find((path) => statOf(path)?.isFile);
}

/** The Qt client runs whichever `viper` the path gives it, and that may be the old script. */
export function searchPathProblem(layout: Layout): string | undefined {
  const found = firstOnPath("viper");
  if (found === undefined) return `${layout.binFolder} is not on your PATH; add it, or log in again`;
  if (Deno.realPathSync(found) === Deno.realPathSync(layout.executable)) return undefined;
  return `\`viper\` still runs ${found}; remove that, or put ${layout.binFolder} before it on your PATH`;
}
