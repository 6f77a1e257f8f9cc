/** The files that make up the program, and careful ways to write results. */

import type { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";

/** The bundle and the library, by file name. They run from one folder, starting at main.js. */
export type Program = ReadonlyMap<string, Uint8Array>;

/** Sixteen hex digits that change with any name, any content or the version of Deno. */
export function fingerprint(files: Program): string {
  const hash = createHash("sha256").update(Deno.version.deno);
  for (const name of [...files.keys()].sort()) hash.update(`\0${name}\0`).update(files.get(name)!);
  return hash.digest("hex").slice(0, 16);
}

export function readIfPresent(path: string): Buffer | undefined {
  return existsSync(path) ? readFileSync(path) : undefined;
}

/** Writes aside and renames, because a running program may have the old file mapped. */
export function replaceFile(path: string, parts: readonly Uint8Array[], mode: number): void {
  const partial = `${path}.partial`;
  Deno.writeFileSync(partial, new Uint8Array(), { mode });
  for (const part of parts) Deno.writeFileSync(partial, part, { append: true });
  Deno.renameSync(partial, path);
}

/** Makes `path` an empty folder. */
export function emptyFolder(path: string): string {
  if (existsSync(path)) Deno.removeSync(path, { recursive: true });
  Deno.mkdirSync(path, { recursive: true });
  return path;
}
