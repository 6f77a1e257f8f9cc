/** Presets of EasyEffects and JamesDSP, by every way in. */

import assert from "node:assert/strict";
import { EXTENDED, gdbusCall } from "./support/bus.ts";
import { band, easyEffects, equalizer, jamesDsp } from "./support/other_presets.ts";
import { gainResponse } from "./support/preset_files.ts";
import { viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { Session } from "./support/session.ts";

/** Each is 12 dB down at 1 kHz. */
const EASY = easyEffects({
  "equalizer#0": equalizer([band("Bell", 1000, -9, 0.1)], { "input-gain": -3 }),
  "convolver#0": { "kernel-name": "faint" },
  "gate#0": {},
});
const JAMES = jamesDsp({ graphiceq_enable: true, graphiceq_param: "GraphicEQ: 20 -12; 20000 -12", tube_enable: true });
const GAIN = 10 ** (-12 / 20);

function write(scratch) {
  scratch.write("irs/faint.irs", gainResponse(0.05));
  return [scratch.write("output/Easy.json", EASY), scratch.write("presets/James.conf", JAMES)];
}

Deno.test("the daemon plays other programs' presets from their files", async () => {
  await using session = await Session.start();
  using scratch = new Scratch();
  const [easy, james] = write(scratch);
  assert.match(await gdbusCall(session.env, `${EXTENDED}.LoadPresetFile`, james), /tube: it is left out/);
  await session.gainBecomes(GAIN);
  assert.match(session.read("viperfxd.conf"), /^ddc_path=.*presets\/files\/James.txt/m);
  await session.output("preset", "load", "flat");
  await session.gainBecomes(0.5);
  await session.output("preset", "load", easy);
  await session.gainBecomes(GAIN);
});

Deno.test("an input preset says where it belongs, and loads there", async () => {
  await using session = await Session.start();
  using scratch = new Scratch();
  const file = scratch.write("input/Talk.json", easyEffects({ "rnnoise#0": { wet: -6 } }, "input"));
  assert.match((await session.run("preset", "import", scratch.folder)).stderr, /preset load "Talk" --chain mic/);
  await session.output("mic", "on");
  assert.equal((await session.run("preset", "load", file, "--chain", "mic")).stderr, "");
  assert.match(await session.output("get", "denoise_strength", "--chain", "mic"), /\b50\b/);
  assert.match((await session.run("preset", "load", file)).stderr, /is for the microphone/);
});

Deno.test("without a daemon they are shown, measured, loaded and imported, with one line for what is lost", async () => {
  using scratch = new Scratch();
  const vfx = (...args) => viperfxd(args, { env: scratch.env });
  const [easy, james] = write(scratch);
  const { stdout, stderr } = await vfx("preset", "show", easy);
  assert.match(stdout, /^# EasyEffects preset\n[^]*^peq_bands="PK 1000 -9 /m);
  assert.match(stderr, /^viperfxd: .*Easy.json: gate#0: it is left out.*\n$/);

  const { points } = JSON.parse((await vfx("response", "--json", "--preset", james)).stdout);
  assert.ok(points.every(({ leftDb }) => Math.abs(leftDb + 12) < 0.1));
  assert.equal((await vfx("preset", "load", james)).code, 0);
  assert.match(scratch.read(scratch.location.settingsFile), /^ddc_path=.*presets\/files\/James.txt/m);

  const imported = await vfx("preset", "import", scratch.path("output"), james);
  assert.match(imported.stdout, /^Imported "Easy".*\n {2}with .*faint.irs\nImported "James".*\n {2}with .*James.txt\n/);
  assert.equal(imported.stderr.trim().split("\n").length, 2, imported.stderr);
});
