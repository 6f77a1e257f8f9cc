/** Packs the program with `deno compile`, which downloads its base binary on first use. */

import { capture } from "../shell.ts";
import { emptyFolder, type Program } from "./files.ts";

export async function packWithDenoCompile(program: Program, output: string): Promise<void> {
  const folder = emptyFolder("zig-out/compile");
  for (const [name, bytes] of program) Deno.writeFileSync(`${folder}/${name}`, bytes);

  // Without these, all of node_modules would be packed too.
  const alone = ["--no-config", "--no-lock", "--no-npm", "--no-check"];
  const included = [...program.keys()].flatMap((name) => ["--include", name]);
  // The memory reducer would wake the idle daemon. These flags bind every command, so the launcher's lite mode is out.
  const runtime = ["-A", "--v8-flags=--no-memory-reducer"];
  await capture(
    [Deno.execPath(), "compile", ...runtime, ...alone, ...included, "--output", "viperfxd", "main.js"],
    { cwd: folder, env: { DENO_NO_PACKAGE_JSON: "1", NO_COLOR: "1", RUST_BACKTRACE: "0" } },
  );

  // Only a binary that loads the library from inside itself may replace the last one.
  for (const name of program.keys()) Deno.removeSync(`${folder}/${name}`);
  await capture([`${folder}/viperfxd`, "response", "--json"]);
  Deno.renameSync(`${folder}/viperfxd`, output);
}
