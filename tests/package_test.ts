/** What is handed to users: the executable alone, the Debian package and the npm package. They need a build. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { VERSION } from "../src/base/version.ts";
import { Bus, gdbusCall, ownerPid, SILENT_PIPELINE } from "./support/bus.ts";
import { type Options, run, Running } from "./support/program.ts";
import { waitFor } from "./support/wait.ts";

const TOP = Deno.realPathSync(`${import.meta.dirname}/..`);

async function output(command: string[], options: Options = {}): Promise<string> {
  const { code, stdout, stderr } = await run(command, { cwd: TOP, ...options });
  assert.equal(code, 0, stderr);
  return stdout;
}

/** With an empty path and a cache of its own, the executable has only itself and the system's libraries. */
async function assertServes(bus: Bus, executable: string): Promise<void> {
  const env = { ...bus.env, PATH: "/nowhere", HOME: bus.folder, XDG_CACHE_HOME: "" };
  await using daemon = new Running([executable, "serve", ...SILENT_PIPELINE], { env, cwd: "/" });
  await waitFor("the daemon", async () => daemon.exited || await ownerPid(bus.env) === daemon.pid);
  assert.ok(!daemon.exited, daemon.stderr);
  assert.equal(await gdbusCall(bus.env, "GetPackageName"), "('viperfx-plugin',)");
  assert.ok(!Deno.readTextFileSync(`/proc/${daemon.pid}/maps`).includes(`${TOP}/`), "it uses the checkout");
  assert.equal((await daemon.stop()).code, 0);
}

Deno.test("the Debian package serves, and declares what it needs and what it bundles", async () => {
  await using bus = await Bus.start();
  const deb = (await output([Deno.execPath(), "run", "-A", "tools/package.ts", bus.folder])).trim();
  const root = `${bus.folder}/root`;
  await output(["dpkg-deb", "--raw-extract", deb, root]);
  await output(["md5sum", "--check", "DEBIAN/md5sums"], { cwd: root });

  const depends = await output(["dpkg-deb", "--field", deb, "Depends"]);
  for (const name of ["libc6", "libgcc-s1", "libgstreamer1.0-0", "libgstreamer-plugins-base1.0-0", "libdbus-1-3"]) {
    assert.ok(depends.split(/, | /).includes(name), `${name} is not in ${depends}`);
  }
  const copyright = Deno.readTextFileSync(`${root}/usr/share/doc/viperfxd/copyright`);
  const bundled = ["commander", "fflate", "@rgrove/parse-xml", "preact", "lucide-preact", "@fontsource-variable/inter"];
  const others = [
    "viperfxd",
    "Deno",
    "V8",
    "ICU",
    "Rust crates",
    "RNNoise",
    "The KEMAR head",
    "The standard .* of Zig",
  ];
  const [, ...parts] = copyright.split(/^(.+)\n=+\n\n/m);
  for (const name of [...others, ...bundled]) {
    const text = parts[parts.findIndex((part, index) => index % 2 === 0 && new RegExp(`^${name}`).test(part)) + 1];
    assert.match(text, /\bas.is\b|no restrictions on use/i, `${name} lacks its terms`);
  }
  const manual = `${root}/usr/share/doc/viperfxd`;
  assert.match(await output(["zcat", `${manual}/changelog.gz`]), new RegExp(`^## ${VERSION}$`, "m"));
  for (const page of ["viper", "viperfxd", "viperfxd-panel"]) {
    assert.match(await output(["man", "-M", `${root}/usr/share/man`, page]), /open the graphical panel/);
  }
  const entry = Deno.readTextFileSync(`${root}/usr/share/applications/viperfxd.desktop`);
  assert.match(entry, /^Icon=viperfxd\nExec=\/usr\/bin\/viperfxd panel$/m);
  assert.match(Deno.readTextFileSync(`${root}/usr/share/icons/hicolor/scalable/apps/viperfxd.svg`), /^<svg /);
  const listing = await output(["dpkg-deb", "--contents", deb]);
  assert.doesNotMatch(listing, /^[-d](?!rw[-x]r-[-x]r-[-x] root\/root)/m);

  const env = { GST_PLUGIN_SYSTEM_PATH: `${root}/usr/lib/x86_64-linux-gnu/gstreamer-1.0`, XDG_CACHE_HOME: bus.folder };
  await output(["gst-inspect-1.0", "--exists", "--atleast-version=3.0.0", "viperfx"], { env });
  await assertServes(bus, `${root}/usr/bin/viper`);
});

Deno.test({
  name: "lintian finds no error in the Debian package, and nothing to warn of",
  ignore: !existsSync("/etc/debian_version"),
  async fn() {
    await using bus = await Bus.start();
    const deb = (await output([Deno.execPath(), "run", "-A", "tools/package.ts", bus.folder])).trim();
    const { code, stdout, stderr } = await run(["lintian", "--no-cfg", "--fail-on", "error,warning", deb]);
    assert.equal(code, 0, stdout + stderr);
  },
});

Deno.test("the licences list every Rust crate that Deno's executable names", async () => {
  const pattern = String.raw`registry/src/[^/]+/\K[\w-]+-\d+\.\d+\.\d+[^/]*`;
  const named = new Set(
    (await output(["grep", "-aoP", pattern, Deno.execPath()], { env: { LC_ALL: "C" } })).split("\n"),
  );
  named.delete("");
  assert.ok(named.size > 100);
  const lines = Deno.readTextFileSync(`${TOP}/packaging/licences/deno-rust-crates.txt`).matchAll(
    /^(\S+) (\d[^:\n]*)/gm,
  );
  const listed = [...lines].flatMap(([, name, versions]) => versions.split(", ").map((it) => `${name}-${it}`));
  assert.deepEqual([...named.difference(new Set(listed))], []);
});

Deno.test("npm installs it globally from a git URL, and its commands serve", async () => {
  await using bus = await Bus.start();
  const source = `${bus.folder}/source`;
  Deno.mkdirSync(source);
  await output(["cp", "-r", "package.json", ".gitignore", "packaging", source]);
  // Building in npm's clone would take minutes, so there the task copies the build under test.
  const task = '#!/bin/sh\nmkdir -p dist && cp "$BUILT/viperfxd" "$BUILT/libgstviperfx.so" dist\n';
  Deno.writeTextFileSync(`${source}/task`, task, { mode: 0o755 });
  const env = { BUILT: `${TOP}/dist`, HOME: bus.folder };
  const git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"];
  for (const args of [["init"], ["add", "."], ["commit", "-m", "test"]]) await output([...git, ...args], { env });

  const prefix = `${bus.folder}/prefix`;
  const offline = ["--offline", "--no-audit", "--no-update-notifier"];
  await output(["npm", "install", "-g", `--prefix=${prefix}`, ...offline, `git+file://${source}`], { env, cwd: "/" });
  assert.match(await output([`${prefix}/bin/viper`, "status"], { env: bus.env }), /^\[STOPPED\]/);
  await assertServes(bus, `${prefix}/bin/viperfxd`);
});
