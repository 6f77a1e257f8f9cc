import type { Command } from "@commander-js/extra-typings";

export function addStatusCommands(program: Command): void {
  program.command("status")
    .description("show the output, the active effects, the load and any problem")
    .option("--json", "print one JSON object")
    .action(async (options) => (await import("../commands/status.ts")).status(options));

  program.command("watch")
    .description("show live meters and each change, until Ctrl-C")
    .action(async () => (await import("../commands/watch.ts")).watch());

  program.command("doctor")
    .description("check the libraries, bus, sound server, plugin and files, and say how to fix each fault")
    .option("--json", "print the checks as a JSON array")
    .action(async (options) => (await import("../commands/doctor.ts")).doctor(options));
}
