/** The microphone's chain on real servers, judged by the samples that applications record. */

import assert from "node:assert/strict";
import { AudioStack, type Recording, type ServerKind, SMART_FILTERS, SURROUND } from "./support/audio_stack.ts";
import { command, hears, onBothServers, PROCESSED, SILENT, startDaemon, UNTOUCHED } from "./support/desktop.ts";
import { micOnWithPlainGain, Microphone, MONO, record, sources } from "./support/microphone.ts";
import { spawnViperfxd, viperfxd } from "./support/program.ts";
import { amplitudeAt, channel, RATE, rms, sine } from "./support/signal.ts";
import { speak, withNoise } from "./support/speech.ts";
import { waitFor } from "./support/wait.ts";

const DESK = 440, HEADSET = 1000;

/** Two microphones, each with its own pitch. The desk's is the default. */
async function desktop(kind: ServerKind, { quantum = 1024 } = {}) {
  const stack = await AudioStack.start(kind, { quantum });
  if (kind === "pulse") await stack.pactl("load-module", "module-stream-restore");
  const [desk, headset] = [await Microphone.add(stack, "desk"), await Microphone.add(stack, "headset")];
  await desk.choose();
  const hums = [desk.hum(DESK), headset.hum(HEADSET)];
  const daemon = await startDaemon(stack);
  return {
    ...{ stack, desk, headset, hums, daemon },
    async [Symbol.asyncDispose]() {
      await daemon.stop();
      await stack[Symbol.asyncDispose]();
    },
  };
}

async function micStatus(stack: AudioStack) {
  return JSON.parse(await command(stack, "status", "--chain", "mic", "--json"));
}

/** How many streams, or on PipeWire nodes, take sound from a microphone. */
async function listeners(stack: AudioStack, microphone: string): Promise<number> {
  if (stack.kind === "pipewire") {
    return (await stack.command("pw-link", "--links")).split("\n").filter((line) => line.includes(`<- ${microphone}:`))
      .length;
  }
  const [index] = (await stack.pactl("list", "short", "sources")).split("\n").map((line) => line.split("\t"))
    .find(([, name]) => name === microphone)!;
  return (await stack.pactl("list", "short", "source-outputs")).split("\n")
    .filter((line) => line.split("\t")[1] === index).length;
}

/** The levels of tenths of a second, in decibels, from the quietest to the loudest. */
function levelsOf(samples: Float32Array, rate = RATE): number[] {
  const tenths = Array.from({ length: Math.floor(10 * samples.length / rate) }, (_, index) => index * rate / 10);
  return tenths.map((start) => 20 * Math.log10(rms(samples.subarray(start, start + rate / 10)) + 1e-10))
    .sort((a, b) => a - b);
}

/** A sentence and a pause, in noise of −40 dBFS. */
async function noisySpeech(): Promise<Float32Array> {
  const speech = await speak("Can you hear me now?");
  return withNoise(Float32Array.from({ length: speech.length + 1.2 * RATE }, (_, at) => speech[at] ?? 0), -40);
}

async function hearsCleanVoice(recording: Recording, rate = RATE): Promise<void> {
  await waitFor("a voice without noise", async () => {
    const levels = levelsOf(channel(await recording.next(2.5 * rate), 0, recording.channels), rate);
    if (levels[2] > -70 || levels.at(-3)! < -32) throw new Error(`the levels are ${levels.map(Math.round)}`);
    return true;
  });
}

onBothServers("the microphone is left alone until it is switched on, and after it is off", async (kind) => {
  await using world = await desktop(kind);
  const { stack } = world;
  const before = await sources(stack);
  const call = await record(stack, "call");
  await hears(call, { [DESK]: UNTOUCHED });
  assert.match(await command(stack, "mic"), /are off/);
  assert.match((await viperfxd(["get", "--chain", "mic"], { env: stack.env })).stderr, /viperfxd mic on/);

  await micOnWithPlainGain(stack);
  await hears(call, { [DESK]: PROCESSED, [HEADSET]: SILENT });
  await hears(await record(stack, "later"), { [DESK]: PROCESSED });
  assert.match(await command(stack, "chains"), /^mic +desk \(the default microphone\) +plain +recording$/m);
  assert.equal(await stack.pactl("get-default-source"), "desk");

  await command(stack, "mic", "off");
  await hears(call, { [DESK]: UNTOUCHED });
  await waitFor("our source to go", async () => (await sources(stack)).join() === before.join());
});

