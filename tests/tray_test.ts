/** The tray icon, as a desktop sees it over the bus. */

import assert from "node:assert/strict";
import { BusService } from "../src/dbus/service.ts";
import { unwrapped, Variant } from "../src/dbus/values.ts";
import { AudioStack } from "./support/audio_stack.ts";
import { command, hears, playSine, PROCESSED, UNTOUCHED, writeConfig } from "./support/desktop.ts";
import { micOnWithPlainGain, Microphone, record } from "./support/microphone.ts";
import { noteVisit, startBrowser } from "./support/panel.ts";
import { spawnViperfxd } from "./support/program.ts";
import { Session } from "./support/session.ts";
import { waitFor } from "./support/wait.ts";

const WATCHER = "org.kde.StatusNotifierWatcher";
const ITEM = "org.kde.StatusNotifierItem";

/** Plays the desktop's part, once the icon has registered. */
async function hostTray(desktop) {
  const registered = Promise.withResolvers();
  const signals = [];
  const methods = { RegisterStatusNotifierItem: { takes: { service: "s" }, run: registered.resolve } };
  const watcher = new BusService(desktop, "/StatusNotifierWatcher", [{ name: WATCHER, methods }]);
  desktop.listen({
    onMessage: (message) => (signals.push(message.member), watcher.handle(message)),
    onDisconnect() {},
  });
  desktop.requestName(WATCHER);
  const destination = await registered.promise;
  desktop.subscribe(`type=signal,sender=${destination}`);

  const properties = { destination, path: "/StatusNotifierItem", interface: "org.freedesktop.DBus.Properties" };
  const item = async () => unwrapped((await desktop.request(properties, "GetAll", "s", ITEM))[0]);
  const menu = { destination, path: (await item()).Menu, interface: "com.canonical.dbusmenu" };
  const flat = ([id, own, children]) => [{ id, ...unwrapped(own) }, ...children.flatMap(({ value }) => flat(value))];
  const entry = (label, state) =>
    waitFor(label, async () => {
      const [, layout] = await desktop.request(menu, "GetLayout", "iias", 0, -1, []);
      return flat(layout).find((it) => it.label === label && (state === undefined || it["toggle-state"] === state));
    });
  const click = async (label) =>
    desktop.request(menu, "Event", "isvu", (await entry(label)).id, "clicked", new Variant("i", 0), 0);
  return { item, entry, click, signals };
}

Deno.test("the tray", async (t) => {
  await using session = await Session.start({
    files: { "presets/<b>so_soft.conf": "fx_enable=true\nout_volume=20\n" },
  });
  await session.output("preset", "load", "flat");
  await using tray = session.spawn("tray");
  await tray.printed(/no tray running; the icon will appear when one starts/);

  await using desktop = session.bus.connect();
  const { item, entry, click, signals } = await hostTray(desktop);

  await t.step("a preset is chosen from its menu, and its name stays text", async () => {
    await entry("flat", 1);
    await click("<b>so__soft");
    await session.gainBecomes(0.1);
    await entry("<b>so__soft", 1);
    assert.equal((await item()).ToolTip[3], "&lt;b&gt;so_soft");
    assert.ok(signals.includes("LayoutUpdated"));
  });

  await t.step("bypass is heard, greys the icon, and follows other clients", async () => {
    const { IconPixmap } = await item();
    assert.deepEqual(IconPixmap.map(([width, height, bytes]) => bytes.length / width / height), [4, 4, 4]);
    await click("Bypass");
    await session.gainBecomes(1);
    await entry("Bypass", 1);
    assert.notDeepEqual((await item()).IconPixmap, IconPixmap);
    await session.output("set", "fx_enable=true");
    await entry("Bypass", 0);
  });

  await t.step("it follows new presets and the daemon's end, and there is only one of it", async () => {
    session.write("presets/new.conf", "");
    await entry("new");
    await session.daemon.stop();
    await entry("Start the effects");
    await entry("Open the panel");
    assert.match((await session.run("tray")).stderr, /in the tray already/);
    await click("Remove this icon");
    assert.equal((await tray.result).code, 0);
  });
});

Deno.test("the tray on a desktop", async (t) => {
  await using stack = await AudioStack.start("pipewire");
  await using _stopped = { [Symbol.asyncDispose]: () => command(stack, "stop") };
  const { folder } = stack.bus;
  // With no display there is no window, so the panel asks for a browser.
  Deno.writeTextFileSync(`${folder}/xdg-open`, `#!/bin/sh\necho "$1" >> ${folder}/opened\n`, { mode: 0o755 });
  const opened = () => Deno.readTextFileSync(`${folder}/opened`).split("\n").slice(0, -1);
  writeConfig(stack, "audio.conf", "fx_enable=true\nout_volume=50\n");
  noteVisit(stack.env);
  await using _tray = spawnViperfxd(["tray"], { env: { ...stack.env, PATH: `${folder}:${Deno.env.get("PATH")}` } });
  await using desktop = stack.bus.connect();
  const { entry, click } = await hostTray(desktop);

  await t.step("it starts the effects", async () => {
    await using device = await stack.record("hw");
    await using _sine = playSine(stack, 1000);
    await hears(device, { 1000: UNTOUCHED });
    await click("Start the effects");
    await hears(device, { 1000: PROCESSED });
    await entry("Bypass", 0);
  });

  await t.step("it switches the microphone's effects, and follows other clients", async () => {
    const microphone = await Microphone.add(stack, "desk");
    await microphone.choose();
    await using _hum = microphone.hum(440);
    await micOnWithPlainGain(stack);
    await using call = await record(stack, "call");
    for (const [state, gain] of [[1, UNTOUCHED], [0, PROCESSED]]) {
      await entry("Clean microphone", state);
      await click("Clean microphone");
      await hears(call, { 440: gain });
    }
  });

  await t.step("it opens one panel for two clicks, and another once that has closed", async () => {
    await click("Open the panel");
    await click("Open the panel");
    await using browser = await startBrowser();
    const page = await browser.newPage();
    await page.goto(await waitFor("the address", () => opened()[0]));
    await page.getByRole("heading", { name: "Sound", level: 1 }).waitFor();
    assert.equal(opened().length, 1);
    await page.close();
    await waitFor("a second panel", () => click("Open the panel").then(() => opened().length === 2));
  });
});
