/** Packs the program with `deno compile`, which downloads its base binary on first use. */

import { resolve } from "node:path";
import { capture } from "../shell.ts";
import { accept } from "./accept.ts";
import { emptyFolder, type Program } from "./files.ts";

/** The launcher is compiled with the same file. launcher/main.zig gives the reasons. */
const V8_FLAGS = new URL("../../launcher/v8-flags.txt", import.meta.url);

/** Leaves `output` alone unless the result is accepted. `env` is added to what `deno compile` sees. */
export async function packWithDenoCompile(program: Program, output: string, env = {}): Promise<void> {
  const folder = resolve(emptyFolder(`${output}.compiling`));
  try {
    for (const [name, bytes] of program) Deno.writeFileSync(`${folder}/${name}`, bytes);

    // Without these, all of node_modules would be packed too.
    const alone = ["--no-config", "--no-lock", "--no-npm", "--no-check"];
    const included = [...program.keys()].flatMap((name) => ["--include", name]);
    const runtime = ["-A", `--v8-flags=${Deno.readTextFileSync(V8_FLAGS).trim()}`];
    await capture(
      [Deno.execPath(), "compile", ...runtime, ...alone, ...included, "--output", "viperfxd", "main.js"],
      { cwd: folder, env: { DENO_NO_PACKAGE_JSON: "1", NO_COLOR: "1", RUST_BACKTRACE: "0", ...env } },
    );

    // It must find everything inside itself.
    for (const name of program.keys()) Deno.removeSync(`${folder}/${name}`);
    await accept(`${folder}/viperfxd`, program);
    Deno.renameSync(`${folder}/viperfxd`, output);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
