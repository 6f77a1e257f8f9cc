/** The tray icon, as a desktop sees it over the bus. */

import assert from "node:assert/strict";
import { BusService } from "../src/dbus/service.ts";
import { unwrapped, Variant } from "../src/dbus/values.ts";
import { Session } from "./support/session.ts";
import { waitFor } from "./support/wait.ts";

const WATCHER = "org.kde.StatusNotifierWatcher";
const ITEM = "org.kde.StatusNotifierItem";

Deno.test("the tray", async (t) => {
  await using session = await Session.start({
    files: { "presets/<b>so_soft.conf": "fx_enable=true\nout_volume=20\n" },
  });
  await session.output("preset", "load", "flat");
  await using tray = session.spawn("tray");
  await tray.printed(/no tray running; the icon will appear when one starts/);

  await using desktop = session.bus.connect();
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
