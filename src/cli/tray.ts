/** `viperfxd tray`. */

import type { Command } from "@commander-js/extra-typings";

export function addTrayCommand(program: Command): void {
  program.command("tray")
    .description("show an icon in the system tray, with bypass, presets and the panel")
    .action(async () => (await import("../panel/tray/tray.ts")).runTray());
}
