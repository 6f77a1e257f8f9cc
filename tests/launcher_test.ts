/** The launcher, around a small program that reports how it was started. */

import assert from "node:assert/strict";
import { packWithLauncher } from "../tools/build/launcher.ts";
import { libraryPath } from "../src/native/library.ts";
import { bundle } from "../tools/build/bundle.ts";
import { Bus, EXTENDED, gdbusCall } from "./support/bus.ts";
import { wav } from "./support/signal.ts";
import { type Environment, run, Running } from "./support/program.ts";

const REPORTER = `
  import { invokedName, selfCommand } from "${new URL("../src/base/self.ts", import.meta.url)}";
  if (Deno.args[0] === "wait") {
    Deno.addSignalListener("SIGHUP", async () => Deno.exit((await import("./late.js")).default));
    console.log("waiting");
    setInterval(() => {}, 1000);
  } else {
    const inherited = new TextDecoder().decode(new Deno.Command("/usr/bin/env").outputSync().stdout);
    const input = await new Response(Deno.stdin.readable).text();
    const facts = { args: Deno.args, folder: import.meta.dirname, inherited, input };
    console.log(JSON.stringify({ ...facts, name: invokedName(), self: selfCommand() }));
  }`;

class Sandbox implements Disposable {
  readonly folder = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "vfx launcher é#" }));
  readonly cache = `${this.folder}/cache/viperfxd`;
  readonly standIn = `${this.folder}/tmp/viperfxd-${Deno.uid()}`;
  readonly env = { XDG_CACHE_HOME: `${this.folder}/cache`, TMPDIR: `${this.folder}/tmp` };
  readonly executable = this.pack(7);

  /** Packs a version of its own for each exit code. */
  pack(exitCode: number): string {
    const files = { "main.js": REPORTER, "late.js": `export default ${exitCode};` };
    const path = `${this.folder}/version-${exitCode}`;
    packWithLauncher(
      new Map(Object.entries(files).map(([name, text]) => [name, new TextEncoder().encode(text)])),
      path,
    );
    return path;
  }

  async report(command = [this.executable], env: Environment = {}) {
    const { code, stdout, stderr } = await run(command, {
      env: { ...this.env, ...env },
      cwd: this.folder,
      stdin: "in",
    });
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
    return JSON.parse(stdout);
  }

  versions(): string[] {
    return [...Deno.readDirSync(this.cache)].map(({ name }) => `${this.cache}/${name}`).sort();
  }

  /** A command that runs the executable with a small file system of its own as the cache folder. */
  onMount(options: string): string[] {
    const script = `mkdir -p "$XDG_CACHE_HOME" && mount -t tmpfs -o ${options} none "$XDG_CACHE_HOME" && exec "$0"`;
    return ["unshare", "--map-current-user", "--keep-caps", "--mount", "sh", "-c", script, this.executable];
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.folder, { recursive: true });
  }
}

const canMount = (await run(["unshare", "--map-current-user", "--keep-caps", "--mount", "true"])).code === 0;

Deno.test("launcher: arguments, input and names pass through, and its own variables do not", async () => {
  using box = new Sandbox();
  // None of the user's own Deno and Node set-up may take effect.
  Deno.writeTextFileSync(`${box.folder}/deno.json`, "not json");
  Deno.writeTextFileSync(`${box.folder}/package.json`, '{ "type": "commonjs" }');
  const foreign = ["DENO_V8_FLAGS=--no-such-flag", "NODE_OPTIONS=--require=/nowhere"];
  const kept = ["KEPT=a=b c", "PATH=/nowhere", `XDG_CACHE_HOME=${box.env.XDG_CACHE_HOME}`];

  const args = ["--", "--help", "", "two words", "é$'\"", "--allow-none"];
  const report = await box.report(["env", "-i", ...foreign, ...kept, box.executable, ...args]);
  assert.deepEqual(report.args, args);
  assert.equal(report.input, "in");
  assert.deepEqual([report.name, report.self], ["viperfxd", [box.executable]]);
  assert.deepEqual(report.inherited.trim().split("\n").sort(), kept);

  Deno.symlinkSync(box.executable, `${box.folder}/viper`);
  const linked = await box.report([`${box.folder}/viper`]);
  assert.deepEqual([linked.name, linked.self], ["viper", [box.executable]]);
});

Deno.test("launcher: simultaneous first starts share one copy, and a damaged copy is replaced", async () => {
  using box = new Sandbox();
  const reports = await Promise.all(Array.from({ length: 6 }, () => box.report()));
  const [folder] = box.versions();
  assert.deepEqual(box.versions(), [...new Set(reports.map((report) => report.folder))]);

  const damages = [
    () => Deno.removeSync(`${folder}/main.js`),
    () => Deno.truncateSync(`${folder}/viperfxd`, 1000),
    () => Deno.writeTextFileSync(`${folder}/main.js`, "!".repeat(Deno.statSync(`${folder}/main.js`).size)),
    () => {
      for (const { name, isFile } of Deno.readDirSync(`${folder}/code-cache`)) {
        if (isFile) Deno.writeTextFileSync(`${folder}/code-cache/${name}`, "rubbish".repeat(1000));
      }
    },
  ];
  for (const damage of damages) {
    damage();
    assert.equal((await box.report()).folder, folder);
  }
});

