/** A preset for each device and each application, judged by the samples that reach the devices. */

import assert from "node:assert/strict";
import { AudioStack, type Recording, SMART_FILTERS } from "./support/audio_stack.ts";
import {
  command,
  deviceHears,
  hears,
  onBothServers,
  playSine,
  PROCESSED,
  SILENT,
  startDaemon,
  UNTOUCHED,
  writeConfig,
} from "./support/desktop.ts";
import { amplitudeAt, channel, peak, RATE, samplesOf, sine, stereo } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

/** Of `playSine`. */
const PEAK = 0.4;
const QUIET = PROCESSED / 5;
const LOUD = 2 * PROCESSED;

/** Binds a preset of that gain to a device, or to `--app NAME`. */
async function bind(stack: AudioStack, gain: number, place: string[], settings = ""): Promise<void> {
  const name = place.at(-1)!;
  Deno.mkdirSync(`${stack.bus.configFolder}/presets`, { recursive: true });
  writeConfig(stack, `presets/${name}.conf`, `fx_enable=true\nout_volume=${Math.round(200 * gain)}\n${settings}`);
  await command(stack, "preset", "bind", name, ...place);
}

function assertNoLouder(samples: Float32Array, gain: number): void {
  assert.ok(peak(samples) < 1.02 * gain * PEAK, `a gain of ${peak(samples) / PEAK} was heard`);
}

async function fallsSilent(recording: Recording): Promise<void> {
  await waitFor("silence", async () => peak(await recording.next(RATE / 10)) === 0);
}

/** Adds the device `usb`. A monitor can be recorded only some time after its device has come, so it writes to a pipe. */
async function plugPipe(stack: AudioStack) {
  const [pipe, received] = [stack.temporaryFile("fifo"), stack.temporaryFile("f32")];
  await stack.command("mkfifo", pipe);
  stack.spawn("sh", "-c", 'exec cat "$0" >"$1"', pipe, received);
  const args = ["sink_name=usb", `file=${pipe}`, "format=float32le", `rate=${RATE}`, "channels=2"];
  const module = await stack.pactl("load-module", "module-pipe-sink", ...args, "use_system_clock_for_timing=1");
  const read = () => {
    const bytes = Deno.readFileSync(received);
    return samplesOf(bytes.subarray(0, bytes.length - bytes.length % 8));
  };
  const hears = (gain: number) =>
    waitFor("sound", () => Math.abs(amplitudeAt(channel(read().slice(-RATE / 5), 0), 440) / PEAK / gain - 1) < 0.02);
  return { module, read, hears };
}

onBothServers("each device has its own preset, all at once, and one without a binding is untouched", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "headset", "tv"] });
  await using _ = await startDaemon(stack);
  await bind(stack, QUIET, ["headset"]);
  const [hw, headset, tv] = [await stack.tap("hw"), await stack.tap("headset"), await stack.tap("tv")];
  playSine(stack, 440);
  playSine(stack, 1000, { device: "headset" });
  playSine(stack, 3000, { device: "tv" });
  await hears(hw, { 440: PROCESSED, 1000: SILENT, 3000: SILENT });
  await hears(headset, { 440: SILENT, 1000: QUIET, 3000: SILENT });
  await hears(tv, { 440: SILENT, 1000: SILENT, 3000: UNTOUCHED });

  await bind(stack, LOUD, ["tv"]);
  await command(stack, "preset", "unbind", "headset");
  await hears(tv, { 3000: LOUD });
  await hears(headset, { 1000: UNTOUCHED });
  await hears(hw, { 440: PROCESSED, 1000: SILENT, 3000: SILENT });
});

onBothServers("a device's preset holds from its first sample when the default changes, bound or not", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["loud", "quiet", "plain"] });
  await using _ = await startDaemon(stack);
  await bind(stack, LOUD, ["loud"]);
  await bind(stack, QUIET, ["quiet"]);
  playSine(stack, 440);
  // An output without a binding keeps the settings as they are.
  const gains = { loud: LOUD, quiet: QUIET, plain: QUIET };
  await hears(await stack.tap("loud"), { 440: LOUD });
  for (const device of ["quiet", "loud", "quiet", "plain", "loud"] as const) {
    await using recording = await stack.tap(device);
    await fallsSilent(recording);
    await stack.chooseDefault(device);
    await hears(recording, { 440: gains[device] });
    assertNoLouder(recording.read(), gains[device]);
  }
});

onBothServers("a device's preset holds from its first sample when it is plugged in, and pulled out", async (kind) => {
  await using stack = await AudioStack.start(kind);
  const first = await plugPipe(stack);
  await stack.chooseDefault("usb");
  await using _ = await startDaemon(stack);
  await bind(stack, QUIET, ["usb"]);
  await bind(stack, PROCESSED, ["hw"]);
  playSine(stack, 440);
  await first.hears(QUIET);

  const hw = await stack.tap();
  await stack.pactl("unload-module", first.module);
  await hears(hw, { 440: PROCESSED });
  assertNoLouder(hw.read(), PROCESSED);
  const second = await plugPipe(stack);
  await second.hears(QUIET);
  assertNoLouder(second.read(), QUIET);
});

