import assert from "node:assert/strict";
import {
  amplitudeAt,
  channel,
  decibels,
  interleave,
  peak,
  RATE,
  rms,
  sine,
  stereo,
} from "../../tests/support/signal.ts";
import { judge, programme } from "../../tests/support/loudness.ts";
import { speak, withNoise } from "../../tests/support/speech.ts";
import { Processor } from "../native/processor.ts";
import { measureResponse } from "./response/measure.ts";
import { checkValue, requireParameter, startingSettings } from "../model/values.ts";
import { BUILTINS } from "../model/builtin.ts";

/** The input is halved, and the idle limiter takes a little more. */
const FLAT_DB = -6.04;

const settingsOf = (name) => ({ ...startingSettings(), ...BUILTINS.get(name).settings });

const processors = new Map([...BUILTINS.keys()].map((name) => [name, new Processor()]));
for (const [name, processor] of processors) await processor.commit(settingsOf(name));

/** The gain of a tone on the left and right outputs, against the flat preset. `sides` scales the two inputs. */
function gains(name, hertz, { dbfs = -40, sides = [1, 1] } = {}) {
  const peak = 10 ** (dbfs / 20);
  const samples = interleave(...sides.map((side) => sine(hertz, RATE, { peak: peak * side })));
  processors.get(name).render(samples, RATE);
  return [0, 1].map((side) => decibels(amplitudeAt(channel(samples, side).subarray(RATE / 2), hertz) / peak) - FLAT_DB);
}

const gain = (name, hertz, dbfs) => gains(name, hertz, { dbfs })[0];

function assertWithin(value, low, high) {
  assert.ok(value >= low && value <= high, `${value} is not within ${low} to ${high}`);
}

Deno.test("every built-in preset is valid, and leaves the limiter idle at its peak", async () => {
  for (const [name, { settings }] of BUILTINS) {
    for (const [key, value] of Object.entries(settings)) checkValue(requireParameter(key), value);
    // Level matching gives the room for boosts back, in exchange for loudness.
    assert.equal((await measureResponse({ ...settingsOf(name), match_enable: false })).limiterDb, 0, name);
  }
});

Deno.test("flat is level", () => {
  for (const hertz of [20, 1000, 20000]) assertWithin(gain("flat", hertz), -0.01, 0.01);
});

Deno.test("bass adds 5 dB below 60 Hz and leaves the rest", () => {
  for (const hertz of [20, 40, 60]) assertWithin(gain("bass", hertz), 5, 6);
  for (const hertz of [400, 1000, 3000, 10000]) assertWithin(gain("bass", hertz), -0.6, 0.6);
});

Deno.test("loudness lifts both ends", () => {
  for (const hertz of [50, 12000]) assertWithin(gain("loudness", hertz), 3.5, 6);
  assertWithin(gain("loudness", 1000), -0.5, 0.5);
});

Deno.test("speech cuts rumble, lifts consonants and narrows the range of levels", () => {
  assert.ok(gain("speech", 50) < gain("speech", 300) - 9);
  assert.ok(gain("speech", 2500) > gain("speech", 300) + 2);
  assert.ok(gain("speech", 1000, -6) < gain("speech", 1000, -30) - 6);
});

Deno.test("night raises quiet sound, lowers loud sound and has less bass", () => {
  assert.ok(gain("night", 1000, -40) > 8);
  assert.ok(gain("night", 1000, 0) < -6);
  assert.ok(gain("night", 40) < gain("night", 1000) - 4);
});

Deno.test("headphones feeds one channel's low range to the other ear, and keeps the treble apart", () => {
  const separation = (hertz) => gains("headphones", hertz, { sides: [1, 0] }).reduce((left, right) => left - right);
  assertWithin(separation(100), 5, 7);
  assert.ok(separation(8000) > 20);
});

Deno.test("laptop removes deep bass and makes the middle louder", () => {
  assert.ok(gain("laptop", 40) < -15);
  for (const hertz of [300, 1000, 4000]) assert.ok(gain("laptop", hertz, -20) > 6);
});

