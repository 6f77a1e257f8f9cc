/** `viperfxd eq`, as a user runs it. */

import assert from "node:assert/strict";
import { loadConfig } from "../src/store/config.ts";
import { viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { Session } from "./support/session.ts";

Deno.test("eq edits, exports and imports bands without a daemon", async () => {
  using scratch = new Scratch();
  const eq = (args, stdin?) => viperfxd(["eq", ...args.split(" ")], { env: scratch.env, stdin });
  const stored = () => loadConfig(scratch.location).settings;
  await eq("add LSC 105 4 0.7; HP 20; NO 50");
  await eq("add PK 3k -2.5 1.4 --side right");
  await eq("remove 2 3");
  await eq("preamp -4");
  assert.match((await eq("change 1 --gain -6 --side left")).stdout, /^1 +left +LSC +105 +-6 +0.7\n2 +right +PK/m);
  const wanted = "L: LSC 105 -6 0.7; R: PK 3000 -2.5 1.4";
  assert.deepEqual([stored().peq_enable, stored().peq_preamp, stored().peq_bands], [true, -4, wanted]);

  const before = stored();
  for (const [args, message] of [["remove 1 3", /no band "3"; use a number from 1 to 2/], ["preamp 99", /-60 to 30/]]) {
    const { code, stderr } = await eq(args);
    assert.equal(code, 2);
    assert.match(stderr, message);
  }
  const { stdout } = await eq("export");
  await eq("clear");
  assert.equal(stored().peq_bands, "");
  await eq("import -", stdout);
  assert.deepEqual(stored(), before);
});

Deno.test("with a daemon, a band is heard at once, and on its own chain only", async () => {
  await using session = await Session.start({ files: { "bindings.conf": "preset=flat application=mpv\n" } });
  await session.output("eq", "add", "PK", "1000", "-20", "--chain", "mpv");
  await session.output("eq", "add", "L: PK 1000 -6 2; R: PK 1000 6 2");
  await session.gainBecomes(0.5 * 10 ** (-6 / 20));
  await session.output("eq", "off");
  await session.gainBecomes(0.5);
  await session.daemon.stop();
  assert.deepEqual(await session.json("eq", "--chain", "mpv"), {
    enabled: true,
    preampDb: 0,
    bands: [{ side: "both", type: "PK", hertz: 1000, gainDb: -20, q: 1 }],
  });
});
