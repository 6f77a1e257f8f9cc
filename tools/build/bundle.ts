/** Turns the TypeScript, with its libraries, into one file of plain JavaScript. */

import { capture } from "../shell.ts";
import { emptyFolder, type Program } from "./files.ts";

export const BUNDLE_FOLDER = "zig-out/bundle";

export async function bundle(): Promise<Program> {
  const file = `${emptyFolder(BUNDLE_FOLDER)}/main.js`;
  await capture([Deno.execPath(), "bundle", "--quiet", "--output", file, "main.ts"]);
  return new Map([["main.js", Deno.readFileSync(file)]]);
}
