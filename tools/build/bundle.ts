/** Turns the TypeScript, with its libraries, into one file of plain JavaScript, with the panel's page beside it. */

import process from "node:process";
import { buildAssets } from "../../src/panel/assets.ts";
import { capture } from "../shell.ts";
import { emptyFolder, type Program } from "./files.ts";

export const BUNDLE_FOLDER = "zig-out/bundle";

/**
 * Loading Node's modules takes nearly as long as starting Deno, and the bundler moves every import of one to the top.
 * This puts off each until a function of it is called. An import of anything but functions stays as it is.
 */
function withLazyBuiltins(code: string): string {
  return code
    .replace(/^var __require = (\w+\(import\.meta\.url\));$/m, "var __require = (name) => $1(name);")
    .replace(/^import \{ (.+) \} from "(node:\w+)";$/gm, (line, list: string, module: string) => {
      const names = list.split(", ").map((entry) => entry.split(" as "));
      const exports = process.getBuiltinModule(module) as Record<string, unknown>;
      if (!names.every(([name]) => /^[a-z]/.test(name) && typeof exports[name] === "function")) return line;
      return names.map(([name, alias = name]) =>
        `function ${alias}(...args) { return process.getBuiltinModule("${module}").${name}(...args); }`
      ).join("\n");
    });
}

export async function bundle(): Promise<Program> {
  const file = `${emptyFolder(BUNDLE_FOLDER)}/main.js`;
  await capture([Deno.execPath(), "bundle", "--quiet", "--output", file, "main.ts"]);
  const assets = await buildAssets();
  Deno.writeFileSync(`${BUNDLE_FOLDER}/panel.js`, assets.get("panel.js")!); // For the list of licences.
  const code = new TextEncoder().encode(withLazyBuiltins(Deno.readTextFileSync(file)));
  return new Map([["main.js", code], ...assets]);
}
