import type { Command } from "@commander-js/extra-typings";

const SET_HELP = `
Examples:
  viperfxd set vb_enable=true vb_gain=300
  viperfxd set --temporary fx_enable=false

\`viperfxd describe\` lists the properties with their ranges.`;

export function addSettingsCommands(program: Command): void {
  program.command("get")
    .summary("print settings")
    .description("Print the daemon's settings as NAME=VALUE lines. A staged value shows before it is committed.")
    .argument("[property...]", "the properties to print; all of them if none is named")
    .option("--json", "print one JSON object")
    .action(async (names, options) => (await import("../commands/get.ts")).get(names, options));

  program.command("set")
    .summary("change settings")
    .description("Change settings, commit their groups and save them. If one is refused, none is changed.")
    .argument("<name=value...>", "a property and its new value")
    .option("--temporary", "do not save")
    .option("--no-commit", "only stage the values; they are heard after `viperfxd commit`")
    .addHelpText("after", SET_HELP)
    .action(async (assignments, options) => (await import("../commands/set.ts")).set(assignments, options));

  program.command("commit")
    .description("make staged settings heard")
    .argument("[group...]", "the groups to commit, such as EQ or REVERB; all of them if none is named")
    .action(async (groups) => (await import("../commands/set.ts")).commit(groups));

  program.command("describe")
    .description("explain properties: range, default, group and meaning")
    .argument("[property...]", "the properties to explain; a short list of all if none is named")
    .action(async (names) => (await import("../commands/describe.ts")).describe(names));
}
