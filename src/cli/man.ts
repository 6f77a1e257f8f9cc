/** `viperfxd man`. */

import type { Command } from "@commander-js/extra-typings";
import { UsageError } from "../base/errors.ts";
import { printLines } from "../base/output.ts";

const HELP = `
Example:
  viperfxd man preset | man -l -

\`viperfxd install\` and the Debian package put these pages where man finds them.`;

export function addManCommand(program: Command): void {
  program.command("man")
    .description("print a man page, in roff")
    .argument("[command]", "the command whose page it is; without one, the program's own")
    .addHelpText("after", HELP)
    .action(async (command) => {
      const pages = (await import("./parts/man_pages.ts")).manPages(program);
      const page = pages.get(command === undefined ? "viperfxd.1" : `viperfxd-${command}.1`);
      if (!page) throw new UsageError(`there is no command ${JSON.stringify(command)}; \`viperfxd --help\` lists them`);
      printLines(page.trimEnd().split("\n"));
    });
}
