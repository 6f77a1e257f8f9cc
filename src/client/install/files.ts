/** Puts files in place and takes them away again, without ever touching one that is not ours. */

import { writeAtomically } from "../../base/atomic.ts";
import { makeFolder } from "../../store/folders.ts";
import { causeOf, folderOf, statOf } from "../../base/paths.ts";
import type { Item } from "./layout.ts";
import { markAt, markOf, readReceipt, type Receipt, writeReceipt } from "./receipt.ts";

/** The folders that are missing on the way to `path`, parents first. */
function missingFolders(path: string): string[] {
  const folder = folderOf(path);
  return statOf(folder) ? [] : [...missingFolders(folder), folder];
}

/** Without a record, a file that is the same as ours is still ours: it may be the very executable that is running. */
function marksThatAreOurs(receipt: Receipt | undefined, items: readonly Item[]): Record<string, string[]> {
  const marks = { ...receipt?.files };
  for (const item of items) marks[item.path] = [...new Set([...marks[item.path] ?? [], markOf(item)])];
  return marks;
}

function isForeign(path: string, ours: readonly string[]): boolean {
  const found = markAt(path);
  return found !== undefined && !ours.includes(found);
}

function put(item: Item): void {
  makeFolder(folderOf(item.path));
  const current = markAt(item.path) === markOf(item);
  if ("linkTo" in item) {
    if (!current) Deno.symlinkSync(item.linkTo, item.path);
  } else {
    if (!current) writeAtomically(item.path, item.bytes);
    Deno.chmodSync(item.path, item.mode);
  }
}

/** Writes nothing at all if another's file is in the way. */
export function installItems(items: readonly Item[], receiptPath: string): void {
  const before = readReceipt(receiptPath);
  const files = marksThatAreOurs(before, items);
  const foreign = items.filter(({ path }) => isForeign(path, files[path])).map(({ path }) => `  ${path}\n`);
  if (foreign.length > 0) {
    throw new Error(
      `nothing was installed, because these are not ours or were changed since we wrote them:\n${foreign.join("")}` +
        `Move them away and run \`viperfxd install\` again`,
    );
  }

  // The record comes first, so that an install that is cut short can be finished or removed.
  const created = [receiptPath, ...items.map(({ path }) => path)].flatMap(missingFolders);
  const folders = [...new Set([...before?.folders ?? [], ...created])];
  makeFolder(folderOf(receiptPath));
  writeReceipt(receiptPath, { version: 1, files, folders });
  for (const item of items) {
    put(item);
    files[item.path] = [markOf(item)];
  }
  // What only an earlier version had, such as the man page of a command that is gone.
  for (const path of Object.keys(files).filter((path) => !items.some((item) => item.path === path))) {
    if (isForeign(path, files[path])) continue;
    if (markAt(path) !== undefined) remove(path);
    delete files[path];
  }
  writeReceipt(receiptPath, { version: 1, files, folders });
}

export function remove(path: string): void {
  try {
    Deno.removeSync(path);
  } catch (cause) {
    throw new Error(`cannot remove ${path}: ${causeOf(cause)}`, { cause });
  }
}

function removeIfEmpty(folder: string): void {
  try {
    if (Deno.lstatSync(folder).isDirectory) Deno.removeSync(folder);
  } catch {
    // Something else lives there now.
  }
}

/** Returns the paths that were removed, and those that were kept because they have changed. */
export function uninstallItems(receiptPath: string): { removed: string[]; kept: string[] } {
  const receipt = readReceipt(receiptPath);
  if (!receipt) return { removed: [], kept: [] };

  const present = Object.keys(receipt.files).filter((path) => markAt(path) !== undefined);
  const kept = present.filter((path) => isForeign(path, receipt.files[path]));
  const removed = present.filter((path) => !kept.includes(path));
  // The executable goes last, so that it is there for another try after a failure.
  [...removed.toReversed(), receiptPath].forEach(remove);
  receipt.folders.toReversed().forEach(removeIfEmpty);
  return { removed, kept };
}
