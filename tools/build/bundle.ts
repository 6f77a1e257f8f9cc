/** Turns the TypeScript into plain JavaScript, in chunks, so that a command loads only what it uses. */

import { capture } from "../shell.ts";
import { emptyFolder, type Program } from "./files.ts";

export const BUNDLE_FOLDER = "zig-out/bundle";

/** What `deno bundle` adds for CommonJS packages. */
const NODE_REQUIRE = 'import { createRequire as __deno_internal_createRequire } from "node:module";';
const LAZY_REQUIRE = NODE_REQUIRE.replace("node:module", "./lazy_require.js");

/** Before it runs anything, Deno reads and parses every module whose `import()` it can foresee. These it cannot. */
function hideDynamicImports(source: string): string {
  return source.replace(/\bimport\(("\.\/[^"]+\.js")\)/g, "import(String($1))");
}

export async function bundle(): Promise<Program> {
  const deno = [Deno.execPath(), "bundle", "--quiet", "--outdir", emptyFolder(BUNDLE_FOLDER)];
  await capture([...deno, "--code-splitting", "tools/build/entry/main.ts"]);
  await capture([...deno, "tools/build/entry/lazy_require.ts"]);

  const sources = [...Deno.readDirSync(BUNDLE_FOLDER)]
    .map(({ name }) => [name, Deno.readTextFileSync(`${BUNDLE_FOLDER}/${name}`)]);
  if (!sources.some(([, source]) => source.includes(NODE_REQUIRE))) {
    throw new Error("deno bundle no longer imports createRequire as tools/build/bundle.ts expects");
  }
  return new Map(sources.map(([name, source]) => [
    name,
    new TextEncoder().encode(hideDynamicImports(source.replace(NODE_REQUIRE, LAZY_REQUIRE))),
  ]));
}
