/** The trial that a `deno compile` result must pass. Stand-ins take its place, since its base binary is a download. */

import assert from "node:assert/strict";
import { buildAssets } from "../src/panel/assets.ts";
import { accept } from "../tools/build/accept.ts";
import { packWithDenoCompile } from "../tools/build/compile.ts";
import type { Program } from "../tools/build/files.ts";
import { Bus, serve } from "./support/bus.ts";
import { programCommand } from "./support/program.ts";

const TOP = Deno.realPathSync(`${import.meta.dirname}/..`);

const program: Program = new Map([
  ["main.js", Deno.readFileSync(`${TOP}/zig-out/bundle/main.js`)],
  ["libgstviperfx.so", Deno.readFileSync(`${TOP}/dist/libgstviperfx.so`)],
  ...await buildAssets(),
]);

class Folder implements Disposable {
  readonly path = Deno.makeTempDirSync();

  [Symbol.dispose](): void {
    Deno.removeSync(this.path, { recursive: true });
  }
}

interface Damage {
  readonly without?: string;
  readonly emptied?: string;
  /** JavaScript that runs before the program. */
  readonly script?: string;
  /** Shell commands that run before it. */
  readonly shell?: string;
}

async function tryStandIn({ without, emptied, script = "", shell = "" }: Damage): Promise<void> {
  using folder = new Folder();
  for (const [name, bytes] of program) {
    if (name !== without) Deno.writeFileSync(`${folder.path}/${name}`, name === emptied ? new Uint8Array() : bytes);
  }
  const main = `${folder.path}/main.js`;
  Deno.writeTextFileSync(main, `${script}\n${Deno.readTextFileSync(main)}`);
  const text = `#!/bin/sh\n${shell}\nexec '${Deno.execPath()}' run -A --no-config '${main}' "$@"\n`;
  Deno.writeTextFileSync(`${folder.path}/viperfxd`, text, { mode: 0o755 });
  await accept(`${folder.path}/viperfxd`, program);
}

Deno.test("the built executable is accepted, and so is a whole stand-in", async () => {
  await accept(`${TOP}/dist/viperfxd`, program);
  await tryStandIn({});
});

const BROKEN: [string, Damage, RegExp][] = [
  ["does nothing and says that all is well", { shell: "exit 0" }, /cannot serve: it ended before/],
  ["lacks the library", { without: "libgstviperfx.so" }, /cannot serve: .*cannot load the sound engine/],
  [
    "cannot start its worker",
    { script: 'if ("WorkerGlobalScope" in globalThis) throw new Error("no such module");' },
    /cannot serve: .*no such module/s,
  ],
  [
    "renders without its effects",
    { shell: '[ "$1" = render ] && exec /bin/cp in.wav out.wav' },
    /cannot render: .*gain of 1\.000/,
  ],
  ["lacks the panel's script", { without: "panel.js" }, /cannot open the panel: .*panel\.js/s],
  ["has a damaged font", { emptied: "panel.woff2" }, /cannot open the panel: panel\.woff2 is not the file/],
  [
    "has a panel that cannot reach the daemon",
    { shell: '[ "$1" = panel ] && export DBUS_SESSION_BUS_ADDRESS=unix:path=/dev/null/none' },
    /cannot open the panel/,
  ],
];

for (const [fault, damage, message] of BROKEN) {
  Deno.test(`an executable that ${fault} is refused`, () => assert.rejects(tryStandIn(damage), message));
}

Deno.test("deno compile takes our flags and files, and a result that fails leaves the last executable", async () => {
  using folder = new Folder();
  const output = `${folder.path}/viperfxd`;
  Deno.writeTextFileSync(output, "the last one");
  // This names a base binary to use in place of the download.
  await assert.rejects(packWithDenoCompile(program, output, { DENORT_BIN: "/bin/true" }), /cannot serve/);
  assert.equal(Deno.readTextFileSync(output), "the last one");
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["viperfxd"]);
});

Deno.test({
  name: "the launcher gives V8 the flags that deno compile is given",
  ignore: programCommand().length > 1 || !Deno.readTextFileSync(`${TOP}/zig-out/packed.txt`).startsWith("launcher"),
  async fn() {
    await using bus = await Bus.start();
    await using daemon = await serve(bus.env);
    const flags = Deno.readTextFileSync(`/proc/${daemon.pid}/cmdline`).split("\0");
    assert.ok(flags.includes(`--v8-flags=${Deno.readTextFileSync(`${TOP}/launcher/v8-flags.txt`).trim()}`), `${flags}`);
  },
});
