/** The element's latency, timestamps, events and metas. */

import assert from "node:assert/strict";
import { distance, FLAG, FLAT, Harness, IDLE_GAIN, nsOf, type Output, processed } from "./support/harness.ts";
import { channel, decibels, noise, peak, RATE, rms, samplesOf, sine, stereo } from "./support/signal.ts";

const REVERB = { ...FLAT, reverb_enable: true, reverb_roomsize: 60 };

function assertContiguous(outputs: Output[], startNs = 0, startOffset = 0): void {
  let frames = 0;
  for (const output of outputs) {
    assert.deepEqual([output.ptsNs, output.offset], [startNs + nsOf(frames), startOffset + frames]);
    frames += output.frames;
    assert.deepEqual([output.ptsNs + output.durationNs, output.offsetEnd], [
      startNs + nsOf(frames),
      startOffset + frames,
    ]);
  }
}

function assertSame(actual: Float32Array, input: Float32Array): void {
  const error = distance(actual, input, IDLE_GAIN);
  assert.ok(error < 1e-3, `off by ${error}`);
}

Deno.test("output has the length, timing, timestamps and offsets of the input, at any buffer size", () => {
  for (const [blockFrames, frames] of [[1, 700], [100, 3001], [255, 3001], [1024, 3001], [9000, 3001], [64, 100]]) {
    const input = noise(2 * frames);
    using harness = new Harness(FLAT);
    assertSame(harness.play(input, blockFrames).end().samples(), input);
    assertContiguous(harness.outputs);
  }
});

Deno.test("the latency that is reported is what the element holds back", () => {
  for (
    const [settings, rate] of [[{}, RATE], [FLAT, RATE], [{ ...FLAT, eq_enable: true }, RATE], [FLAT, 192000]] as const
  ) {
    using harness = new Harness(settings, { rate });
    const held = 8192 - harness.play(noise(2 * 8192)).frames();
    assert.equal(held > 0, "fx_enable" in settings);
    assert.equal(harness.latencyNs(7e6), 7e6 + Math.round(held * 1e9 / rate));
  }
});

Deno.test("a change of latency is announced, makes no click, and leaves sound on its timestamps", () => {
  const changes = [{ eq_enable: true }, { eq_enable: false }, { fx_enable: false }, { fx_enable: true }];
  const input = stereo(sine(100, RATE / 4));
  for (const blockFrames of [1, 16, 128, 480, 4096]) {
    using harness = new Harness(FLAT);
    harness.play(input, blockFrames);
    for (const change of changes) {
      harness.messages("latency");
      harness.set(change);
      assert.equal(harness.messages("latency").length, 1);
      const before = harness.frames();
      harness.play(input, blockFrames);
      const latencyFrames = Math.round(harness.latencyNs() * RATE / 1e9);
      assert.equal((harness.frames() + latencyFrames) % (RATE / 4), 0);
      assert.ok(harness.frames() > before);
      const tail = harness.samples().subarray(-2000);
      assert.ok(distance(tail, input.subarray(0, input.length - 2 * latencyFrames).subarray(-2000)) < 0.01);
    }
    const left = channel(harness.end().samples(), 0);
    assert.equal(left.length, 5 * RATE / 4);
    assertContiguous(harness.outputs);
    const kink = peak(left.subarray(2, -1000).map((sample, frame) => sample - 2 * left[frame + 1] + left[frame]));
    assert.ok(kink < 1e-4, `a kink of ${kink} in buffers of ${blockFrames}`);
    harness.set({ out_volume: 80 });
    assert.deepEqual(harness.messages("latency"), []);
  }
});

