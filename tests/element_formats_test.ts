/** The element with every kind of raw audio. */

import assert from "node:assert/strict";
import { elementCaps } from "../src/native/gstreamer.ts";
import {
  distance,
  FLAT,
  Harness,
  IDLE_GAIN,
  joinBytes,
  processed,
  type Properties,
  sampleBytes,
} from "./support/harness.ts";
import { amplitudeAt, bytesOf, channel, interleave, noise, peak, rms, sine, stereo } from "./support/signal.ts";

const FORMATS = elementCaps().match(/\b[SUF]\d+(_32)?([LB]E)?\b/g)!;

/** Written from the formats' definitions, so that the element is not checked against the library that it uses. */
function codec(format: string) {
  const width = sampleBytes(format);
  const depth = parseInt(format.slice(1));
  const little = !format.endsWith("BE");
  const half = 2 ** (depth - 1);
  const place = (index: number, byte: number) => index * width + (little ? byte : width - 1 - byte);
  return {
    step: format[0] === "F" ? 0 : 1 / half,
    encode(samples: ArrayLike<number>): Uint8Array {
      const view = new DataView(new ArrayBuffer(samples.length * width));
      Array.from(samples).forEach((sample, index) => {
        if (format[0] === "F") return view[width === 4 ? "setFloat32" : "setFloat64"](index * width, sample, little);
        const value = Math.min(half - 1, Math.round(sample * half)) + (format[0] === "U" ? half : 0);
        for (let byte = 0; byte < width; byte++) view.setUint8(place(index, byte), value >> 8 * byte);
      });
      return new Uint8Array(view.buffer);
    },
    decode(bytes: Uint8Array): Float64Array {
      const view = new DataView(bytes.buffer, bytes.byteOffset);
      return new Float64Array(bytes.length / width).map((_, index) => {
        if (format[0] === "F") return view[width === 4 ? "getFloat32" : "getFloat64"](index * width, little);
        let value = 0;
        for (let byte = 0; byte < width; byte++) value += bytes[place(index, byte)] * 256 ** byte;
        return ((value + (format[0] === "U" ? 0 : half)) % (2 * half) - half) / half;
      });
    },
  };
}

/** Plays two channels in buffers of 700 frames, and returns the bytes of each channel. */
function play(properties: Properties, format: string, planar: boolean, channels: Uint8Array[]): Uint8Array[] {
  using harness = new Harness(properties, { format, planar });
  const width = sampleBytes(format);
  const samplesIn = (bytes: Uint8Array) =>
    Array.from({ length: bytes.length / width }, (_, index) => bytes.subarray(index * width, (index + 1) * width));
  for (let first = 0; first < channels[0].length; first += 700 * width) {
    const [left, right] = channels.map((bytes) => samplesIn(bytes.subarray(first, first + 700 * width)));
    harness.push(joinBytes(planar ? [...left, ...right] : left.flatMap((sample, index) => [sample, right[index]])));
  }
  const { outputs } = harness.end();
  return [0, 1].map((side) =>
    joinBytes(
      outputs.flatMap(({ bytes, frames }) =>
        samplesIn(bytes).filter((_, index) => (planar ? Math.floor(index / frames) : index % 2) === side)
      ),
    )
  );
}

function eachLayout(check: (format: string, planar: boolean, name: string) => void): void {
  assert.equal(FORMATS.length, 30);
  for (const format of FORMATS) {
    for (const planar of [false, true]) check(format, planar, `${format}, planar ${planar}`);
  }
}

Deno.test("every format and layout sounds like floats, to within its rounding", () => {
  const settings = { ...FLAT, eq_enable: true, eq_band5: 600, out_pan: 30, dither: false };
  eachLayout((format, planar, name) => {
    const { encode, decode, step } = codec(format);
    const input = [1, 2].map((seed) => encode(noise(2000, { seed })));
    const expected = processed(settings, interleave(...input.map((bytes) => Float32Array.from(decode(bytes)))));
    play(settings, format, planar, input).forEach((bytes, side) => {
      assert.ok(distance(decode(bytes), channel(expected, side)) <= step / 2 + 1e-6, name);
    });
  });
});

Deno.test("with the master switch off, every format comes out bit for bit", () => {
  eachLayout((format, planar, name) => {
    const input = [1, 2].map((seed) => bytesOf(noise(2100, { seed })).subarray(0, 1000 * sampleBytes(format)));
    assert.deepEqual(play({}, format, planar, input), input, name);
  });
});

Deno.test("silence stays silent in every format, also beside a channel that plays", () => {
  eachLayout((format, planar, name) => {
    const { encode, decode } = codec(format);
    const [, right] = play(FLAT, format, planar, [encode(noise(1500)), encode(new Float32Array(1500))]);
    assert.ok(decode(right).every((sample) => sample === 0), name);
  });
});

Deno.test("integers never wrap around, and dither does not pass the limiter's threshold", () => {
  const loud = sine(200, 3000, { peak: 1 });
  for (const threshold of [100, 50]) {
    eachLayout((format, planar, name) => {
      const { encode, decode } = codec(format);
      const settings = { ...FLAT, in_volume: 200, out_volume: 200, lim_threshold: threshold };
      const output = decode(play(settings, format, planar, [encode(loud), encode(loud)])[0]);
      assert.ok(output.every((sample, frame) => sample * loud[frame] > -0.001), name);
      const highest = Math.max(...output.map(Math.abs));
      assert.ok(highest <= threshold / 100 && highest > 0.97 * threshold / 100, `${name}: ${highest}`);
    });
  }
});

