/** Writing files so that a kill, a power cut or a full disk leaves the old one whole. */

import { isAlive } from "./alive.ts";
import { absolute, causeOf, entriesOf, folderOf, MAX_LINKS, statOf } from "./paths.ts";

export interface WriteOptions {
  /** Puts the file in the place of a symbolic link. By default the link stays, and its target is written. */
  replaceLink?: boolean;
}

export function writeAtomically(path: string, content: string | Uint8Array, options: WriteOptions = {}): void {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  try {
    // A rename would get past the protection that the user gave the file.
    if (!options.replaceLink && ((statOf(path)?.mode ?? 0o222) & 0o222) === 0) throw new Error("it is read-only");
    replace(options.replaceLink ? path : linkTarget(absolute(path)), bytes);
  } catch (cause) {
    throw new Error(`cannot write ${path}: ${causeOf(cause)}; it is left as it was`, { cause });
  }
}

/** Unlike `realPath`, this also follows a link whose target does not exist yet. */
function linkTarget(path: string): string {
  for (let followed = 0; followed < MAX_LINKS; followed++) {
    try {
      path = absolute(Deno.readLinkSync(path), folderOf(path));
    } catch {
      return path;
    }
  }
  throw new Error("its symbolic links form a loop");
}

/** Once is enough, and an import writes thousands of files to one folder. */
const sweptFolders = new Set<string>();

/** Removes the drafts of processes that were killed while they wrote. */
function sweepDrafts(folder: string): void {
  if (sweptFolders.has(folder)) return;
  sweptFolders.add(folder);
  for (const { name } of entriesOf(folder)) {
    const pid = /^\.viperfxd-(\d+)-\w+\.tmp$/.exec(name)?.[1];
    if (pid === undefined || isAlive(Number(pid))) continue;
    try {
      Deno.removeSync(`${folder}/${name}`);
    } catch {
      // It is another user's, or someone was quicker.
    }
  }
}

function replace(path: string, bytes: Uint8Array): void {
  const old = statOf(path);
  if (old && !old.isFile) throw new Error("it is not a regular file");
  sweepDrafts(folderOf(path));
  const draft = `${folderOf(path)}/.viperfxd-${Deno.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  using file = Deno.openSync(draft, { write: true, createNew: true });
  try {
    if (old?.mode) Deno.chmodSync(draft, old.mode & 0o777);
    // Under sudo, the user's file would otherwise become root's.
    if (old?.uid && Deno.uid() === 0) Deno.chownSync(draft, old.uid, old.gid);
    for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
    file.syncSync();
    Deno.renameSync(draft, path);
  } catch (error) {
    Deno.removeSync(draft);
    throw error;
  }
}

/** Keeps our other processes from changing files in `folder` until the result is disposed. */
export function lockFolder(folder: string): Disposable {
  const handle = Deno.openSync(folder);
  try {
    handle.lockSync(true);
  } catch {
    // Some network file systems have no locks. Each write is still atomic there.
  }
  return handle;
}
