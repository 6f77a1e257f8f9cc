/** The commands that talk to a running daemon. */

import assert from "node:assert/strict";
import { parameters } from "../src/native/schema.ts";
import { Bus, EXTENDED, gdbusCall } from "./support/bus.ts";
import { programCommand, run, Running, spawnViperfxd, viperfxd } from "./support/program.ts";
import { Session } from "./support/session.ts";
import { amplitudeAt, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

Deno.test("get, set and commit", async (t) => {
  const original = "# my settings\nfx_enable=true\nout_volume=100 # loud\nfavourite=blue\n";
  await using session = await Session.start({ files: { "audio.conf": original } });

  await t.step("get prints lines, or one flat object", async () => {
    assert.equal(await session.output("get", "out_volume", "FX-ENABLED"), "out_volume=100\nfx_enable=true\n");
    const all = await session.json("get");
    assert.deepEqual([Object.keys(all).length, all.in_volume, all.conv_ir_path, all.vb_enable], [
      parameters().length,
      50,
      "",
      false,
    ]);
  });

  await t.step("set is heard and saved, and the rest of the file stays", async () => {
    await session.output("set", "out_volume=40", "in_volume=100");
    await session.gainBecomes(0.4);
    assert.equal(session.read("audio.conf"), original.replace("=100", "=40"));
    assert.match(session.read("viperfxd.conf"), /^in_volume=100$/m);
  });

  await t.step("--temporary saves nothing", async () => {
    await session.output("set", "--temporary", "out_volume=30");
    await session.gainBecomes(0.3);
    assert.match(session.read("audio.conf"), /out_volume=40/);
  });

  await t.step("--no-commit is not heard, though saved, until its group is committed", async () => {
    await session.output("set", "--no-commit", "out_volume=80");
    await session.output("commit", "eq", "REVERB");
    await session.gainStays(0.3);
    assert.match(await session.output("status"), /Staged: +out_volume/);
    await session.output("commit", "lim");
    await session.gainBecomes(0.8);
  });

  await t.step("a relative path is the caller's", async () => {
    Deno.writeFileSync(`${session.bus.folder}/it's $half.wav`, wav(Float32Array.of(1, 1)));
    const args = ["set", "conv_enable=on", "conv_ir_path=it's $half.wav"];
    assert.equal((await viperfxd(args, { env: session.env, cwd: session.bus.folder })).stderr, "");
    await session.gainBecomes(0.4);
  });

  await t.step("wrong usage exits with 2, says what would work, and changes nothing", async () => {
    const cases = [
      [["get", "vb_gian"], /did you mean vb_gain/],
      [["set", "out_volume=10", "eq_bnad1=3"], /did you mean eq_band1/],
      [["set", "out_volume=10", "vb_gain=900"], /0 to 800/],
      [["set", "vb_gain"], /NAME=VALUE/],
      [["commit", "bass"], /use AGC, AX/],
      [["tone", "30000"], /less than 24000/],
      [["tone", "440", "soon"], /seconds/],
      [["statsu"], /Did you mean status/],
    ];
    for (const [args, advice] of cases) {
      const { code, stdout, stderr } = await session.run(...args);
      assert.deepEqual([code, stdout], [2, ""], args.join(" "));
      assert.match(stderr, advice);
    }
    await session.gainStays(0.4);
  });

  await t.step("the next daemon starts on what was saved", async () => {
    await session.daemon.stop();
    await session.serve();
    await session.gainStays(0.4);
  });
});

Deno.test("--config is the file that is read and saved", async () => {
  const file = Deno.makeTempFileSync({ suffix: ".conf" });
  Deno.writeTextFileSync(file, "fx_enable=true\nout_volume=50\n");
  await using session = await Session.start({ args: ["--config", file] });
  await session.gainStays(0.25);
  await session.output("set", "out_volume=70");
  assert.equal(Deno.readTextFileSync(file), "fx_enable=true\nout_volume=70\n");
  Deno.removeSync(file);
});

Deno.test("status, watch, tone and exclude", async (t) => {
  await using session = await Session.start({ files: { "audio.conf": "fx_enable=true\neq_enable=true\n" } });

  await t.step("status", async () => {
    const status = await session.json("status");
    assert.partialDeepStrictEqual(status, {
      state: "running",
      pid: session.daemon.pid,
      backend: "gstreamer",
      activity: "playing",
      rate: 48000,
      channels: 2,
      effects: ["eq"],
    });
    assert.ok(status.effects_latency_ms > 0 && status.load_percent > 0, JSON.stringify(status));
    assert.match(
      await session.output("status"),
      /^\[RUNNING\]\n[^]*Rate: +48000 Hz[^]*Latency: [^]*Effects: +Equalizer[^]*load:[^]*Dropouts:[^]*Problems: +none/,
    );
  });

  await t.step("watch shows the levels, the gain reduction and each change", async () => {
    await using watch = spawnViperfxd(["watch"], session);
    await watch.printed(/input -12\.0 -12\.0 dB, output -18\.1 -18\.1 dB, .*limiter 0\.0 dB/);
    await session.output("set", "in_volume=100", "lim_threshold=10");
    await watch.printed(/\d\d:\d\d:\d\d lim_threshold=10\n/);
    await watch.printed(/output -20\.0 -20\.0 dB, .*limiter 8\.0 dB/);
    assert.equal((await watch.stop("SIGINT")).code, 0);
  });

  await t.step("watch draws bars on a terminal, and ends when its reader does", async () => {
    const command = programCommand().map((word) => `'${word}'`).join(" ");
    await using terminal = new Running(["script", "-qfc", `stty cols 60; exec ${command} watch`, "/dev/null"], session);
    await terminal.printed(/Input {2}L {3}█{31}.·{7} -12\.0 dB\r\n/);
    const piped = await run(["sh", "-c", `${command} watch | head -n 1`], session);
    assert.deepEqual([piped.code, piped.stderr], [0, ""]);
  });

  await t.step("tone", async () => {
    await session.output("set", "fx_enable=false");
    const start = session.frames;
    await session.output("tone", "300", "0.5");
    const heard = await session.listen(session.frames - start + 36000, start);
    const seconds = heard.reduce((sum, _, at) => {
      return at % 480 === 0 && amplitudeAt(heard.subarray(at, at + 480), 300) > 0.125 ? sum + 0.01 : sum;
    }, 0);
    assert.ok(Math.abs(seconds - 0.5) < 0.04, `it lasted ${seconds} s`);
  });

  await t.step("exclude works with the daemon and without", async () => {
    await session.output("exclude", "add", "mpv", 'A "Game" #2');
    assert.equal(await gdbusCall(session.env, `${EXTENDED}.GetExcludedApplications`), `(['mpv', 'A "Game" #2'],)`);
    await assert.rejects(gdbusCall(session.env, `${EXTENDED}.SetExcludedApplications`, "['a\\nb']"), /InvalidArgs/);
    await session.daemon.stop();
    await session.output("exclude", "remove", "MPV");
    assert.deepEqual(await session.json("exclude", "list"), ['A "Game" #2']);
    assert.equal((await session.run("exclude", "remove", "mpv")).code, 1);
  });
});

Deno.test("without a daemon, commands say so and do not activate one", async () => {
  await using bus = await Bus.start();
  const mark = `${bus.folder}/activated`;
  const service = `[D-BUS Service]\nName=me.noahbliss.ViperFx\nExec=/bin/sh -c "touch ${mark}; exit 1"\n`;
  Deno.writeTextFileSync(`${bus.services}/me.noahbliss.ViperFx.service`, service);
  for (const args of [["status"], ["get"], ["set", "vb_gain=1"], ["commit"], ["tone"], ["watch"]]) {
    const { code, stderr } = await viperfxd(args, bus);
    assert.deepEqual([code, stderr], [1, "viperfxd: the daemon is not running; start it with `viperfxd start`\n"]);
  }
  assert.equal((await viperfxd(["stop"], bus)).code, 0);
  assert.throws(() => Deno.statSync(mark), Deno.errors.NotFound);
  await waitFor("the same file to serve an ordinary client", async () => {
    await gdbusCall(bus.env, "GetVersion").catch(() => {});
    return Deno.statSync(mark);
  });
});

Deno.test("describe explains a property", async () => {
  const { stdout } = await viperfxd(["describe", "vb_freq"]);
  assert.match(stdout, /^vb_freq: Bass frequency\n[^]*15 to 200[^]*Hz[^]*Default: +76[^]*vb_mode is 2[^]*VB/);
  assert.match((await viperfxd(["describe", "fetcomp_attack"])).stdout, /0.1 ms to 200 ms[^]*51 \(4.83 ms\)/);
});
