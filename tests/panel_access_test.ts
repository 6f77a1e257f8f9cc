/** Who can reach a panel, what it takes in, and how it comes to be shown. */

import assert from "node:assert/strict";
import { BusService } from "../src/dbus/service.ts";
import { Variant } from "../src/dbus/values.ts";
import { Bus, serve } from "./support/bus.ts";
import { noteVisit, Panel } from "./support/panel.ts";
import { run, Running, spawnViperfxd } from "./support/program.ts";
import { SCREEN, startScreen } from "./support/screen.ts";
import { waitFor } from "./support/wait.ts";

const UPGRADE = {
  "Connection": "Upgrade",
  "Upgrade": "websocket",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
};

Deno.test("a panel answers only its own page", async (t) => {
  await using bus = await Bus.start();
  const temporary = `${bus.folder}/tmp`;
  Deno.mkdirSync(temporary);
  await using panel = await Panel.start({ ...bus.env, TMPDIR: temporary });
  const { origin, host, port, hash } = new URL(panel.address);
  const ticket = { Authorization: `Bearer ${hash.slice(1)}` };

  function text(line, headers = {}, body = "") {
    const all = { Host: host, Origin: origin, "Content-Length": body.length || undefined, ...headers };
    const fields = Object.entries(all).filter(([, value]) => value !== undefined).map((field) => field.join(": "));
    return [`${line} HTTP/1.1`, ...fields, "", body].join("\r\n");
  }
  /** By hand, since `fetch` keeps some headers to itself. */
  async function request(...args) {
    using connection = await Deno.connect({ hostname: "127.0.0.1", port: Number(port) });
    await connection.write(new TextEncoder().encode(text(...args)));
    let answer = "";
    for await (const part of connection.readable.pipeThrough(new TextDecoderStream())) {
      const [head, body] = (answer += part).split("\r\n\r\n");
      if (body?.length >= (/content-length: (\d+)/.exec(head)?.[1] ?? 0)) {
        return { status: +head.slice(9, 12), head, body };
      }
    }
  }
  const statusOf = async (...args) => (await request(...args)).status;

  await t.step("it listens on the loopback address alone, under a strict policy", async () => {
    const hex = Number(port).toString(16).toUpperCase().padStart(4, "0");
    const listening = Deno.readTextFileSync("/proc/net/tcp").match(new RegExp(`\\w+(?=:${hex} 0+:0000 0A)`, "g"));
    assert.deepEqual(listening, ["0100007F"]);
    const { head } = await request("GET /");
    assert.match(head, /content-security-policy: default-src 'none'.*frame-ancestors 'none'.*script-src 'self';/);
    assert.doesNotMatch(head, /unsafe|access-control|set-cookie/);
  });

  await t.step("another host name, another site and a wrong secret are refused", async () => {
    assert.equal(await statusOf("GET /", { Host: `localhost:${port}` }), 403);
    assert.equal(await statusOf("GET /panel.js", { Origin: undefined, "Sec-Fetch-Site": "same-site" }), 403);
    for (const Origin of [undefined, "null", "http://127.0.0.1", `${origin}0`]) {
      assert.equal(await statusOf("POST /key", { ...ticket, Origin }), 403, Origin);
    }
    for (const Authorization of [undefined, "Bearer ", `Bearer ${"0".repeat(48)}`]) {
      assert.equal(await statusOf("POST /key", { Authorization }), 403);
    }
    assert.equal(await statusOf("GET /socket", UPGRADE), 403);
    assert.equal(await statusOf("GET /socket", { ...UPGRADE, "Sec-WebSocket-Protocol": hash.slice(1) }), 403);
    assert.equal(await statusOf("PUT /uploads/a/b", ticket), 403);
  });

  await t.step({
    name: "another user is refused, even with the unused ticket",
    ignore: Deno.uid() !== 0,
    async fn() {
      const script = 'exec 3<>"/dev/tcp/127.0.0.1/$0"; printf %s "$1" >&3; head -c 12 <&3';
      const args = ["-c", script, port, text("POST /key", ticket)];
      const { stdout } = await new Deno.Command("bash", { args, uid: 65534, gid: 65534, cwd: "/" }).output();
      assert.equal(new TextDecoder().decode(stdout), "HTTP/1.1 403");
    },
  });

  let key;
  await t.step("the ticket works once, and the key only from the page's origin", async () => {
    key = (await request("POST /key", ticket)).body;
    assert.match(key, /^[0-9a-f]{48}$/);
    assert.equal(await statusOf("POST /key", ticket), 403);
    const socket = { ...UPGRADE, "Sec-WebSocket-Protocol": key };
    assert.equal(await statusOf("GET /socket", { ...socket, Origin: "http://127.0.0.1" }), 403);
  });

  await t.step("uploads have the importer's limit, stay in their folder, and go with the panel", async () => {
    const headers = { Authorization: `Bearer ${key}` };
    const large = await request("PUT /uploads/a/large.zip", { ...headers, "Content-Length": 2 ** 30 + 1 });
    assert.match(large.body, /"large.zip" is too much to take in; send up to 1024 MiB/);
    for (const path of ["a/..%2Fout", "..%2F/out", "a/%00", "a/%ff"]) {
      assert.equal(await statusOf(`PUT /uploads/${path}`, headers, "x"), 400, path);
    }
    assert.equal(await statusOf("PUT /uploads/a/small.conf", headers, "x"), 200);
    const files = async () => (await run(["find", temporary, "-type", "f", "-printf", "%f "])).stdout;
    assert.equal(await files(), "small.conf ");
    assert.equal(await statusOf("GET /socket", { ...UPGRADE, "Sec-WebSocket-Protocol": key }), 101);
    assert.equal((await panel.process.result).code, 0);
    assert.equal(await files(), "");
  });
});

