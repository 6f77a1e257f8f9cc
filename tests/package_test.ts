/** What is handed to users: the executable alone, the Debian package and the npm package. They need a build. */

import assert from "node:assert/strict";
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
  for (const name of ["viperfxd", "Deno", "The standard library of Zig", ...bundled]) {
    assert.match(copyright, new RegExp(`^${name}.*\n=+$`, "m"));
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
