/** Latency, rates and compressed sound, on real sound servers. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { AudioStack, type Recording } from "./support/audio_stack.ts";
import {
  command,
  deviceHears,
  playSine,
  PROCESSED,
  startDaemon,
  status,
  undisturbed,
  waitForStatus,
} from "./support/desktop.ts";
import {
  bytesOf,
  channel,
  frameNumbers,
  frequency,
  interleave,
  noise,
  peak,
  ramp,
  RATE,
  sine,
  stereo,
  trimmed,
  wav,
} from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

function wavFile(stack: AudioStack, samples: Float32Array, rate = RATE): string {
  const file = stack.temporaryFile("wav");
  Deno.writeFileSync(file, wav(samples, { rate }));
  return file;
}

/** The number of the newest frame of a `ramp` that has arrived on a channel. */
function newestFrame(recording: Recording, index = 0): number {
  const { frames } = recording;
  return frameNumbers(recording.read(frames - 1, frames))[index];
}

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

for (const quantum of [256, 1024]) {
  Deno.test(`pipewire: the route adds no latency at a quantum of ${quantum}, and players are told the effects'`, async () => {
    await using stack = await AudioStack.start("pipewire", { quantum });
    await using _ = await startDaemon(stack, [], { fx_enable: false });
    const hw = await stack.record();
    // The left channel goes through us, and the right straight to the device.
    stack.spawn("pw-cat", "--playback", "--target=0", wavFile(stack, stereo(ramp(2 ** 20))));
    await waitFor(
      "the left link",
      async () => await stack.command("pw-link", "pw-cat:output_FL", "viper:playback_FL") || true,
    );
    await stack.command("pw-link", "pw-cat:output_FR", "hw:playback_FR");

    const lagIs = (frames: number, gain: number) =>
      waitFor(`a lag of ${frames} frames`, async () => {
        const sound = await hw.next(RATE / 10);
        const [left, right] = [channel(sound, 0), channel(sound, 1)];
        const slope = (left.at(-1)! - left[0]) / (right.at(-1)! - right[0]);
        const lag = frameNumbers(right)[0] - frameNumbers(left, slope)[0];
        return Math.abs(slope / gain - 1) < 0.01 && Math.abs(lag - frames) <= (gain === 1 ? 0 : 1);
      });
    const playerIsTold = (frames: number) =>
      waitFor(`the player to be told of ${frames} frames`, async () => {
        const objects: {
          info?: { props?: Record<string, string>; params?: { Latency?: Record<string, unknown>[] } };
        }[] = JSON.parse(await stack.command("pw-dump"));
        const port = objects.find(({ info }) => info?.props?.["port.alias"] === "pw-cat:output_FL");
        return port!.info!.params!.Latency!.find(({ direction }) => direction === "Input")!.minRate === frames;
      });

    await lagIs(0, 1);
    await playerIsTold(0);
    await command(stack, "set", "fx_enable=true");
    const { effects_latency_ms, route_latency_ms } = await status(stack);
    const frames = Math.round(effects_latency_ms * RATE / 1000);
    assert.ok(frames > 0);
    assert.equal(route_latency_ms, 0);
    await lagIs(frames, PROCESSED);
    await playerIsTold(frames);
  });
}

Deno.test("pulse: fewer than 30 ms of sound are between our sink and the device, as the status says", async () => {
  await using stack = await AudioStack.start("pulse");
  await using _ = await startDaemon(stack, [], { fx_enable: false });
  await undisturbed(async () => {
    await waitForStatus(stack, "rest", ({ activity }) => activity === "idle");
    await using _player = stack.play(stereo(ramp(2 ** 20)), { loop: true });
    await using input = await stack.record("viper", { latencyMs: 2 });
    await using output = await stack.record("hw", { latencyMs: 2 });
    await waitFor("sound", () => newestFrame(output) > RATE / 10);
    const between: number[] = [];
    while (between.length < 51) {
      await output.next(1);
      between.push((newestFrame(input) - newestFrame(output)) * 1000 / RATE);
    }
    const { route_latency_ms } = await status(stack);
    assert.ok(median(between) > 0 && median(between) <= route_latency_ms, `${median(between)} ms`);
    assert.ok(route_latency_ms < 30);
  });
});

