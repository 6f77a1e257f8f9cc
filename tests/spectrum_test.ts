/** What the panel asks of the daemon, as any D-Bus client sees it. */

import assert from "node:assert/strict";
import { EXTENDED, gdbusCall } from "./support/bus.ts";
import { Session } from "./support/session.ts";
import { waitFor } from "./support/wait.ts";

Deno.test("the spectrum, and renaming a preset", async (t) => {
  const quiet = "fx_enable=true\nout_volume=20\n";
  await using session = await Session.start({ files: { "presets/quiet.conf": quiet } });
  await session.output("preset", "load", "quiet");
  const call = (member, ...args) => gdbusCall(session.env, `${EXTENDED}.${member}`, ...args);

  await t.step("a sine shows at its frequency and level, before and after", async () => {
    const spectrum = async () => JSON.parse((await call("GetSpectrum")).slice(2, -3));
    assert.deepEqual(await spectrum(), { before: [], after: [] });
    await waitFor("the sine in the spectrum", async () => {
      const { before, after } = await spectrum();
      const band = before.indexOf(Math.max(...before));
      assert.ok(Math.abs(20 * 2 ** (band / 24) / 1000 - 1) < 0.03, `the peak is in band ${band}`);
      assert.ok(
        Math.abs(before[band] + 12) < 0.3 && Math.abs(after[band] + 32) < 0.3,
        `${before[band]} ${after[band]}`,
      );
      return before[band - 24] < -90 && after[band + 24] < -90;
    });
  });

  await t.step("a renamed preset keeps its bindings, and its chains their changes", async () => {
    await session.output("preset", "bind", "quiet", "--app", "mpv");
    await session.output("set", "--chain", "mpv", "out_volume=30");
    await assert.rejects(call("RenamePreset", "quiet", "night"), /there is a preset "night" already/);
    await assert.rejects(call("RenamePreset", "night", "day"), /not one of your presets/);
    await call("RenamePreset", "quiet", "soft");
    const chains = (await session.json("chains")).map(({ preset, changed }) => [preset, changed]);
    assert.deepEqual(chains, [["soft", false], ["soft", true]]);
    assert.equal((await session.json("get", "out_volume", "--chain", "mpv")).out_volume, 30);
    assert.equal(session.read("presets/soft.conf"), quiet);
    await session.gainStays(0.1);
  });
});
