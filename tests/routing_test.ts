/** Where the sound goes, judged by the samples that reach the devices of real sound servers. */

import assert from "node:assert/strict";
import type { Status } from "../src/model/status.ts";
import { AudioStack, SURROUND } from "./support/audio_stack.ts";
import { dbusSend, stage } from "./support/bus.ts";
import {
  command,
  deviceHears,
  hears,
  onBothServers,
  playSine,
  PROCESSED,
  SILENT,
  startDaemon,
  status,
  UNTOUCHED,
  waitForStatus,
  writeConfig,
} from "./support/desktop.ts";
import { amplitudeAt, channel, interleave, RATE, sine } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

onBothServers("old and new players are processed, a commit is heard, and a stop gives them back", async (kind) => {
  await using stack = await AudioStack.start(kind);
  const hw = await stack.record();
  playSine(stack, 440);
  await hears(hw, { 440: UNTOUCHED });

  await using daemon = await startDaemon(stack);
  playSine(stack, 1000);
  playSine(stack, 3000, { device: "hw", rate: 44100 });
  await hears(hw, { 440: PROCESSED, 1000: PROCESSED, 3000: PROCESSED });
  const { backend, device, activity, rate, problems } = await status(stack);
  assert.deepEqual([backend, device, activity, rate, problems], [kind, "hw", "playing", RATE, []]);
  assert.equal(await stack.pactl("get-default-sink"), "hw");

  await stage(stack.env, { out_volume: 100 });
  await hears(hw, { 440: PROCESSED });
  await dbusSend(stack.env, "CommitProperties");
  await hears(hw, { 440: 2 * PROCESSED });

  assert.equal((await daemon.stop()).code, 0);
  assert.deepEqual(await stack.sinks(), ["hw"]);
  await hears(hw, { 440: UNTOUCHED, 1000: UNTOUCHED, 3000: UNTOUCHED });
  const listings = [await stack.pactl("list"), ...kind === "pipewire" ? [await stack.command("pw-dump")] : []];
  for (const listing of listings) assert.doesNotMatch(listing, /viper/i);
  assert.deepEqual([...Deno.readDirSync(stack.env.XDG_RUNTIME_DIR)].filter(({ name }) => /viper/.test(name)), []);
});

onBothServers(
  "the sound follows the user's choice of output, and a player sent elsewhere stays there",
  async (kind) => {
    await using stack = await AudioStack.start(kind, { devices: ["hw", "usb", "headset"] });
    await using _ = await startDaemon(stack);
    playSine(stack, 440);
    playSine(stack, 1000, { device: "headset" });
    await deviceHears(stack, "hw", { 440: PROCESSED, 1000: SILENT });
    await stack.chooseDefault("usb");
    await deviceHears(stack, "usb", { 440: PROCESSED, 1000: SILENT });
    await deviceHears(stack, "hw", { 440: SILENT });
    await deviceHears(stack, "headset", { 440: SILENT, 1000: UNTOUCHED });
    assert.equal((await status(stack)).device, "usb");
  },
);

onBothServers("a player that the user moves to another device is left there, now and next time", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "headset"] });
  if (kind === "pulse") await stack.pactl("load-module", "module-stream-restore");
  await using _ = await startDaemon(stack);
  const player = playSine(stack, 440, { application: "phone" });
  await deviceHears(stack, "hw", { 440: PROCESSED });
  const [, index] = (await stack.pactl("list", "sink-inputs")).split("Sink Input #")
    .find((input) => input.includes('"phone"'))!.match(/^(\d+)/)!;
  // PipeWire 0.3 may drop the request of a client that leaves at once.
  await waitFor("the move", async () => {
    await stack.pactl("move-sink-input", index, "headset");
    return kind === "pulse" || /headset/.test(await stack.command("pw-link", "--links", "phone"));
  });
  await deviceHears(stack, "headset", { 440: UNTOUCHED });
  await player.stop();
  playSine(stack, 1000, { application: "phone" });
  await deviceHears(stack, "headset", { 1000: UNTOUCHED });
});

onBothServers("an unplugged device falls back and a replugged one returns, twenty times over", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["usb", "hw"] });
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  for (let round = 0; round < 20; round++) {
    await deviceHears(stack, "usb", { 440: PROCESSED });
    await stack.unplug("usb");
    await deviceHears(stack, "hw", { 440: PROCESSED });
    await stack.plug("usb");
  }
  await deviceHears(stack, "usb", { 440: PROCESSED });
  assert.deepEqual((await stack.sinks()).sort(), ["hw", "usb", "viper"]);
});

