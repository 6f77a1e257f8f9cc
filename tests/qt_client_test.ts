/** Replays what the Qt client does, call for call. */

import assert from "node:assert/strict";
import { NAME } from "./support/bus.ts";
import { QtClient } from "./support/qt_client.ts";
import { committedMasks, Session } from "./support/session.ts";
import { wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

Deno.test("the Qt client's traffic", async (t) => {
  await using session = await Session.start({ files: { "audio.conf": "fx_enable=true\n" } });
  await using connection = session.bus.connect();
  const client = new QtClient(connection);
  const monitor = await session.monitor();
  const file = session.path("audio.conf");
  // Its widgets: zeros where the shipped files lack a key, and a depth from the community's default preset.
  const widgets = { ...client.getAll(), colm_midimage: 0, colm_depth: 10000, eq_band10: -1199 };

  function apply(changes) {
    Object.assign(widgets, changes);
    client.writeConfig(file, widgets);
    client.setAll(widgets);
    assert.deepEqual(client.commit(), [0]);
    assert.deepEqual(client.getAll(), widgets);
  }

  await t.step("launch: the proxy learns all 76 properties with their types", () => {
    assert.equal(connection.ownerPid(NAME), session.daemon.pid);
    const [xml] = client.call("org.freedesktop.DBus.Introspectable", "Introspect");
    const classic = xml.slice(xml.indexOf(`<interface name="${NAME}">`)).split("</interface>")[0];
    assert.equal(Object.keys(widgets).length, 76);
    for (const [name, value] of Object.entries(widgets)) {
      const type = { boolean: "b", number: "i", string: "s" }[typeof value];
      assert.ok(classic.includes(`<property name="${name}" type="${type}" access="readwrite"/>`), name);
    }
  });

  await t.step("apply is heard, announced, and read back as it was sent", async () => {
    apply({ out_volume: 60 });
    await session.gainBecomes(0.3);
    await waitFor("the signal", () => committedMasks(monitor).includes(0x1FFFF));
  });

  await t.step("its own write of audio.conf does not come back to undo a later change", async () => {
    apply({ out_volume: 80 });
    client.setAll({ out_volume: 20 });
    client.commit();
    await session.gainBecomes(0.1);
    await session.gainStays(0.1, 0.5);
    assert.equal(client.getAll().out_volume, 20);
  });

  await t.step("saving a preset stages without a commit", async () => {
    client.setAll({ ...widgets, out_volume: 100 });
    await session.gainStays(0.1);
  });

  await t.step("each way it spells an impulse response is found", async () => {
    // The convolver has a gain of its own, of a half.
    session.write("irs_favorites/half (1).irs", wav(Float32Array.of(1, 1)));
    session.write("quarter.irs", wav(Float32Array.of(0.5, 0.5)));
    apply({ out_volume: 100, conv_enable: true, conv_ir_path: "half (1).irs" });
    await session.gainBecomes(0.25);
    apply({ conv_ir_path: '$configpath""/quarter.irs' });
    await session.gainBecomes(0.125);
    apply({ conv_ir_path: `'${session.path("irs_favorites/half (1).irs")}'` });
    await session.gainBecomes(0.25);
    apply({ conv_ir_path: "gone.irs" });
    await session.gainBecomes(0.5);
  });

  await t.step("a slow apply, overtaken by the pick-up of its file, keeps its spelling", async () => {
    widgets.conv_ir_path = "quarter.irs";
    client.setAll(widgets);
    client.writeConfig(file, widgets);
    await session.gainBecomes(0.125);
    client.commit();
    assert.deepEqual(client.getAll(), widgets);
  });

  await t.step("a value out of range is refused alone, and the commit goes through", async () => {
    assert.throws(() => client.setAll({ agc_ratio: 0 }), { name: /InvalidArgs/ });
    apply({ conv_enable: false, out_volume: 50 });
    await session.gainBecomes(0.25);
  });

  await t.step("the start-up trap: with no Set arriving, the commit takes the file", async () => {
    widgets.out_volume = 90;
    client.writeConfig(file, widgets);
    client.commit();
    assert.equal(client.getAll().out_volume, 90, "the slider must not snap back");
    await session.gainBecomes(0.45);
  });

  await t.step("the status dialog and the log dialog", () => {
    assert.equal(client.call(NAME, "GetVersion")[0].split(".").length, 3);
    const answers = [0x8001, 0x8004, 0x8003, 0x8006].flatMap((id) => client.call(NAME, "GetDriverStatus", "u", id));
    assert.deepEqual(answers, [0x2050004, 1, 1, 48000]);
    assert.match(Deno.readTextFileSync(`${session.env.VIPERFXD_LOG_DIR}/viper.log`), /is serving[^]*gone\.irs/);
  });
});