Deno.test("launcher: old versions go, but not a running one, whose signals and exit code are its own", async () => {
  using box = new Sandbox();
  await using running = new Running([box.executable, "wait"], { env: box.env });
  await running.printed(/waiting/);
  assert.equal(Deno.readTextFileSync(`/proc/${running.pid}/comm`), "viperfxd\n");
  const [inUse] = box.versions();
  Deno.mkdirSync(`${box.cache}/not-a-version`);

  const folders = [];
  for (const version of [1, 2, 3]) folders.push((await box.report([box.pack(version)])).folder);
  assert.deepEqual(box.versions(), [inUse, folders[1], folders[2], `${box.cache}/not-a-version`].sort());

  running.signal("SIGHUP");
  assert.equal((await running.result).code, 7);
});

Deno.test("launcher: a daemon whose cache has been deleted still loads presets and their files", async () => {
  using box = new Sandbox();
  await using bus = await Bus.start();
  const program = new Map([...await bundle(), ["libgstviperfx.so", Deno.readFileSync(libraryPath())]]);
  packWithLauncher(program, box.executable);
  const pipeline = ["--source", "audiotestsrc is-live=true", "--sink", "fakesink"];
  await using daemon = new Running([box.executable, "serve", ...pipeline], { env: { ...bus.env, ...box.env } });
  await daemon.printed(/is serving/);

  Deno.writeFileSync(`${box.folder}/room.wav`, wav(Float32Array.of(1, 1)));
  // So long that a worker reads it, which loads the program again.
  const correction = `Filter 1: ON PK Fc 1000 Hz Gain 6 dB Q 1\n${"# A comment.\n".repeat(2000)}`;
  const load = (name: string, text: string) => {
    Deno.writeTextFileSync(`${box.folder}/${name}`, text);
    return gdbusCall(bus.env, `${EXTENDED}.LoadPresetFile`, `${box.folder}/${name}`);
  };
  await load("before.txt", correction);
  Deno.removeSync(box.cache, { recursive: true });
  await load("room.conf", `conv_enable=true\nconv_ir_path="${box.folder}/room.wav"\n`);
  await load("after.txt", correction);
  assert.equal(await gdbusCall(bus.env, `${EXTENDED}.GetSettings`, "['ddc_enable']"), "({'ddc_enable': <true>},)");
  assert.match(await gdbusCall(bus.env, `${EXTENDED}.RunChecks`), /\('daemon', 'ok', /);
  assert.doesNotMatch(daemon.stderr, /cannot|not found/);
  assert.equal((await daemon.stop()).code, 0, daemon.stderr);
});

Deno.test("launcher: without a home it uses a temporary folder, but never one that others can write to", async () => {
  using box = new Sandbox();
  const homeless = { XDG_CACHE_HOME: "", HOME: "" };
  assert.ok((await box.report(undefined, homeless)).folder.startsWith(box.standIn));

  Deno.chmodSync(box.standIn, 0o777);
  const { code, stderr } = await run([box.executable], { env: { ...box.env, ...homeless } });
  assert.equal(code, 1);
  assert.ok(stderr.includes(`${box.standIn}: it is another user's, or others can write to it`), stderr);
  assert.match(stderr, /Set XDG_CACHE_HOME/);
});

for (const [options, cause] of [["size=1m", "no space"], ["ro", "read-only"], ["noexec", "noexec"]]) {
  Deno.test({ name: `launcher: a cache folder mounted ${options} is passed over`, ignore: !canMount }, async () => {
    using box = new Sandbox();
    const { code, stderr } = await run(box.onMount(options), { env: { ...box.env, TMPDIR: "/dev/null" } });
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`cache/viperfxd: .*${cause}`));
    assert.ok((await box.report(box.onMount(options))).folder.startsWith(box.standIn));
  });
}

Deno.test("launcher: a current folder that was deleted, or a path that is not text, gets a plain message", async () => {
  using box = new Sandbox();
  for (
    const [script, message] of [
      ['mkdir gone && cd gone && rmdir ../gone && "$0"', /current folder no longer exists/],
      [`ln "$0" $'caf\\xe9' && ./$'caf\\xe9'`, /not valid UTF-8; move it/],
    ] as const
  ) {
    const { code, stderr } = await run(["bash", "-c", script, box.executable], { env: box.env, cwd: box.folder });
    assert.equal(code, 1);
    assert.match(stderr, message);
  }
});

Deno.test("launcher: an executable that is cut short or altered says so", async () => {
  using box = new Sandbox();
  const whole = Deno.readFileSync(box.executable);
  const middle = whole.length >> 1;
  for (const bytes of [whole.subarray(0, middle), whole.with(middle, whole[middle] ^ 1)]) {
    Deno.writeFileSync(box.executable, bytes);
    const { code, stderr } = await run([box.executable], { env: box.env });
    assert.equal(code, 1);
    assert.match(stderr, /cut short, stripped or altered\. Install it again/);
  }
  assert.deepEqual(box.versions(), []);
});
