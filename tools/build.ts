/** Builds dist/viperfxd and dist/libgstviperfx.so. `--compile` or `--launcher` insists on one way of packing. */

import { existsSync } from "node:fs";
import { bundle } from "./build/bundle.ts";
import { packWithDenoCompile } from "./build/compile.ts";
import { fingerprint, type Program, readIfPresent, replaceFile } from "./build/files.ts";
import { LAUNCHER_STUB, packWithLauncher } from "./build/launcher.ts";
import { run, script, ZIG } from "./shell.ts";

type Route = "compile" | "launcher";

const EXECUTABLE = "dist/viperfxd";
const LIBRARY = "libgstviperfx.so";
/** The route and the fingerprint of what `EXECUTABLE` was packed from. */
const STAMP = "zig-out/packed.txt";
/** Its presence keeps every later build from waiting for a download that failed. */
const COMPILE_FAILURE = `zig-out/deno-compile-${Deno.version.deno}.log`;

function wantedRoute(): Route | undefined {
  const flags = Deno.args.join(" ");
  if (flags === "--compile") return "compile";
  if (flags === "--launcher") return "launcher";
  if (flags !== "") throw new Error(`build takes --compile or --launcher, not ${flags}`);
}

async function pack(program: Program, wanted: Route | undefined): Promise<Route> {
  if (wanted === "compile" || (wanted === undefined && !existsSync(COMPILE_FAILURE))) {
    try {
      await packWithDenoCompile(program, EXECUTABLE);
      if (existsSync(COMPILE_FAILURE)) Deno.removeSync(COMPILE_FAILURE);
      return "compile";
    } catch (error) {
      if (wanted) throw error;
      Deno.writeTextFileSync(COMPILE_FAILURE, `${(error as Error).message}\n`);
    }
  }
  packWithLauncher(program, EXECUTABLE);
  return "launcher";
}

function describe(route: Route, wanted: Route | undefined): string {
  if (route === "compile") return "deno compile";
  return wanted ? "the launcher" : `the launcher, since deno compile does not work here (see ${COMPILE_FAILURE})`;
}

await script(async () => {
  const wanted = wantedRoute();
  if (!existsSync(LAUNCHER_STUB)) console.error("Compiling. The first build takes a few minutes.");
  await run([ZIG, "build", "install", "launcher"]);

  const library = Deno.readFileSync(`zig-out/lib/${LIBRARY}`);
  const program: Program = new Map([...await bundle(), [LIBRARY, library]]);
  Deno.mkdirSync("dist", { recursive: true });
  if (!readIfPresent(`dist/${LIBRARY}`)?.equals(library)) replaceFile(`dist/${LIBRARY}`, [library], 0o755);

  const inputs = fingerprint(new Map([...program, ["launcher", Deno.readFileSync(LAUNCHER_STUB)]]));
  const [lastRoute, lastInputs] = String(readIfPresent(STAMP)).split(" ");
  if (existsSync(EXECUTABLE) && lastInputs === inputs && (wanted ?? lastRoute) === lastRoute) {
    console.error(`${EXECUTABLE} is up to date.`);
    return;
  }
  const route = await pack(program, wanted);
  Deno.writeTextFileSync(STAMP, `${route} ${inputs}`);
  console.error(`Built ${EXECUTABLE} with ${describe(route, wanted)}.`);
});
