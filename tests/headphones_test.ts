/** `viperfxd headphones`, against a catalogue on the loopback address or in a folder. */

import assert from "node:assert/strict";
import { loadConfig } from "../src/store/config.ts";
import { AudioStack } from "./support/audio_stack.ts";
import { catalogueFiles, WebServer } from "./support/autoeq.ts";
import { command, deviceHears, playSine, PROCESSED, startDaemon, waitForStatus } from "./support/desktop.ts";
import { isolated, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { Session } from "./support/session.ts";

Deno.test("no test can leave the program to use the real catalogue", () => {
  for (const env of [{}, { VIPERFXD_AUTOEQ: "" }]) assert.match(isolated(env).VIPERFXD_AUTOEQ, /^\/dev\/null\//);
});

Deno.test("headphones by name, without a daemon", async (t) => {
  using scratch = new Scratch();
  await using server = new WebServer();
  const env = { ...scratch.env, XDG_STATE_HOME: scratch.path("state"), VIPERFXD_AUTOEQ: server.url };
  const run = (args, more = {}) => viperfxd(["headphones", ...args], { env: { ...env, ...more } });
  const inUse = () => scratch.read(String(loadConfig(scratch.location).settings.ddc_path));

  await t.step("search lists the exact model first, with who measured it", async () => {
    assert.deepEqual(JSON.parse((await run(["search", "wh", "10", "--json"])).stdout), [
      { name: "Acme WH-10", source: "crinacle", rig: "Rig & Co 711" },
      { name: "Acme WH-10", source: "Bo", rig: "" },
      { name: "Acme WH-10 (ANC #1, 50%)", source: "Bo", rig: "" },
    ]);
  });

  await t.step("a failure changes nothing", async () => {
    server.answer = () => new Response("", { status: 500 });
    for (const [name, message] of [["wh10", /ParametricEQ.txt: the server answered 500/], ["10", /fits 2 models/]]) {
      const { code, stderr } = await run(["use", name]);
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
    assert.deepEqual(scratch.files(), ["state/viperfxd/autoeq-index.md"]);
    server.answer = undefined;
    scratch.write(`${scratch.location.settingsFile}/in the way`, "");
    assert.equal((await run(["use", "wh10"])).code, 1);
    assert.deepEqual(scratch.files("config"), ["viper4linux/viperfxd.conf/in the way"]);
    Deno.removeSync(scratch.location.settingsFile, { recursive: true });
  });

  await t.step("use keeps the best source with its credit, and says what silences it", async () => {
    scratch.write(scratch.location.audioFile, "fx_enable=true\n");
    scratch.write(scratch.location.settingsFile, "speaker_mode=true\n");
    const { stdout, stderr } = await run(["use", "wh10"]);
    assert.match(stdout, /Using Acme WH-10, measured by crinacle on Rig & Co 711 \(AutoEq/);
    assert.match(stderr, /daemon is not running.*\n.*speaker mode is on, so the correction is not heard/);
    assert.equal(loadConfig(scratch.location).settings.ddc_enable, true);
    assert.match(inUse(), /Measured by: crinacle\n.*Jaakko Pasanen.*Gain -6 dB/s);
  });

  await t.step("a proxy is used if one is set", async () => {
    await using proxy = new WebServer();
    server.requests.length = 0;
    assert.equal((await run(["use", "wf10"], { http_proxy: proxy.url })).code, 0);
    assert.deepEqual([server.requests, proxy.requests], [[], ["Bo/over-ear/Acme WF-10/Acme WF-10 ParametricEQ.txt"]]);
  });

  await t.step("what was kept works offline, even without the index", async () => {
    await server[Symbol.asyncDispose]();
    assert.match((await run(["search", "wf"])).stdout, /Acme WF-10 +Bo/);
    Deno.removeSync(scratch.path("state"), { recursive: true });
    assert.match((await run(["use", "wh10"])).stderr, /Connection refused.*using the profile that was kept/);
    assert.match(inUse(), /Gain -6 dB/);
  });

  await t.step("a bound chain gets its own, from a local folder", async () => {
    for (const [name, text] of Object.entries(catalogueFiles())) scratch.write(`results/${name}`, text);
    scratch.write(`${scratch.location.folder}/bindings.conf`, "preset=flat device=usb\npreset=flat application=mpv\n");
    const local = { VIPERFXD_AUTOEQ: scratch.path("results") };
    assert.equal((await run(["use", "wh10 anc 1 50", "--chain", "usb"], local)).code, 0);
    const { correction, kept } = JSON.parse((await run(["--chain", "usb", "--json"], local)).stdout);
    assert.deepEqual([correction.name, kept.length], ["Acme WH-10 (ANC #1, 50%)", 3]);
    assert.match(inUse(), /Gain -6 dB/);
    assert.match((await run(["use", "wh10", "--chain", "mpv"], local)).stderr, /takes its correction from the device/);
  });
});

Deno.test("with a daemon, the correction is heard at once and after a restart", async () => {
  await using server = new WebServer();
  await using session = await Session.start();
  session.env.VIPERFXD_AUTOEQ = server.url;
  await session.output("headphones", "use", "WH-10", "--source", "bo");
  await session.gainBecomes(0.5 * 10 ** (-3 / 20));
  await session.daemon.stop();
  await session.serve();
  await session.gainBecomes(0.5 * 10 ** (-3 / 20));
  await session.output("headphones", "off");
  await session.gainBecomes(0.5);
});

Deno.test("an output that is named for a model is offered its correction, and status never asks the network", async () => {
  await using server = new WebServer();
  await using stack = await AudioStack.start("pipewire", { devices: ["bluez_output.1", "WH-10"] });
  stack.env.VIPERFXD_AUTOEQ = server.url;
  await using _daemon = await startDaemon(stack);
  const playOn = async (name) => {
    await stack.chooseDefault(name);
    await waitForStatus(stack, name, ({ device }) => device === name);
  };
  await playOn("bluez_output.1");
  assert.match(await command(stack, "status"), /Hint: +if these are headphones/);
  await playOn("WH-10");
  assert.doesNotMatch(await command(stack, "status"), /Hint/);
  assert.deepEqual(server.requests, []);

  assert.match(await command(stack, "headphones"), /corrects this output.*Acme WH-10 +crinacle/s);
  assert.match(await command(stack, "status"), /Hint: +`viperfxd headphones use` corrects the Acme WH-10\n/);
  assert.deepEqual(server.requests, ["INDEX.md"]);

  await command(stack, "headphones", "use");
  playSine(stack, 1000);
  await deviceHears(stack, "WH-10", { 1000: PROCESSED * 10 ** (-6 / 20) });
  assert.doesNotMatch(await command(stack, "status"), /Hint/);
});
