/** Loudness compensation, the leveller, the meter and the limiter's modes, by every way in. libebur128 is the judge. */

import assert from "node:assert/strict";
import { startingSettings } from "../src/model/values.ts";
import { Processor } from "../src/native/processor.ts";
import { AudioStack } from "./support/audio_stack.ts";
import { command, onBothServers, playSine, startDaemon } from "./support/desktop.ts";
import { FLAT, Harness } from "./support/harness.ts";
import { judge, programme } from "./support/loudness.ts";
import { viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { Session } from "./support/session.ts";
import { amplitudeAt, channel, decibels, interleave, noise, RATE, sine, stereo, wav } from "./support/signal.ts";
import { decode } from "./support/ffmpeg.ts";
import { waitFor } from "./support/wait.ts";

/** ISO 226:2023 from 80 to 60 phon: 50 Hz against 1 kHz. */
const BASS_LIFT_DB = 8.1;

function assertNear(found, wanted, tolerance) {
  assert.ok(Math.abs(found - wanted) <= tolerance, `${found} is not within ${tolerance} of ${wanted}`);
}

function bassLift(samples) {
  const left = channel(samples, 0).subarray(-RATE / 10);
  return decibels(amplitudeAt(left, 50) / amplitudeAt(left, 1000));
}

function twoTones() {
  const middle = sine(1000, RATE);
  return stereo(sine(50, RATE).map((x, frame) => x + middle[frame]));
}

Deno.test("the meter agrees with libebur128", () => {
  for (const rate of [22050, 48000, 96000]) {
    using processor = new Processor();
    const samples = programme(12, -16, rate).map((x, index) => index < 8 * rate ? x / 6 : x);
    processor.takeLevels();
    processor.render(samples, rate);
    const { lufs, truePeak } = processor.takeLevels();
    const wanted = judge(samples, { rate, peaks: true });
    assertNear(lufs.integrated, wanted.lufs, 0.05);
    assertNear(lufs.shortTerm, wanted.shortTerm, 0.01);
    assertNear(lufs.momentary, wanted.momentary, 0.01);
    assertNear(decibels(truePeak), wanted.dbtp, 0.3);
  }
});

Deno.test("the true-peak limiter keeps white noise and clipped tones under the threshold, as the classic one does not", async () => {
  using processor = new Processor();
  const white = interleave(...[1, 2].map((seed) => noise(2 * RATE, { peak: 2, seed })));
  const clipped = stereo(sine(3001, RATE, { peak: 9 }).map((x) => Math.max(-1, Math.min(1, x))));
  for (const rate of [8000, 44100, 96000]) {
    for (const input of [white, clipped]) {
      for (const [lim_mode, low, high] of [["true_peak", -1.5, 0], ["classic", 0.5, 9]]) {
        await processor.commit({ ...startingSettings(), in_volume: 100, lim_threshold: 50, lim_mode });
        const samples = input.slice();
        processor.render(samples, rate);
        const over = judge(samples, { rate, peaks: true }).dbtp - decibels(0.5);
        assert.ok(over >= low && over <= high, `${lim_mode} at ${rate} Hz is ${over} dB over`);
      }
    }
  }
});

Deno.test("the leveller makes up for what a low threshold takes", async () => {
  using processor = new Processor();
  await processor.commit({ ...startingSettings(), leveller_enable: true, leveller_target: -14, lim_threshold: 50 });
  const samples = programme(24, -30);
  processor.render(samples, RATE);
  assert.ok(processor.takeLevels().limiterGain < 0.5);
  assertNear(judge(samples.subarray(30 * RATE)).lufs, -14, 1);
});

Deno.test("loudness compensation leaves the limiter idle under clipped bass at full scale", async () => {
  using processor = new Processor();
  await processor.commit({ ...startingSettings(), in_volume: 100, loudness_enable: true });
  for (const input of [programme(2, 0), stereo(sine(20, RATE, { peak: 99 })), stereo(sine(30, RATE, { peak: 3 }))]) {
    for (const volumeDb of [-1, -6, -20, -40]) {
      processor.setVolume(volumeDb);
      processor.render(input.map((x) => Math.max(-1, Math.min(1, x))), RATE);
      assertNear(processor.takeLevels().limiterGain, 1, 1e-4);
    }
  }
});

Deno.test("response and render take the device's volume", async () => {
  const sound = ["--preset", "quiet", "--volume", "-20"];
  const { points } = JSON.parse((await viperfxd(["response", "--json", ...sound])).stdout);
  const at = (wanted) => points.find(({ hertz }) => hertz === wanted).leftDb;
  assertNear(at(50) - at(1000), BASS_LIFT_DB, 0.3);
  assertNear(at(20), -1.5, 0.5);

  using scratch = new Scratch();
  const paths = [scratch.write("in.wav", wav(twoTones())), scratch.path("out.wav")];
  assert.equal((await viperfxd(["render", ...paths, ...sound])).code, 0);
  assertNear(bassLift((await decode(paths[1])).samples), BASS_LIFT_DB, 0.3);
  assert.match((await viperfxd(["response", "--volume", "50%"])).stderr, /decibels from -200 to 60/);
  assert.match((await viperfxd(["response", "--volume", "−3,5 dB"])).stderr, /changes nothing without/);
});

Deno.test("the element takes the device's volume", () => {
  using harness = new Harness({ ...FLAT, loudness_enable: true, device_volume: -20 });
  assertNear(bassLift(harness.play(twoTones()).end().samples()), BASS_LIFT_DB, 0.3);
});

Deno.test("the daemon matches levels, shows loudness, and reports the limiter's latency", async () => {
  await using session = await Session.start();
  await session.output("set", "match_enable=on", "lim_mode=fast", "out_volume=30");
  await session.gainBecomes(1);
  assert.equal((await session.json("status")).effects_latency_ms, 1);
  await using watch = session.spawn("watch");
  await watch.printed(/true peak -12\.0 dBTP, momentary -12\.0 LUFS, .* integrated -12\.0 LUFS, level gain 6\.0 dB/);
  await session.output("preset", "save", "mine");
  await session.output("preset", "load", "flat");
  await session.gainBecomes(0.5);
  await session.output("preset", "load", "mine");
  await session.gainBecomes(1);
});

onBothServers("loudness compensation follows the volume keys, on an application's chain too", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _daemon = await startDaemon(stack);
  await command(stack, "set", "loudness_enable=true");
  await command(stack, "preset", "bind", "flat", "--app", "player");
  await using recording = await stack.record("hw");
  const lifts = (wanted) =>
    waitFor(`a lift of ${wanted} dB`, async () => {
      assertNear(bassLift(await recording.next(RATE / 10)), wanted, 0.3);
      return true;
    }, { intervalMs: 0 });
  for (const application of ["other", "player"]) {
    await using _bass = playSine(stack, 50, { application });
    await using _middle = playSine(stack, 1000, { application });
    for (const [volume, wanted] of [["0.1", BASS_LIFT_DB], ["1.0", 0]]) {
      await stack.pactl("set-sink-volume", "hw", volume);
      await lifts(wanted);
    }
  }
});
