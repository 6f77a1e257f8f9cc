import type { Command } from "@commander-js/extra-typings";
import { Client } from "../client/client.ts";
import { printJson, printLines } from "../base/output.ts";

/** The daemon checks the names, so that this command need not load the engine's library for its table. */
async function get(names: readonly string[], { json }: { json?: boolean }): Promise<void> {
  await using client = new Client();
  const settings = client.settings(names);
  if (json) printJson(settings);
  else printLines(Object.entries(settings).map(([name, value]) => `${name}=${value}`));
}

export function addGetCommand(program: Command): void {
  program.command("get")
    .summary("print settings")
    .description("Print the daemon's settings as NAME=VALUE lines. A staged value shows before it is committed.")
    .argument("[property...]", "the properties to print; all of them if none is named")
    .option("--json", "print one JSON object")
    .action((names, options) => get(names, options));
}
