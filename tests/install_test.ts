/** `install` and `uninstall`, in a home folder of their own. They need the built executable. */

import assert from "node:assert/strict";
import { Bus, gdbusCall, ownerPid } from "./support/bus.ts";
import { type Environment, run } from "./support/program.ts";
import { waitFor } from "./support/wait.ts";

const BUILT = Deno.env.get("VIPERFXD_TEST_EXECUTABLE") ?? `${import.meta.dirname}/../dist/viperfxd`;

const INSTALLED = [
  ".local/bin/viperfxd",
  ".local/bin/viper",
  ".local/share/gstreamer-1.0/plugins/libgstviperfx.so",
  ".local/share/systemd/user/viperfxd.service",
  ".local/share/dbus-1/services/me.noahbliss.ViperFx.service",
  ".local/share/applications/viperfxd.desktop",
  ".local/share/icons/hicolor/scalable/apps/viperfxd.svg",
  ".local/share/man/man1/viperfxd.1",
  ".local/share/man/man1/viper.1",
];
const [EXECUTABLE, LINK, PLUGIN, UNIT] = INSTALLED;
const RECEIPT = ".local/share/viperfxd/installed.json";

const cache = Deno.makeTempDirSync();
addEventListener("unload", () => Deno.removeSync(cache, { recursive: true }));

class Home implements Disposable {
  readonly folder: string;
  readonly env: Environment;

  constructor(prefix = "home") {
    const parent = Deno.realPathSync(Deno.makeTempDirSync());
    Deno.mkdirSync(this.folder = `${parent}/${prefix}`);
    const PATH = `${this.folder}/.local/bin:/usr/bin:/bin`;
    this.env = { HOME: this.folder, XDG_CONFIG_HOME: "", XDG_CACHE_HOME: cache, PATH };
  }

  path(name: string) {
    return `${this.folder}/${name}`;
  }

  write(name: string, text: string) {
    Deno.mkdirSync(this.path(name).replace(/\/[^/]+$/, ""), { recursive: true });
    Deno.writeTextFileSync(this.path(name), text);
  }

  run(...command: string[]) {
    return run(command, { env: this.env, cwd: "/" });
  }

  async succeed(...command: string[]) {
    const result = await this.run(...command);
    assert.equal(result.code, 0, result.stderr);
    return result;
  }

  /** Everything in the home folder that passes `find`'s tests. */
  async list(...tests: string[]) {
    const { stdout } = await this.succeed("find", this.folder, "-mindepth", "1", ...tests, "-printf", "%P\\n");
    return stdout.split("\n").filter(Boolean).sort();
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.folder.replace(/\/[^/]+$/, ""), { recursive: true });
  }
}

Deno.test("install: GStreamer finds the plugin, viper runs, and uninstall leaves the home as it was", async () => {
  using home = new Home();
  home.write(".local/bin/other", "mine");
  const before = await home.list();

  const { stderr } = await home.succeed(BUILT, "install");
  assert.doesNotMatch(stderr, /warning/);
  const files = await home.list("!", "-type", "d", "!", "-name", "viperfxd-*.1");
  assert.deepEqual(files, [...INSTALLED, RECEIPT, ".local/bin/other"].sort());
  assert.match((await home.succeed("man", "viperfxd", "preset")).stdout, /viperfxd preset import/);
  assert.match((await home.succeed("man", "viper")).stdout, /System-wide audio effects/);
  const page = Deno.readTextFileSync(home.path(".local/share/man/man1/viperfxd-set.1"));
  assert.equal((await home.succeed(BUILT, "man", "set")).stdout, page);
  assert.equal((await home.run(BUILT, "man", "sett")).code, 2);
  assert.match((await home.succeed("sh", "-c", "viper --version")).stdout, /^3\.\d+\.\d+\n$/);
  const plugin = (await home.succeed("gst-inspect-1.0", "viperfx")).stdout;
  assert.ok(plugin.includes(home.path(PLUGIN)), plugin);

  // The installed copy can install itself again, and remove itself.
  await home.succeed(home.path(EXECUTABLE), "install");
  await home.succeed(home.path(EXECUTABLE), "uninstall");
  assert.deepEqual(await home.list(), before);
  assert.match((await home.succeed(BUILT, "uninstall")).stderr, /Nothing to remove/);
});

