/** Not for users: the guard in src/routing/pulse/guard.ts runs this when the daemon has died. */

import type { Command } from "@commander-js/extra-typings";

export function addGiveBackCommand(program: Command): void {
  program.command("give-back", { hidden: true }).argument("<folder>").action(async (folder) => {
    const server = new (await import("../routing/pulse/server.ts")).PulseServer();
    try {
      await server.connected();
      await server.takeOver(folder);
    } finally {
      await server.close();
    }
  });
}
