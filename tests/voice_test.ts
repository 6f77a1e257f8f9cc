/** Noise removal, its gate and the presets for a microphone, on synthetic speech. */

import assert from "node:assert/strict";
import { instantiate } from "../tools/build/rnnoise.ts";
import { decode } from "./support/ffmpeg.ts";
import { PLUGIN_ENV } from "./support/gst_library.ts";
import { run, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { bytesOf, channel, interleave, peak, RATE, rms, samplesOf, wav } from "./support/signal.ts";
import { clarityDb, dot, speak, withNoise } from "./support/speech.ts";

const SENTENCE = "She says that the six green boxes should stay by the front door.";
const ON = { denoise_enable: true, in_volume: 100 };
/** Of the idle limiter. */
const RESTING_GAIN = 0.0999 / 0.1001;
const HOP = 480;

async function render(samples, settings, { rate = RATE, channels = 1, env = {}, args = [] } = {}) {
  using scratch = new Scratch();
  scratch.write("in.wav", wav(samples, { rate, channels }));
  const sets = Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  const options = { cwd: scratch.folder, env: { ...scratch.env, ...env } };
  const { code, stderr } = await viperfxd(["render", "in.wav", "out.wav", ...args, ...sets], options);
  assert.equal(code, 0, stderr);
  const heard = (await decode(scratch.path("out.wav"))).samples;
  assert.equal(heard.length, samples.length);
  return heard;
}

/** What the module of the npm package gives, without its delay. */
function published(samples) {
  const { memory, create, malloc, processFrame } = instantiate();
  const [state, address] = [create(), malloc(4 * HOP)];
  const hop = new Float32Array(memory, address, HOP);
  const output = new Float32Array(samples.length + 3 * HOP);
  for (let start = 0; start < samples.length + 2 * HOP; start += HOP) {
    hop.fill(0).set(samples.subarray(start, start + HOP).map((x) => x * 32768));
    processFrame(state, address, address);
    output.set(hop.map((x) => x / 32768), start);
  }
  return output.subarray(2 * HOP, 2 * HOP + samples.length);
}

function assertSame(heard, wanted, name) {
  const error = peak(heard.map((sample, frame) => sample - RESTING_GAIN * wanted[frame]));
  assert.ok(error < 1e-6, `${name} is off by ${error}`);
}

Deno.test("each channel gets what RNNoise itself gives, in time, on both builds of the engine", async () => {
  const speech = await speak(SENTENCE);
  const sides = [withNoise(speech, -31), withNoise(speech.toReversed(), -45, 2)];
  for (const env of [{}, { VIPERFX_CPU: "baseline" }]) {
    const heard = await render(interleave(...sides), ON, { channels: 2, env });
    sides.forEach((side, index) => assertSame(channel(heard, index), published(side), `channel ${index}`));
  }
});

Deno.test("the strength mixes the original back in step", async () => {
  const noisy = withNoise(await speak(SENTENCE), -31);
  const wanted = published(noisy).map((clean, frame) => 0.7 * clean + 0.3 * noisy[frame]);
  assertSame(await render(noisy, { ...ON, denoise_strength: 70 }), wanted, "the mix");
});

Deno.test("the element cleans as render does", async () => {
  using scratch = new Scratch();
  const noisy = withNoise(await speak(SENTENCE), -31);
  scratch.write("in.f32", bytesOf(noisy));
  const pipeline = "filesrc location=in.f32 ! rawaudioparse pcm-format=f32le num-channels=1 sample-rate=48000 ! " +
    "viperfx fx-enable=true denoise-enable=true in-volume=100 ! filesink location=out.f32";
  const { code, stderr } = await run(["gst-launch-1.0", "-q", ...pipeline.split(" ")], {
    cwd: scratch.folder,
    env: { ...scratch.env, ...PLUGIN_ENV },
  });
  assert.equal(code, 0, stderr);
  const heard = samplesOf(Deno.readFileSync(scratch.path("out.f32")));
  assert.equal(heard.length, noisy.length);
  assertSame(heard, published(noisy), "the element");
});

Deno.test("speech gets clearer and keeps its timing at other rates", async () => {
  for (const rate of [8000, 16000, 44100, 96000]) {
    const speech = await speak(SENTENCE, rate);
    const noisy = withNoise(speech, -26);
    const heard = await render(noisy, ON, { rate });
    const gain = clarityDb(speech, heard) - clarityDb(speech, noisy);
    assert.ok(gain > 5, `${gain} dB at ${rate} Hz`);
    // RNNoise's own high-pass shifts the bass, so the slopes are compared.
    const [before, after] = [speech, heard].map((sound) => sound.map((x, frame) => x - (sound[frame - 1] ?? 0)));
    assert.ok(dot(before, after) > Math.max(dot(before, after, -1), dot(before, after, 1)), `${rate} Hz`);
  }
});

Deno.test("the gate silences pauses, and takes less than 1 % of the energy of any word's start", async () => {
  for (const rate of [16000, RATE]) {
    const words = [];
    for (const word of ["hello", "six", "think", "pay", "fine", "yes"]) words.push(await speak(word, rate));
    const starts = words.map((_, index) => Math.round((2 * index + 1.5 + index / 700) * rate));
    const speech = new Float32Array((2 * words.length + 1) * rate);
    words.forEach((word, index) => speech.set(word, starts[index]));
    const noisy = withNoise(speech, -50);
    const open = await render(noisy, ON, { rate });
    const gated = await render(noisy, { ...ON, denoise_gate: true }, { rate });
    for (const start of starts) {
      const part = (sound, from, to) => sound.subarray(start + from * rate, start + to * rate);
      assert.ok(peak(part(open, -0.4, -0.1)) > 0);
      assert.equal(peak(part(gated, -0.4, -0.1)), 0);
      for (const seconds of [0.02, 0.05, 0.3]) {
        const [spoken, before, after] = [speech, open, gated].map((sound) => rms(part(sound, 0, seconds)) ** 2);
        const share = (before - after) / spoken;
        assert.ok(share < 0.01, `the gate took ${share} of the first ${seconds} s of the word at ${start / rate} s`);
      }
    }
  }
});
