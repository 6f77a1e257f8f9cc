/** The only retry that the tests have must not hide a fault. */

import assert from "node:assert/strict";
import { undisturbed } from "./support/desktop.ts";
import { run } from "./support/program.ts";

/** Runs attempts that end as `outcomes` say, on a machine that stalls for `stallsMs` in them. */
async function tryOut(outcomes, stallsMs) {
  const lines = [];
  let attempts = 0;
  const passed = await undisturbed(() => Promise.try(outcomes[attempts++]), {
    watch: () => Promise.resolve(() => Promise.resolve(stallsMs[attempts - 1])),
    log: (line) => lines.push(line),
  }).then(() => true, () => false);
  return { passed, attempts, lines };
}

const pass = () => {};
const fail = () => assert.fail("a gap");

Deno.test("a failure without a stall is not tried again, nor is an error that no dropout explains", async () => {
  assert.deepEqual(await tryOut([fail, pass], [11]), { passed: false, attempts: 1, lines: [] });
  assert.deepEqual(await tryOut([() => JSON.parse("{"), pass], [500]), { passed: false, attempts: 1, lines: [] });
  assert.equal((await tryOut([fail, fail, pass], [40, 2])).passed, false);
});

Deno.test("a failure during a stall is tried again, aloud, and not for ever", async () => {
  assert.deepEqual(await tryOut([fail, pass], [40, 0]), {
    passed: true,
    attempts: 2,
    lines: ["the machine stalled for 40 ms in attempt 1, which failed (a gap): trying again"],
  });
  const { passed, attempts } = await tryOut(Array(20).fill(fail), Array(20).fill(40));
  assert.deepEqual([passed, attempts], [false, 5]);
});

Deno.test("a real stall is measured", async () => {
  const script = `import { watchStalls } from "${import.meta.resolve("./support/stalls.ts")}";
    const longest = await watchStalls();
    await new Deno.Command("sh", { args: ["-c", "kill -STOP $PPID; sleep 0.3; kill -CONT $PPID"] }).output();
    console.log(await longest());`;
  const { stdout, stderr } = await run([Deno.execPath(), "eval", script]);
  assert.ok(Number(stdout) > 200, stdout + stderr);
});
