/**
 * Runs the Zig tests, then the Deno tests against the built executable, and adds up their results. If this file were
 * named test.ts, Deno would take it for a test and run it again from within, without end.
 */

import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { ZIG } from "./shell.ts";

interface Tally {
  passed: number;
  failed: number;
  skipped: number;
}

/** Shows a runner's output as it comes, and reads the counts from the last line that `summary` matches. */
async function runSuite([command, ...args]: string[], stream: "stdout" | "stderr", summary: RegExp): Promise<Tally> {
  const env: Record<string, string> = {
    VIPERFXD_TEST_EXECUTABLE: resolve("dist/viperfxd"),
    VIPERFXD_AUTOEQ: "/dev/null/viperfxd-test", // No test may download the real catalogue.
  };
  if (!Deno.stdout.isTerminal()) env.NO_COLOR = "1";
  const child = new Deno.Command(command, { args, env, stdin: "null", [stream]: "piped" }).spawn();
  const [shown, kept] = child[stream].tee();
  const [output] = await Promise.all([
    new Response(kept).text(),
    shown.pipeTo(Deno.stdout.writable, { preventClose: true }),
  ]);
  const line = stripVTControlCharacters(output).split("\n").map((line) => summary.exec(line)?.[1]).findLast(Boolean);
  const count = (word: string) => Number(line?.match(new RegExp(`(\\d+)(?:/\\d+ tests)? (?:${word})`))?.[1] ?? 0);
  const tally = {
    passed: count("passed"),
    failed: count("failed") + count("crashed"),
    skipped: count("skipped|ignored"),
  };
  // A runner that broke down, or that ran nothing, must not read as a success.
  if (!(await child.status).success || tally.passed === 0) tally.failed ||= 1;
  return tally;
}

const tallies: Tally[] = [];
if (Deno.args.length === 0) {
  tallies.push(await runSuite([ZIG, "build", "test", "--summary", "new"], "stderr", /^Build Summary: .*?; (.*)/));
}
tallies.push(
  await runSuite([Deno.execPath(), "test", "-A", "--no-check", ...Deno.args], "stdout", /^(?:ok|FAILED) \| (.*)/),
);

const total = (key: keyof Tally) => tallies.reduce((sum, tally) => sum + tally[key], 0);
const skipped = total("skipped") > 0 ? `, ${total("skipped")} skipped` : "";
console.log(`${total("passed")} passed, ${total("failed")} failed${skipped}`);
Deno.exit(total("failed") > 0 ? 1 : 0);
