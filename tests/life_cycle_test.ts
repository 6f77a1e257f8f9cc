/** Starting and ending the daemon: by hand, as `viper`, through D-Bus activation and under systemd. */

import assert from "node:assert/strict";
import { BusService } from "../src/dbus/service.ts";
import { Bus, gdbusCall, NAME, ownerPid, serve, SILENT_PIPELINE } from "./support/bus.ts";
import { programCommand, run, spawnViperfxd, viperfxd } from "./support/program.ts";
import { waitFor } from "./support/wait.ts";

/** A bus with no sound server, on which `viper` runs the program under that name. Disposing stops its daemon. */
async function oldDesktop() {
  const bus = await Bus.start();
  const [executable, ...args] = programCommand();
  Deno.symlinkSync(executable, `${bus.folder}/viper`);
  const viper = (...words) => run([`${bus.folder}/viper`, ...args, ...words], bus);
  return {
    bus,
    viper,
    async firstLine(...words) {
      const { code, stdout, stderr } = await viper(...words);
      assert.equal(code, 0, stderr);
      return stdout.split("\n")[0];
    },
    async [Symbol.asyncDispose]() {
      await viper("stop");
      await bus[Symbol.asyncDispose]();
    },
  };
}

/** The processes that run `serve` on this bus. */
function daemonsOn({ env }) {
  return [...Deno.readDirSync("/proc")].map(({ name }) => Number(name)).filter((pid) => {
    try {
      const words = (file) => Deno.readTextFileSync(`/proc/${pid}/${file}`).split("\0");
      return words("cmdline").includes("serve") &&
        words("environ").includes(`DBUS_SESSION_BUS_ADDRESS=${env.DBUS_SESSION_BUS_ADDRESS}`);
    } catch {
      return false;
    }
  });
}

Deno.test("start does not return while a daemon of its own could still appear after a stop", async () => {
  await using desktop = await oldDesktop();
  const { bus } = desktop;
  await using starter = spawnViperfxd(["start"], bus);
  const slow = await waitFor("its daemon", () => daemonsOn(bus)[0], { intervalMs: 0 });
  Deno.kill(slow, "SIGSTOP");
  await using _rival = spawnViperfxd(["serve", ...SILENT_PIPELINE], bus);
  await new Promise((resolve) => setTimeout(resolve, 1500)); // Time for the starter to return too soon.
  const returnedEarly = starter.exited && await ownerPid(bus.env) !== slow;
  Deno.kill(slow, "SIGCONT");
  assert.equal(returnedEarly, false);
  assert.equal((await starter.result).code, 0);
});

Deno.test("a started daemon does not keep its starter's lock", async () => {
  await using desktop = await oldDesktop();
  const lock = `${desktop.bus.folder}/lock`;
  assert.equal((await run(["flock", lock, ...programCommand(), "start"], desktop.bus)).code, 0);
  assert.equal((await run(["flock", "--nonblock", lock, "true"])).code, 0);
});

Deno.test("viper start, status, restart and stop", async (t) => {
  await using desktop = await oldDesktop();
  const { bus: { env }, firstLine, viper } = desktop;

  await t.step("with nothing running, status and stop succeed", async () => {
    assert.equal(await firstLine("status"), "[STOPPED]");
    assert.equal(await firstLine("stop"), "[STOPPED]");
  });

  await t.step("restart starts it, though there is no sound server yet", async () => {
    assert.equal(await firstLine("restart"), "[RUNNING]");
    assert.ok(await ownerPid(env));
    assert.match((await viper("status")).stdout, /^\[RUNNING\]\n[^]*waiting for a sound server/);
  });

  await t.step("start leaves it alone, and restart replaces it", async () => {
    const first = await ownerPid(env);
    assert.equal(await firstLine("start"), "[RUNNING]");
    assert.equal(await ownerPid(env), first);
    await firstLine("restart");
    assert.notEqual(await ownerPid(env) ?? first, first);
  });

  await t.step("it outlives the pipe of the command that started it", async () => {
    await viper("set", "conv_enable=true", "conv_ir_path=/nowhere.irs");
    assert.match(Deno.readTextFileSync(`${env.VIPERFXD_LOG_DIR}/viper.log`), /nowhere\.irs/);
    assert.equal(await firstLine("status"), "[RUNNING]");
  });

  await t.step("stop ends it even when it is frozen", async () => {
    Deno.kill(await ownerPid(env), "SIGSTOP");
    assert.equal(await firstLine("stop"), "[STOPPED]");
    assert.equal(await ownerPid(env), undefined);
  });

  await t.step("several starts at once all succeed", async () => {
    assert.deepEqual(await Promise.all([1, 2, 3].map(() => firstLine("start"))), Array(3).fill("[RUNNING]"));
  });

  await t.step("a start that fails gives the daemon's reason", async () => {
    const { code, stderr } = await viper("restart", "--source", "nosuchelement");
    assert.equal(code, 1);
    assert.match(stderr, /did not start: .*nosuchelement/);
  });
});

Deno.test("a daemon that D-Bus activated stops and restarts", async () => {
  await using desktop = await oldDesktop();
  const { bus, firstLine } = desktop;
  const command = programCommand().map((word) => `'${word}'`).join(" ");
  const service = `[D-BUS Service]\nName=${NAME}\nExec=${command} serve --wait-for-server\n`;
  Deno.writeTextFileSync(`${bus.services}/${NAME}.service`, service);
  await waitFor("activation", () => gdbusCall(bus.env, "GetVersion"));
  const activated = await ownerPid(bus.env);
  await firstLine("restart");
  assert.notEqual(await ownerPid(bus.env) ?? activated, activated);
  await firstLine("stop");
  assert.equal(await firstLine("status"), "[STOPPED]");
});

