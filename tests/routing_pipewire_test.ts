/** With us, sound on PipeWire goes where it would go without us, and WirePlumber remembers the same. */

import assert from "node:assert/strict";
import { AudioStack, SMART_FILTERS } from "./support/audio_stack.ts";
import {
  command,
  deviceHears,
  hears,
  peers,
  playSine,
  PROCESSED,
  SILENT,
  startDaemon,
  status,
  UNTOUCHED,
  waitForStatus,
} from "./support/desktop.ts";
import { viperfxd } from "./support/program.ts";
import { peak, RATE, sine, stereo, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

function test(name: string, devices: string[], body: (stack: AudioStack) => Promise<void>, ignore = false): void {
  Deno.test(`pipewire: ${name}`, { ignore }, async () => {
    await using stack = await AudioStack.start("pipewire", { devices });
    await body(stack);
  });
}

function sineFile(stack: AudioStack, hertz: number, seconds: number): string {
  const file = stack.temporaryFile("wav");
  Deno.writeFileSync(file, wav(stereo(sine(hertz, seconds * RATE, { peak: 0.4 }))));
  return file;
}

/** A filter that changes nothing. The arguments are more properties of its input and of its output. */
async function loopback(stack: AudioStack, name: string, input: string, output = "node.passive=true") {
  const props = (more: string) => `{ audio.position=[FL FR] ${more} }`;
  const filter = stack.spawn(
    "pw-loopback",
    "-i",
    props(`node.name=${name} ${input}`),
    "-o",
    props(`node.name=${name}.out ${output}`),
  );
  await waitFor(name, async () => (await stack.command("pw-link", "--input")).includes(`${name}:`));
  return filter;
}

test("cached sounds are heard, and pipewire-pulse survives them", ["hw"], async (stack) => {
  await using _ = await startDaemon(stack);
  await stack.pactl("upload-sample", sineFile(stack, 1000, 0.1), "bell");
  const hw = await stack.tap();
  for (let bell = 0; bell < 25; bell++) {
    const start = hw.frames;
    await stack.pactl("play-sample", "bell");
    await waitFor("the bell", () => peak(hw.read(start)) > 0.9 * 0.4 * PROCESSED);
    await waitFor("its end", async () => peak(await hw.next(RATE / 20)) === 0);
  }
  await stack.pactl("upload-sample", sineFile(stack, 440, 10), "fanfare");
  await stack.pactl("play-sample", "fanfare");
  await hears(hw, { 440: SMART_FILTERS ? PROCESSED : UNTOUCHED });
});

test("the saved default outlasts a time without devices", ["headphones", "speakers"], async (stack) => {
  await stack.unplug("headphones");
  await stack.unplug("speakers");
  await using _ = await startDaemon(stack, ["--wait-for-server"]);
  for (let round = 0; round < 2; round++) {
    await waitForStatus(stack, "the lack of a device", ({ problems }) => /no output device/.test(problems.join()));
    await stack.plug("speakers");
    await waitForStatus(stack, "the speakers", ({ device }) => device === "speakers");
    await stack.plug("headphones");
    await using _player = playSine(stack, 440);
    await deviceHears(stack, "headphones", { 440: PROCESSED });
    await stack.unplug("headphones");
    await stack.unplug("speakers");
  }
});

for (const signal of ["SIGTERM", "SIGKILL"] as const) {
  test(
    `an application keeps its device once that was the default or absent, and after ${signal}`,
    ["hw", "headset"],
    async (stack) => {
      await using daemon = await startDaemon(stack);
      const call = async (device: string, gain: number) => {
        await using _ = playSine(stack, 440, { application: "Video Call" });
        await deviceHears(stack, device, { 440: gain });
      };
      {
        await using _ = playSine(stack, 440, { application: "Video Call" });
        // PipeWire may drop the request of a client that leaves at once.
        await waitFor("the move", async () => {
          await stack.pactl("move-sink-input", await stack.streamOf("Video Call"), "headset");
          return await peers(stack, "Video Call") === "headset";
        });
      }
      await stack.chooseDefault("headset");
      await call("headset", PROCESSED);
      await stack.chooseDefault("hw");
      await call("headset", UNTOUCHED);

      await stack.unplug("headset");
      await using last = playSine(stack, 440, { application: "Video Call" });
      const hw = await stack.record();
      await hears(hw, { 440: PROCESSED });
      await hw.next(RATE / 2);
      await daemon.stop(signal);
      await last.stop();
      await stack.plug("headset");
      await call("headset", UNTOUCHED);
    },
  );
}

test("a change of Bluetooth profile plays nothing on the loudspeakers", ["hw"], async (stack) => {
  const properties = ["device.api=bluez5"];
  await stack.plug("headset", { properties });
  await stack.chooseDefault("headset");
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await hears(await stack.tap("headset"), { 440: PROCESSED });
  const hw = await stack.tap();
  await stack.unplug("headset");
  await hw.next(RATE / 2);
  await stack.plug("headset", { properties, positions: ["mono"] });
  await waitForStatus(stack, "the call", ({ channels, activity }) => channels === 1 && activity === "playing");
  const headset = await stack.record("headset", { positions: ["mono"] });
  await waitFor("sound", async () => peak(await headset.next(RATE / 10)) > 0.05);
  assert.equal(peak(hw.read()), 0);

  await stack.unplug("headset");
  await hears(hw, { 440: PROCESSED });
});

test("on WirePlumber 0.5, no ordinary player is moved, and a recording has the effects", ["hw"], async (stack) => {
  await using _ = await startDaemon(stack);
  const hw = await stack.tap();
  playSine(stack, 440);
  await hears(hw, { 440: PROCESSED });
  assert.doesNotMatch(await stack.command("pw-metadata"), /target/);
  const recording = await stack.record();
  playSine(stack, 1000);
  await hears(recording, { 440: PROCESSED, 1000: PROCESSED });
}, !SMART_FILTERS);

test("another smart filter stays in the path, after us, whoever came first", ["hw"], async (stack) => {
  const hw = await stack.tap();
  playSine(stack, 440);
  const addFilter = async (target: string) => {
    const filter = await loopback(stack, "eq", `media.class=Audio/Sink filter.smart=true ${target}`);
    await waitFor("its volume", async () => await stack.pactl("set-sink-volume", "eq", "0.5") || true);
    return filter;
  };
  const first = await addFilter("filter.smart.target={ node.name=hw }");
  // The limiter holds the sine at 0.05. A filter in front of it would hardly show.
  await using _ = await startDaemon(stack, [], { out_volume: 200, lim_threshold: 5 });
  const limited = 0.05 / 0.4;
  await hears(hw, { 440: limited / 2 });
  await first.stop();
  await hears(hw, { 440: limited });
  await addFilter("");
  await hears(hw, { 440: limited / 2 });
}, !SMART_FILTERS);

test("a player aimed at a virtual microphone plays there", ["hw"], async (stack) => {
  await using _ = await startDaemon(stack);
  await loopback(stack, "mic", "node.autoconnect=false", "media.class=Audio/Source");
  await waitFor("the link", async () => await stack.command("pw-link", "mic.out:capture_FL", "hw:playback_FR") || true);
  stack.spawn("pw-play", "--target=mic", sineFile(stack, 440, 30));
  playSine(stack, 1000);
  const hw = await stack.tap();
  await hears(hw, { 440: UNTOUCHED, 1000: PROCESSED }, 1);
  await hears(hw, { 440: SILENT, 1000: PROCESSED });
});

test("a pinned device leaves a player that asked for the default device there", ["hw", "dac"], async (stack) => {
  await using _ = await startDaemon(stack, ["--device", "dac"]);
  playSine(stack, 440);
  playSine(stack, 1000, { device: "hw" });
  await hears(await stack.tap("dac"), { 440: PROCESSED, 1000: SILENT });
  await hears(await stack.tap("hw"), { 440: SILENT, 1000: UNTOUCHED });
});

test(
  "a muted sink of ours is named by status and doctor, and no stream of ours can be muted",
  ["hw"],
  async (stack) => {
    await using _ = await startDaemon(stack);
    playSine(stack, 440);
    const hw = await stack.tap();
    await hears(hw, { 440: PROCESSED });
    assert.doesNotMatch(await stack.pactl("list", "sink-inputs"), /viper/);
    await stack.pactl("set-sink-mute", "viper", "1");
    await hears(hw, { 440: SILENT });
    await waitForStatus(stack, "the warning", ({ problems }) => /"viper" is muted/.test(problems.join()));
    assert.match((await viperfxd(["doctor"], { env: stack.env })).stdout, /"viper" is muted/);
    await stack.pactl("set-sink-mute", "viper", "0");
    await waitForStatus(stack, "its end", ({ problems }) => problems.length === 0);
  },
);

test("a sink that combines all devices plays on each, once, whoever came first", ["hw", "usb"], async (stack) => {
  await using first = await startDaemon(stack);
  await stack.pactl("load-module", "module-combine-sink", "sink_name=all");
  await stack.chooseDefault("all");
  playSine(stack, 440);
  const taps = [await stack.tap("hw"), await stack.tap("usb")];
  for (const tap of taps) await hears(tap, { 440: PROCESSED });
  await first.stop();
  for (const tap of taps) await hears(tap, { 440: UNTOUCHED });
  await using _ = await startDaemon(stack);
  for (const tap of taps) await hears(tap, { 440: PROCESSED });
  assert.deepEqual((await status(stack)).problems, []);
});

test("a filter without a target is not linked back into our sink when the last device goes", ["dac"], async (stack) => {
  await loopback(stack, "eq", "media.class=Audio/Sink");
  await stack.chooseDefault("eq");
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await hears(await stack.tap("dac"), { 440: PROCESSED });
  await stack.unplug("dac");
  await waitForStatus(stack, "the lack of a device", ({ problems }) => /no output device/.test(problems.join()));
  assert.doesNotMatch(await peers(stack, "eq.out"), /viper/);
  await stack.plug("dac");
  await hears(await stack.tap("dac"), { 440: PROCESSED });
});

test("the graph's rate follows each track, even while reverb rings", ["hw"], async (stack) => {
  await stack.command("pw-metadata", "-n", "settings", "0", "clock.allowed-rates", "[ 44100 48000 96000 ]");
  await using _ = await startDaemon(stack, [], { reverb_enable: true, reverb_roomsize: 100, reverb_wet: 60 });
  // Many, since a change that meets the linking of a player leaves it silent only now and then.
  for (const track of Array(6).fill([44100, 96000, 48000]).flat()) {
    await using _player = playSine(stack, 440, { rate: track });
    await waitForStatus(stack, `${track} Hz`, ({ rate, activity }) => rate === track && activity === "playing");
  }
});

test("a native player is excluded by its executable, and then plays straight to the device", ["hw"], async (stack) => {
  await using _ = await startDaemon(stack);
  await command(stack, "exclude", "add", "pw-cat");
  stack.spawn("pw-play", "-P", "{ application.name=Board node.name=board }", sineFile(stack, 440, 30));
  playSine(stack, 1000);
  await hears(await stack.tap(), { 440: UNTOUCHED, 1000: PROCESSED });
  assert.equal(await peers(stack, "board"), "hw");
});

test("players have left our sink before it goes, at a change of channels and at a stop", ["hw"], async (stack) => {
  await stack.plug("mono", { positions: ["mono"] });
  await using daemon = await startDaemon(stack);
  playSine(stack, 440);
  playSine(stack, 1000, { device: "viper" });
  await hears(await stack.tap(), { 440: PROCESSED, 1000: PROCESSED });
  const events = stack.spawn("stdbuf", "-oL", "pw-link", "--monitor", "--input", "--links");
  await waitFor("the links so far", () => events.stdout.includes("viper:playback_FL"));
  const leaveFirst = async (port: string, next: string, action: () => Promise<unknown>) => {
    const start = events.stdout.length;
    await action();
    const gone = `- viper:playback_${port}\n`;
    await waitFor("the sink to go", () => events.stdout.includes(gone, start));
    const before = events.stdout.slice(start).split(gone)[0];
    const arrivals = before.match(new RegExp(`^\\+ player:.* -> ${next}:playback_MONO`, "gm"));
    assert.equal(arrivals?.length, 2, before);
  };
  await leaveFirst("FL", "viper", () => stack.chooseDefault("mono"));
  await leaveFirst("MONO", "mono", () => daemon.stop());
});

test("a program that takes every player for its own effects is named, and not fought", ["hw"], async (stack) => {
  await using _ = await startDaemon(stack);
  // As EasyEffects does it: a null sink, links of its own to the device, and a target for each player.
  await stack.plug("easyeffects_sink");
  await stack.command("pw-link", "easyeffects_sink:monitor_FL", "hw:playback_FL");
  playSine(stack, 440);
  const hw = await stack.tap();
  await hears(hw, { 440: PROCESSED });
  const objects = JSON.parse(await stack.command("pw-dump"));
  const node = (name: string) => objects.find(({ info }) => info?.props?.["node.name"] === name);
  const serial = node("easyeffects_sink").info.props["object.serial"];
  await stack.command("pw-metadata", `${node("player").id}`, "target.object", `${serial}`, "Spa:Id");
  await waitForStatus(stack, "the warning", ({ problems }) => /EasyEffects has taken players/.test(problems.join()));
  await hears(hw, { 440: UNTOUCHED });
});