Deno.test("a stream that ends while its latency is changing keeps its length, with no click", () => {
  const input = stereo(sine(100, RATE / 4));
  for (const fx_enable of [true, false]) {
    for (const frames of [1, 100, 300, 600, 730]) {
      using harness = new Harness({ ...FLAT, fx_enable: !fx_enable });
      harness.play(input, 64).set({ fx_enable });
      const left = channel(harness.play(input.subarray(0, 2 * frames), 64).end().samples(), 0);
      assert.equal(left.length, RATE / 4 + frames);
      assertContiguous(harness.outputs);
      // The last frames may already hold the end of the input, which is a step of its own.
      const kink = peak(left.subarray(2, -256).map((sample, frame) => sample - 2 * left[frame + 1] + left[frame]));
      assert.ok(kink < 1e-4, `a kink of ${kink}, ${frames} frames after switching to ${fx_enable}`);
    }
  }
});

Deno.test("a change of latency during silence leaves the next sound whole and on time", () => {
  const silence = new Float32Array(RATE);
  const sound = noise(2 * 3000);
  for (const change of [{ fx_enable: false }, { eq_enable: true }]) {
    for (const blockFrames of [100, 1024]) {
      using harness = new Harness(FLAT);
      harness.play(sound).play(silence).set(change);
      const output = harness.play(sound, blockFrames).end().samples();
      assertSame(output, Float32Array.from([...sound, ...silence, ...sound]));
      if ("fx_enable" in change) assert.deepEqual(output.subarray(-sound.length), sound);
      assertContiguous(harness.outputs);
    }
  }
});

Deno.test("jitter is smoothed, and a jump starts again at the new time after the old frames", () => {
  using harness = new Harness(FLAT);
  const input = noise(2 * 4800);
  for (const [block, jitterMs] of [0, 3, -5, 20, 0].entries()) {
    harness.push(input.subarray(1920 * block, 1920 * (block + 1)), { ptsNs: (20 * block + jitterMs) * 1e6 });
  }
  harness.push(input, { ptsNs: 5e9 });
  const jump = harness.end().outputs.findIndex(({ ptsNs }) => ptsNs >= 5e9);
  assertContiguous(harness.outputs.slice(0, jump));
  assertContiguous(harness.outputs.slice(jump), 5e9, 4800);
  assert.deepEqual(harness.outputs.map(({ flags }) => flags & FLAG.discont).flatMap((set, at) => set ? [at] : []), [
    jump,
  ]);
  assertSame(harness.samples(), Float32Array.from([...input, ...input]));
});

Deno.test("a flagged buffer keeps its time however near, and changes no sample if it follows on exactly", () => {
  const input = noise(2 * 4800);
  using near = new Harness(FLAT);
  near.play(input).push(input, { ptsNs: 110e6, flags: FLAG.discont });
  assert.equal(near.outputs.at(-1)!.ptsNs, 110e6);

  using exact = new Harness(REVERB);
  assert.deepEqual(exact.play(input, 1024, { flags: FLAG.discont }).end().samples(), processed(REVERB, input));
});

Deno.test("buffers without timestamps come out whole, and without timestamps", () => {
  using harness = new Harness(FLAT);
  const input = noise(6000);
  assertSame(harness.play(input, 1000, { ptsNs: null }).end().samples(), input);
  assert.ok(harness.outputs.every(({ ptsNs }) => ptsNs === -1));
});

Deno.test("a segment clips to the frame", () => {
  const input = noise(2 * 6000);
  for (const [first, end] of [[1, 5999], [1000, 1100], [1024, 4096], [1234, 4321], [2050, 2051]]) {
    for (const round of [Math.floor, Math.ceil]) {
      using harness = new Harness(FLAT, { rate: 44100 });
      const [startNs, stopNs] = [first, end].map((frame) => round(frame * 1e9 / 44100));
      harness.segment({ startNs, stopNs });
      assertSame(harness.play(input).end().samples(), input.subarray(2 * first, 2 * end));
      assert.ok(Math.abs(harness.outputs[0].ptsNs - startNs) <= 1);
    }
  }
});

Deno.test("a flush, and a new segment without one, clear all history", () => {
  const [old, input] = [noise(9600, { seed: 5 }), noise(9600)];
  using harness = new Harness(REVERB);
  harness.play(old).flush();
  harness.play(input).segment({ startNs: 100e6 });
  assert.deepEqual(harness.samples(), processed(REVERB, input));
  harness.outputs.length = 0;
  assert.equal(peak(harness.play(new Float32Array(9600)).end().samples()), 0);
});

