import type { Command } from "@commander-js/extra-typings";
import { Client } from "../client/client.ts";
import { printJson, printLines } from "../base/output.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";

/** The daemon checks the names, so that this command need not load the engine's library for its table. */
async function get(names: readonly string[], { json, chain }: { json?: boolean } & ChainOption): Promise<void> {
  await using client = new Client(chain);
  const settings = client.settings(names);
  if (json) printJson(settings);
  else printLines(Object.entries(settings).map(([name, value]) => `${name}=${value}`));
}

export function addGetCommand(program: Command): void {
  program.command("get")
    .summary("print settings")
    .description("Print the daemon's settings as NAME=VALUE lines. A staged value shows before it is committed.")
    .argument("[property...]", "the properties to print; all of them if none is named")
    .addOption(chainOption())
    .option("--json", "print one JSON object")
    .action(get);
}