onBothServers(
  "our output never enters our input: as the default, as the pinned device, as the only sink",
  async (kind) => {
    await using stack = await AudioStack.start(kind);
    writeConfig(stack, "devices.conf", "location=viper\n");
    await using _ = await startDaemon(stack);
    playSine(stack, 440);
    await deviceHears(stack, "hw", { 440: PROCESSED });
    assert.match((await status(stack)).problems.join(), /"viper" is the effects' own sink/);

    await stack.pactl("set-default-sink", "viper");
    await waitFor("the default to be handed back", async () => await stack.pactl("get-default-sink") === "hw");
    await deviceHears(stack, "hw", { 440: PROCESSED });
    await deviceHears(stack, "viper", { 440: UNTOUCHED });

    await stack.unplug("hw");
    await waitForStatus(stack, "the lack of a device", ({ problems }) => /no output device/.test(problems.join()));
    await stack.plug("hw");
    await deviceHears(stack, "hw", { 440: PROCESSED });
    assert.equal(await stack.pactl("get-default-sink"), "hw");
  },
);

onBothServers("a filter in front of the device, pinned as the output, is not fed its own sound", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await stack.pactl("load-module", "module-remap-sink", "sink_name=filter", "master=hw");
  await using _ = await startDaemon(stack, ["--device", "filter"]);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  assert.equal((await status(stack)).device, "filter");
});

onBothServers("--device pins a device, which is a warning until it appears", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await startDaemon(stack, ["--device", "dac"]);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  assert.match((await status(stack)).problems.join(), /"dac" is absent/);

  await stack.plug("dac");
  playSine(stack, 1000);
  await deviceHears(stack, "dac", { 440: PROCESSED, 1000: PROCESSED });
  await deviceHears(stack, "hw", { 440: SILENT, 1000: SILENT });
  assert.deepEqual((await status(stack)).problems, []);
  assert.equal(await stack.pactl("get-default-sink"), "hw");
});

onBothServers("devices.conf pins a device", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "dac"] });
  writeConfig(stack, "devices.conf", "location=dac\n");
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await deviceHears(stack, "dac", { 440: PROCESSED });
});

onBothServers("volume keys and mute act once, after the effects, and we leave the volume alone", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await stack.pactl("set-sink-volume", "hw", "0.5");
  // The limiter holds the sine at 0.05. A volume in front of it would hardly show.
  await using daemon = await startDaemon(stack, [], { out_volume: 200, lim_threshold: 5 });
  const limited = 0.05 / 0.4;
  const hw = await stack.record();
  playSine(stack, 1000);
  await hears(hw, { 1000: limited * 0.5 });
  assert.match(await stack.pactl("get-sink-volume", "hw"), /-6\.02 dB/);

  await stack.pactl("set-sink-volume", "@DEFAULT_SINK@", "0.25");
  await hears(hw, { 1000: limited * 0.25 });
  await stack.pactl("set-sink-mute", "@DEFAULT_SINK@", "1");
  await hears(hw, { 1000: SILENT });
  await daemon.stop();
  assert.equal(await stack.pactl("get-sink-mute", "hw"), "Mute: yes");
  await stack.pactl("set-sink-mute", "@DEFAULT_SINK@", "0");
  await hears(hw, { 1000: 0.25 });
});

onBothServers("applications are excluded by name, and taken again, while they play", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await startDaemon(stack);
  await command(stack, "exclude", "add", "video call");
  const hw = await stack.record();
  playSine(stack, 440, { application: "Music" });
  playSine(stack, 1000, { application: "Video Call" });
  playSine(stack, 3000, { application: "Video Call", device: "viper" });
  await hears(hw, { 440: PROCESSED, 1000: UNTOUCHED, 3000: UNTOUCHED });
  await command(stack, "exclude", "add", "Music");
  await command(stack, "exclude", "remove", "video call");
  await hears(hw, { 440: UNTOUCHED, 1000: PROCESSED, 3000: PROCESSED });
});

onBothServers("5.1 reaches a 5.1 device with each channel in its place, also after a stereo one", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await stack.plug("cinema", { positions: SURROUND });
  await using _ = await startDaemon(stack);
  const pitches = [300, 500, 700, 60, 1100, 1300];
  stack.play(interleave(...pitches.map((hertz) => sine(hertz, RATE, { peak: 0.4 }))), {
    positions: SURROUND,
    loop: true,
  });
  const hw = await stack.record();
  await waitFor("the folded sound", async () => amplitudeAt(channel(await hw.next(4800), 0), 300) > 0.01);

  await stack.chooseDefault("cinema");
  const cinema = await stack.record("cinema", { positions: SURROUND });
  for (const [index, own] of pitches.entries()) {
    await hears(cinema, Object.fromEntries(pitches.map((hertz) => [hertz, hertz === own ? PROCESSED : SILENT])), index);
  }
  assert.equal((await status(stack)).channels, 6);
});

