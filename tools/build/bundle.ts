/** Turns the TypeScript, with its libraries, into one file of plain JavaScript, with the panel's page beside it. */

import { buildAssets } from "../../src/panel/assets.ts";
import { capture } from "../shell.ts";
import { emptyFolder, type Program } from "./files.ts";

export const BUNDLE_FOLDER = "zig-out/bundle";

export async function bundle(): Promise<Program> {
  const file = `${emptyFolder(BUNDLE_FOLDER)}/main.js`;
  await capture([Deno.execPath(), "bundle", "--quiet", "--output", file, "main.ts"]);
  const assets = await buildAssets();
  Deno.writeFileSync(`${BUNDLE_FOLDER}/panel.js`, assets.get("panel.js")!); // For the list of licences.
  return new Map([["main.js", Deno.readFileSync(file)], ...assets]);
}
