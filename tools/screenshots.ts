/**
 * Photographs the real panel on a private sound server: docs/panel.png and docs/pictures/, or with a folder every view
 * in both themes, wide and narrow.
 */

import { Buffer } from "node:buffer";
import { AudioStack } from "../tests/support/audio_stack.ts";
import { catalogueFiles } from "../tests/support/autoeq.ts";
import { command, startDaemon, writeConfig } from "../tests/support/desktop.ts";
import { record } from "../tests/support/microphone.ts";
import { NARROW, Panel, startBrowser, WIDE } from "../tests/support/panel.ts";
import { interleave, noise, RATE, type Samples } from "../tests/support/signal.ts";
import { speak, withNoise } from "../tests/support/speech.ts";
import { sleep } from "../tests/support/wait.ts";
import { script } from "./shell.ts";

/** For the pictures of the guide. */
const SMALL = { width: 1040, height: 660 };

const SETTINGS = [
  "out_volume=100",
  "peq_enable=true",
  "peq_bands=LSC 100 3 0.7; PK 350 -3.5 0.8; PK 2000 5 0.8; PK 5600 -3.5 1.3; HSC 10000 4 0.7",
  "match_enable=true",
  "vb_enable=true",
  "vb_gain=40",
];

/** The catalogue's models are made up, and so is this, which has the shape of a real correction. */
const CORRECTION = `Preamp: -5 dB
Filter 1: ON LSC Fc 105 Hz Gain 4.5 dB Q 0.7
Filter 2: ON PK Fc 190 Hz Gain -3.2 dB Q 0.8
Filter 3: ON PK Fc 1400 Hz Gain -1.5 dB Q 1.6
Filter 4: ON PK Fc 3300 Hz Gain 4.2 dB Q 1.8
Filter 5: ON PK Fc 6100 Hz Gain -3.8 dB Q 3
Filter 6: ON HSC Fc 10000 Hz Gain 1.8 dB Q 0.7
`;

/** A held chord over pink noise, which fills the spectrum as music does. */
function chord(seed: number): Samples {
  const poles = [40, 200, 1000, 5000].map((hertz) => ({ share: 1 - Math.exp(-2 * Math.PI * hertz / RATE), state: 0 }));
  const partials = [55, 165, 220, 262, 330].flatMap((root) =>
    [1, 2, 3, 4, 5, 6].map((n) => [root * n, 0.3 / (root * n) ** 0.5 / n ** 0.5])
  );
  return noise(2 * RATE, { peak: 0.06, seed }).map((white, frame) => {
    const pink = poles.reduce(
      (sum, pole) => sum + (pole.state += pole.share * (white - pole.state)) / pole.share ** 0.5,
      0,
    );
    const phase = 2 * Math.PI * frame / RATE;
    return partials.reduce((sum, [hertz, peak]) => sum + peak * Math.sin(hertz * (phase + 1)), pink / 2);
  });
}

async function furnish(stack: AudioStack): Promise<void> {
  for (const entry of Object.entries(catalogueFiles())) {
    // No person is to be credited with them.
    const [path, text] = entry.map((it) => it.replaceAll("Bo", "Example").replaceAll("crinacle", "Sample"));
    Deno.mkdirSync(`${stack.bus.configFolder}/autoeq/${path}`.replace(/[^/]*$/, ""), { recursive: true });
    writeConfig(stack, `autoeq/${path}`, path.endsWith("EQ.txt") ? CORRECTION : text);
  }
  await command(stack, "set", ...SETTINGS);
  await command(stack, "preset", "save", "Warm and clear");
  await command(stack, "preset", "bind", "speech", "--app", "Calls");
  stack.play(interleave(chord(1), chord(2)), { loop: true, application: "Music" });
}

/** Someone speaks in a noisy room. */
async function plugMicrophone(stack: AudioStack): Promise<void> {
  await stack.plug("room");
  const properties = `source_properties='device.description="Desk microphone"'`;
  await stack.pactl("load-module", "module-remap-source", "source_name=desk", "master=room.monitor", properties);
  await stack.pactl("set-default-source", "desk");
  const voice = withNoise(await speak("We were away a year ago, and now we are all here in a warm room"), -40);
  stack.play(voice, { device: "room", positions: ["mono"], loop: true, application: "Room" });
}