Deno.test("install: a call on the bus starts the daemon, even from a home with an awkward name", async () => {
  using home = new Home(`o'brien "é" $x 100% \\n`);
  await using bus = await Bus.start({ XDG_CACHE_HOME: cache });
  Object.assign(home.env, bus.env);
  await home.succeed(BUILT, "install");
  assert.equal(await ownerPid(bus.env), undefined);

  // There is no sound server, as early in a login: the daemon must answer all the same.
  assert.equal(await gdbusCall(bus.env, "GetPackageName"), "('viperfx-plugin',)");
  await home.succeed(home.path(LINK), "stop");
  await waitFor("the daemon to end", async () => await ownerPid(bus.env) === undefined);
  assert.match((await home.succeed(home.path(LINK), "status")).stdout, /^\[STOPPED\]/);
  assert.equal(await ownerPid(bus.env), undefined);
});

Deno.test("install: a file that is not ours stops it before anything is written", async () => {
  for (const name of INSTALLED) {
    using home = new Home();
    home.write(name, "#!/bin/sh\n# the old viper\n");
    const before = await home.list();
    const { code, stderr } = await home.run(BUILT, "install");
    assert.equal(code, 1);
    assert.ok(stderr.includes(`  ${home.path(name)}\n`), stderr);
    await home.succeed(BUILT, "uninstall");
    assert.deepEqual(await home.list(), before);
    assert.match(Deno.readTextFileSync(home.path(name)), /the old viper/);
  }
});

Deno.test("install: a link that is not ours is neither followed nor replaced", async () => {
  using home = new Home();
  home.write(".local/bin/other", "mine");
  Deno.symlinkSync("absent", home.path(EXECUTABLE));
  assert.equal((await home.run(BUILT, "install")).code, 1);
  assert.deepEqual(await home.list("!", "-type", "d"), [".local/bin/other", EXECUTABLE]);
});

Deno.test("install: an older version is replaced, but a file that the user edited is kept", async () => {
  using home = new Home();
  // As an older version left it; the digest is that of the text "old".
  home.write(PLUGIN, "old");
  const outdated = ".local/share/man/man1/viperfxd-gone.1";
  home.write(outdated, "old");
  const marks = ["sha256:cba06b5736faf67e54b07b561eae94395e774c517a7d910a54369e1263ccfbd4"];
  const files = { [home.path(PLUGIN)]: marks, [home.path(outdated)]: marks };
  home.write(RECEIPT, JSON.stringify({ version: 1, files, folders: [] }));
  await home.succeed(BUILT, "install");
  assert.ok(Deno.statSync(home.path(PLUGIN)).size > 100_000);
  assert.ok(!(await home.list()).includes(outdated));

  home.write(UNIT, "[Service]\n# edited\n");
  assert.equal((await home.run(BUILT, "install")).code, 1);
  assert.match((await home.succeed(BUILT, "uninstall")).stderr, /viperfxd\.service stays/);
  assert.deepEqual(await home.list("!", "-type", "d"), [UNIT]);
});

Deno.test("uninstall: the link of an enabled unit goes with it, and settings stay", async () => {
  using home = new Home();
  home.write(".config/viper4linux/audio.conf", "eq_enable=true\n");
  await home.succeed(BUILT, "install");
  Deno.mkdirSync(home.path(".config/systemd/user/default.target.wants"), { recursive: true });
  Deno.symlinkSync(home.path(UNIT), home.path(".config/systemd/user/default.target.wants/viperfxd.service"));
  await home.succeed(BUILT, "uninstall");
  assert.deepEqual(await home.list("!", "-type", "d"), [".config/viper4linux/audio.conf"]);
});

Deno.test("install: it warns when another viper, or none, is on the path, and needs a home", async () => {
  using home = new Home();
  home.write("old/viper", "#!/bin/sh\n");
  home.env.PATH = `${home.path("old")}:${home.env.PATH}`;
  assert.match((await home.succeed(BUILT, "install")).stderr, /`viper` still runs .*old\/viper/);
  home.env.PATH = "/nowhere";
  assert.match((await home.succeed(BUILT, "install")).stderr, /\.local\/bin is not on your PATH/);
  home.env.HOME = "";
  const { code, stderr } = await home.run(BUILT, "install");
  assert.equal(code, 1);
  assert.match(stderr, /set HOME/);
});
