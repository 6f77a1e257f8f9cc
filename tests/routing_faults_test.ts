/** Crashes, restarts and silence, on real sound servers. */

import assert from "node:assert/strict";
import { AudioStack, type ServerKind } from "./support/audio_stack.ts";
import { ownerPid } from "./support/bus.ts";
import {
  command,
  deviceHears,
  hears,
  onBothServers,
  playSine,
  PROCESSED,
  startDaemon,
  status,
  undisturbed,
  UNTOUCHED,
  waitForStatus,
} from "./support/desktop.ts";
import { viperfxd } from "./support/program.ts";
import { channel, frameNumbers, frequency, noise, peak, ramp, RATE, stereo, trimmed } from "./support/signal.ts";
import { sleep, waitFor } from "./support/wait.ts";

/** How often the threads of a process have run. */
function wakeUps(pid: number): number {
  return [...Deno.readDirSync(`/proc/${pid}/task`)]
    .flatMap((
      { name },
    ) => [...Deno.readTextFileSync(`/proc/${pid}/task/${name}/status`).matchAll(/switches:\s+(\d+)/g)])
    .reduce((sum, [, count]) => sum + Number(count), 0);
}

function childrenOf(pid: number): number[] {
  return [...Deno.readDirSync(`/proc/${pid}/task`)]
    .flatMap(({ name }) => Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`).match(/\d+/g) ?? []).map(Number);
}

async function startWithSuspendingDevice(kind: ServerKind): Promise<AudioStack> {
  const stack = await AudioStack.start(kind, { devices: [] });
  await stack.plug("hw", { suspends: true });
  await stack.chooseDefault("hw");
  return stack;
}

function suspended(stack: AudioStack): Promise<unknown> {
  const awake = async () => /RUNNING|IDLE/.test(await stack.pactl("list", "short", "sinks"));
  return waitFor("every sink to suspend", async () => !await awake(), { intervalMs: 200 });
}

onBothServers("after kill -9 the sound is back within 2 s, and a new daemon takes it again", async (kind) => {
  await using stack = await AudioStack.start(kind);
  const hw = await stack.record();
  playSine(stack, 440);
  await undisturbed(async () => {
    await using daemon = await startDaemon(stack);
    await hears(hw, { 440: PROCESSED });
    const killedAt = hw.frames;
    daemon.signal("SIGKILL");
    await hears(hw, { 440: UNTOUCHED });
    const framesLost = channel(hw.read(killedAt), 0).findIndex((sample) => sample > 0.3);
    assert.ok(framesLost < 2 * RATE, `${framesLost} frames`);
  });
  assert.deepEqual(await stack.sinks(), ["hw"]);
  assert.equal(await stack.pactl("get-default-sink"), "hw");

  await using _ = await startDaemon(stack);
  await hears(hw, { 440: PROCESSED });
});

Deno.test("pulse: a sink that was left because the guard died too is cleared by the next daemon", async () => {
  await using stack = await AudioStack.start("pulse");
  await using first = await startDaemon(stack);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  const [guard] = childrenOf(first.pid);
  Deno.kill(guard, "SIGKILL");
  await first.stop("SIGKILL");
  assert.deepEqual(await stack.sinks(), ["hw", "viper"]);

  await using _ = await startDaemon(stack);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  assert.deepEqual(await stack.sinks(), ["hw", "viper"]);
});

onBothServers("a failed start leaves routing as it was", async (kind) => {
  await using stack = await AudioStack.start(kind);
  const hw = await stack.record();
  playSine(stack, 440);
  const noBus = await viperfxd(["serve"], { env: { ...stack.env, DBUS_SESSION_BUS_ADDRESS: "unix:path=/dev/null" } });
  assert.equal(noBus.code, 1);
  await hears(hw, { 440: UNTOUCHED });
  assert.deepEqual(await stack.sinks(), ["hw"]);

  await using _ = await startDaemon(stack);
  assert.equal((await viperfxd(["serve"], { env: stack.env })).code, 1);
  await hears(hw, { 440: PROCESSED });
  assert.deepEqual(await stack.sinks(), ["hw", "viper"]);
});

Deno.test("without a sound server, serve says what to do and exits", async () => {
  await using stack = await AudioStack.start("pulse", { server: false });
  const { code, stderr } = await viperfxd(["serve"], { env: stack.env });
  assert.equal(code, 1);
  assert.match(stderr, /PipeWire is not running, and PulseAudio is not running\. Start one/);
  assert.equal(await ownerPid(stack.env), undefined);
});

onBothServers("the server may start late and without a device, restart and crash: settings are kept", async (kind) => {
  await using stack = await AudioStack.start(kind, { server: false });
  await using daemon = await startDaemon(stack, ["--wait-for-server"]);
  await waitForStatus(stack, "the wait", ({ activity, problems }) => activity === "waiting" && problems.length > 0);
  await command(stack, "set", "--temporary", "out_volume=100");

  await stack.startServer([]);
  await waitForStatus(stack, "the lack of a device", ({ problems }) => /no output device/.test(problems.join()));
  await stack.plug("hw");
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: 2 * PROCESSED });

  for (const [signal, hertz] of [["SIGTERM", 1000], ["SIGKILL", 3000]] as const) {
    await stack.stopServer(signal);
    await waitForStatus(stack, "the loss", ({ activity }) => activity === "waiting");
    await stack.startServer();
    playSine(stack, hertz);
    await deviceHears(stack, "hw", { [hertz]: 2 * PROCESSED });
  }
  assert.deepEqual((await status(stack)).problems, []);
  await waitFor("the old guards to end", () => childrenOf(daemon.pid).length === (kind === "pulse" ? 1 : 0));
});

Deno.test("pulse: a server that will not load our sink fails the start, and keeps its routing", async () => {
  await using stack = await AudioStack.start("pulse", { server: false });
  const folder = `${stack.env.XDG_CONFIG_HOME}/pulse`;
  Deno.writeTextFileSync(`${folder}/daemon.conf`, "allow-module-loading = no\n");
  Deno.writeTextFileSync(`${folder}/default.pa`, "load-module module-null-sink sink_name=hw\n", { append: true });
  await stack.startServer([]);
  playSine(stack, 440);
  const { code, stderr } = await viperfxd(["serve"], { env: stack.env });
  assert.equal(code, 1);
  assert.match(stderr, /would not load module-pipe-sink.*allow modules to be loaded/);
  assert.ok(stderr.split("\n").length < 6, stderr);
  await deviceHears(stack, "hw", { 440: UNTOUCHED });
});

Deno.test("pipewire: a session manager that starts after us is not deadlocked by us, time after time", async () => {
  await using stack = await AudioStack.start("pipewire", { server: false });
  await using _ = await startDaemon(stack, ["--wait-for-server"]);
  for (let round = 0; round < 6; round++) {
    await using _server = stack.spawn("pipewire");
    const device = "{ factory.name=support.null-audio-sink node.name=hw media.class=Audio/Sink object.linger=true }";
    await waitFor("a device", async () => await stack.command("pw-cli", "create-node", "adapter", device) || true);
    await waitForStatus(stack, "PipeWire", ({ problems }) => /no session manager/.test(problems.join()));
    await using _manager = stack.spawn("wireplumber");
    await waitFor("our own link", async () => (await stack.command("pw-link", "--links")).includes("viper:output"));
    assert.match(await stack.command("pw-metadata"), /"default"/);
  }
});

Deno.test("pipewire: a link that someone removes is made again", async () => {
  await using stack = await AudioStack.start("pipewire");
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  await stack.command("pw-link", "--disconnect", "viper:output_FL", "hw:playback_FL");
  await deviceHears(stack, "hw", { 440: PROCESSED });
});

onBothServers("our sink comes back if someone removes it", async (kind) => {
  await using stack = await AudioStack.start(kind);
  await using _ = await startDaemon(stack);
  playSine(stack, 440);
  await deviceHears(stack, "hw", { 440: PROCESSED });
  if (kind === "pulse") await stack.pactl("unload-module", "module-pipe-sink");
  else await stack.command("pw-cli", "destroy", "viper");
  playSine(stack, 1000);
  await deviceHears(stack, "hw", { 440: PROCESSED, 1000: PROCESSED });
});

// One test for both, so that they share the half minute.
Deno.test("both servers: processed sound returns after the daemon was frozen for 30 s, and the dropout is counted", async () => {
  const freeze = async (kind: ServerKind) => {
    await using stack = await AudioStack.start(kind);
    await using daemon = await startDaemon(stack);
    playSine(stack, 440);
    await deviceHears(stack, "hw", { 440: PROCESSED });
    const before = await status(stack);
    daemon.signal("SIGSTOP");
    playSine(stack, 1000);
    await sleep(30_000);
    daemon.signal("SIGCONT");
    await deviceHears(stack, "hw", { 440: PROCESSED, 1000: PROCESSED });
    const after = await status(stack);
    assert.ok(after.dropouts > before.dropouts, kind);
    assert.equal(after.activity, "playing");
  };
  for (const outcome of await Promise.allSettled([freeze("pipewire"), freeze("pulse")])) {
    if (outcome.status === "rejected") throw outcome.reason;
  }
});

onBothServers(
  "a tail finishes, the device suspends, nothing wakes us, and the next sound starts whole",
  async (kind) => {
    await using stack = await startWithSuspendingDevice(kind);
    const reverb = { reverb_enable: true, reverb_roomsize: 60, reverb_wet: 60 };
    await using daemon = await startDaemon(stack, [], reverb);
    {
      await using hw = await stack.record();
      await stack.play(stereo(noise(RATE / 10))).result;
      await waitForStatus(stack, "the tail's end", ({ activity }) => activity === "idle");
      await hw.next(RATE / 4);
      const sound = trimmed(channel(hw.read(), 0));
      assert.ok(sound.length > 1.5 * RATE, `the sound lasted ${sound.length} frames`);
      assert.ok(peak(sound.subarray(-1000)) < 1e-5, "the tail was cut off");
    }
    await command(stack, "set", "reverb_enable=false");
    await suspended(stack);
    await waitFor("two seconds without a wake-up", async () => {
      const before = wakeUps(daemon.pid);
      await sleep(2000);
      return wakeUps(daemon.pid) === before;
    });

    await undisturbed(async () => {
      await suspended(stack);
      await using hw = await stack.record();
      await stack.play(stereo(ramp(RATE / 4))).result;
      await hw.next(RATE / 4);
      const [sent, heard] = [ramp(RATE / 4), trimmed(channel(hw.read(), 0))];
      const gain = peak(heard) / peak(sent);
      assert.ok(Math.abs(gain / PROCESSED - 1) < 0.01, `the gain is ${gain}`);
      assert.equal(heard.length, sent.length);
      assert.equal(frameNumbers(heard, gain).findIndex((number, frame) => number !== frame + 1), -1);
    });
  },
);

onBothServers("the test tone is heard while nothing plays, whole and in tune, and then we rest again", async (kind) => {
  await using stack = await startWithSuspendingDevice(kind);
  await using _ = await startDaemon(stack);
  await suspended(stack);
  await command(stack, "tone", "1000", "1");
  await waitFor("the device to run", async () => /\thw\t.*RUNNING/.test(await stack.pactl("list", "short", "sinks")));
  await suspended(stack);

  const hw = await stack.record();
  await undisturbed(async () => {
    const start = hw.frames;
    await command(stack, "tone", "1000", "0.5");
    await hw.next(RATE);
    const tone = trimmed(channel(hw.read(start), 0), 1e-4);
    assert.ok(Math.abs(tone.length - RATE / 2) < 50, `${tone.length} frames`);
    assert.ok(Math.abs(frequency(tone) - 1000) < 0.1);
  });
});
