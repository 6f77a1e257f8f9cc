import { Client } from "../daemon/client.ts";
import { ALL_GROUPS, maskOfGroups } from "../daemon/groups.ts";
import { parseArgument } from "../settings/choose.ts";
import { warn } from "./output.ts";

export async function set(
  assignments: readonly string[],
  { commit, temporary }: { commit: boolean; temporary?: boolean },
): Promise<void> {
  const settings = Object.fromEntries(assignments.map(parseArgument));
  await using client = new Client();
  client.setSettings(settings, { commit, save: !temporary }).forEach(warn);
}

export async function commit(groups: readonly string[]): Promise<void> {
  const mask = groups.length > 0 ? maskOfGroups(groups) : ALL_GROUPS;
  await using client = new Client();
  client.commit(mask);
}
