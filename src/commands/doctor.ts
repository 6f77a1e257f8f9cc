import { type Check, runChecks } from "./checks.ts";
import { columns, printJson, printLines } from "./output.ts";

function report(checks: readonly Check[]): string[] {
  return columns(checks.flatMap(({ name, result, detail, remedy }) => [
    [result === "failed" ? "FAILED" : result, name, detail],
    ...remedy ? [["", "", `To fix it: ${remedy}`]] : [],
  ]));
}

/** Exits with 1 if a check has failed; warnings do not count. */
export async function doctor({ json }: { json?: boolean }): Promise<void> {
  const checks = await runChecks();
  if (json) printJson(checks);
  else printLines(report(checks));
  if (checks.some(({ result }) => result === "failed")) Deno.exitCode = 1;
}