await script(async () => {
  const [folder] = Deno.args;
  Deno.mkdirSync(folder ?? "docs/pictures", { recursive: true });
  await using stack = await AudioStack.start("pulse", { devices: ["hw", "hdmi"] });
  const descriptions = { hw: "Studio headphones", hdmi: "Living room" };
  for (const [name, description] of Object.entries(descriptions)) {
    await stack.unplug(name);
    await stack.pactl(
      "load-module",
      "module-null-sink",
      `sink_name=${name}`,
      `rate=${RATE}`,
      "norewinds=1",
      `sink_properties='device.description="${description}"'`,
    );
  }
  await stack.chooseDefault("hw");
  await using browser = await startBrowser();
  const env = { ...stack.env, VIPERFXD_AUTOEQ: `${stack.bus.configFolder}/autoeq` };
  await using panel = await Panel.open(browser, env, { colorScheme: "dark", deviceScaleFactor: folder ? 1 : 1.5 });
  const { page } = panel;

  /** `isForGuide` also makes it one of docs/pictures/. */
  async function photograph(name: string, isForGuide = false): Promise<void> {
    await page.mouse.move(0, 0);
    if (!folder && isForGuide) await page.screenshot({ path: `docs/pictures/${name}.png`, scale: "css" });
    if (!folder) return;
    for (const [size, viewport] of Object.entries({ narrow: NARROW, wide: WIDE })) {
      await page.setViewportSize(viewport);
      for (const colorScheme of ["light", "dark"] as const) {
        await page.emulateMedia({ colorScheme });
        await sleep(200);
        await page.screenshot({ path: `${folder}/${name}-${size}-${colorScheme}.png` });
      }
    }
  }

  await panel.the("button", "Start ViperFX").waitFor();
  await photograph("stopped");
  await using _daemon = await startDaemon(stack);
  await panel.the("button", /^Skip/).waitFor();
  await photograph("welcome");
  await furnish(stack);
  await panel.the("button", /^Skip/).click();
  await panel.the("radio", "In use").check();
  await panel.the("button", "Select band 3").click();
  await page.mouse.move(0, 0);
  await page.getByText(/\d LUFS/).waitFor();
  await sleep(4000); // For the loudness meter, which takes three seconds of sound.
  if (!folder) {
    await page.screenshot({ path: "docs/panel.png" });
    await page.setViewportSize(SMALL);
  }
  await photograph("sound");
  await command(stack, "preset", "load", "night");
  await panel.the("button", "Preset night").waitFor();
  await panel.the("button", /^Equalizer/).click();
  await sleep(3000);
  await photograph("night", true);
  await command(stack, "preset", "load", "Warm and clear");
  await panel.the("radio", "All").check();
  await panel.the("switch", "FET compressor").click();
  await panel.the("button", "Compare").click();
  await sleep(1000);
  await photograph("effects");
  await command(stack, "preset", "load", "flat");

  await panel.goTo("Presets");
  await photograph("presets");
  const files = { "Live.conf": "fx_enable=true\nvb_gain=9000\n", "notes.pdf": "%PDF" };
  await page.locator("input[type=file]").setInputFiles(
    Object.entries(files).map(([name, text]) => ({ name, mimeType: "", buffer: Buffer.from(text) })),
  );
  await panel.the("heading", /^Imported/).waitFor();
  await photograph("import");
  await page.keyboard.press("Escape");

  await panel.goTo("Headphones");
  await panel.the("searchbox", "Search for your model").fill("acme");
  await panel.the("button", "Use this correction").click();
  await page.getByText(/^Correcting/).waitFor();
  await photograph("headphones", true);

  await command(stack, "preset", "load", "Warm and clear");
  await panel.goTo("Surround");
  await panel.the("switch", "Virtual surround").click();
  await page.getByText("Click a speaker to hear it.").waitFor();
  await sleep(2000);
  await photograph("surround", true);
  await panel.the("switch", "Virtual surround").click();

  await command(stack, "preset", "bind", "Warm and clear", "hw");
  await command(stack, "preset", "bind", "night", "hdmi");
  await panel.goTo("Devices");
  await panel.the("button", "Preset of Living room: night").waitFor();
  await photograph("devices", true);
  await panel.goTo("Status");
  await page.getByText(/checks passed/).waitFor();
  await photograph("status");

  await plugMicrophone(stack);
  await panel.goTo("Microphone");
  await photograph("microphone-off");
  await panel.the("switch", "Clean microphone").click();
  await using _call = await record(stack, "Calls");
  await page.getByText("In use by Calls").waitFor();
  await sleep(3000);
  await page.waitForFunction(`document.querySelectorAll(".meter i")[2].style.getPropertyValue("--share") > 0.75`);
  await photograph("microphone", true);
  if (panel.errors.length > 0) throw new Error(panel.errors.join("\n"));
});
