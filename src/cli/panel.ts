/** `viperfxd panel`. */

import type { Command } from "@commander-js/extra-typings";

export function addPanelCommand(program: Command): void {
  program.command("panel")
    .summary("open the graphical panel")
    .description("Open the panel in its own window, or else in your browser. It ends when you close it.")
    .option("--no-open", "only print its address, which admits one browser")
    .action(async (options) => (await import("../panel/run.ts")).runPanel(options));
}
