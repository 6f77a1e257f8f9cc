/** The panel in Chromium, against the daemon on PipeWire, judged by what reaches the device. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { zipSync } from "fflate";
import { schema } from "../src/native/schema.ts";
import { AudioStack } from "./support/audio_stack.ts";
import { WebServer } from "./support/autoeq.ts";
import { gdbusCall, NAME, ownerPid, stage } from "./support/bus.ts";
import { command, hears, playSine, PROCESSED, startDaemon, status, UNTOUCHED, writeConfig } from "./support/desktop.ts";
import { judge } from "./support/loudness.ts";
import { Panel, startBrowser } from "./support/panel.ts";
import { amplitudeAt, channel, decibels, RATE, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

/** It would run, or break the page, if it were ever taken for markup. */
const MARKUP = `<img src=x onerror="document.title='run'">`;
const gainOf = (db) => PROCESSED * 10 ** (db / 20);

Deno.test("the panel", async (t) => {
  await using stack = await AudioStack.start("pipewire", { devices: ["hw", "other"] });
  await using catalogue = new WebServer();
  await using browser = await startBrowser();
  const home = stack.bus.folder;
  const env = { ...stack.env, HOME: home, VIPERFXD_AUTOEQ: catalogue.url };
  await using _stopped = { [Symbol.asyncDispose]: () => command(stack, "stop") };
  await using panel = await Panel.open(browser, env);
  await using device = await stack.record("hw");
  playSine(stack, 1000, { application: MARKUP });

  const { page } = panel;
  const press = (name) => panel.the("button", name).click();
  const heard = (gain) => hears(device, { 1000: gain });
  const setting = async (name) => JSON.parse(await command(stack, "get", name, "--json"))[name];
  const file = (name) => Deno.readTextFileSync(`${stack.bus.configFolder}/${name}`);
  const shows = (name, text) =>
    waitFor(`${name} to be ${text}`, async () => await panel.the("textbox", name).inputValue() === text);
  async function type(name, text) {
    await panel.the("textbox", name).fill(text);
    await page.keyboard.press("Enter");
  }
  async function drop(files) {
    const dataTransfer = await page.evaluateHandle((files) => {
      const transfer = new DataTransfer();
      for (const [name, bytes] of files) transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    }, Object.entries(files).map(([name, bytes]) => [name, [...bytes]]));
    await page.dispatchEvent("main", "dragenter", { dataTransfer });
    await page.dispatchEvent(".drop", "drop", { dataTransfer });
  }

  await t.step("with no daemon, it starts one, and can start it at login", async () => {
    await heard(UNTOUCHED);
    await panel.the("switch", "Start at login").click();
    const entry = await waitFor("the entry", () => Deno.readTextFileSync(`${home}/config/autostart/viperfxd.desktop`));
    assert.match(entry, /^Exec=\/.* start$/m);
    await panel.audit();
    await press("Start ViperFX");
    await panel.the("heading", "What do you listen on?").waitFor();
    assert.ok(await ownerPid(stack.env));
  });

  await t.step("the first visit's one answer gives a sound", async () => {
    await panel.audit();
    await press(/^Laptop/);
    await panel.the("heading", "Sound").waitFor();
    const { preset, enabled, speaker_mode } = await status(stack);
    assert.deepEqual([preset, enabled, speaker_mode], ["laptop", true, true]);
    await waitFor("the visit to be noted", () => Deno.statSync(`${home}/state/viperfxd/panel-visited`));
    await page.reload();
    await panel.the("heading", "Sound").waitFor();
  });

  await t.step("changes from a command, the Qt client and a second panel appear", async () => {
    await command(stack, "preset", "load", "flat");
    await panel.the("button", "Preset flat").waitFor();
    await press(/^Output/);
    await stage(stack.env, { out_volume: 25 });
    await gdbusCall(stack.env, "CommitProperties");
    await shows("Output volume, exact value", "−12.0 dB");
    await panel.the("button", "Preset flat Changed").waitFor();

    await using second = await Panel.open(browser, env);
    await second.the("button", /^Output/).click();
    await second.the("textbox", "Output volume, exact value").fill("-6");
    await second.page.keyboard.press("Enter");
    await shows("Output volume, exact value", "−6.0 dB");
    await heard(PROCESSED);
  });

  await t.step("every effect of the schema is listed in order, with controls in real units", async () => {
    const { effects } = schema();
    const titles = await page.locator(".effect .title").allInnerTexts();
    assert.deepEqual(titles, effects.slice(1).map(({ title }) => title));
    await panel.the("slider", "Output volume").press("ArrowRight");
    await shows("Output volume, exact value", "−5.7 dB");
    await heard(0.5 * 0.52);
    await type("Output volume, exact value", "loud");
    await page.getByText(/"loud" is not a number; Output volume goes from .* dB/).waitFor();
    await press("Dismiss");
    await press("Undo");
    await heard(PROCESSED);
  });

  await t.step("the spectrum and the meters show the sine, before and after", async () => {
    const reads = (name, text) =>
      waitFor(name, async () => await panel.the("meter", name).getAttribute("aria-valuetext") === text);
    await reads("Input level", "−8.0 dB");
    await reads("Output level", "−20.0 dB");
    await page.getByText("−20.0 LUFS").waitFor();
    await page.waitForFunction(() => {
      const canvas = document.querySelector("canvas");
      const heightAt = (hertz) => {
        const x = 38 + (canvas.width - 52) * Math.log(hertz / 20) / Math.log(1000);
        return canvas.getContext("2d").getImageData(x, 0, 1, canvas.height).data.filter((it, at) => at % 4 === 3 && it)
          .length;
      };
      return heightAt(1000) > 0.7 * canvas.height && heightAt(200) < 5;
    });
  });

  await t.step("a band is added, typed, dragged and turned, and the curve is what is heard", async () => {
    await page.locator(".graph").dblclick({ position: { x: 200, y: 150 } });
    await type("Frequency", "1k");
    await type("Gain", "+4,5 dB");
    await heard(gainOf(4.5));
    await panel.the("img", /−7\.6 dB at 1 kHz|−7\.5 dB at 1 kHz/).waitFor();

    const handle = panel.the("slider", "Band 1, Peak");
    await handle.hover();
    await page.mouse.wheel(0, -120);
    await shows("Q", "1.18");
    await waitFor("the Q to be saved", () => file("viperfxd.conf").includes("PK 1000 4.5 1.18"));

    const { x, y, width } = await handle.boundingBox();
    await page.mouse.down();
    await page.mouse.move(x + width / 2 - 30, y + width / 2 + 120, { steps: 20 });
    await page.mouse.up();
    const band = await waitFor("the drag to be saved", () => /PK (\d{3}) (-[\d.]+) 1.18/.exec(file("viperfxd.conf")));
    assert.ok(band[1] < 900 && band[2] < -1, band[0]);
    const moved = await handle.boundingBox();
    assert.ok(Math.abs(moved.x - x + 30) < 2, `the handle went from ${x} to ${moved.x}`);
    await waitFor("the curve to be what is heard", async () => {
      const drawn = /(\S+) dB at 1 kHz/.exec(await page.locator(".graph > svg").getAttribute("aria-label"))[1];
      const gain = amplitudeAt(channel(await device.next(RATE / 10), 0), 1000) / 0.4;
      return Math.abs(decibels(gain) - Number(drawn.replace("−", "-"))) < 0.1;
    });
  });

  await t.step("a drag is one step of undo, and the keyboard does what the pointer does", async () => {
    await page.keyboard.press("Control+z");
    await heard(gainOf(4.5));
    await press("Redo");
    await press("Undo");
    await shows("Gain", "+4.5 dB");
    await panel.the("slider", "Band 1, Peak").press("ArrowUp");
    await heard(gainOf(5));
    await press(/^FET compressor/);
    await panel.audit();
    await panel.the("slider", "Band 1, Peak").press("Delete");
    await heard(PROCESSED);
  });

  await t.step("a band that is dragged into a deep cut keeps its gain", async () => {
    await command(stack, "set", "peq_bands=PK 1000 3 1; HP 500 0 0.7");
    await shows("Gain", "+3 dB");
    const handle = panel.the("slider", "Band 1, Peak");
    await handle.hover();
    const { x, y, width } = await handle.boundingBox();
    await page.mouse.down();
    await page.mouse.move(x - 250, y + width / 2, { steps: 5 });
    await page.mouse.up();
    await waitFor("the drag", async () => /^PK \d\d(\.\d)? (2\.9|3|3\.1) 1;/.test(await setting("peq_bands")));
    await command(stack, "set", "peq_bands=");
  });

  await t.step("the steps of a drag are heard, and not saved one by one", async () => {
    const slider = panel.the("slider", "Output volume");
    await slider.scrollIntoViewIfNeeded();
    const before = file("audio.conf");
    await using calls = stack.spawn("dbus-monitor", "member=SetSettings");
    await calls.printed(/NameLost/);
    await slider.evaluate(async (input) => {
      for (let position = 200; position >= 100; position -= 5) {
        input.value = position;
        input.dispatchEvent(new Event("input", { bubbles: true }));
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
    });
    await heard(0.1);
    await waitFor("the save", () => /^out_volume=20$/m.test(file("audio.conf")));
    // The last two arguments are whether to commit, and whether to save.
    assert.doesNotMatch(calls.stdout, /boolean true\s+boolean true/);
    assert.ok(calls.stdout.match(/boolean true\s+boolean false/g).length > 1);
    await press("Undo");
    await waitFor("the old file", () => file("audio.conf") === before);
  });

  await t.step("one press of Compare plays the original as loud as the effects were", async () => {
    await using _bass = playSine(stack, 100);
    // The compressor's gain is in no frequency response.
    await command(stack, "set", "peq_enable=true", "peq_bands=PK 100 9 1", "fetcomp_enable=true", "out_volume=20");
    const saved = () => [file("audio.conf"), file("viperfxd.conf")];
    const [files, settings] = [saved(), await command(stack, "get", "--json")];
    const listen = async () => {
      const sound = await device.next(RATE / 2);
      const [low, high] = [100, 1000].map((hertz) => amplitudeAt(channel(sound, 0), hertz));
      return { bassDb: decibels(low / high), lufs: judge(sound).momentary };
    };
    let last;
    const effects = await waitFor("a steady sound", async () => {
      const [before, now] = [last, last = await listen()];
      return now.bassDb > 6 && Math.abs(now.lufs - before?.lufs) < 0.05 && now;
    });
    const comes = (what, bassDb) => waitFor(what, async () => Math.abs((await listen()).bassDb - bassDb) < 0.1);

    for (let round = 0; round < 2; round++) {
      await press("Compare");
      await comes("the original", 0);
      const { lufs } = await listen();
      assert.ok(Math.abs(lufs - effects.lufs) < 0.5, `${lufs} LUFS after ${effects.lufs}`);
      assert.equal(await panel.the("switch", "FET compressor").isChecked(), true);
      if (round === 0) await press("Compare");
      else await panel.audit().then(() => page.reload());
      await comes("the effects", effects.bassDb);
      assert.deepEqual([await command(stack, "get", "--json"), saved()], [settings, files]);
    }
  });

  await t.step("a change, or a preset from elsewhere, ends a comparison", async () => {
    const original = async () => {
      await press("Compare");
      await waitFor("the original", async () => await setting("in_volume") === 100);
    };
    await original();
    await panel.the("switch", "FET compressor").click();
    await panel.the("button", "Done").waitFor({ state: "detached" });
    await waitFor("the change", async () => !await setting("fetcomp_enable") && await setting("in_volume") === 50);
    assert.deepEqual([await setting("out_volume"), await setting("peq_bands")], [20, "PK 100 9 1"]);

    await original();
    Deno.mkdirSync(`${stack.bus.configFolder}/presets`, { recursive: true });
    writeConfig(stack, "presets/other.conf", "fx_enable=true\nout_volume=100\n");
    await command(stack, "preset", "load", "other");
    await panel.the("button", "Done").waitFor({ state: "detached" });
    await heard(0.5);
    await command(stack, "preset", "load", "flat");
    await command(stack, "preset", "delete", "other");
    await command(stack, "set", "out_volume=50");
    await heard(PROCESSED);
  });

  await t.step("presets: save, search among 2,000, load, rename, export and delete", async () => {
    await press("Save as a preset");
    await type("Name", "a/b");
    await page.getByRole("alert").getByText(/a\/b/).waitFor();
    await panel.audit();
    await type("Name", MARKUP);
    await panel.the("button", `Preset ${MARKUP}`).waitFor();

    await panel.goTo("Presets");
    for (let count = 1; count <= 2000; count++) {
      writeConfig(stack, `presets/Café ${count}.conf`, `fx_enable=true\nout_volume=${count % 100}\n`);
    }
    await panel.the("heading", "Yours 2,001").waitFor();
    await panel.the("searchbox", "Search presets").fill("1730 cafe");
    await press("Café 1730");
    await heard(0.15);
    await press("Rename Café 1730");
    await type("Name", "Café 17300");
    await panel.the("button", "Preset Café 17300").waitFor();
    await press("Export Café 17300");
    await page.getByText(`Exported to ${home}/Café 17300.conf`).waitFor();
    assert.match(Deno.readTextFileSync(`${home}/Café 17300.conf`), /^out_volume=30$/m);
    await panel.audit();
    await press("Delete Café 17300");
    await press("Delete");
    await page.getByText("No preset matches").waitFor();
    await press("Undo");
    await heard(PROCESSED);
    await panel.the("button", `Preset ${MARKUP}`).waitFor();
  });

  await t.step("a dropped zip is imported with its files, and the report says what was not", async () => {
    const conf = new TextEncoder().encode("fx_enable=true\nout_volume=40\nconv_ir_path=half.irs\n");
    const zip = zipSync({ "Room.conf": conf, "half.irs": wav(new Float32Array([0.5, 0.5])) });
    await drop({ "pack.zip": zip, "notes.pdf": new TextEncoder().encode("%PDF") });
    await panel.the("heading", "Imported 1 preset").waitFor();
    const report = await panel.the("group", "Report").innerText();
    assert.match(report, /^notes\.pdf is not a preset[^]*Room\nFrom pack\.zip.*with 1 file/);
    await panel.audit();
    await press("Use Room");
    await heard(0.2);
    await press("Undo");
    await heard(PROCESSED);
  });

  await t.step("headphones are found, shown with their curve and credit, and corrected", async () => {
    await panel.goTo("Headphones");
    await page.getByText("Which headphones do you have?").waitFor();
    assert.deepEqual(catalogue.requests, []);
    await panel.the("searchbox", "Search for your model").fill("wh10");
    await press("Acme WH-10 Measured by crinacle on Rig & Co 711");
    await panel.the("img", /^The correction goes from −6\.0 to 0\.0 dB/).waitFor();
    await page.getByText(/AutoEq by Jaakko Pasanen/).waitFor();
    await press("Use this correction");
    await heard(gainOf(-6));
    await panel.audit();

    await press(/^Preset /);
    await panel.the("searchbox", "Search presets").fill("flat");
    await press(/^flat/);
    await heard(0.5);
    await press("Keep mine on");
    await heard(0.5 * 10 ** (-6 / 20));
    await command(stack, "preset", "load", MARKUP);
  });

  await t.step("applications and devices get presets, and an application can be left alone", async () => {
    async function choose(place, preset) {
      await press(new RegExp(`^Preset of ${place}`));
      await panel.the("searchbox", "Search presets").fill(preset);
      await press(preset);
    }
    await panel.goTo("Devices");
    await choose("<img", "Café 20");
    await heard(0.1);
    await panel.the("switch", `Effects for ${MARKUP}`).click();
    await heard(UNTOUCHED);
    await panel.the("switch", `Effects for ${MARKUP}`).click();
    await panel.audit();
    await press(`Adjust the sound of ${MARKUP}`);
    await press(/^Output/);
    await type("Output volume, exact value", "-20");
    await heard(0.05);
    assert.equal(await setting("out_volume"), 50);

    await panel.goTo("Devices");
    await press(/^Preset of <img/);
    await press("Remove its preset");
    await choose("other", "Café 60");
    await using other = await stack.record("other");
    await using _player = playSine(stack, 500, { device: "other" });
    await hears(other, { 500: 0.3 });
    await heard(PROCESSED);
  });

  await t.step("a problem comes with its remedy, and a chosen file ends it", async () => {
    await command(stack, "set", "conv_enable=true");
    await panel.goTo("Status");
    await page.getByText(/The convolver is on but has no file; set its “Impulse response”/).first().waitFor();
    await page.getByText(/checks passed/).click();
    await panel.audit();
    await panel.goTo("Sound");
    const choose = (name, buffer) =>
      page.locator(".effect input[type=file]").setInputFiles({ name, mimeType: "", buffer });
    await choose("bad.irs", Buffer.from("no sound"));
    await page.getByRole("status").getByText(/bad\.irs/).waitFor();
    await choose("echo.irs", Buffer.from(wav(new Float32Array([1, 1]))));
    await waitFor("the response", async () => /files\/echo\.irs$/.test(await setting("conv_ir_path")));
    assert.deepEqual((await status(stack)).problems, []);
    await panel.the("switch", "Convolver").click();
  });

  await t.step("a hidden page asks the daemon nothing, and catches up when it is shown", async () => {
    const show = (hidden) =>
      page.evaluate((hidden) => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
      }, hidden);
    await using calls = stack.spawn("dbus-monitor", "--profile", `destination=${NAME}`);
    await calls.printed(/GetSpectrum/);
    await show(true);
    await device.next(RATE / 2);
    await stage(stack.env, { fx_enable: false });
    await gdbusCall(stack.env, "CommitProperties");
    await heard(UNTOUCHED);
    await device.next(RATE / 2);
    assert.match(calls.stdout, /\tSet\n(.*\t(Introspect|CommitProperties)\n)+$/);
    await show(false);
    await press("Switch on");
    await heard(PROCESSED);
  });

  await t.step("it recovers when the daemon is killed and starts again", async () => {
    Deno.kill(await ownerPid(stack.env), "SIGKILL");
    await panel.the("heading", "ViperFX is not running").waitFor();
    await using _daemon = await startDaemon(stack);
    await panel.the("switch", "All effects").waitFor();
    await heard(PROCESSED);
    await panel.the("switch", "All effects").click();
    await heard(UNTOUCHED);
  });

  await t.step("its address admits no second browser, and it ends with its last page", async () => {
    await using stranger = await browser.newContext();
    const other = await stranger.newPage();
    await other.goto(panel.address);
    await other.getByText("This address has been used").waitFor();
    assert.deepEqual([await page.title(), panel.errors], ["ViperFX", []]);
    await page.close();
    assert.deepEqual(await panel.process.result, { code: 0, stdout: `${panel.address}\n`, stderr: "" });
  });
});
