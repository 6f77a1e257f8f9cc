/** The element's properties and control curves, and its life in real pipelines. */

import assert from "node:assert/strict";
import { libraryVersion, parameters } from "../src/native/schema.ts";
import { FORMAT, gst, MESSAGE, PLUGIN_ENV, STATE, struct, text } from "./support/gst_library.ts";
import { distance, FLAT, Harness, IDLE_GAIN, processed } from "./support/harness.ts";
import { run } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { channel, noise, RATE, samplesOf, wav } from "./support/signal.ts";
import { DEADLINE_MS } from "./support/wait.ts";

Deno.test("gst-inspect shows the plugin's version, and each parameter with its range and description", async () => {
  const { stdout } = await run(["gst-inspect-1.0", "viperfx"], { env: PLUGIN_ENV });
  assert.match(stdout, new RegExp(`Version +${libraryVersion()}`));
  assert.match(stdout, /GstAudioFilter/);
  const shown = parameters().filter(({ name }) => !name.startsWith("ddc_"));
  assert.equal(shown.length, parameters().length - 2);
  for (const { name, doc, kind, min, max, default: value } of shown) {
    const [about, flags, type] = stdout.slice(stdout.search(`\n  ${name.replaceAll("_", "-")} *:`) + 1).split("\n");
    assert.ok(about.includes(doc), name);
    assert.match(flags, /PLAYING/);
    assert.equal(flags.includes("controllable"), kind !== "path" && kind !== "list", name);
    if (kind === "integer") assert.ok(type.includes(`Range: ${min} - ${max} Default: ${value}`), name);
  }
});

Deno.test("a curve is followed within one long buffer, from the first sample", () => {
  using harness = new Harness(FLAT, null);
  harness.curve("out-volume", [[0, 20], [2, 100]], "linear");
  harness.start({});
  const left = channel(harness.play(new Float32Array(4 * RATE).fill(0.5), 2 * RATE).end().samples(), 0);
  for (const seconds of [0, 0.5, 1, 1.5, 1.99]) {
    assert.ok(Math.abs(left[seconds * RATE] / 0.5 - (0.2 + 0.4 * seconds)) < 0.025, `at ${seconds} s`);
  }
});

Deno.test("a curve switches an effect on, whether it was bound before or after the stream began", () => {
  const input = noise(2 * RATE);
  const wet = processed({ ...FLAT, vhe_enable: true, vhe_level: 1 }, input);
  for (const late of [false, true]) {
    using harness = new Harness({ ...FLAT, vhe_level: 1 }, late ? {} : null);
    harness.curve("vhe-enable", [[0, 0], [0.25, 1]], "none");
    if (!late) harness.start({});
    const output = harness.play(input, 10000).end().samples();
    assert.ok(distance(output.subarray(0, 20000), input.subarray(0, 20000), IDLE_GAIN) < 1e-3);
    assert.ok(distance(output.subarray(-20000), wet.subarray(-20000)) < 1e-4);
  }
});

Deno.test("a curve that changes the latency is announced too", () => {
  using harness = new Harness(FLAT, null);
  harness.curve("eq-enable", [[0, 0], [0.1, 1]], "none");
  harness.start({});
  const beforeNs = harness.latencyNs();
  assert.equal(harness.messages("latency").length, 1);
  assert.equal(harness.play(noise(RATE)).messages("latency").length, 1);
  assert.ok(harness.latencyNs() > beforeNs);
});

Deno.test("a value from a curve outlasts the setting of another property, and a change of caps", () => {
  using harness = new Harness(FLAT, null);
  harness.curve("out-volume", [[0, 40]], "none");
  harness.start({});
  const level = new Float32Array(RATE).fill(0.5);
  harness.play(level).set({ in_volume: 50 });
  assert.ok(Math.abs(harness.play(level).samples().at(-1)! - 0.1) < 1e-3);
  harness.setFormat({ rate: 44100 });
  assert.ok(Math.abs(harness.play(level).samples().at(-1)! - 0.1) < 1e-3);
});

Deno.test("instances in one process are independent", () => {
  const input = noise(20000);
  const settings = [{ ...FLAT, reverb_enable: true }, { ...FLAT, vb_enable: true, vb_gain: 300 }];
  using first = new Harness(settings[0]);
  using second = new Harness(settings[1]);
  for (let at = 0; at < input.length; at += 2048) {
    for (const harness of [first, second]) harness.push(input.subarray(at, at + 2048));
  }
  assert.deepEqual([first, second].map((harness) => harness.end().samples()), settings.map((s) => processed(s, input)));
});

Deno.test("planar audio without its meta is an error on the bus", () => {
  using harness = new Harness(FLAT, { planar: true });
  assert.ok(harness.push(noise(100), { withoutAudioMeta: true }) < 0);
  assert.match(harness.messages("error").join(), /planar audio needs a GstAudioMeta/);
});

Deno.test("as playbin's audio-filter, a seek plays the new place as if nothing had come before", () => {
  using folder = new Scratch();
  const input = noise(4 * RATE);
  const uri = `file://${folder.write("in.wav", wav(input))}`;
  const filter = "viperfx fx-enable=true in-volume=100 reverb-enable=true";
  const sink = `filesink location=${folder.path("out.raw")}`;
  const player = gst.gst_parse_launch(text(`playbin uri=${uri} audio-filter="${filter}" audio-sink="${sink}"`), null);
  const bus = gst.gst_element_get_bus(player);
  const patienceNs = BigInt(DEADLINE_MS * 1e6);
  const flushAndAccurate = 3;
  gst.gst_element_set_state(player, STATE.paused);
  for (const seconds of [1.5, 0.25, 0.5]) {
    gst.gst_element_get_state(player, null, null, patienceNs);
    assert.ok(gst.gst_element_seek_simple(player, FORMAT.time, flushAndAccurate, BigInt(seconds * 1e9)));
  }
  gst.gst_element_set_state(player, STATE.playing);
  const end = gst.gst_bus_timed_pop_filtered(bus, patienceNs, MESSAGE.eos | MESSAGE.error);
  assert.equal(struct(end, 68).getInt32(64, true), MESSAGE.eos);
  gst.gst_mini_object_unref(end);
  gst.gst_element_set_state(player, STATE.null);
  for (const object of [bus, player]) gst.gst_object_unref(object);

  const expected = processed({ ...FLAT, reverb_enable: true }, input.subarray(RATE));
  assert.ok(distance(samplesOf(Deno.readFileSync(folder.path("out.raw"))), expected) < 1e-5);
});

Deno.test("GStreamer's leak tracer finds nothing after every path through the element", async () => {
  const env = { ...PLUGIN_ENV, GST_TRACERS: "leaks", GST_DEBUG: "GST_TRACER:7" };
  const workout = [Deno.execPath(), "run", "-A", `${import.meta.dirname}/support/element_workout.ts`];
  const [clean, control] = await Promise.all([run(workout, { env }), run([...workout, "leak"], { env })]);
  assert.equal(clean.code, 0, clean.stderr);
  assert.doesNotMatch(clean.stderr, /object-alive, type-name=\(string\)G/);
  assert.match(control.stderr, /object-alive, type-name=\(string\)GstCaps/);
});