Deno.test("pipewire: a player that waited for its device has that one's preset from the first sample", {
  ignore: !SMART_FILTERS,
}, async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  await bind(stack, QUIET, ["usb"]);
  playSine(stack, 440, { device: "usb" });
  await hears(await stack.tap(), { 440: PROCESSED });
  const usb = await plugPipe(stack);
  await usb.hears(QUIET);
  assertNoLouder(usb.read(), QUIET);
});

onBothServers("an application has its preset on any device, with that device's correction", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "headset", "tv"] });
  await using _ = await startDaemon(stack);
  const correction = stack.temporaryFile("txt");
  Deno.writeTextFileSync(correction, "Filter: ON PK Fc 1000 Hz Gain -6.0206 dB Q 30\n");
  await bind(stack, PROCESSED, ["headset"], `ddc_enable=true\nddc_path=${correction}\n`);
  await bind(stack, LOUD, ["--app", "mpv"]);
  const [hw, headset, tv] = [await stack.tap("hw"), await stack.tap("headset"), await stack.tap("tv")];
  playSine(stack, 440);
  playSine(stack, 1000, { application: "MPV" });
  playSine(stack, 3000, { application: "mpv", device: "tv" });
  await hears(hw, { 440: PROCESSED, 1000: LOUD, 3000: SILENT });
  await hears(tv, { 3000: LOUD });

  await stack.chooseDefault("headset");
  await hears(headset, { 440: PROCESSED, 1000: LOUD / 2, 3000: SILENT });
  await command(stack, "preset", "unbind", "--app", "mpv");
  await hears(headset, { 440: PROCESSED, 1000: PROCESSED / 2 });
  await hears(tv, { 3000: UNTOUCHED });
  await hears(hw, { 440: SILENT, 1000: SILENT });
});

onBothServers("the sum of several chains on one device stays within full scale", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await startDaemon(stack, [], { out_volume: 200 });
  await bind(stack, 1, ["--app", "game"]);
  playSine(stack, 3000, { application: "game" });
  const hw = await stack.tap();
  const loud = (hertz: number, application: string) =>
    stack.play(stereo(sine(hertz, RATE, { peak: 0.55 })), { application, loop: true });
  loud(440, "music");
  loud(1000, "game");
  await waitFor("all three sines", async () => {
    const left = channel(await hw.next(RATE / 10), 0);
    return [440, 1000, 3000].every((hertz) => amplitudeAt(left, hertz) > 0.2);
  });
  // Together they would reach 1.5.
  const found = peak(await hw.next(RATE));
  assert.ok(found > 0.9 && found <= 1, `the peak is ${found}`);
});

onBothServers("a chain with nothing playing does not run, while another does", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "headset"] });
  await using _ = await startDaemon(stack);
  await bind(stack, QUIET, ["headset"]);
  await bind(stack, LOUD, ["--app", "mpv"]);
  playSine(stack, 440);
  await using film = playSine(stack, 1000, { application: "mpv" });
  const hw = await stack.tap();
  await hears(hw, { 440: PROCESSED, 1000: LOUD });
  await film.stop();
  await waitFor("one sink of ours to run alone", async () => {
    const sinks = (await stack.pactl("list", "short", "sinks")).split("\n");
    return sinks.filter((line) => /viper.*RUNNING|headset.*RUNNING/.test(line)).length === 1;
  });
  await hears(hw, { 440: PROCESSED, 1000: SILENT });
});

for (const signal of ["SIGTERM", "SIGKILL"] as const) {
  onBothServers(`after ${signal}, the players of every chain are where they asked to be`, async (kind) => {
    await using stack = await AudioStack.start(kind, { devices: ["hw", "headset"] });
    await using daemon = await startDaemon(stack);
    await bind(stack, QUIET, ["headset"]);
    await bind(stack, LOUD, ["--app", "mpv"]);
    playSine(stack, 440);
    playSine(stack, 1000, { device: "headset" });
    playSine(stack, 3000, { device: "headset", application: "mpv" });
    await deviceHears(stack, "headset", { 1000: QUIET, 3000: LOUD });
    await daemon.stop(signal);
    await deviceHears(stack, "headset", { 440: SILENT, 1000: UNTOUCHED, 3000: UNTOUCHED });
    await deviceHears(stack, "hw", { 440: UNTOUCHED, 1000: SILENT, 3000: SILENT });
  });
}

onBothServers("each device's volume is followed, in decibels", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "headset"] });
  // PipeWire 1.4 tells no one the volume of a null sink that has never run.
  for (const device of ["hw", "headset"]) await stack.tap(device);
  const watcher = stack.spawn(Deno.execPath(), "run", "-A", `${import.meta.dirname}/support/device_volumes.ts`);
  const says = (line: string) => waitFor(line, () => watcher.stdout.trimEnd().endsWith(line));
  await says("headset 0.0, hw 0.0");
  await stack.pactl("set-sink-volume", "headset", "0.1");
  await says("headset -20.0, hw 0.0");
  await stack.pactl("set-sink-volume", "hw", "0.25", "0.5");
  await says("headset -20.0, hw -6.0");
});
