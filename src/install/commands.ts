/** `viperfxd install` and `viperfxd uninstall`. */

import { Client } from "../daemon/client.ts";
import { selfExecutable } from "../self.ts";
import { installItems, remove, uninstallItems } from "./files.ts";
import { itemsFor, userLayout } from "./layout.ts";
import { markAt } from "./receipt.ts";
import { reloadServices, searchPathProblem } from "./session.ts";

async function daemonPid(): Promise<number | undefined> {
  await using client = await Client.ifRunning();
  return client?.pid();
}

export async function install(): Promise<void> {
  const executable = selfExecutable();
  if (!executable) {
    throw new Error("only a built executable can be installed; run ./task build, then dist/viperfxd install");
  }
  const layout = userLayout();
  const items = itemsFor(layout, executable);
  installItems(items, layout.receipt);
  for (const { path } of items) console.log(`installed ${path}`);
  await reloadServices();

  const problem = searchPathProblem(layout);
  if (problem) console.error(`warning: ${problem}`);
  if (await daemonPid()) console.error("A daemon is already running; `viperfxd restart` replaces it with this one.");
  console.error("To start it at every login: systemctl --user enable --now viperfxd");
}

export async function uninstall(): Promise<void> {
  const layout = userLayout();
  const { removed, kept } = uninstallItems(layout.receipt);
  // Once the unit is gone, `systemctl disable` would be of no help with the dead link.
  if (removed.includes(layout.unit) && markAt(layout.enablement) === `link:${layout.unit}`) {
    remove(layout.enablement);
    removed.push(layout.enablement);
  }
  for (const path of removed) console.log(`removed ${path}`);
  for (const path of kept) console.error(`warning: ${path} stays, because it has changed since it was installed`);
  if (removed.length + kept.length === 0) {
    console.error("Nothing to remove: `viperfxd install` has put nothing in this user's folders.");
    return;
  }
  await reloadServices();

  const pid = await daemonPid();
  if (pid) console.error(`The daemon runs on until you log out; \`kill ${pid}\` ends it cleanly now.`);
}
