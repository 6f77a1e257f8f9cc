/** The parametric equalizer, and with it real numbers and lists, by every way in. */

import assert from "node:assert/strict";
import { EXTENDED, gdbusCall } from "./support/bus.ts";
import { distance, FLAT, Harness, IDLE_GAIN } from "./support/harness.ts";
import { viperfxd } from "./support/program.ts";
import { Session } from "./support/session.ts";
import { RATE, sine, stereo } from "./support/signal.ts";

const BANDS = "PK 1000 -4.5 2; R: HP1 5 0 0";
/** At 1 kHz, with a preamp of -1.5 dB. */
const GAIN = 10 ** (-6 / 20);

Deno.test("the daemon plays bands, and keeps them in presets and in its own file", async () => {
  await using session = await Session.start();
  const call = (member, ...args) => gdbusCall(session.env, `${EXTENDED}.${member}`, ...args);
  await session.output("preset", "save", "plain");
  await session.output("set", "in_volume=100", "peq_enable=on", `peq_bands=${BANDS}`, "peq_preamp=−1,5");
  await session.gainBecomes(GAIN);
  assert.deepEqual((await session.json("status")).effects, ["peq"]);
  assert.match(session.read("viperfxd.conf"), /^peq_bands="PK 1000 -4.5 2; R: HP1 5 0 0"\npeq_preamp=-1.5$/m);
  await session.output("set", "out_pan=0");
  assert.doesNotMatch(session.read("audio.conf"), /peq/);
  await assert.rejects(call("SetSettings", "{'peq_bands': <'PK 1000'>}", "true", "true"), /band 1, .* has no gain/);

  await session.output("preset", "save", "mine");
  await session.output("preset", "load", "plain");
  await session.gainBecomes(0.5);
  assert.equal(await call("GetSettings", "['peq_preamp', 'peq_bands']"), "({'peq_preamp': <0.0>, 'peq_bands': <''>},)");
  await session.output("preset", "load", "mine");
  await session.gainBecomes(GAIN);
});

Deno.test("the element plays bands, and keeps them when it is given faulty ones", () => {
  const input = stereo(sine(1000, RATE));
  using harness = new Harness({ ...FLAT, peq_enable: true, peq_bands: BANDS, peq_preamp: -1.5 });
  harness.set({ peq_bands: "PK 1000 99 1" });
  const output = harness.play(input).end().samples();
  assert.ok(distance(output.subarray(RATE), input.subarray(RATE), GAIN * IDLE_GAIN) < 0.01);
  assert.match(harness.messages("warning").join(), /peq_bands is not changed: band 1.*-60 to 60 dB/);
});

Deno.test("response measures bands", async () => {
  const sound = ["peq_enable=true", "peq_bands=L: PK 29 12 30", "in_volume=100"].flatMap((text) => ["--set", text]);
  const { points } = JSON.parse((await viperfxd(["response", "--json", "--rate", "192000", ...sound])).stdout);
  const { leftDb, rightDb } = points.find(({ hertz }) => hertz === 29);
  assert.ok(Math.abs(leftDb - rightDb - 12) < 0.01, `${leftDb} and ${rightDb} dB`);
});
