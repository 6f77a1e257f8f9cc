/** What an impulse response does to the sound: at other rates than its own, and to the level. */

import assert from "node:assert/strict";
import { inspectImpulse } from "../src/native/impulse.ts";
import { FLAT, IDLE_GAIN, processed } from "./support/harness.ts";
import { Scratch } from "./support/scratch.ts";
import { channel, decibels, interleave, noise, RATE, rms, wav } from "./support/signal.ts";

/** The transfer function of `taps`, as its real and imaginary parts. */
function transfer(taps: Float32Array, hertz: number, rate: number): [number, number] {
  let real = 0, imaginary = 0;
  taps.forEach((tap, frame) => {
    real += tap * Math.cos(2 * Math.PI * hertz * frame / rate);
    imaginary -= tap * Math.sin(2 * Math.PI * hertz * frame / rate);
  });
  return [real, imaginary];
}

Deno.test("at any rate, every channel of a response keeps its magnitude and its phase", () => {
  using scratch = new Scratch();
  const rates = [8000, 11025, 22050, 32000, 44056, 44100, 48000, 88200, 96000, 192000, 384000];
  const random = noise(400, { peak: 1, seed: 3 }).map(Math.abs).values();
  const below = (limit: number) => Math.floor(random.next().value! * limit);
  for (let round = 0; round < 36; round++) {
    const [from, to] = round < 6 ? [44100, 48000] : [rates[below(rates.length)], rates[below(rates.length)]];
    const [channels, frames] = [[1, 2, 4][round % 3], 1 + below(round % 2 ? 30 : 1500)];
    const taps = Array.from({ length: channels }, (_, index) => noise(frames, { seed: 1e6 * (4 * round + index + 1) }));
    const path = scratch.write(`${round}.wav`, wav(interleave(...taps), { channels, rate: from }));

    // The silence before the click takes the resampler's ringing.
    const clickAt = Math.ceil(to / 50);
    for (const input of [0, 1]) {
      const click = new Float32Array(2 * (3 * clickAt + Math.ceil(frames * to / from)));
      click[2 * clickAt + input] = 0.01;
      const heard = processed({ ...FLAT, conv_enable: true, conv_ir_path: path }, click, { rate: to });
      for (const output of channels === 4 ? [0, 1] : [input]) {
        const original = taps[channels === 4 ? 2 * input + output : output % channels];
        for (const hertz of [0.002, 0.07, 0.19, 0.33, 0.44].map((share) => share * Math.min(from, to))) {
          const [a, b] = transfer(original, hertz, from).map((part) => part * 0.5 * IDLE_GAIN);
          const [c, d] = transfer(channel(click, input), hertz, to);
          const [real, imaginary] = transfer(channel(heard, output), hertz, to);
          const error = Math.hypot(real - (a * c - b * d), imaginary - (a * d + b * c));
          const errorDb = decibels(error / (0.005 * Math.hypot(...original)));
          assert.ok(errorDb < -50, `${channels} × ${frames} from ${from} to ${to} Hz: ${errorDb} dB at ${hertz} Hz`);
        }
      }
    }
  }
});

Deno.test("a file's facts are given, and a neutral response is 6 dB quieter at every rate that holds the band", () => {
  using scratch = new Scratch();
  for (const rate of [44100, 48000, 384000]) {
    for (const taps of [[1], [0, 0, -1, 1], [1, 0, 0, 1]]) {
      const channels = taps.length === 1 ? 1 : taps[0] ? 4 : 2;
      const facts = inspectImpulse(scratch.write("a.wav", wav(Float32Array.from(taps), { channels, rate })));
      assert.deepEqual(facts, { usable: true, rate, channels, frames: taps.length / channels, levelDb: -6 });
    }
  }
  for (const [tap, levelDb] of [[1e30, 594], [1e-30, -606]]) {
    const facts = inspectImpulse(scratch.write("a.wav", wav(Float32Array.of(tap), { channels: 1 })));
    assert.equal(facts.usable && facts.levelDb, levelDb);
  }
});

Deno.test("the level that is given for a response is what switching the convolver on does to pink noise", () => {
  using scratch = new Scratch();
  // Sines spread evenly over log frequency. Left and right differ by ±60°, which is a correlation of a half.
  const [left, right] = [new Float32Array(RATE), new Float32Array(RATE)];
  noise(400, { peak: Math.PI }).forEach((phase, index) => {
    const step = 2 * Math.PI * 20 * 1000 ** ((index + 0.5) / 400) / RATE;
    for (let frame = 0; frame < RATE; frame++) {
      left[frame] += 1e-4 * Math.sin(step * frame + phase);
      right[frame] += 1e-4 * Math.sin(step * frame + phase + (index % 2 ? 1 : -1) * Math.PI / 3);
    }
  });
  const pink = interleave(left, right);
  const room = (seed: number) => noise(200, { seed, peak: 1 }).map((tap, frame) => tap * 0.98 ** frame);
  const dull = new Float32Array(40).fill(0.2);
  const responses: [rate: number, ...Float32Array[]][] = [
    [48000, dull],
    [8000, Float32Array.of(1)],
    [44100, room(1), dull],
    [96000, room(2), room(3), room(4), room(5)],
    [48000, dull, dull.map((tap) => -tap), dull, dull],
  ];
  for (const [index, [rate, ...taps]] of responses.entries()) {
    const path = scratch.write(`${index}.wav`, wav(interleave(...taps), { channels: taps.length, rate }));
    const [off, on] = [false, true].map((conv_enable) => processed({ ...FLAT, conv_enable, conv_ir_path: path }, pink));
    const facts = inspectImpulse(path);
    const heardDb = decibels(rms(on) / rms(off));
    assert.ok(facts.usable && Math.abs(facts.levelDb - heardDb) < 0.5, `${JSON.stringify(facts)}, heard ${heardDb}`);
  }
});