Deno.test("a tail rings out into GAP buffers, which then pass as GAP buffers", () => {
  const [burst, gap] = [noise(9600), new Float32Array(2 * 20 * RATE)];
  using harness = new Harness(REVERB);
  harness.play(burst, 4800).play(gap, 4800, { flags: FLAG.gap });
  const sounding = harness.outputs.filter(({ flags }) => !(flags & FLAG.gap));
  const gaps = harness.outputs.slice(sounding.length);
  assert.ok(rms(samplesOf(sounding[2].bytes)) > 1e-3);
  assert.ok(gaps.length > 100 && gaps.every(({ flags, bytes }) => flags & FLAG.gap && bytes.every((byte) => !byte)));

  const whole = new Float32Array(2 * burst.length + gap.length);
  whole.set(burst);
  whole.set(burst, burst.length + gap.length);
  assert.ok(distance(harness.play(burst).end().samples(), processed(REVERB, whole)) < 1e-6);
  assertContiguous(harness.outputs);
});

Deno.test("the frames before a gap event come out before it", () => {
  using harness = new Harness(FLAT);
  const input = noise(9600);
  harness.play(input).gapEvent(1e9);
  assertSame(harness.samples(), input);
  assert.equal(harness.play(input).outputs.find(({ offset }) => offset === 4800)?.ptsNs, 1.1e9);
});

Deno.test("max-tail lets reverb ring on past the end, until it dies away or reaches the limit", () => {
  const input = noise(9600);
  assert.equal(processed({ ...REVERB, "max-tail": 0.25e9 }, input).length, input.length + RATE / 2);
  const whole = processed({ ...REVERB, "max-tail": 100e9 }, input);
  assert.ok(whole.length > 2 * RATE && whole.length < 40 * RATE);
  assert.ok(decibels(peak(whole.subarray(-2000))) < -100);
});

Deno.test("played backwards, each buffer keeps its time and its frames", () => {
  using harness = new Harness(FLAT);
  harness.segment({ stopNs: 1e9, rate: -1 });
  const input = noise(960);
  for (const ptsNs of [990e6, 980e6, 970e6]) harness.push(input, { ptsNs });
  assert.deepEqual(harness.outputs.map(({ ptsNs }) => ptsNs), [990e6, 980e6, 970e6]);
  for (const { bytes } of harness.outputs) assertSame(samplesOf(bytes), input);
});

Deno.test("a clipping meta still marks the same frames", () => {
  for (const frames of [100, 1000]) {
    using harness = new Harness(FLAT);
    const input = noise(2 * 6 * frames);
    const clippings: ([number, number] | undefined)[] = [[30, 0], undefined, [5, 7], [1, 2], undefined, [0, 40]];
    clippings.forEach((clipping, at) =>
      harness.push(input.subarray(2 * at * frames, 2 * (at + 1) * frames), { clipping })
    );
    assertSame(harness.end().samples(), input);
    assertContiguous(harness.outputs);
    assert.deepEqual(
      harness.outputs.filter(({ clipping }) => clipping).map((
        { offset, frames, clipping },
      ) => [offset, frames, clipping]),
      clippings.flatMap((clipping, at) => clipping ? [[at * frames, frames, clipping]] : []),
    );
  }
});

Deno.test("every output buffer has the downmix meta, and a level meta that describes it", () => {
  using harness = new Harness({ ...FLAT, out_volume: 10 });
  harness.play(noise(9600), 200, { downmix: true, level: 3 }).set({ eq_enable: true });
  harness.play(noise(9600), 1200, { downmix: true, level: 3 }).end();
  assert.equal(harness.frames(), 9600);
  for (const { downmix, level, bytes } of harness.outputs) {
    assert.ok(downmix);
    assert.ok(Math.abs(level! + decibels(rms(samplesOf(bytes)))) <= 0.501);
  }
});