onBothServers("mic on gives a clean voice at once, with its latency in the status", async (kind) => {
  await using world = await desktop(kind);
  const { stack, desk, hums } = world;
  await hums[0].stop();
  desk.hear(await noisySpeech());
  assert.match(await command(stack, "mic", "on"), /on for desk, with the preset voice-call/);
  await hearsCleanVoice(await record(stack, "call"));
  const status = await micStatus(stack);
  assert.ok(status.effects.includes("denoise"));
  assert.ok(status.effects_latency_ms >= 30 && status.effects_latency_ms <= 35, `${status.effects_latency_ms} ms`);
  assert.deepEqual([status.activity, status.device, status.problems], ["playing", "desk", []]);
  assert.deepEqual(JSON.parse(await command(stack, "status", "--json")).effects, []);
});

onBothServers("a 16 kHz mono headset gets a clean voice, and six channels each keep their own", async (kind) => {
  await using world = await desktop(kind);
  const { stack } = world;
  const narrow = await Microphone.add(stack, "narrow", { rate: 16000, positions: MONO });
  narrow.hear(await noisySpeech());
  await narrow.choose();
  await command(stack, "mic", "on");
  await using call = await record(stack, "call", { rate: 16000, positions: MONO });
  await hearsCleanVoice(call, 16000);

  await micOnWithPlainGain(stack);
  const array = await Microphone.add(stack, "array", { positions: SURROUND });
  const pitches = SURROUND.map((_, index) => sine(100 * (index + 1), RATE, { peak: 0.4 }));
  const samples = Float32Array.from({ length: 6 * RATE }, (_, at) => pitches[at % 6][Math.floor(at / 6)]);
  stack.play(samples, { device: array.room, positions: SURROUND, loop: true });
  await array.choose();
  const wide = await record(stack, "wide", { positions: SURROUND });
  for (const index of [0, 2, 5]) await hears(wide, { [100 * (index + 1)]: PROCESSED, 200: SILENT }, index);
});

onBothServers("other microphones, monitors and excluded applications are left alone", async (kind) => {
  await using world = await desktop(kind);
  const { stack } = world;
  await micOnWithPlainGain(stack);
  await command(stack, "exclude", "add", "studio");
  const call = await record(stack, "call");
  await hears(call, { [DESK]: PROCESSED });
  await hears(await record(stack, "studio"), { [DESK]: UNTOUCHED });
  await hears(await record(stack, "other", { device: "headset" }), { [DESK]: SILENT, [HEADSET]: UNTOUCHED });
  await hears(await record(stack, "screen", { device: "room_desk.monitor" }), { [DESK]: UNTOUCHED });
  await hears(await record(stack, "named", { device: "desk" }), { [DESK]: PROCESSED });
  await command(stack, "exclude", "add", "call");
  await hears(call, { [DESK]: UNTOUCHED });
});

onBothServers("the microphone is open only while an application records, and keeps nothing", async (kind) => {
  await using world = await desktop(kind);
  const { stack, hums } = world;
  await micOnWithPlainGain(stack);
  await command(stack, "set", "--chain", "mic", "denoise_enable=true", "denoise_strength=0");
  await waitFor("our source", async () => (await micStatus(stack)).activity === "idle");
  assert.equal(await listeners(stack, "desk"), 0);
  const call = await record(stack, "call");
  await hears(call, { [DESK]: PROCESSED });
  assert.ok(await listeners(stack, "desk") > 0);
  if (kind === "pipewire") {
    // A recorder may stop running some time before it goes, while the microphone goes on sending.
    for (const side of ["FL", "FR"]) {
      await stack.command("pw-link", "-d", `viperfxd.mic.desk:capture_${side}`, `call:input_${side}`);
    }
    await waitFor("the call to rest", async () => (await micStatus(stack)).activity === "idle");
  }
  await call.stop();
  await waitFor("the microphone to close", async () => await listeners(stack, "desk") === 0);

  await hums[0].stop();
  await hears(await stack.record("room_desk"), { [DESK]: SILENT });
  const next = await record(stack, "next", { device: "viperfxd.mic.desk" });
  await next.next(RATE / 2);
  assert.equal(rms(next.read()), 0);
});

