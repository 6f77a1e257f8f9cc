/** The page's files. The build packs them beside the bundle, so no other command loads them. */

import { statOf } from "../base/paths.ts";

/** By the name under which each is packed and served. */
export const ASSET_TYPES: Record<string, string> = {
  "panel.html": "text/html; charset=utf-8",
  "panel.js": "text/javascript; charset=utf-8",
  "panel.css": "text/css; charset=utf-8",
  "panel.woff2": "font/woff2",
};

export const FONT_PACKAGE = "@fontsource-variable/inter";

export type Assets = Map<string, Uint8Array<ArrayBuffer>>;

/** Works only from source. */
export async function buildAssets(): Promise<Assets> {
  const page = `${import.meta.dirname}/page`;
  const root = `${import.meta.dirname}/../..`;
  const args = ["bundle", "--quiet", "--platform=browser", `${page}/main.tsx`];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: root }).output();
  if (!success) throw new Error(`cannot build the panel's page: ${new TextDecoder().decode(stderr)}`);
  const styles = [...Deno.readDirSync(`${page}/styles`)].map(({ name }) => `${page}/styles/${name}`).sort();
  return new Map([
    ["panel.html", Deno.readFileSync(`${page}/index.html`)],
    ["panel.js", stdout],
    ["panel.css", new TextEncoder().encode(styles.map((file) => Deno.readTextFileSync(file)).join("\n"))],
    ["panel.woff2", Deno.readFileSync(`${root}/node_modules/${FONT_PACKAGE}/files/inter-latin-wght-normal.woff2`)],
  ]);
}

export async function loadAssets(): Promise<Assets> {
  if (!statOf(`${import.meta.dirname}/panel.html`)) return await buildAssets();
  return new Map(Object.keys(ASSET_TYPES).map((name) => [name, Deno.readFileSync(`${import.meta.dirname}/${name}`)]));
}
