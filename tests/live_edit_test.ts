/** Edits of the settings files while the daemon runs. */

import assert from "node:assert/strict";
import { gdbusCall, stage } from "./support/bus.ts";
import { committedMasks, Session } from "./support/session.ts";
import { waitFor } from "./support/wait.ts";

const conf = (volume) => `fx_enable=true\nout_volume=${volume}\nvb_gain=200\nvb_freq=90\nvc_level=50\n`;
const encode = (text) => new TextEncoder().encode(text);

Deno.test("an edit is heard however it is saved, and touches nothing else", async (t) => {
  await using session = await Session.start({ files: { "audio.conf": conf(100) } });
  const monitor = await session.monitor();
  await session.output("set", "--temporary", "vb_gain=300", "in_volume=100");
  await stage(session.env, { out_pan: 100 });

  await t.step("in place", async () => {
    session.write("audio.conf", conf(50));
    await session.gainBecomes(0.5);
    await waitFor("clients to be told", () => committedMasks(monitor).includes(0x1FFFF));
  });

  await t.step("by renaming a new file over it", async () => {
    session.write("audio.conf.new", conf(40));
    Deno.renameSync(session.path("audio.conf.new"), session.path("audio.conf"));
    await session.gainBecomes(0.4);
  });

  await t.step("by deleting it and copying another", async () => {
    Deno.removeSync(session.path("audio.conf"));
    await session.gainStays(0.4);
    session.write("audio.conf", conf(30));
    await session.gainBecomes(0.3);
  });

  await t.step("behind a link", async () => {
    const target = `${session.bus.folder}/state/linked.conf`;
    Deno.writeTextFileSync(target, conf(20));
    Deno.removeSync(session.path("audio.conf"));
    Deno.symlinkSync(target, session.path("audio.conf"));
    await session.gainBecomes(0.2);
    Deno.writeTextFileSync(target, conf(60));
    await session.gainBecomes(0.6);
  });

  await t.step("a slip costs its line only, and is named", async () => {
    session.write("audio.conf", conf("4.5").replace("vb_freq=90", "vb_freq=95"));
    await session.daemon.printed(/audio\.conf:2: out_volume is "4\.5"/);
    assert.deepEqual(await session.json("get", "out_volume", "vb_freq"), { out_volume: 60, vb_freq: 95 });
    assert.match((await session.json("status")).problems.join(), /audio\.conf:2/);
  });

  await t.step("a deleted line brings its default back", async () => {
    session.write("audio.conf", conf(0).replace("out_volume=0\n", ""));
    await session.gainBecomes(1);
  });

  const { uncommitted, problems } = await session.json("status");
  assert.deepEqual({ uncommitted, problems }, { uncommitted: ["out_pan"], problems: [] });
  assert.deepEqual(await session.json("get", "vb_gain", "in_volume"), { vb_gain: 300, in_volume: 100 });
});

Deno.test("a half-written file is never heard", async (t) => {
  await using session = await Session.start({ files: { "audio.conf": conf(100) } });

  await t.step("while its writer has it open, even at a commit", async () => {
    {
      using file = Deno.openSync(session.path("audio.conf"), { write: true, truncate: true });
      file.writeSync(encode(conf(10)));
      await session.gainStays(0.5, 0.5);
      await gdbusCall(session.env, "CommitProperties");
      await session.gainStays(0.5);
      file.writeSync(encode("out_volume=80\n"));
    }
    await session.gainBecomes(0.4);
  });

  await t.step("when it is cut off in the middle of a number", async () => {
    session.write("audio.conf", "fx_enable=true\nout_volume=6");
    await session.gainStays(0.4, 2.5);
    assert.deepEqual(await session.json("get", "vb_gain", "out_volume"), { vb_gain: 200, out_volume: 80 });
    session.write("audio.conf", conf(60));
    await session.gainBecomes(0.3);
  });
});

Deno.test("files are picked up from a folder that is made after the start", async () => {
  await using session = await Session.start();
  session.write("audio.conf", "out_volume=50\n");
  await session.gainBecomes(0.25);
  session.write("viperfxd.conf", 'version=1\nin_volume=100\nexclude="Some Game"\n');
  await session.gainBecomes(0.5);
  assert.deepEqual((await session.json("status")).excluded, ["Some Game"]);

  Deno.removeSync(session.bus.configFolder, { recursive: true });
  session.write("audio.conf", "out_volume=80\n");
  await session.gainBecomes(0.4);
});

Deno.test("edits are still picked up after links and folders on the way have changed", async (t) => {
  await using session = await Session.start({ files: { "audio.conf": conf(100) } });
  const link = session.bus.configFolder;
  const repository = `${session.bus.folder}/state/dotfiles`;
  const checkOut = (folder, volume) => {
    Deno.mkdirSync(`${repository}/${folder}`, { recursive: true });
    Deno.writeTextFileSync(`${repository}/${folder}/audio.conf`, conf(volume));
  };

  await t.step("the folder becomes a link, which is then pointed elsewhere", async () => {
    checkOut("day", 80);
    checkOut("night", 20);
    Deno.removeSync(link, { recursive: true });
    Deno.symlinkSync(`${repository}/day`, link);
    await session.gainBecomes(0.4);
    Deno.symlinkSync(`${repository}/night`, `${link}.new`);
    Deno.renameSync(`${link}.new`, link);
    await session.gainBecomes(0.1);
  });

  await t.step("a folder further up is swapped", async () => {
    Deno.renameSync(repository, `${repository}.old`);
    checkOut("night", 40);
    await session.gainBecomes(0.2);
  });

  await t.step("the target of a linked file is deleted, and comes back later", async () => {
    checkOut("day", 60);
    Deno.removeSync(session.path("audio.conf"));
    Deno.symlinkSync("../day/audio.conf", session.path("audio.conf"));
    await session.gainBecomes(0.3);
    Deno.removeSync(`${repository}/day/audio.conf`);
    await session.gainStays(0.3, 2.5);
    checkOut("day", 100);
    await session.gainBecomes(0.5);
  });
});