onBothServers("a muted microphone gives digital silence, even while a reverb would ring", async (kind) => {
  await using world = await desktop(kind);
  const { stack } = world;
  await micOnWithPlainGain(stack);
  const call = await record(stack, "call");
  await hears(call, { [DESK]: PROCESSED });
  await command(stack, "set", "--chain", "mic", "reverb_enable=true", "reverb_roomsize=100", "reverb_wet=50");
  await call.next(RATE / 2);
  await stack.pactl("set-source-mute", "desk", "1");
  await waitFor("digital silence", async () => rms(await call.next(RATE / 10)) === 0);
  const samples = channel(call.read(), 0);
  const end = samples.findLastIndex((sample) => sample !== 0);
  assert.ok(rms(samples.subarray(end - RATE / 20, end)) > 1e-3, "the sound was cut off, and did not die away");
  await command(stack, "set", "--chain", "mic", "reverb_enable=false");
  await stack.pactl("set-source-mute", "desk", "0");
  await hears(call, { [DESK]: PROCESSED });
});

onBothServers("recordings follow the default microphone and the cable, each with its bound preset", async (kind) => {
  await using world = await desktop(kind);
  const { stack, desk, headset } = world;
  await micOnWithPlainGain(stack);
  const call = await record(stack, "call");
  await headset.choose();
  await hears(call, { [DESK]: SILENT, [HEADSET]: PROCESSED });

  assert.match(await command(stack, "preset", "bind", "plain", "headset"), /to the microphone "headset"/);
  await command(stack, "set", "--chain", "mic", "out_volume=25");
  await hears(call, { [HEADSET]: PROCESSED / 2 });
  assert.equal((await micStatus(stack)).chain, "mic:headset");
  await headset.unplug();
  await hears(call, { [DESK]: PROCESSED, [HEADSET]: SILENT });
  await headset.plug();
  await hears(call, { [DESK]: SILENT, [HEADSET]: PROCESSED / 2 });
  await desk.choose();
  await hears(await record(stack, "other", { device: "headset" }), { [HEADSET]: PROCESSED / 2 });

  await desk.unplug();
  await headset.unplug();
  await waitFor("our sources to go", async () => !(await sources(stack)).join().includes("viperfxd"));
  assert.match((await micStatus(stack)).problems.join(), /no microphone/);
  await desk.plug();
  await hears(call, { [DESK]: PROCESSED });
});

onBothServers(
  "after kill -9 each application records its microphone, and the next daemon is on again",
  async (kind) => {
    await using world = await desktop(kind);
    const { stack, daemon } = world;
    await micOnWithPlainGain(stack);
    await command(stack, "preset", "bind", "plain", "--mic", "headset");
    const [call, other] = [await record(stack, "call"), await record(stack, "other", { device: "headset" })];
    const hearBoth = (gain: number) => Promise.all([hears(call, { [DESK]: gain }), hears(other, { [HEADSET]: gain })]);
    await hearBoth(PROCESSED);
    await daemon.stop("SIGKILL");
    await hearBoth(UNTOUCHED);
    await waitFor("our sources to go", async () => !(await sources(stack)).join().includes("viperfxd"));
    assert.equal(await stack.pactl("get-default-source"), "desk");

    const next = await startDaemon(stack);
    await hearBoth(PROCESSED);
    await next.stop();
    await hearBoth(UNTOUCHED);
  },
);

onBothServers("choosing our source as the default gives the microphone back that place", async (kind) => {
  await using world = await desktop(kind);
  const { stack } = world;
  await micOnWithPlainGain(stack);
  const call = await record(stack, "call");
  await hears(call, { [DESK]: PROCESSED });
  await stack.pactl("set-default-source", "viperfxd.mic.desk");
  await waitFor("the default to return", async () => await stack.pactl("get-default-source") === "desk");
  await hears(call, { [DESK]: PROCESSED });
});