onBothServers("a mono device gets processed sound", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: [] });
  const mono = { positions: ["mono"], rate: 16000 };
  await stack.plug("headset", mono);
  await stack.chooseDefault("headset");
  await using _ = await startDaemon(stack);
  stack.play(sine(440, RATE, { peak: 0.4 }), { positions: ["mono"], loop: true });
  await hears(await stack.record("headset", { positions: ["mono"] }), { 440: PROCESSED });
});

onBothServers("a preset that is bound to a device is loaded when that becomes the output", async (kind) => {
  await using stack = await AudioStack.start(kind, { devices: ["hw", "usb"] });
  await using _ = await startDaemon(stack, [], { out_volume: 100 });
  await command(stack, "preset", "save", "louder");
  await command(stack, "preset", "bind", "louder", "usb");
  await command(stack, "set", "out_volume=50");
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await stack.chooseDefault("usb");
  await deviceHears(stack, "usb", { 440: 2 * PROCESSED });
});

Deno.test("--backend pulse on PipeWire's stand-in for PulseAudio uses PipeWire, and says so", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using daemon = await startDaemon(stack, ["--backend", "pulse"]);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  assert.match(daemon.stderr, /PipeWire stands in for PulseAudio/);
});

Deno.test("a PulseAudio that starts late is preferred to a PipeWire that is there for video alone", async () => {
  await using stack = await AudioStack.start("pulse", { server: false });
  stack.spawn("pipewire");
  await using _ = await startDaemon(stack, ["--wait-for-server"]);
  await waitForStatus(stack, "PipeWire", ({ problems }) => /no session manager/.test(problems.join()));
  await stack.startServer();
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  assert.equal((await status(stack)).backend, "pulse");
});

Deno.test("pulse: with flat volumes too, the device's volume stays where it was", async () => {
  await using stack = await AudioStack.start("pulse", { server: false });
  Deno.writeTextFileSync(`${stack.env.XDG_CONFIG_HOME}/pulse/daemon.conf`, "flat-volumes = yes\n");
  await stack.startServer();
  await stack.pactl("set-sink-volume", "hw", "0.5");
  const hw = await stack.record();
  playSine(stack, 440);
  await hears(hw, { 440: 0.5 });
  assert.match(await stack.pactl("list", "sink-inputs"), /-6\.02 dB/, "volumes are not flat");
  await using daemon = await startDaemon(stack);
  playSine(stack, 1000);
  await hears(hw, { 440: 0.5 * PROCESSED, 1000: 0.5 * PROCESSED });
  assert.match(await stack.pactl("get-sink-volume", "hw"), /-6\.02 dB/);
  await daemon.stop();
  await hears(hw, { 440: 0.5, 1000: 0.5 });
  assert.match(await stack.pactl("get-sink-volume", "hw"), /-6\.02 dB/);
});

onBothServers("a filter that plays into our sink may be the default, and is not fed our output", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await startDaemon(stack);
  await stack.pactl("load-module", "module-remap-sink", "sink_name=filter", "master=viper");
  await stack.chooseDefault("filter");
  playSine(stack, 440);
  await waitForStatus(stack, "the warning", ({ problems }) => /"filter" plays into/.test(problems.join()));
  await deviceHears(stack, "hw", { 440: PROCESSED });
});

onBothServers("a player on a default that combines our sink with a device is heard once, processed", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await startDaemon(stack);
  await stack.pactl("load-module", "module-combine-sink", "sink_name=all", "slaves=hw,viper");
  await stack.chooseDefault("all");
  const noticed = ({ device, problems }: Status) =>
    kind === "pulse" ? /"all" plays into/.test(problems.join()) : device === "all";
  await waitForStatus(stack, "the new default", noticed);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
});

onBothServers("our sink starts unmuted, whatever was done to the last one", async (kind) => {
  await using stack = await AudioStack.start(kind);
  if (kind === "pulse") await stack.pactl("load-module", "module-device-restore");
  playSine(stack, 440);
  await using first = await startDaemon(stack);
  await stack.pactl("set-sink-mute", "viper", "1");
  await deviceHears(stack, "hw", { 440: SILENT });
  await first.stop();
  await using _ = await startDaemon(stack);
  await deviceHears(stack, "hw", { 440: PROCESSED });
});
