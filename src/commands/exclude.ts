/** The excluded applications: through the daemon if it is running, and otherwise in the file that it will read. */

import { loadConfig, saveExcluded } from "../config/config.ts";
import { checkApplications } from "../daemon/applications.ts";
import { Client } from "../daemon/client.ts";
import { shown } from "../settings/values.ts";
import { printJson, printLines } from "./output.ts";

function excluded(client?: Client): string[] {
  return client?.excludedApplications() ?? loadConfig().excluded;
}

async function change(edit: (names: string[]) => string[]): Promise<void> {
  await using client = await Client.ifRunning();
  const names = checkApplications(edit(excluded(client)));
  if (client) client.setExcludedApplications(names);
  else saveExcluded(names);
}

function includes(names: readonly string[], name: string): boolean {
  return names.some((other) => other.toLowerCase() === name.toLowerCase());
}

export async function list({ json }: { json?: boolean }): Promise<void> {
  await using client = await Client.ifRunning();
  (json ? printJson : printLines)(excluded(client));
}

export function add(applications: readonly string[]): Promise<void> {
  return change((names) => [...names, ...applications.filter((application) => !includes(names, application))]);
}

export function remove(applications: readonly string[]): Promise<void> {
  return change((names) => {
    const absent = applications.find((application) => !includes(names, application));
    if (absent !== undefined) {
      throw new Error(`${shown(absent)} is not excluded; \`viperfxd exclude list\` shows which are`);
    }
    return names.filter((name) => !includes(applications, name));
  });
}
