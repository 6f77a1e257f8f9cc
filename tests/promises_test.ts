/** The two promises, held against each release that tools/record_release.ts has recorded. */

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { Bus, serve } from "./support/bus.ts";
import { HOME, interfaceFacts, output, RELEASES, soundOf } from "./support/released.ts";
import { Scratch } from "./support/scratch.ts";

for (const { name: version } of Deno.readDirSync(RELEASES)) {
  const record = `${RELEASES}/${version}`;

  Deno.test(`a program written against ${version} finds all that it used`, async () => {
    using scratch = new Scratch();
    const now = new Set(await interfaceFacts(scratch, `${import.meta.dirname}/../zig-out/lib`));
    const promised = Deno.readTextFileSync(`${record}/interfaces.txt`).trim().split("\n");
    assert.deepEqual(promised.filter((fact) => !now.has(fact)), []);
  });

  Deno.test(`what a user stored with ${version} opens whole, and sounds the same`, async (t) => {
    using scratch = new Scratch();
    const recorded = (name) => Deno.readTextFileSync(`${record}/${name}`).replaceAll(HOME, scratch.folder);
    const expected = JSON.parse(recorded("expected.json"));
    const { folder } = scratch.location;
    cpSync(`${record}/viper4linux`, folder, { recursive: true });
    const texts = scratch.files(folder).filter((file) => file.endsWith(".conf"));
    for (const file of texts) scratch.write(`${folder}/${file}`, recorded(`viper4linux/${file}`));

    await t.step("settings, exclusions and bindings", async () => {
      await using bus = await Bus.start();
      const env = { ...bus.env, ...scratch.env };
      await using _daemon = await serve(env);
      const json = async (...args) => JSON.parse(await output(env, ...args, "--json"));
      assert.deepEqual(await json("get", ...Object.keys(expected.settings)), expected.settings);
      assert.deepEqual(await json("exclude", "list"), expected.excluded);
      assert.equal(await output(env, "preset", "bind"), expected.bindings);
      assert.deepEqual((await json("chains")).map(({ preset, problems }) => [preset, problems]), [
        ["", []],
        ...[...expected.bindings.matchAll(/loads "(.*)"/g)].map(([, preset]) => [preset, []]),
      ]);
      for (const file of texts) assert.equal(scratch.read(`${folder}/${file}`), recorded(`viper4linux/${file}`));
      await output(env, "preset", "save", "saved anew");
    });

    await t.step("the sound of each preset, and of the settings", async () => {
      for (const [name, samples] of Object.entries({ ...expected.presets, "saved anew": expected.presets.current })) {
        const now = await soundOf(scratch, name);
        assert.equal(now.length, samples.length);
        // The engine's builds for different processors round differently.
        const error = Math.max(...now.map((sample, index) => Math.abs(sample - samples[index])));
        assert.ok(error < 1e-4, `${name} is off by ${error}`);
      }
    });

    await t.step("the list of installed files", async () => {
      scratch.write(".local/share/viperfxd/installed.json", recorded("installed.json"));
      Deno.mkdirSync(scratch.path(".local/bin"));
      Deno.symlinkSync("viperfxd", scratch.path(".local/bin/viper"));
      assert.equal(await output({ HOME: scratch.folder }, "uninstall"), `removed ${scratch.folder}/.local/bin/viper\n`);
    });
  });
}
