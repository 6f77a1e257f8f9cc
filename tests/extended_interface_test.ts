/** What the extended interface adds, as `gdbus` sees it. */

import assert from "node:assert/strict";
import { AudioStack, SERVERS } from "./support/audio_stack.ts";
import { EXTENDED, gdbusCall, serve } from "./support/bus.ts";
import { committedMasks, Session } from "./support/session.ts";
import { channel, peak, RATE, sine, stereo } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

Deno.test("the extended interface", async (t) => {
  await using session = await Session.start();
  const call = (member, ...args) => gdbusCall(session.env, `${EXTENDED}.${member}`, ...args);
  const monitor = await session.monitor();

  await t.step("status, levels and checks", async () => {
    assert.match(await call("GetStatus"), /'backend': <'gstreamer'>.*'rate': <uint32 48000>/);
    assert.match(await call("GetLevels"), /'input_left': 0\.2(5|49).*'output_right': 0\.12[45]/);
    assert.match(await call("RunChecks"), /\('bus', 'ok', .*\('daemon', 'ok', /);
  });

  await t.step("SetSettings takes all of its values or none", async () => {
    await assert.rejects(call("SetSettings", "{'in_volume': <80>, 'vb_gain': <-1>}", "true", "true"), /0 to 800/);
    assert.equal(await call("GetSettings", "['in_volume']"), "({'in_volume': <50>},)");
    await call("SetSettings", "{'in_volume': <80>, 'vb_gain': <300>}", "true", "false");
    await session.gainBecomes(0.8);
    await monitor.printed(/SettingsChanged \(\{'vb_gain': <300>, 'in_volume': <80>\},\)/);
  });

  await t.step("a preset is saved, listed, shown and exported", async () => {
    assert.equal(await call("SavePreset", "mine"), "(false,)");
    assert.match(await call("ListPresets"), /\('flat', 'built-in', .*\('mine', 'user', ''\)/);
    assert.match(await call("GetPreset", "mine"), /'vb_gain': <300>.*'in_volume': <80>/);
    await call("ExportPreset", "mine", `${session.bus.folder}/out.conf`, "false");
    await assert.rejects(call("ExportPreset", "mine", `${session.bus.folder}/out.conf`, "false"), /exists/);
  });

  await t.step("a load is one commit, and is saved", async () => {
    await call("SetSettings", "{'in_volume': <20>, 'eq_band1': <100>}", "true", "true");
    await monitor.printed(/SettingsChanged .*'eq_band1': <100>/);
    const before = committedMasks(monitor).length;
    await call("LoadPreset", "mine");
    await session.gainBecomes(0.8);
    await session.gainStays(0.8);
    await monitor.printed(/SettingsChanged .*'eq_band1': <0>/);
    assert.deepEqual(committedMasks(monitor).slice(before), [0x1FFFF]);
    assert.match(session.read("audio.conf"), /^eq_band1=0$/m);
    assert.match(session.read("viperfxd.conf"), /^in_volume=80$/m);
  });

  await t.step("a name is never a path", async () => {
    for (const member of ["LoadPreset", "GetPreset", "SavePreset", "DeletePreset"]) {
      await assert.rejects(call(member, "../audio"), /InvalidArgs.*cannot name a preset/);
    }
    await assert.rejects(call("LoadPresetFile", "out.conf"), /InvalidArgs.*absolute/);
  });

  await t.step("a deleted preset is gone, and its export still loads", async () => {
    await call("DeletePreset", "mine");
    await assert.rejects(call("LoadPreset", "mine"), /there is no preset "mine"/);
    await call("SetSettings", "{'in_volume': <20>}", "true", "false");
    await session.gainBecomes(0.2);
    await call("LoadPresetFile", `${session.bus.folder}/out.conf`);
    await session.gainBecomes(0.8);
  });
});

for (const kind of SERVERS) {
  Deno.test(`${kind}: a bound preset loads when its device becomes the output`, async () => {
    await using stack = await AudioStack.start(kind, { devices: ["hw", "phones"] });
    const call = (member, ...args) => gdbusCall(stack.env, `${EXTENDED}.${member}`, ...args);
    const { configFolder } = stack.bus;
    Deno.mkdirSync(`${configFolder}/presets`, { recursive: true });
    Deno.writeTextFileSync(`${configFolder}/presets/quiet.conf`, "fx_enable=true\nout_volume=20\n");
    await using _daemon = await serve(stack.env, []);
    await call("BindPreset", "quiet", "phones", "''");
    assert.equal(await call("ListBindings"), "([('quiet', 'phones', '')],)");
    stack.play(stereo(sine(1000, RATE)), { loop: true });

    async function hear(device, level) {
      await using recording = await stack.record(device);
      const heard = async () => peak(channel(await recording.next(4800), 0));
      await waitFor(`a peak of ${level} on ${device}`, async () => Math.abs(await heard() / level - 1) < 0.01);
    }

    await hear("hw", 0.125);
    Deno.writeTextFileSync(`${configFolder}/devices.conf`, "location=phones\n");
    await hear("phones", 0.025);
    assert.throws(() => Deno.statSync(`${configFolder}/audio.conf`), Deno.errors.NotFound, "it is not saved");
    Deno.removeSync(`${configFolder}/devices.conf`);
    await hear("hw", 0.025);
  });
}
