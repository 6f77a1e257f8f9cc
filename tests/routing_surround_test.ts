/** Virtual surround on real sound servers, before a stereo device. */

import assert from "node:assert/strict";
import { AudioStack, type Recording, STEREO, SURROUND } from "./support/audio_stack.ts";
import {
  command,
  hears,
  onBothServers,
  playSine,
  PROCESSED,
  startDaemon,
  status,
  undisturbed,
} from "./support/desktop.ts";
import { noteVisit, Panel, startBrowser } from "./support/panel.ts";
import { viperfxd } from "./support/program.ts";
import { amplitudeAt, channel, interleave, peak, RATE, sine, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

const SEVEN_ONE = [...SURROUND, "side-left", "side-right"];
const FIVE_ONE_SIDE = SEVEN_ONE.filter((name) => !name.startsWith("rear"));

/** A head that is one gain from each speaker to each ear, so that a level tells which speaker a sound came from. */
const HEAD = Float32Array.from({ length: 14 }, (_, index) => (index + 1) / 20);
const PATHS = {
  "front-left": [0, 1],
  "front-right": [8, 7],
  "front-center": [6, 13],
  "rear-left": [4, 5],
  "rear-right": [12, 11],
  "side-left": [2, 3],
  "side-right": [10, 9],
};
const earsOf = (position) => PATHS[position]?.map((index) => HEAD[index]) ?? [1, 1];
const mixedDown = (position) =>
  position.endsWith("left")
    ? [1, 0]
    : position.endsWith("right")
    ? [0, 1]
    : Array(2).fill(position === "lfe" ? 1 : Math.SQRT1_2);

function start(stack: AudioStack, binaural_enable: boolean) {
  const binaural_path = stack.temporaryFile("wav");
  Deno.writeFileSync(binaural_path, wav(HEAD, { channels: 14 }));
  return startDaemon(stack, [], { binaural_enable, binaural_path });
}

/** Channel n has a sine of `hertz` + 100 n, at the level of `playSine`'s over four. */
function play(stack: AudioStack, positions: readonly string[], hertz: number) {
  const samples = interleave(...positions.map((_, index) => sine(hertz + 100 * index, RATE, { peak: 0.1 })));
  return stack.play(samples, { positions, loop: true, application: `player${hertz}` });
}

async function hearsEach(device: Recording, positions: readonly string[], hertz: number, gainsOf = earsOf) {
  for (const ear of [0, 1]) {
    const gains = positions.map((position, index) => [hertz + 100 * index, gainsOf(position)[ear] * PROCESSED / 4]);
    await hears(device, Object.fromEntries(gains), ear);
  }
}

const surroundSinks = async (stack: AudioStack) => (await stack.sinks()).filter((name) => name.includes("Surround"));

onBothServers("each channel of each layout plays from its own speaker, and from no other", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await start(stack, true);
  const hw = await stack.tap();
  const quad = [...STEREO, "rear-left", "rear-right"];
  await using _stereo = play(stack, STEREO, 100);
  for (const [index, positions] of [SEVEN_ONE, SURROUND, FIVE_ONE_SIDE, quad.toReversed()].entries()) {
    await using _wide = play(stack, positions, 1000 * (index + 1));
    await hearsEach(hw, positions, 1000 * (index + 1));
    await hearsEach(hw, STEREO, 100);
  }
  const { channels, problems } = await status(stack);
  assert.deepEqual([channels, problems], [2, []]);
});

onBothServers("a 7.1 player plays on through switching on and off, and after the daemon stops", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using daemon = await start(stack, false);
  const hw = await stack.tap();
  await using film = play(stack, SEVEN_ONE, 1000);
  const audible = async () => amplitudeAt(channel(await hw.next(RATE / 10), 0), 1000) > 1e-3;
  await waitFor("the server's downmix", audible);
  const stream = await stack.streamOf("player1000");
  assert.deepEqual(await surroundSinks(stack), []);
  for (const on of [true, false, true, false]) {
    await command(stack, "set", `binaural_enable=${on}`);
    await hearsEach(hw, SEVEN_ONE, 1000, on ? earsOf : mixedDown);
  }
  assert.equal(await stack.streamOf("player1000"), stream);
  await film.stop();
  await waitFor("the wide sinks to go", async () => (await surroundSinks(stack)).length === 0);

  await command(stack, "set", "binaural_enable=true");
  await using _ = play(stack, SEVEN_ONE, 1000);
  await hearsEach(hw, SEVEN_ONE, 1000);
  await daemon.stop();
  await waitFor("the sinks to go", async () => (await stack.sinks()).join() === "hw");
  await waitFor("the server's downmix", audible);
});