Deno.test("without a window, the panel goes to the browser", async () => {
  await using bus = await Bus.start();
  Deno.writeTextFileSync(`${bus.folder}/xdg-open`, `#!/bin/sh\necho "$1" > ${bus.folder}/opened\n`, { mode: 0o755 });
  await using panel = spawnViperfxd(["panel"], { env: { ...bus.env, PATH: bus.folder } });
  const { origin, hash } = await waitFor("the browser", () => new URL(Deno.readTextFileSync(`${bus.folder}/opened`)));
  const response = await fetch(`${origin}/key`, {
    method: "POST",
    headers: { origin, authorization: `Bearer ${hash.slice(1)}` },
  });
  assert.match(await response.text(), /^[0-9a-f]{48}$/);
  assert.equal((await panel.stop()).code, 0);
});

Deno.test("the panel's own window follows the desktop's colours, has no secret in its command, and ends with it", async () => {
  await using bus = await Bus.start();
  await using screen = await startScreen(bus.folder);
  /** The colour of the page's background, from the screen's XWD file. */
  function background() {
    const picture = new DataView(Deno.readFileSync(screen.file).buffer);
    const start = picture.getUint32(0) + 12 * picture.getUint32(76);
    return picture.getUint32(start + 4 * (SCREEN.width * 6 + 800), true) & 0xffffff;
  }

  await using desktop = bus.connect();
  const settings = {
    name: "org.freedesktop.portal.Settings",
    methods: {
      Read: {
        takes: { group: "s", key: "s" },
        gives: { value: "v" },
        run: () => new Variant("v", new Variant("u", 1)),
      },
    },
    signals: { SettingChanged: { group: "s", key: "s", value: "v" } },
  };
  const portal = new BusService(desktop, "/org/freedesktop/portal/desktop", [settings]);
  desktop.listen({ onMessage: (message) => portal.handle(message), onDisconnect() {} });
  desktop.requestName("org.freedesktop.portal.Desktop");

  await using _daemon = await serve(bus.env);
  await using calls = new Running(["dbus-monitor", "--profile", "member=GetResponse"], { env: bus.env });
  noteVisit(bus.env);
  const env = { ...bus.env, DISPLAY: screen.display, HOME: bus.folder, NO_AT_BRIDGE: "1" };
  await using panel = spawnViperfxd(["panel"], { env });
  await calls.printed(/GetResponse/); // The page has been admitted.
  await waitFor("the dark page", () => background() === 0x0c0f13);
  portal.root.emit(settings, "SettingChanged", "org.freedesktop.appearance", "color-scheme", new Variant("u", 0));
  await waitFor("the light page", () => background() === 0xf2f4f6);
  const [window] = Deno.readTextFileSync(`/proc/${panel.pid}/task/${panel.pid}/children`).split(" ");
  assert.match(Deno.readTextFileSync(`/proc/${window}/cmdline`), /\0panel-window\0$/);
  // Its output ends only once the window's process has.
  assert.equal((await panel.stop()).code, 0);
});