Deno.test("wide raises the sides against the centre, but not in the bass", () => {
  const sidesOverCentre = (frequencies) =>
    frequencies.reduce((sum, hertz) => sum + gains("wide", hertz, { sides: [1, -1] })[0] - gain("wide", hertz), 0) /
    frequencies.length;
  assert.ok(sidesOverCentre([1510, 2130, 3070, 4390, 6210, 8830]) > 2);
  assert.ok(sidesOverCentre([40, 55, 70, 90]) < -12);
});

/** The curve against 1 kHz. */
async function shape(name, volumeDb) {
  const { points } = await measureResponse(settingsOf(name), RATE, volumeDb);
  const at = (wanted) => points.find(({ hertz }) => hertz >= wanted).leftDb;
  return (hertz) => at(hertz) - at(1000);
}

Deno.test("with level matching, every preset but the leveller's is as loud as its input", async () => {
  using processor = new Processor();
  for (const name of BUILTINS.keys()) {
    if (settingsOf(name).leveller_enable) continue;
    await processor.commit({ ...settingsOf(name), match_enable: true });
    const samples = programme(8, -20);
    const before = judge(samples.subarray(2 * RATE)).lufs;
    processor.render(samples, RATE);
    assertWithin(judge(samples.subarray(2 * RATE)).lufs - before, -1, 1);
  }
});

Deno.test("warm has more bass and less treble, at the input's loudness", async () => {
  const at = await shape("warm");
  assertWithin(at(40), 3.5, 4.5);
  assertWithin(at(12000), -3, -2);
  assertWithin(gain("warm", 1000) + FLAT_DB, -0.2, 0.2);
});

Deno.test("quiet is level at full volume, and lifts both ends 20 dB down", async () => {
  for (const hertz of [50, 1000, 12500]) assertWithin(gain("quiet", hertz) + FLAT_DB, -0.2, 0.2);
  const at = await shape("quiet", -20);
  assertWithin(at(50), 7.6, 8.6);
  assertWithin(at(12500), 2.5, 3.5);
});

Deno.test("steady brings quiet and loud programmes to -18 LUFS, under -1 dBTP", () => {
  for (const lufs of [-40, -8]) {
    const samples = programme(24, lufs);
    processors.get("steady").render(samples, RATE);
    assertWithin(judge(samples.subarray(30 * RATE)).lufs, -19, -17);
    assert.ok(judge(samples, { peaks: true }).dbtp <= -1);
  }
});

Deno.test("game cuts rumble and lifts presence, 1 ms late", async () => {
  const at = await shape("game");
  assert.ok(at(40) < -5 && at(3000) > 3);
  assert.equal(processors.get("game").render(new Float32Array(2), RATE), RATE / 1000);
});

Deno.test("the presets for a voice add at most 35 ms at any rate", () => {
  for (const name of ["voice-call", "voice-recording"]) {
    for (const rate of [8000, 11025, 16000, 44100, 48000, 384000]) {
      assertWithin(1000 * processors.get(name).render(new Float32Array(2), rate) / rate, 30, 35);
    }
  }
});

/** Twelve seconds of speech and two of pause, in noise at -40 dBFS, through a preset. */
async function spokenThrough(name, gain = 1) {
  const sentence = await speak("We will meet at seven, so please bring the notes along.");
  const speech = new Float32Array(14 * RATE).map((_, frame) =>
    frame < 12 * RATE ? sentence[frame % sentence.length] : 0
  );
  const samples = stereo(withNoise(speech, -40).map((sample) => gain * sample));
  processors.get(name).render(samples, RATE);
  return { words: samples.subarray(2 * 7 * RATE, 2 * 12 * RATE), pause: samples.subarray(2 * 13 * RATE) };
}

Deno.test("voice-call brings a faint voice and a loud one to -20 LUFS, and its pauses are silent", async () => {
  for (const gain of [0.3, 3]) {
    const { words, pause } = await spokenThrough("voice-call", gain);
    assertWithin(judge(words).lufs, -21.5, -18.5);
    assert.equal(peak(pause), 0);
  }
});

Deno.test("voice-recording has the noise far down but not gone, and narrows the range of levels", async () => {
  const [quiet, loud] = [await spokenThrough("voice-recording"), await spokenThrough("voice-recording", 4)];
  assertWithin(decibels(rms(quiet.pause)), -60, -55);
  assertWithin(decibels(rms(quiet.words)), -28, -25);
  assertWithin(decibels(rms(loud.words) / rms(quiet.words)), 6, 11);
});