onBothServers("switching virtual surround leaves no gap or click in a stereo player", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await start(stack, false);
  const hw = await stack.tap();
  playSine(stack, 100);
  await undisturbed(async () => {
    await hears(hw, { 100: PROCESSED });
    const first = hw.frames;
    await command(stack, "set", "binaural_enable=true");
    await hears(hw, { 100: PROCESSED * (HEAD[0] + HEAD[8]) });
    await waitFor("the wide sinks", async () => (await surroundSinks(stack)).length === 3);
    await command(stack, "set", "binaural_enable=false");
    await hears(hw, { 100: PROCESSED });
    await waitFor("the wide sinks to go", async () => (await surroundSinks(stack)).length === 0);
    const left = channel(hw.read(first), 0);
    const bend = peak(left.subarray(2).map((x, index) => x - 2 * left[index + 1] + left[index]));
    assert.ok(bend < 1e-4, `a second difference of ${bend}`);
  });
});

Deno.test("the panel lights the speaker that sounds, and a click plays one", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await start(stack, true);
  const hw = await stack.tap();
  noteVisit(stack.env);
  await using browser = await startBrowser();
  await using panel = await Panel.open(browser, stack.env);
  await panel.goTo("Surround");
  const first = hw.frames;
  await panel.the("button", "SL: play side left").click();
  await waitFor(
    "the tone in each ear",
    () =>
      earsOf("side-left").every((gain, ear) =>
        Math.abs(peak(channel(hw.read(first), ear)) / (0.25 * PROCESSED * gain) - 1) < 0.01
      ),
  );

  const samples = interleave(...SEVEN_ONE.map((name) => sine(500, RATE, { peak: name === "rear-right" ? 0.5 : 0 })));
  stack.play(samples, { positions: SEVEN_ONE, loop: true });
  const lit = () =>
    panel.page.locator(".speakers button").evaluateAll((all) =>
      all.filter(({ style }) => Number(style.getPropertyValue("--share")) > 0).map(({ textContent }) => textContent)
        .join()
    );
  await waitFor("one speaker to be lit", async () => await lit() === "RR");
  await panel.audit();
  assert.deepEqual(panel.errors, []);
});

onBothServers("tone goes round the speakers while nothing plays", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await start(stack, false);
  const hw = await stack.tap();
  assert.match((await viperfxd(["tone", "--round"], { env: stack.env })).stderr, /no virtual speakers; set/);
  await command(stack, "set", "binaural_enable=true");
  await waitFor("the speakers", async () => await command(stack, "tone", "1000", "0.01", "--speaker", "FL"));
  await waitFor("silence", async () => peak(await hw.next(RATE / 2)) === 0);
  const first = hw.frames;
  assert.match(await command(stack, "tone", "1000", "0.2", "--round"), /^front left\ncentre\n[^]*side left\nLFE\n$/);
  await waitFor("silence", async () => peak(await hw.next(RATE / 2)) === 0);

  // The levels that hold for three windows running, in their order.
  const ears = [0, 1].map((ear) => channel(hw.read(first), ear));
  const levels = Array.from(
    { length: Math.floor(ears[0].length / 960) },
    (_, index) =>
      ears.map((ear) => Math.round(20 * peak(ear.subarray(960 * index, 960 * (index + 1))) / 0.25 / PROCESSED)).join(),
  );
  const steady = levels.filter((level, index) =>
    level !== "0,0" && level === levels[index + 1] && level === levels[index + 2]
  );
  const order = [
    "front-left",
    "front-center",
    "front-right",
    "side-right",
    "rear-right",
    "rear-left",
    "side-left",
    "lfe",
  ];
  assert.deepEqual([...new Set(steady)], order.map((name) => earsOf(name).map((gain) => Math.round(20 * gain)).join()));
});
