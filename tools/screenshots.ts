/**
 * Photographs the real panel on a private sound server: docs/panel.png, or with a folder every view in both themes,
 * wide and narrow.
 */

import { AudioStack } from "../tests/support/audio_stack.ts";
import { catalogueFiles } from "../tests/support/autoeq.ts";
import { command, startDaemon, writeConfig } from "../tests/support/desktop.ts";
import { NARROW, Panel, startBrowser, WIDE } from "../tests/support/panel.ts";
import { interleave, noise, RATE, type Samples } from "../tests/support/signal.ts";
import { sleep } from "../tests/support/wait.ts";
import { script } from "./shell.ts";

const SETTINGS = [
  "out_volume=100",
  "peq_enable=true",
  "peq_bands=LSC 90 3 0.7; PK 320 -4 1.1; PK 1900 5 1.2; PK 5600 -4 2.6; HSC 9500 4 0.7",
  "match_enable=true",
  "vb_enable=true",
  "vb_gain=40",
];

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
  for (const [path, text] of Object.entries(catalogueFiles())) {
    Deno.mkdirSync(`${stack.bus.configFolder}/autoeq/${path}`.replace(/[^/]*$/, ""), { recursive: true });
    writeConfig(stack, `autoeq/${path}`, text);
  }
  await command(stack, "set", ...SETTINGS);
  await command(stack, "preset", "save", "Warm and clear");
  await command(stack, "preset", "bind", "speech", "--app", "Calls");
  stack.play(interleave(chord(1), chord(2)), { loop: true, application: "Music" });
}

await script(async () => {
  const [folder] = Deno.args;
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

  async function photograph(name: string): Promise<void> {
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
  if (!folder) return void await page.screenshot({ path: "docs/panel.png" });

  await photograph("sound");
  await panel.the("radio", "All").check();
  await panel.the("button", "Compare").click();
  await panel.the("switch", "FET compressor").click();
  await photograph("effects");
  await panel.goTo("Presets");
  await photograph("presets");
  await page.locator("input[type=file]").setInputFiles(
    ["Live.conf", "notes.pdf"].map((name) => `${folder}/${name}`).map((path) => {
      Deno.writeTextFileSync(path, path.endsWith("conf") ? "fx_enable=true\nvb_gain=9000\n" : "%PDF");
      return path;
    }),
  );
  await panel.the("heading", /^Imported/).waitFor();
  await photograph("import");
  await page.keyboard.press("Escape");
  await panel.goTo("Headphones");
  await panel.the("searchbox", "Search for your model").fill("acme");
  await panel.the("button", "Use this correction").click();
  await page.getByText(/^Correcting/).waitFor();
  await photograph("headphones");
  await panel.goTo("Surround");
  await photograph("surround");
  await panel.goTo("Devices");
  await photograph("devices");
  await panel.goTo("Status");
  await page.getByText(/checks passed/).waitFor();
  await photograph("status");
  if (panel.errors.length > 0) throw new Error(panel.errors.join("\n"));
});