Deno.test("pipewire: a native player is taken before its first sample", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  const hw = await stack.record();
  const sent = noise(RATE / 4, { peak: 0.4 });
  await undisturbed(async () => {
    const start = hw.frames;
    // Some versions of pw-play drop the last quantum if it is not full.
    await stack.command("pw-play", wavFile(stack, interleave(sent, new Float32Array(sent.length + 1024))));
    await hw.next(RATE / 4);
    const heard = trimmed(channel(hw.read(start), 0));
    assert.equal(heard.length, sent.length);
    assert.ok(Math.abs(peak(heard) / 0.4 / PROCESSED - 1) < 0.01, `the peak is ${peak(heard)}`);
  });
});

Deno.test("pipewire: the effects follow the graph's rate, while playing and while idle", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  const forceRate = (rate: number) =>
    stack.command("pw-metadata", "-n", "settings", "0", "clock.force-rate", `${rate}`);
  const toneIsInTune = () =>
    undisturbed(async () => {
      await using hw = await stack.record();
      await command(stack, "tone", "1000", "0.5");
      await hw.next(RATE);
      const heard = frequency(trimmed(channel(hw.read(), 0), 1e-3));
      assert.ok(Math.abs(heard - 1000) < 1, `${heard} Hz`);
    });

  const player = playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await forceRate(96000);
  await waitForStatus(stack, "the new rate", ({ rate }) => rate === 96000);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await player.stop();
  await toneIsInTune();

  await waitForStatus(stack, "rest", ({ activity }) => activity === "idle");
  await forceRate(44100);
  await toneIsInTune();
  assert.equal((await status(stack)).rate, 44100);
});

Deno.test("pulse: the effects run at the device's rate", async () => {
  await using stack = await AudioStack.start("pulse");
  await stack.plug("dac", { rate: 96000 });
  await using _ = await startDaemon(stack);
  await stack.chooseDefault("dac");
  await waitForStatus(stack, "the new rate", ({ rate, activity }) => rate === 96000 && activity === "idle");
  playSine(stack, 440);
  await deviceHears(stack, "dac", { 440: PROCESSED });
});

/** Stands for a compressed stream: any change to it would be as fatal. */
const BURST = bytesOf(noise(1024));

function holdsBurst(file: string): boolean {
  return Buffer.from(Deno.readFileSync(file)).includes(Buffer.from(BURST));
}

function burstFile(stack: AudioStack): string {
  const file = stack.temporaryFile("ac3");
  Deno.writeFileSync(file, BURST);
  return file;
}

Deno.test("pipewire: passthrough reaches the device bit for bit, and PCM is processed again after it", async () => {
  await using stack = await AudioStack.start("pipewire");
  const received = stack.temporaryFile("raw");
  const node = (...args: string[]) =>
    stack.spawn(Deno.execPath(), "run", "-A", `${import.meta.dirname}/support/iec958_node.ts`, ...args);
  node("receiver", received);
  await stack.chooseDefault("receiver");
  await using _ = await startDaemon(stack);
  await waitForStatus(stack, "the receiver", ({ device, activity }) => device === "receiver" && activity === "idle");

  const player = node("player", burstFile(stack));
  await waitFor("the burst", () => holdsBurst(received));
  await player.stop();
  playSine(stack, 440);
  await deviceHears(stack, "receiver", { 440: PROCESSED });
});

Deno.test("pulse: passthrough reaches the device bit for bit, and PCM is processed again after it", async () => {
  await using stack = await AudioStack.start("pulse");
  // The server mutes the monitor of a device in passthrough, so this device writes to a pipe.
  const [pipe, received] = [stack.temporaryFile("fifo"), stack.temporaryFile("raw")];
  const device = [
    "sink_name=receiver",
    `file=${pipe}`,
    "format=s16le",
    `rate=${RATE}`,
    "use_system_clock_for_timing=1",
  ];
  await stack.pactl("load-module", "module-pipe-sink", ...device);
  stack.spawn("sh", "-c", 'exec cat "$0" >"$1"', pipe, received);
  await stack.chooseDefault("receiver");
  await using _ = await startDaemon(stack);
  await stack.play(stereo(sine(440, RATE / 10))).result;
  await waitForStatus(stack, "rest", ({ activity }) => activity === "idle");

  const args = ["--passthrough", "--format=s16le"];
  const player = stack.play(new Float32Array(BURST.buffer), { loop: true, args });
  await waitFor("the burst", () => holdsBurst(received));
  await player.stop();
  playSine(stack, 440);
  await deviceHears(stack, "receiver", { 440: PROCESSED });
});
