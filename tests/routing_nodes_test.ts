/** Our own nodes on PipeWire: which of them runs the effects, and how a sink behaves towards the desktop. */

import assert from "node:assert/strict";
import { AudioStack } from "./support/audio_stack.ts";
import {
  command,
  hears,
  peers,
  playSine,
  PROCESSED,
  SILENT,
  startDaemon,
  undisturbed,
  UNTOUCHED,
} from "./support/desktop.ts";
import { channel, frameNumbers, peak, ramp, RATE, stereo } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

Deno.test("pipewire: a lone chain runs in its sink, and no frame is lost or repeated when another comes or goes", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  await command(stack, "preset", "save", "night");
  const linked = (sink: string, output: string) =>
    waitFor(
      `viper to lead to ${sink}`,
      async () => await peers(stack, "viper") === sink && await peers(stack, "viperfxd-output") === output,
    );
  const period = 2 ** 15;
  stack.play(stereo(ramp(period)), { loop: true });
  await using hw = await stack.tap();
  await waitFor("the player", async () => await peers(stack, "player") === "viper");
  await linked("hw", "");
  await hw.next(RATE);
  const gain = peak(await hw.next(period)) / peak(ramp(period));
  assert.ok(Math.abs(gain / PROCESSED - 1) < 0.01, `the gain is ${gain}`);

  await undisturbed(async () => {
    const start = hw.frames;
    for (let round = 0; round < 2; round++) {
      await command(stack, "preset", "bind", "night", "--app", "mpv");
      await linked("viperfxd-output", "hw");
      await command(stack, "preset", "unbind", "--app", "mpv");
      await linked("hw", "");
    }
    await hw.next(RATE / 5);
    const numbers = frameNumbers(channel(hw.read(start), 0), gain);
    const jump = numbers.findIndex((number, at) => at > 0 && number !== numbers[at - 1] % period + 1);
    assert.equal(jump, -1, `frame ${numbers[jump]} follows ${numbers[jump - 1]}`);
  });
});

Deno.test("pipewire: our sink shows its volume and obeys it, and its monitor has only what is played into it", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  assert.match(await stack.pactl("get-sink-volume", "viper"), /100%.*100%/);
  playSine(stack, 440);
  const [hw, monitor] = [await stack.tap(), await stack.record("viper")];
  await hears(hw, { 440: PROCESSED });
  await hears(monitor, { 440: UNTOUCHED });

  await stack.mixer("set-sink-volume", "viper", "0.5", "1.0");
  await hears(hw, { 440: PROCESSED / 2 });
  await hears(hw, { 440: PROCESSED }, 1);
  await hears(monitor, { 440: UNTOUCHED / 2 });
  assert.match(await stack.pactl("get-sink-volume", "viper"), /-6\.02 dB.* 0\.00 dB/);
  await stack.mixer("set-sink-mute", "viper", "1");
  await hears(hw, { 440: SILENT }, 1);
});

Deno.test("pipewire: players get the effects again after the session manager has restarted", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  const sinkLine = async () => /^\d+\tviper\t/m.exec(await stack.pactl("list", "short", "sinks"))?.[0];
  const old = await sinkLine();
  await stack.restartSessionManager();
  // WirePlumber 0.4 can drop a player that opens while it starts, with or without us.
  await waitFor("a new sink", async () => (await sinkLine() ?? old) !== old && await peers(stack, "viper") === "hw");
  playSine(stack, 440);
  await hears(await stack.tap(), { 440: PROCESSED });
});
