/** `viperfxd install` and `viperfxd uninstall`. */

import type { Command } from "@commander-js/extra-typings";
import { Client } from "../client/client.ts";
import { selfExecutable } from "../base/self.ts";
import { statOf } from "../base/paths.ts";
import { autostartEntry } from "../client/install/desktop.ts";
import { installItems, remove, uninstallItems } from "../client/install/files.ts";
import { itemsFor, userLayout } from "../client/install/layout.ts";
import { markAt } from "../client/install/receipt.ts";
import { reloadServices, searchPathProblem } from "../client/install/session.ts";

async function daemonPid(): Promise<number | undefined> {
  await using client = await Client.ifRunning();
  return client?.pid();
}

async function install(program: Command): Promise<void> {
  const executable = selfExecutable();
  if (!executable) {
    throw new Error("only a built executable can be installed; run ./task build, then dist/viperfxd install");
  }
  const layout = userLayout();
  const items = itemsFor(layout, executable, (await import("./parts/man_pages.ts")).manPages(program));
  installItems(items, layout.receipt);
  for (const { path } of items) console.log(`installed ${path}`);
  await reloadServices();

  const problem = searchPathProblem(layout);
  if (problem) console.error(`warning: ${problem}`);
  if (await daemonPid()) console.error("A daemon is already running; `viperfxd restart` replaces it with this one.");
  console.error("To start it at every login: systemctl --user enable --now viperfxd");
}

async function uninstall(): Promise<void> {
  const layout = userLayout();
  const { removed, kept } = uninstallItems(layout.receipt);
  // Once the unit is gone, `systemctl disable` would be of no help with the dead link.
  if (removed.includes(layout.unit) && markAt(layout.enablement) === `link:${layout.unit}`) {
    remove(layout.enablement);
    removed.push(layout.enablement);
  }
  if (statOf(layout.autostart) && Deno.readTextFileSync(layout.autostart) === autostartEntry([layout.executable])) {
    remove(layout.autostart);
    removed.push(layout.autostart);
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

export function addInstallCommands(program: Command): void {
  program.command("install")
    .summary("install for this user")
    .description(
      "Put the executable and the `viper` link in ~/.local/bin, and the GStreamer plugin, a systemd user unit, a " +
        "D-Bus activation file, the panel's desktop entry and the man pages in ~/.local/share. Nothing changes if a " +
        "file that is not ours is in the way.",
    )
    .action(() => install(program));

  program.command("uninstall")
    .summary("remove what install put in place")
    .description("Remove the files that `install` wrote, unless they have been changed. Settings and presets stay.")
    .action(() => uninstall());
}
