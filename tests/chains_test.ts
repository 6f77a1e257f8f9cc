/** Several chains, as commands and D-Bus clients see them. routing_chains_test.ts listens to them on sound servers. */

import assert from "node:assert/strict";
import { EXTENDED, gdbusCall, NAME, PATH } from "./support/bus.ts";
import { run } from "./support/program.ts";
import { committedMasks, Session } from "./support/session.ts";
import { waitFor } from "./support/wait.ts";

const SOFT = "fx_enable=true\nout_volume=20\n";

Deno.test("the chains of bindings", async (t) => {
  await using session = await Session.start({ files: { "presets/soft.conf": SOFT } });
  const monitor = await session.monitor();
  const volume = async (chain) => (await session.json("get", "out_volume", "--chain", chain)).out_volume;
  const presets = async () => (await session.json("chains")).map(({ id, preset, changed }) => [id, preset, changed]);

  await t.step("each binding has one, which ObjectManager announces", async () => {
    await session.output("preset", "bind", "soft", "--app", "My Player");
    await session.output("preset", "bind", "night", "usb", "--port", "line");
    assert.equal(
      await session.output("chains").then((text) => text.replace(/ {2,}/g, "|").split("\n").slice(2).join("\n")),
      "app:my player|My Player|soft|not open\ndevice:usb:line|usb, port line|night|not connected\n",
    );
    await monitor.printed(/InterfacesAdded \(objectpath '\/me\/noahbliss\/ViperFx\/chains\/app_3amy_20player'/);
    const tree = await run(["gdbus", "introspect", "--session", "-d", NAME, "-o", PATH, "-r"], session);
    assert.match(tree.stdout, /chains\/main \{[^]*readonly s Preset = 'soft'/);
    assert.equal(await gdbusCall(session.env, `${EXTENDED}.ListBindings`), "([('night', 'usb', 'line')],)");
  });

  await t.step("--chain changes one alone, and old clients hear nothing of it", async () => {
    await using watch = session.spawn("watch", "--chain", "app:my player");
    await watch.printed(/waiting/);
    await session.output("set", "--chain", "MY PLAYER", "out_volume=30");
    await watch.printed(/out_volume=30/);
    assert.deepEqual([await volume("app:My Player"), await volume("main")], [30, 100]);
    assert.match(await session.output("status", "--chain", "my player"), /Preset: +soft \(changed\)/);
    await monitor.printed(/player: org.freedesktop.DBus.Properties.PropertiesChanged .*'Changed': <true>/);
    assert.deepEqual(committedMasks(monitor), []);
    await session.gainStays(0.5);
  });

  await t.step("a change outlasts a restart, and leaves the preset alone", async () => {
    await session.output("set", "--chain", "my player", "--temporary", "out_volume=31");
    await session.daemon.stop();
    await session.serve();
    assert.equal(await volume("my player"), 30);
    assert.equal(session.read("presets/soft.conf"), SOFT);
  });

  await t.step("a chain follows its preset's file, but for what was set on top", async () => {
    session.write("presets/soft.conf", `${SOFT}out_volume=10\nvb_gain=77\n`);
    await waitFor("the edit", async () => (await session.json("get", "--chain", "my player")).vb_gain === 77);
    assert.equal(await volume("my player"), 30);
  });

  await t.step("preset save and load", async () => {
    await session.output("preset", "save", "soft", "--chain", "my player");
    assert.match(session.read("presets/soft.conf"), /^out_volume=30$/m);
    await session.output("preset", "load", "bass", "--chain", "device:usb:line");
    await session.output("preset", "load", "soft");
    await session.gainBecomes(0.15);
    assert.deepEqual(await presets(), [
      ["main", "soft", false],
      ["app:my player", "soft", false],
      ["device:usb:line", "bass", false],
    ]);
    assert.match(await session.output("preset", "bind"), /"usb", port "line" loads "bass"/);
  });

  await t.step("binding and unbinding the output interrupts nothing", async () => {
    const start = session.frames;
    await session.output("preset", "bind", "soft");
    assert.equal((await presets()).length, 3, "the output's chain is the main one");
    await session.output("set", "out_volume=60");
    await session.gainBecomes(0.3);
    await session.output("preset", "unbind", (await session.json("status")).device);
    await session.output("set", "out_volume=30");
    await session.gainBecomes(0.15);
    assert.equal((await session.json("status")).rate, 48000);
    const samples = await session.listen(session.frames - start, start);
    const steepest = samples.reduce((most, x, n) => Math.max(most, n && Math.abs(x - samples[n - 1])), 0);
    assert.ok(steepest < 0.25 * 0.3 * 2 * Math.PI / 48 * 1.01, `a step of ${steepest}`);
  });

  await t.step("an application's frequency response has its own preset and the device's correction", async () => {
    await using connection = session.bus.connect();
    const root = { destination: NAME, path: PATH, interface: EXTENDED };
    const chain = {
      ...root,
      path: connection.call(root, "FindChain", "s", "my player")[0],
      interface: `${NAME}.Chain`,
    };
    const gainDb = (target) => JSON.parse(connection.call(target, "GetResponse", "u", 0)[0]).peak.db.toFixed(1);
    session.write("cans.txt", "Preamp: -10 dB\n");
    await session.output("set", "ddc_enable=true", "ddc_path=cans.txt", "out_volume=200", "in_volume=50");
    assert.deepEqual([gainDb(root), gainDb(chain)], ["-10.0", "-26.5"]);
    assert.deepEqual((await session.json("status", "--chain", "my player")).effects, ["ddc"]);
    assert.match(
      (await session.run("set", "--chain", "my player", "speaker_mode=true")).stderr,
      /describes the device/,
    );
    assert.throws(() => connection.call(chain, "GetResponse", "u", 7), /InvalidArgs.*from 8000 to 384000/);

    const { effects } = JSON.parse(connection.call(root, "GetSchema")[0]);
    const names = effects.flatMap(({ parameters }) => parameters.map(({ name }) => name));
    assert.deepEqual(names.sort(), Object.keys(await session.json("get")).sort());
  });

  await t.step("what is wrong is named", async () => {
    const { code, stderr } = await session.run("status", "--chain", "mvp");
    assert.equal(code, 2);
    assert.match(stderr, /there is no chain "mvp"; use main, app:my player, device:usb:line/);
    await session.output("exclude", "add", "my player");
    session.write("bindings.conf", `${session.read("bindings.conf")}preset=gone application=game\n`);
    await waitFor("the edit", async () => (await presets()).length === 4);
    const listed = await session.run("chains");
    assert.match(listed.stderr, /app:my player: "my player" is excluded/);
    assert.match(listed.stderr, /app:game: cannot load the preset bound to game: there is no preset "gone"/);
    assert.deepEqual((await session.json("status")).problems, []);
    assert.match((await session.run("doctor")).stdout, /there is no preset "gone"/);
  });

  await t.step("a chain goes with its binding or its preset", async () => {
    await session.output("preset", "unbind", "--app", "GAME");
    await session.output("preset", "delete", "soft");
    await waitFor("the chain to go", async () => (await presets()).length === 2);
    assert.deepEqual(await presets(), [["main", "", false], ["device:usb:line", "bass", false]]);
  });
});