onBothServers("mic test plays a recording back raw and then cleaned, with or without a daemon", async (kind) => {
  await using world = await desktop(kind);
  const { stack, daemon, hums } = world;
  await micOnWithPlainGain(stack);
  await command(stack, "set", "fx_enable=false");
  for (const stop of [false, true]) {
    if (stop) await daemon.stop();
    const speakers = await stack.record("hw");
    const { code, stdout, stderr } = await spawnViperfxd(["mic", "test", "--seconds", "1"], { env: stack.env }).result;
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(stdout, /^Recording desk for 1 s.*\nPlaying it raw\nPlaying it cleaned\n$/);
    await speakers.next(RATE / 5);
    const samples = channel(await speakers.stop(), 0);
    const gains = Array.from(
      { length: Math.floor(10 * samples.length / RATE) },
      (_, at) => amplitudeAt(samples.subarray(at * RATE / 10, (at + 1) * RATE / 10), DESK) / 0.4,
    );
    const [raw, cleaned] = [UNTOUCHED, PROCESSED].map((due) =>
      gains.flatMap((gain, at) => Math.abs(gain / due - 1) < 0.02 ? [at] : [])
    );
    assert.ok(raw.length >= 4 && cleaned.length >= 4 && raw.at(-1)! < cleaned.at(-4)!, `${gains}`);
  }
  assert.deepEqual([...Deno.readDirSync(stack.env.XDG_RUNTIME_DIR)].filter(({ name }) => /viperfxd-/.test(name)), []);
  await hums[0].stop();
  await stack.pactl("set-source-mute", "desk", "1");
  assert.match((await viperfxd(["mic", "test", "--seconds", "1"], { env: stack.env })).stderr, /only silence: unmute/);
});

Deno.test("pipewire: a recorder that forbids moves is named, with the microphone to choose in it", async () => {
  await using world = await desktop("pipewire");
  const { stack } = world;
  await micOnWithPlainGain(stack);
  const args = ["--property=node.dont-reconnect=true"];
  await using fixed = await record(stack, "browser", { args });
  await waitFor(
    "a problem",
    async () => /"browser".*"desk \(viperfxd\)"/.test((await micStatus(stack)).problems.join()),
  );
  await hears(fixed, { [DESK]: UNTOUCHED });
  await hears(await record(stack, "advised", { args, device: "viperfxd.mic.desk" }), { [DESK]: PROCESSED });
});

Deno.test("pipewire: a recorder can be followed through our source to a microphone that is a filter", async () => {
  await using world = await desktop("pipewire");
  const { stack } = world;
  await micOnWithPlainGain(stack);
  await hears(await record(stack, "call"), { [DESK]: PROCESSED });
  // As WirePlumber 0.5 does to keep a Bluetooth headset in its call profile.
  const objects = JSON.parse(await stack.command("pw-dump")).filter(({ info }) => info?.props);
  const node = (test) => objects.find(({ type, info }) => type.endsWith("Node") && test(info.props));
  const peer = ({ id }) =>
    objects.find((other) =>
      other.id === objects.find(({ info }) => info["input-node-id"] === id).info["output-node-id"]
    );
  const group = peer(node((props) => props["application.name"] === "call")).info.props["node.link-group"];
  const stream = node((props) => props["node.link-group"] === group && props["media.class"] === "Stream/Input/Audio");
  assert.equal(peer(stream).info.props["node.name"], "desk");
});

for (const smart of [false, true]) {
  const name = `pipewire: an echo canceller that is ${smart ? "a smart filter" : "the default"} stays before us`;
  Deno.test(name, { ignore: smart && !SMART_FILTERS }, async () => {
    await using world = await desktop("pipewire");
    const { stack } = world;
    // This one cancels nothing, so that its volume shows in the sine.
    const args = {
      "library.name": "aec/libspa-aec-null",
      "capture.props": smart ? { "node.passive": true } : { "target.object": "desk" },
      "source.props": { "node.name": "cancelled", "filter.smart": smart },
    };
    stack.spawn("pw-cli", "--monitor", "load-module", "libpipewire-module-echo-cancel", JSON.stringify(args));
    await waitFor("the canceller", async () => (await sources(stack)).includes("cancelled"));
    if (!smart) await stack.mixer("set-default-source", "cancelled");
    const call = await record(stack, "call");
    await stack.mixer("set-source-volume", "cancelled", "50%");
    await hears(call, { [DESK]: 1 / 8 });
    await micOnWithPlainGain(stack);
    await hears(call, { [DESK]: PROCESSED / 8 });
    await command(stack, "mic", "off");
    await hears(call, { [DESK]: 1 / 8 });
  });
}
