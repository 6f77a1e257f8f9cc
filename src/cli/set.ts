import type { Command } from "@commander-js/extra-typings";
import { Client } from "../client/client.ts";
import { ALL_GROUPS, maskOfGroups } from "../model/groups.ts";
import { surroundHint } from "../model/speakers.ts";
import { parseArgument } from "../store/choose.ts";
import { folderOf } from "../base/paths.ts";
import { warn } from "../base/output.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";

async function set(
  assignments: readonly string[],
  { commit, temporary, chain }: { commit: boolean; temporary?: boolean } & ChainOption,
): Promise<void> {
  const settings = Object.fromEntries(assignments.map(parseArgument));
  await using client = new Client(chain);
  client.setSettings(settings, { commit, save: !temporary }).forEach(warn);
  if (!commit) return;
  if ("conv_enable" in settings || "conv_ir_path" in settings) {
    const { levelNotes } = await import("../store/responses.ts");
    (await levelNotes(client.committedSettings(), folderOf(client.status().config_file))).forEach(warn);
  }
  const changed = Object.keys(settings);
  if (changed.some((name) => name.startsWith("binaural_"))) {
    const { surroundNotes } = await import("../store/surround_notes.ts");
    const status = client.status();
    const notes = surroundNotes(client.committedSettings(), changed, folderOf(status.config_file));
    notes.concat(surroundHint(status) ?? []).forEach(warn);
  }
}

async function commit(groups: readonly string[], { chain }: ChainOption): Promise<void> {
  const mask = groups.length > 0 ? maskOfGroups(groups) : ALL_GROUPS;
  await using client = new Client(chain);
  client.commit(mask);
}

const SET_HELP = `
Examples:
  viperfxd set vb_enable=true vb_gain=300
  viperfxd set --temporary fx_enable=false

\`viperfxd describe\` lists the properties with their ranges.`;

export function addSetCommand(program: Command): void {
  program.command("set")
    .summary("change settings")
    .description("Change settings, commit their groups and save them. If one is refused, none is changed.")
    .argument("<name=value...>", "a property and its new value")
    .addOption(chainOption())
    .option("--temporary", "do not save")
    .option("--no-commit", "only stage the values; they are heard after `viperfxd commit`")
    .addHelpText("after", SET_HELP)
    .action(set);
}

export function addCommitCommand(program: Command): void {
  program.command("commit")
    .description("make staged settings heard")
    .argument("[group...]", "the groups to commit, such as EQ or REVERB; all of them if none is named")
    .addOption(chainOption())
    .action(commit);
}
