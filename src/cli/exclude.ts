/** The excluded applications: through the daemon if it is running, and otherwise in the file that it will read. */

import type { Command } from "@commander-js/extra-typings";
import { loadConfig, saveExcluded } from "../store/config.ts";
import { checkApplications } from "../model/applications.ts";
import { Client } from "../client/client.ts";
import { shown } from "../base/text.ts";
import { printJson, printLines } from "../base/output.ts";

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

async function list({ json }: { json?: boolean }): Promise<void> {
  await using client = await Client.ifRunning();
  (json ? printJson : printLines)(excluded(client));
}

function add(applications: readonly string[]): Promise<void> {
  return change((names) => [...names, ...applications.filter((application) => !includes(names, application))]);
}

function remove(applications: readonly string[]): Promise<void> {
  return change((names) => {
    const absent = applications.find((application) => !includes(names, application));
    if (absent !== undefined) {
      throw new Error(`${shown(absent)} is not excluded; \`viperfxd exclude list\` shows which are`);
    }
    return names.filter((name) => !includes(applications, name));
  });
}

export function addExcludeCommand(program: Command): void {
  const names = "an application's name or program file, as `pactl list sink-inputs` shows it";
  const exclude = program.command("exclude").description("leave the sound of some applications alone");
  exclude.command("list", { isDefault: true })
    .description("print the excluded applications")
    .option("--json", "print a JSON array")
    .action((options) => list(options));
  exclude.command("add")
    .description("stop processing these applications")
    .argument("<application...>", names)
    .action((applications) => add(applications));
  exclude.command("remove")
    .description("process these applications again")
    .argument("<application...>", names)
    .action((applications) => remove(applications));
}
