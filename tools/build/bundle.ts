/** Turns the TypeScript, with its libraries, into one file of plain JavaScript, with the panel's page beside it. */

import { buildAssets } from "../../src/panel/assets.ts";
import { capture } from "../shell.ts";
import { emptyFolder, type Program } from "./files.ts";

/** The scripts with their comments, which name the libraries for the list of licences. */
export const BUNDLE_FOLDER = "zig-out/bundle";

export async function bundle(): Promise<Program> {
  const command = [Deno.execPath(), "bundle", "--quiet", "main.ts"];
  // Deno and V8 keep several copies of the source, so the short form saves the daemon 6 MB.
  const code = new TextEncoder().encode(await capture([...command, "--minify"]));
  const assets = await buildAssets();
  await capture([...command, "--output", `${emptyFolder(BUNDLE_FOLDER)}/main.js`]);
  Deno.writeFileSync(`${BUNDLE_FOLDER}/panel.js`, assets.get("panel.js")!);
  return new Map([["main.js", code], ...assets]);
}
