import type { Command } from "@commander-js/extra-typings";
import { columns, printJson, printLines, warn } from "../base/output.ts";
import { Client } from "../client/client.ts";
import { chainId, type ChainInfo, MAIN } from "../model/chains.ts";
import { PresetStore } from "../store/presets.ts";

const WAITING: Record<ChainInfo["kind"], string> = {
  output: "waiting for a device",
  device: "not connected",
  application: "not open",
  microphone: "not in use",
};

function placeOf({ kind, place, device }: ChainInfo): string {
  if (kind === "output") return place ? `${place} (the output)` : "the output";
  if (kind === "microphone" && device && device !== place) return `${device} (${place})`;
  return device && device !== place ? `${place}, on ${device}` : place;
}

function rowOf(chain: ChainInfo): string[] {
  const { id, kind, preset, changed, activity } = chain;
  return [id, placeOf(chain), preset ? preset + (changed ? " (changed)" : "") : "none"]
    .concat(
      activity === "waiting" ? WAITING[kind] : kind === "microphone" && activity === "playing" ? "recording" : activity,
    );
}

/** Commands that need no daemon take the id of a binding, too. */
async function listIds(): Promise<void> {
  await using client = await Client.ifRunning();
  printLines(
    client?.chains().map(({ id }) => id) ?? [...new Set([MAIN, ...new PresetStore().bindings().map(chainId)])],
  );
}

async function listChains({ ids, json }: { ids?: boolean; json?: boolean }): Promise<void> {
  if (ids) return listIds();
  await using client = new Client();
  const chains = client.chains();
  if (json) return printJson(chains);
  printLines(columns([["CHAIN", "PLACE", "PRESET", "STATE"], ...chains.map(rowOf)]));
  for (const { id, problems } of chains) for (const problem of problems) warn(`${id}: ${problem}`);
}

export function addChainsCommand(program: Command): void {
  program.command("chains")
    .summary("list the chains of effects, each with its place and preset")
    .description(
      "List the chains of effects: the output's, the microphone's while that is on, and one for each device or " +
        "application that has a preset bound to it. Other commands take a chain's id with --chain.",
    )
    .option("--ids", "print the ids alone; this needs no daemon")
    .option("--json", "print a JSON array")
    .action(listChains);
}
