/** What PulseAudio takes a move to mean, and what else a move can harm there. */

import assert from "node:assert/strict";
import { AudioStack, SURROUND } from "./support/audio_stack.ts";
import {
  command,
  deviceHears,
  hears,
  playSine,
  PROCESSED,
  SILENT,
  startDaemon,
  status,
  undisturbed,
  UNTOUCHED,
  waitForStatus,
} from "./support/desktop.ts";
import { type Running, viperfxd } from "./support/program.ts";
import { amplitudeAt, channel, peak, RATE, samplesOf, sine, stereo, trimmed, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

/** A server that remembers, as desktops have it. */
async function desktop(devices = ["hw", "headset", "tv"]): Promise<AudioStack> {
  const stack = await AudioStack.start("pulse", { devices });
  await stack.pactl("load-module", "module-stream-restore");
  return stack;
}

function indexOf(stack: AudioStack, application: string): Promise<string> {
  return waitFor(`the stream of ${application}`, async () => {
    const inputs = JSON.parse(await stack.pactl("--format=json", "list", "sink-inputs"));
    return inputs.find(({ properties }) => properties["application.name"] === application)?.index.toString();
  });
}

async function move(stack: AudioStack, application: string, device: string): Promise<void> {
  await stack.pactl("move-sink-input", await indexOf(stack, application), device);
}

/** Binds a preset whose gain is `PROCESSED` times `factor`, for a factor that is a power of 2. */
async function bind(stack: AudioStack, factor: number, ...target: string[]): Promise<void> {
  await command(stack, "set", `out_volume=${50 * factor}`);
  await command(stack, "preset", "save", `times ${factor}`);
  await command(stack, "set", "out_volume=50");
  await command(stack, "preset", "bind", `times ${factor}`, ...target);
}

function killGuard({ pid }: Running): void {
  const children = [...Deno.readDirSync(`/proc/${pid}/task`)]
    .flatMap(({ name }) => Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`).match(/\d+/g) ?? []);
  assert.equal(children.length, 1);
  Deno.kill(Number(children[0]), "SIGKILL");
}

const ENDINGS = {
  "a stop": (_: AudioStack, daemon: Running) => daemon.stop(),
  "kill -9": (_: AudioStack, daemon: Running) => daemon.stop("SIGKILL"),
  "the death of its guard too, and another run": async (stack: AudioStack, daemon: Running) => {
    killGuard(daemon);
    await daemon.stop("SIGKILL");
    await (await startDaemon(stack)).stop();
  },
};

for (const [ending, end] of Object.entries(ENDINGS)) {
  Deno.test(`pulse: playing streams keep the devices chosen for them after ${ending}`, async () => {
    await using stack = await desktop(["hw", "headset", "tv", "dock"]);
    await using daemon = await startDaemon(stack);
    await bind(stack, 1, "dock");
    for (const [application, hertz, device] of [["a", 440, "headset"], ["b", 1000, "tv"], ["c", 3000, "dock"]]) {
      playSine(stack, hertz, { application });
      await deviceHears(stack, "hw", { [hertz]: PROCESSED });
      await move(stack, application, device);
    }
    playSine(stack, 5000, { application: "d" });
    // Now one's device is the default, one's is absent, one's has a preset, and one has none.
    await stack.chooseDefault("headset");
    await stack.unplug("tv");
    await deviceHears(stack, "headset", { 440: PROCESSED, 1000: PROCESSED, 3000: SILENT, 5000: PROCESSED });
    await deviceHears(stack, "dock", { 3000: PROCESSED });

    await end(stack, daemon);
    await waitFor("our sinks to go", async () => (await stack.sinks()).join() === "hw,headset,dock");
    await deviceHears(stack, "dock", { 3000: UNTOUCHED });
    await stack.chooseDefault("hw");
    await deviceHears(stack, "hw", { 440: SILENT, 1000: UNTOUCHED, 3000: SILENT, 5000: UNTOUCHED });
    await stack.plug("tv");
    await deviceHears(stack, "tv", { 1000: UNTOUCHED });
    await deviceHears(stack, "headset", { 440: UNTOUCHED, 5000: SILENT });
    const left = () => [...Deno.readDirSync(stack.env.XDG_RUNTIME_DIR)].some(({ name }) => /viper/.test(name));
    await waitFor("our folder to go", () => !left());
  });
}

Deno.test("pulse: an application's device and volume stay stored all along, so a power cut loses neither", async () => {
  await using stack = await desktop();
  await using daemon = await startDaemon(stack);
  const first = playSine(stack, 440, { application: "call" });
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await stack.pactl("set-sink-input-volume", await indexOf(stack, "call"), "0.5");
  await move(stack, "call", "headset");
  await stack.chooseDefault("headset");
  await deviceHears(stack, "headset", { 440: PROCESSED / 2 });
  killGuard(daemon);
  await daemon.stop("SIGKILL");
  await first.stop("SIGKILL");

  await stack.stopServer();
  await stack.startServer(["hw", "headset"]);
  await stack.pactl("load-module", "module-stream-restore");
  playSine(stack, 440, { application: "call" });
  await deviceHears(stack, "headset", { 440: UNTOUCHED / 2 });
});

Deno.test("pulse: a stream that names the device stored for it goes with the default, as without us", async () => {
  for (const bound of [false, true]) {
    await using stack = await desktop();
    await using _ = await startDaemon(stack);
    if (bound) await bind(stack, 1, "headset");
    for (const application of ["named", "stored"]) {
      await using _earlier = playSine(stack, 440, { application });
      await deviceHears(stack, "hw", { 440: PROCESSED });
      await move(stack, application, "headset");
    }
    playSine(stack, 1000, { application: "named", device: "headset" });
    playSine(stack, 3000, { application: "stored" });
    const gain = bound ? PROCESSED : UNTOUCHED;
    await deviceHears(stack, "headset", { 1000: gain, 3000: gain });
    await stack.chooseDefault("headset");
    await deviceHears(stack, "headset", { 1000: PROCESSED, 3000: PROCESSED });
    await stack.chooseDefault("hw");
    await deviceHears(stack, "hw", { 1000: PROCESSED, 3000: SILENT });
    await deviceHears(stack, "headset", { 1000: SILENT, 3000: gain });
  }
});

Deno.test("pulse: a call goes to a headset that is meant for calls, when that appears", async () => {
  await using stack = await desktop(["hw"]);
  await stack.pactl("load-module", "module-intended-roles");
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  playSine(stack, 1000, { application: "call", args: ["--property=media.role=phone"] });
  await deviceHears(stack, "hw", { 440: PROCESSED, 1000: PROCESSED });
  const headset = [
    "sink_name=headset",
    "format=float32le",
    "norewinds=1",
    "sink_properties=device.intended_roles=phone",
  ];
  await stack.pactl("load-module", "module-null-sink", ...headset);
  await deviceHears(stack, "headset", { 440: SILENT, 1000: UNTOUCHED });
});

Deno.test("pulse: with no device at login, the chosen default output stays chosen", async () => {
  await using stack = await desktop(["headset"]);
  await stack.pactl("load-module", "module-always-sink");
  await stack.unplug("headset");
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await stack.plug("hw");
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await stack.plug("headset");
  await deviceHears(stack, "headset", { 440: PROCESSED });
});

Deno.test("pulse: a pin does not draw a player from a device that was chosen for it, default or not", async () => {
  await using stack = await desktop();
  await using _ = await startDaemon(stack, ["--device", "tv"]);
  playSine(stack, 440);
  playSine(stack, 1000, { device: "headset" });
  playSine(stack, 3000, { application: "call" });
  await deviceHears(stack, "tv", { 440: PROCESSED, 1000: SILENT, 3000: PROCESSED });
  await move(stack, "call", "hw");
  await deviceHears(stack, "headset", { 1000: UNTOUCHED });
  await deviceHears(stack, "hw", { 440: SILENT, 3000: UNTOUCHED });
});

Deno.test("pulse: cached sounds are processed, and every one is heard", async () => {
  await using stack = await desktop(["hw"]);
  await using _ = await startDaemon(stack);
  const file = stack.temporaryFile("wav");
  Deno.writeFileSync(file, wav(stereo(sine(1000, RATE / 4, { peak: 0.4 }))));
  await stack.pactl("upload-sample", file, "bell");
  const ring = async () => {
    await using hw = await stack.record("hw", { latencyMs: 10 });
    await stack.pactl("play-sample", "bell");
    await waitFor("the bell's end", async () => peak(await hw.next(RATE / 10)) === 0 && peak(hw.read()) > 0);
    const bell = trimmed(channel(hw.read(), 0), 1e-3);
    assert.ok(bell.length > RATE / 5, `${bell.length} frames`);
    const gain = amplitudeAt(bell.subarray(-RATE / 10), 1000) / 0.4;
    assert.ok(Math.abs(gain / PROCESSED - 1) < 0.01, `the gain is ${gain}`);
  };
  await waitFor(
    "our sink to suspend",
    async () => /viper.*SUSPENDED/.test(await stack.pactl("list", "short", "sinks")),
  );
  for (let count = 0; count < 5; count++) await undisturbed(ring);
});

Deno.test("pulse: a recording of one application goes on, and its player is processed once it ends", async () => {
  await using stack = await desktop(["hw"]);
  playSine(stack, 440, { application: "game" });
  playSine(stack, 1000, { application: "music" });
  const file = stack.temporaryFile("f32");
  const stream = `--monitor-stream=${await indexOf(stack, "game")}`;
  const recorder = stack.spawn(
    "parec",
    stream,
    "--raw",
    "--format=float32le",
    "--rate=48000",
    "--latency-msec=50",
    file,
  );
  const recordsOn = async () => {
    const before = await waitFor("the recording", () => Deno.statSync(file).size);
    await waitFor("the recording to grow", () => Deno.statSync(file).size > before + 4 * RATE);
    const samples = channel(samplesOf(Deno.readFileSync(file)), 0).subarray(-RATE / 10);
    assert.ok(amplitudeAt(samples, 440) > 0.3 && amplitudeAt(samples, 1000) < 0.01);
  };
  await recordsOn();
  const hw = await stack.record();
  await using _ = await startDaemon(stack);
  await hears(hw, { 440: UNTOUCHED, 1000: PROCESSED });
  await recordsOn();
  assert.match((await status(stack)).problems.join(), /"game" is being recorded/);
  assert.doesNotMatch(await stack.pactl("list", "short", "modules"), /module-cli/);

  await recorder.stop();
  await hears(hw, { 440: PROCESSED, 1000: PROCESSED });
  assert.deepEqual((await status(stack)).problems, []);
});

Deno.test("pulse: status and doctor name a muted sink or stream of ours, and a restart clears both", async () => {
  await using stack = await desktop(["hw"]);
  await stack.pactl("load-module", "module-device-restore");
  await using first = await startDaemon(stack);
  const player = playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await stack.pactl("set-sink-input-mute", await indexOf(stack, "viperfxd"), "1");
  await stack.pactl("set-sink-mute", "viper", "1");
  await deviceHears(stack, "hw", { 440: SILENT });
  await player.stop();
  const { problems } = await waitForStatus(stack, "rest", ({ activity }) => activity === "idle");
  const both = /the sink "viper" is muted[^]*viperfxd's stream is muted/;
  assert.match(problems.join(), both);
  assert.match((await viperfxd(["doctor"], { env: stack.env })).stdout, both);

  await first.stop();
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  assert.deepEqual((await status(stack)).problems, []);
});

Deno.test("pulse: a new default hears only its own preset, and no player that stays, whatever its channels", async () => {
  for (const positions of [undefined, SURROUND]) {
    await using stack = await desktop(["hw", "headset"]);
    await stack.plug("next", { positions });
    await using _ = await startDaemon(stack);
    await bind(stack, 2, "headset");
    await bind(stack, 1, "next");
    playSine(stack, 440);
    playSine(stack, 1000, { application: "call" });
    await deviceHears(stack, "hw", { 440: PROCESSED, 1000: PROCESSED });
    await move(stack, "call", "headset");
    await stack.chooseDefault("headset");
    await deviceHears(stack, "headset", { 440: 2 * PROCESSED, 1000: 2 * PROCESSED });
    const next = await stack.record("next", { positions, latencyMs: 5 });
    await stack.chooseDefault("next");
    await hears(next, { 440: PROCESSED, 1000: SILENT });
    await deviceHears(stack, "headset", { 440: SILENT, 1000: 2 * PROCESSED });
    const loudest = peak(channel(next.read(), 0, next.channels));
    assert.ok(loudest < 0.4 * PROCESSED * 1.01, `a peak of ${loudest}`);
    assert.deepEqual(await stack.sinks().then((all) => all.sort()), [
      "headset",
      "hw",
      "next",
      "viper",
      "viperfxd.headset",
    ]);
  }
});

/** The largest step from one sample to the next. */
function steepest(samples: Float32Array): number {
  return peak(samples.subarray(1).map((sample, frame) => sample - samples[frame]));
}

Deno.test("pulse: a new binding fades in, and another chain's start and end leave no gap", async () => {
  await using stack = await desktop(["hw"]);
  await using _ = await startDaemon(stack);
  await bind(stack, 2, "--app", "quiet");
  await bind(stack, 2, "absent");
  playSine(stack, 50);
  const hw = await stack.record();
  await undisturbed(async () => {
    await viperfxd(["preset", "unbind", "hw"], { env: stack.env });
    await command(stack, "set", "out_volume=50");
    await hears(hw, { 50: PROCESSED });
    const start = hw.frames;
    await stack.play(new Float32Array(RATE / 2), { application: "quiet" }).result;
    await command(stack, "preset", "bind", "times 2", "hw");
    await hears(hw, { 50: 2 * PROCESSED });
    const step = steepest(channel(hw.read(start), 0));
    assert.ok(step < 1.5 * steepest(sine(50, RATE, { peak: 0.4 * 2 * PROCESSED })), `a step of ${step}`);
  });
});
