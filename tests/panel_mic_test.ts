/** The panel's microphone view in Chromium, judged by what an application records. */

import assert from "node:assert/strict";
import { AudioStack } from "./support/audio_stack.ts";
import { command, hears, playSine, PROCESSED, startDaemon, UNTOUCHED, writeConfig } from "./support/desktop.ts";
import { Microphone, record } from "./support/microphone.ts";
import { noteVisit, Panel, startBrowser } from "./support/panel.ts";
import { channel, decibels, RATE, rms } from "./support/signal.ts";
import { withNoise } from "./support/speech.ts";
import { waitFor } from "./support/wait.ts";

const DESK = 440, HEADSET = 700, MUSIC = 1000;

Deno.test("the panel's microphone", async (t) => {
  await using stack = await AudioStack.start("pipewire");
  const [desk, headset] = [await Microphone.add(stack, "desk"), await Microphone.add(stack, "headset")];
  await desk.choose();
  await stack.chooseDefault("hw");
  await using _daemon = await startDaemon(stack);
  await command(stack, "preset", "save", "plain");
  writeConfig(stack, "presets/soft.conf", "fx_enable=true\nout_volume=20\n");
  noteVisit(stack.env);
  await using browser = await startBrowser();
  await using panel = await Panel.open(browser, stack.env);
  await using speakers = await stack.record("hw");

  const { page } = panel;
  const press = (name) => panel.the("button", name).click();
  const testFiles = () =>
    [...Deno.readDirSync(stack.env.XDG_RUNTIME_DIR)].filter(({ name }) => /^viperfxd-/.test(name));
  async function choose(button, preset) {
    await press(button);
    await panel.the("searchbox", "Search presets").fill(preset);
    await press(preset);
  }
  async function setVolume(db) {
    await press(/^Output/);
    await panel.the("textbox", "Output volume, exact value").fill(db);
    await page.keyboard.press("Enter");
  }
  let call;

  await t.step("it is off at first, and one switch takes the noise out of a call", async () => {
    const fan = desk.hear(withNoise(new Float32Array(2 * RATE), -40));
    const level = async () => decibels(rms(channel(await call.next(RATE / 2), 0)));
    await panel.goTo("Microphone");
    await page.getByText("open only while an application records").waitFor();
    assert.equal(await panel.the("button", /^Preset/).count(), 0);
    await panel.audit();
    await panel.the("switch", "Clean microphone").click();
    await panel.the("button", "Preset voice-call").waitFor();
    await panel.the("heading", "desk").waitFor();
    await page.getByText("No application records").waitFor();
    call = await record(stack, "<b>Call");
    await page.getByText("In use by <b>Call").waitFor();
    const input = panel.the("meter", "Input level");
    await waitFor("the meter", async () => /^−[23]\d\.\d dB$/.test(await input.getAttribute("aria-valuetext")));
    await waitFor("the noise to go", async () => await level() < -65);
    await panel.the("switch", "Clean microphone").click();
    await waitFor("the noise", async () => Math.abs(await level() + 40) < 2);
    await press("Clean my microphone");
    await waitFor("the noise to go again", async () => await level() < -65);
    await fan.stop();
    desk.hum(DESK);
  });

  await t.step("the effects for a voice are listed, and the others are a click away", async () => {
    assert.equal(await panel.the("switch", "Noise removal").isChecked(), true);
    assert.equal(await panel.the("switch", "Reverb").count(), 0);
    await panel.audit();
    await panel.the("radio", "All").check();
    await panel.the("switch", "Reverb").waitFor();
  });

  await t.step("the header acts on the microphone here, and on the output elsewhere", async () => {
    await using _music = playSine(stack, MUSIC);
    const both = (voice, music) => Promise.all([hears(call, { [DESK]: voice }), hears(speakers, { [MUSIC]: music })]);
    await choose(/^Preset /, "plain");
    await both(PROCESSED, PROCESSED);
    await setVolume("-20");
    await both(0.05, PROCESSED);
    await panel.goTo("Sound");
    assert.equal(await panel.the("button", "Undo").isDisabled(), true);
    await choose(/^Preset /, "soft");
    await both(0.05, 0.1);
    await panel.goTo("Microphone");
    await press("Undo");
    await both(PROCESSED, 0.1);
    await page.reload();
    await panel.the("button", "Preset plain").waitFor();
    await panel.goTo("Sound");
    await panel.the("switch", "All effects").click();
    await both(PROCESSED, UNTOUCHED);
  });

  await t.step("the test shows its steps, and plays the microphone raw and then cleaned", async () => {
    await panel.goTo("Microphone");
    await press("Test");
    await page.getByText(/^Recording desk/).waitFor();
    for (const [step, gain] of [["Raw", UNTOUCHED], ["Cleaned", PROCESSED]]) {
      await page.locator("[aria-current=step]").getByText(step).waitFor();
      await hears(speakers, { [DESK]: gain });
    }
    await panel.the("button", "Test").waitFor();
  });

  await t.step("the test ends when it is stopped or left, and tells of a muted microphone", async () => {
    for (const end of [() => press("Stop"), () => page.reload(), () => panel.goTo("Sound")]) {
      await press("Test");
      await page.getByText(/^Recording desk/).waitFor();
      assert.equal(testFiles().length, 1);
      const from = speakers.frames;
      await end();
      await waitFor("the recording to go", () => testFiles().length === 0);
      assert.ok(speakers.read(from).every((sample) => Math.abs(sample) < 1e-4), "it was played back");
    }
    await panel.goTo("Microphone");
    await stack.pactl("set-source-mute", "desk", "1");
    await press("Test");
    await page.getByText(/gave only silence: unmute it/).waitFor();
    await panel.audit();
    await stack.pactl("set-source-mute", "desk", "0");
  });

  await t.step("a microphone gets its own preset, and the view follows the default one", async () => {
    await using _hum = headset.hum(HEADSET);
    await using other = await record(stack, "Recorder", { device: "headset" });
    await panel.goTo("Devices");
    await choose(/^Preset of headset/, "soft");
    await hears(other, { [HEADSET]: 0.1 });
    await panel.the("switch", "Effects for Recorder").click();
    await hears(other, { [HEADSET]: UNTOUCHED });
    await panel.the("switch", "Effects for Recorder").click();
    await panel.audit();
    await press("Adjust the sound of headset");
    await panel.the("heading", "Microphone").waitFor();
    await setVolume("0");
    await hears(other, { [HEADSET]: 0.5 });
    await hears(call, { [DESK]: PROCESSED });

    await panel.goTo("Sound");
    await panel.goTo("Microphone");
    await panel.the("button", "Preset plain").waitFor();
    await headset.choose();
    await panel.the("button", "Preset soft Changed").waitFor();
    await desk.choose();
    // The first recorder has followed the default back to the desk.
    await using later = await record(stack, "Later", { device: "headset" });
    await hears(later, { [HEADSET]: 0.5 });
    await panel.goTo("Devices");
    await press(/^Preset of headset/);
    await press("Remove its preset");
    await hears(later, { [HEADSET]: UNTOUCHED });
  });

  await t.step("a problem is shown, and the switch gives the microphone back", async () => {
    await panel.goTo("Microphone");
    await command(stack, "set", "--chain", "mic", "conv_enable=true");
    await page.getByText(/The convolver is on but has no file/).waitFor();
    await panel.the("switch", "Clean microphone").click();
    await hears(call, { [DESK]: UNTOUCHED });
    await panel.the("button", "Clean my microphone").waitFor();
    await command(stack, "mic", "on");
    await panel.the("button", /^Preset plain/).waitFor();
    assert.deepEqual(panel.errors, []);
  });
});
