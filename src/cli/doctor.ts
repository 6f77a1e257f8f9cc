import type { Command } from "@commander-js/extra-typings";
import { runChecks } from "../client/checks.ts";
import type { Check } from "../model/status.ts";
import { columns, printJson, printLines } from "../base/output.ts";

function report(checks: readonly Check[]): string[] {
  return columns(checks.flatMap(({ name, result, detail, remedy }) => [
    [result === "failed" ? "FAILED" : result, name, detail],
    ...remedy ? [["", "", `To fix it: ${remedy}`]] : [],
  ]));
}

/** Exits with 1 if a check has failed; warnings do not count. */
async function doctor({ json }: { json?: boolean }): Promise<void> {
  const checks = await runChecks();
  if (json) printJson(checks);
  else printLines(report(checks));
  if (checks.some(({ result }) => result === "failed")) Deno.exitCode = 1;
}

export function addDoctorCommand(program: Command): void {
  program.command("doctor")
    .description("check the libraries, bus, sound server, plugin and files, and say how to fix each fault")
    .option("--json", "print the checks as a JSON array")
    .action((options) => doctor(options));
}
