import type { Command } from "@commander-js/extra-typings";

export function addExcludeCommand(program: Command): void {
  const work = () => import("../commands/exclude.ts");
  const names = "an application's name or program file, as `pactl list sink-inputs` shows it";
  const exclude = program.command("exclude").description("leave the sound of some applications alone");
  exclude.command("list", { isDefault: true })
    .description("print the excluded applications")
    .option("--json", "print a JSON array")
    .action(async (options) => (await work()).list(options));
  exclude.command("add")
    .description("stop processing these applications")
    .argument("<application...>", names)
    .action(async (applications) => (await work()).add(applications));
  exclude.command("remove")
    .description("process these applications again")
    .argument("<application...>", names)
    .action(async (applications) => (await work()).remove(applications));
}