Deno.test("dither keeps a sound smaller than one step at 16 bits or fewer, unless it is turned off", () => {
  for (const [format, planar] of [["S16LE", false], ["S16LE", true], ["U16BE", false], ["U8", true]] as const) {
    const { encode, decode, step } = codec(format);
    const input = encode(sine(1000, 24000, { peak: 30 * step }));
    const quieten = (dither: boolean) =>
      Float32Array.from(decode(play({ ...FLAT, out_volume: 1, dither }, format, planar, [input, input])[0]));
    assert.ok(Math.abs(amplitudeAt(quieten(true), 1000) / step - 0.3) < 0.03, format);
    assert.ok(Math.abs(rms(quieten(true)) / step - 0.54) < 0.05, format);
    assert.equal(peak(quieten(false)), 0, format);
  }
  const input = codec("S24LE").encode(noise(1000));
  const [dithered, plain] = [true, false].map((dither) => play({ ...FLAT, dither }, "S24LE", false, [input, input]));
  assert.deepEqual(dithered, plain);
});

Deno.test("samples that are not aligned in memory are processed too", () => {
  const input = noise(2000);
  using harness = new Harness(FLAT);
  assert.ok(distance(harness.play(input, 500, { misaligned: true }).end().samples(), input, IDLE_GAIN) < 1e-3);
});

Deno.test("the lowest and the highest rate keep length and timing", () => {
  for (const rate of [8000, 44100, 384000]) {
    const input = noise(20000);
    assert.ok(distance(processed(FLAT, input, { rate }), input, IDLE_GAIN) < 1e-3, `${rate} Hz`);
  }
});

/** Pan turns down the left of each pair and no other channel, so it shows how the channels were grouped. */
function leftChannels(channels: number, mask: number | null): number[] {
  const output = processed({ ...FLAT, out_pan: 100 }, noise(1000 * channels), { channels, mask });
  return [...Array(channels).keys()].filter((index) => peak(channel(output, index, channels)) === 0);
}

Deno.test("channels are paired by their positions", () => {
  assert.deepEqual(leftChannels(1, null), [], "mono");
  assert.deepEqual(leftChannels(2, null), [0], "two channels without a mask are stereo");
  assert.deepEqual(leftChannels(2, 0), [], "two unpositioned channels");
  assert.deepEqual(leftChannels(2, 0x5), [], "front left and centre");
  assert.deepEqual(leftChannels(6, 0x3f), [0, 4], "5.1");
  assert.deepEqual(leftChannels(6, null), [0, 4], "six channels without a mask are 5.1");
  assert.deepEqual(leftChannels(7, 0xd0f), [0, 5], "6.1");
  assert.deepEqual(leftChannels(12, 0x33c3f), [0, 4, 6, 8, 10], "7.1.4");
  assert.deepEqual(leftChannels(28, 0xfffffff), [0, 4, 6, 10, 12, 16, 18, 22, 24, 26], "every position");
  assert.deepEqual(leftChannels(64, 0), [], "64 unpositioned channels");
});

Deno.test("in 5.1, pairs sound as stereo does, the centre as mono, and LFE gets only gain, all in step", () => {
  const settings = { ...FLAT, eq_enable: true, eq_band6: 900, colm_enable: true, out_volume: 50 };
  const inputs = [1, 2, 3, 4, 5, 6].map((seed) => noise(5000, { seed }));
  const output = processed(settings, interleave(...inputs), { channels: 6, mask: 0x3f });
  const outputs = inputs.map((_, index) => channel(output, index, 6));
  for (const left of [0, 4]) {
    const alone = processed(settings, interleave(inputs[left], inputs[left + 1]));
    assert.ok(distance(interleave(outputs[left], outputs[left + 1]), alone) < 1e-5);
  }
  assert.ok(distance(outputs[2], processed(settings, inputs[2], { channels: 1, mask: null })) < 1e-5);
  assert.ok(distance(outputs[2], inputs[2], 0.5) > 0.01);
  assert.ok(distance(outputs[3], inputs[3], 0.5 * IDLE_GAIN) < 1e-3);
});

Deno.test("compressed audio, DSD and what is out of range are refused", () => {
  using harness = new Harness(FLAT, null);
  const raw = "audio/x-raw,format=S16LE,layout=interleaved";
  assert.ok(harness.accepts(`${raw},rate=48000,channels=2`));
  for (
    const caps of [
      "audio/x-ac3,framed=true,alignment=iec61937,rate=48000,channels=2",
      "audio/x-dts,framed=true,rate=48000,channels=2",
      "audio/x-dsd,format=DSDU8,rate=352800,channels=2,layout=interleaved",
      "audio/x-raw,format=ENCODED,layout=interleaved,rate=48000,channels=2",
      `${raw},rate=7999,channels=2`,
      `${raw},rate=384001,channels=2`,
      `${raw},rate=48000,channels=65`,
    ]
  ) assert.ok(!harness.accepts(caps), caps);
});

Deno.test("a change of caps mid-stream loses no frame, and each leaves in its own format", () => {
  using harness = new Harness(FLAT);
  const [first, second] = [stereo(noise(3000)), noise(5000, { seed: 2 })];
  harness.play(first).setFormat({ rate: 96000, channels: 1, mask: null });
  assert.ok(distance(harness.samples(), first, IDLE_GAIN) < 1e-3);
  harness.outputs.length = 0;
  assert.ok(distance(harness.play(second).end().samples(), second, IDLE_GAIN) < 1e-3);
  assert.equal(harness.outputs[0].ptsNs, 62_500_000);
});