Deno.test("where systemd has our unit, the daemon stays in its hands", async () => {
  await using desktop = await oldDesktop();
  const { bus, firstLine } = desktop;
  // A stand-in for the user's systemd, whose manager doubles as the unit.
  const daemons = [];
  const [systemd, path] = ["org.freedesktop.systemd1", "/org/freedesktop/systemd1"];
  const job = (work) => ({ takes: { name: "s", mode: "s" }, gives: { job: "o" }, run: () => (work(), "/job") });
  const methods = {
    LoadUnit: { takes: { name: "s" }, gives: { unit: "o" }, run: () => path },
    ResetFailedUnit: { takes: { name: "s" }, run() {} },
    StartUnit: job(() => daemons.push(spawnViperfxd(["serve", "--wait-for-server"], bus))),
    StopUnit: job(() => daemons.at(-1)?.signal("SIGTERM")),
  };
  const states = Object.entries({ LoadState: "loaded", ActiveState: "activating" });
  const properties = new Map(states.map(([name, state]) => [name, { type: "s", get: () => state }]));
  await using connection = bus.connect();
  const object = new BusService(connection, path, [
    { name: `${systemd}.Manager`, methods },
    { name: `${systemd}.Unit`, methods: {}, properties },
  ]);
  connection.requestName(systemd);
  connection.listen({ onMessage: (message) => object.handle(message), onDisconnect() {} });

  await firstLine("start");
  assert.equal(await ownerPid(bus.env), daemons[0].pid);
  await firstLine("restart");
  assert.equal(await ownerPid(bus.env), daemons[1].pid);
  await firstLine("stop");
  const codes = await Promise.all(daemons.map(async ({ result }) => (await result).code));
  assert.deepEqual(codes, [0, 0], "any other status would have systemd start it again");
});

Deno.test("a name that another program owns is reported, and that program is left alone", async () => {
  await using desktop = await oldDesktop();
  const { bus, firstLine, viper } = desktop;
  await using connection = bus.connect();
  const object = new BusService(connection, "/me/noahbliss/ViperFx", []);
  connection.requestName(NAME);
  connection.listen({ onMessage: (message) => object.handle(message), onDisconnect() {} });

  assert.equal(await firstLine("status"), "[ERROR]");
  assert.match((await viper("stop")).stderr, /another program owns/);
  assert.match((await viper("serve")).stderr, new RegExp(`process ${Deno.pid}\\) already owns`));
});

Deno.test("a second daemon names the first, and leaves its log alone", async () => {
  await using bus = await Bus.start();
  await using first = await serve(bus.env);
  const { code, stderr } = await viperfxd(["serve", ...SILENT_PIPELINE], bus);
  assert.equal(code, 1);
  assert.match(stderr, new RegExp(`already running as process ${first.pid}\\b`));
  assert.equal((await first.stop("SIGINT")).code, 0);
  assert.match(Deno.readTextFileSync(`${bus.env.VIPERFXD_LOG_DIR}/viper.log`), /is serving[^]*stopped\n$/);
});

Deno.test("serve says what to do without a bus, and ends cleanly when it loses one", async () => {
  const { code, stderr } = await viperfxd(["serve"]);
  assert.equal(code, 1);
  assert.match(stderr, /cannot reach the D-Bus session bus.*dbus-run-session/);

  await using bus = await Bus.start();
  await using daemon = await serve(bus.env);
  await bus.stop();
  await waitFor("the daemon to end", () => daemon.exited);
  assert.partialDeepStrictEqual(await daemon.result, { code: 0 });
  assert.match(daemon.stderr, /the session bus has gone\n.*stopped\n$/);
});

Deno.test("the log is never written through what someone else could have planted", async (t) => {
  await using bus = await Bus.start();
  const folder = bus.env.VIPERFXD_LOG_DIR;
  const precious = `${bus.folder}/data/viper.log`;
  const fallback = `${bus.env.XDG_STATE_HOME}/viperfxd/viper.log`;
  const cases = {
    "a link in place of the file": () => {
      Deno.mkdirSync(folder, { mode: 0o755 });
      Deno.symlinkSync(precious, `${folder}/viper.log`);
      return `${folder}/viper.log`;
    },
    "a link in place of the folder": () => (Deno.symlinkSync(`${bus.folder}/data`, folder), fallback),
    "a hard link in a folder that anyone could write to": () => {
      Deno.mkdirSync(folder);
      Deno.chmodSync(folder, 0o777);
      Deno.linkSync(precious, `${folder}/viper.log`);
      return `${folder}/viper.log`;
    },
  };
  if (Deno.uid() === 0) {
    cases["another user's folder"] = () => (Deno.mkdirSync(folder), Deno.chownSync(folder, 65534, null), fallback);
  }
  for (const [name, plant] of Object.entries(cases)) {
    await t.step(name, async () => {
      Deno.writeTextFileSync(precious, "mine");
      const expected = plant();
      await using _daemon = await serve(bus.env);
      assert.equal(JSON.parse((await viperfxd(["status", "--json"], bus)).stdout).log_file, expected);
      assert.match(Deno.readTextFileSync(expected), /is serving/);
      assert.equal(Deno.statSync(expected).mode & 0o777, 0o600);
      assert.equal(Deno.statSync(expected.replace("/viper.log", "")).mode & 0o022, 0);
      assert.equal(Deno.readTextFileSync(precious), "mine");
      Deno.removeSync(folder, { recursive: true });
    });
  }
});
