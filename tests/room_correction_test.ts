/** Corrections with `Channel:`, `Delay:` and `Convolution:`, judged by what the engine makes of an impulse. */

import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { startingSettings } from "../src/model/values.ts";
import { Processor } from "../src/native/processor.ts";
import { applySettings } from "../src/store/apply.ts";
import { readCorrection } from "../src/store/corrections.ts";
import { PresetStore } from "../src/store/presets.ts";
import { utf8 } from "./support/preset_files.ts";
import { viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { Session } from "./support/session.ts";
import { channel, decibels, interleave, peak, samplesOf, wav } from "./support/signal.ts";

/** The input is halved, and the idle limiter takes a little. */
const PLAIN_GAIN = 0.5 * 10 ** (-0.0174 / 20);

/** A response in which each channel is one tap, given as its frame and its height. */
function taps(rate, ...channels) {
  const planes = channels.map(([at, height]) => new Float32Array(at + 1).fill(height, at));
  return wav(interleave(...planes), { channels: channels.length, rate });
}

/** Each side's answer to an impulse, from the time at which an uncorrected one would come out. */
async function answers(path, rate = 48000) {
  using processor = new Processor();
  assert.deepEqual(await applySettings(processor, { ...startingSettings(), ddc_enable: true, ddc_path: path }), []);
  const samples = new Float32Array(rate).fill(0.25, 0, 2);
  const latency = processor.render(samples, rate);
  return [0, 1].map((side) => ({ latency, samples: channel(samples, side).map((x) => x / 0.25 / PLAIN_GAIN) }));
}

/** The frame of the largest sample, and the gain at `hertz` in decibels. */
function shapeOf({ samples, latency }, hertz, rate) {
  const part = (wave) => samples.reduce((sum, x, frame) => sum + x * wave(2 * Math.PI * hertz * frame / rate), 0);
  const top = peak(samples);
  return [
    samples.findIndex((x) => Math.abs(x) === top) - latency,
    decibels(Math.hypot(part(Math.cos), part(Math.sin))),
  ];
}

function assertShapes(sides, wanted, rate = 48000) {
  for (const [side, [frame, db]] of wanted.entries()) {
    const got = shapeOf(sides[side], 100, rate);
    assert.ok(got[0] === frame && Math.abs(got[1] - db) < 0.05, `side ${side} at ${rate}: ${got}, not ${[frame, db]}`);
  }
}

Deno.test("each side has its own filters, curve, preamp and delay, at any rate", async () => {
  using scratch = new Scratch();
  const file = scratch.write(
    "f",
    "Preamp: -1 dB\nChannel: l\nFilter: ON PK Fc 100 Hz Gain -6 dB Q 3\nDelay: 2,5ms\n" +
      "Channel: 2\nPreamp: -2 dB\nGraphicEQ: 20 2; 500 2; 5000 0\nChannel: all\nDelay: 3 samples",
  );
  for (const rate of [16000, 44100, 48000, 96000]) {
    assertShapes(await answers(file, rate), [[Math.round(rate / 400) + 3, -7], [3, -1]], rate);
  }
});

Deno.test("a response's channels are dealt in turn, at their own gain, and resampled in step", async () => {
  using scratch = new Scratch();
  scratch.write("two.wav", taps(48000, [0, 0.5], [48, 0.25]));
  scratch.write("One.wav", taps(24000, [48, 0.1]));
  const heard = (text, rate?) => answers(scratch.write("f", text), rate);
  assertShapes(await heard("Convolution: two.wav"), [[0, -6.02], [48, -12.04]]);
  assertShapes(await heard("Channel: R\nConvolution: two.wav"), [[0, 0], [0, -6.02]]);
  const both = "Convolution: two.wav\nChannel: R\nConvolution: C:\\Rooms\\one.WAV\nDelay: 1 ms";
  assertShapes(await heard(both), [[0, -6.02], [192, -32.04]]);
  assertShapes(await heard(both, 96000), [[0, -6.02], [384, -32.04]], 96000);

  await heard("Convolution: two.wav");
  scratch.write("two.wav", taps(48000, [5, 1]));
  assertShapes(await answers(scratch.path("f")), [[5, 0], [5, 0]]);
});

Deno.test("on more channels each speaker gets its own lines, and a headphone correction spares only LFE", async () => {
  using scratch = new Scratch();
  const gainsOn = async (channels, text) => {
    const input = scratch.write("in.wav", wav(new Float32Array(channels * 4800).fill(0.25), { channels }));
    const args = ["render", input, scratch.path("out.wav"), "--preset", scratch.write("f", text)];
    const { code, stderr } = await viperfxd(args, { env: scratch.env });
    assert.equal(code, 0, stderr);
    const bytes = Deno.readFileSync(scratch.path("out.wav"));
    Deno.removeSync(scratch.path("out.wav"));
    const frame = samplesOf(bytes.subarray(new TextDecoder("latin1").decode(bytes).indexOf("data") + 8)).subarray(
      channels * 2400,
    );
    return [...frame.subarray(0, channels)].map((x) => Math.round(-decibels(x / 0.25 / PLAIN_GAIN)) + 0);
  };
  const cuts = { "all": 1, "L R": 2, "R": 1, "C": 4, "SUB": 5, "5": 6, "SR": 7 };
  const room = Object.entries(cuts).map(([name, db]) => `Channel: ${name}\nPreamp: -${db} dB\n`).join("");
  assert.deepEqual(await gainsOn(8, room), [3, 4, 5, 6, 7, 1, 1, 8]);
  assert.deepEqual(await gainsOn(6, room), [3, 4, 5, 6, 7, 8]);
  assert.deepEqual(await gainsOn(1, room), [3]);
  assert.deepEqual(await gainsOn(6, "Channel: L R\nPreamp: -3 dB"), [3, 3, 3, 0, 3, 3]);
});

Deno.test("a line that cannot be used is reported, and too much refuses the file", () => {
  using scratch = new Scratch();
  scratch.write("room.wav", taps(8000, [4 * 8000, 1]));
  const read = (text) => readCorrection(scratch.write("f", text));
  const causes = {
    "Convolution: rom.wav": /is missing; did you mean "room.wav"/,
    "Convolution: f": /not audio/,
    "Delay: 5": /is not a delay/,
    "Delay: -1 ms": /is not a delay/,
    "Delay 1 ms": /does not start with a command/,
    "Channel: 9": /there is no channel "9"/,
    "Preamp: -2 dB": /no channel is selected/,
  };
  const { correction, warnings } = read(["Preamp: -1 dB", ...Object.keys(causes)].join("\n"));
  assert.deepEqual(correction, { gainDb: -1, sections44100: [], sections48000: [], curve: [] });
  Object.values(causes).forEach((cause, index) => assert.match(warnings[index], cause));
  assert.match(read("Delay: 600 ms\nChannel: C\nDelay: 24000 samples").warnings[0], /1100 ms of delay.*limit is 1000/);
  assert.match(read("Convolution: room.wav\n".repeat(3)).warnings[0], /13 s of impulse responses.*limit is 10/);
  assert.match(read("Convolution: room.wav\n".repeat(33)).warnings[0], /limit of 32 Convolution lines/);
  assert.match(read("Channel: SUB\nPreamp: 61 dB").warnings[0], /boosts by 61 dB/);
});

for (const kind of ["folder", "zip"]) {
  Deno.test(`importing a ${kind} copies the responses that it convolves with, and so does exporting`, async () => {
    using scratch = new Scratch();
    using there = new Scratch();
    const [store, other] = [scratch, there].map(({ location }) => new PresetStore(location));
    const files = {
      "room.txt": utf8(
        "Channel: L\nConvolution: L\\ir #1.wav\nChannel: R\nConvolution: R\\ir #1.wav\nConvolution: gone.wav",
      ),
      "L/ir #1.wav": taps(48000, [1, 0.5]),
      "R/ir #1.wav": taps(48000, [2, 0.25]),
    };
    if (kind === "zip") scratch.write("in/a.zip", zipSync(files));
    else for (const [name, bytes] of Object.entries(files)) scratch.write(`in/${name}`, bytes);
    const { presets, ignored, failures } = await store.import(scratch.path("in"));
    assert.deepEqual([presets.map(({ files }) => files.length), ignored, failures], [[3], [], []]);
    Deno.removeSync(scratch.path("in"), { recursive: true });
    await store.export("room", there.path("out.zip"));
    await other.import(there.path("out.zip"));
    for (const each of [store, other]) {
      assertShapes(await answers(each.load("room").settings.ddc_path), [[1, -6.02], [2, -12.04]]);
    }
  });
}

Deno.test("the daemon plays a correction that convolves", async () => {
  const files = { "room.txt": "Channel: L\nConvolution: room.wav", "room.wav": taps(44100, [9, 0.25]) };
  await using session = await Session.start({ files });
  assert.equal((await session.run("set", "ddc_enable=true", "ddc_path=room.txt")).stderr, "");
  await session.gainBecomes(0.25 * PLAIN_GAIN);
});
