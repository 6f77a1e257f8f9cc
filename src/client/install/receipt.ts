/** The record of what `install` wrote. A file is ours only while it still matches this record. */

import { createHash } from "node:crypto";
import { writeAtomically } from "../../base/atomic.ts";
import { causeOf } from "../../base/paths.ts";
import type { Item } from "./layout.ts";

export interface Receipt {
  readonly version: 1;
  /** The marks that make each path ours. An upgrade that was cut short leaves two: the old and the new. */
  readonly files: Record<string, string[]>;
  /** The folders that `install` had to create, parents first. */
  readonly folders: string[];
}

function markOfBytes(bytes: Uint8Array): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

export function markOf(item: Item): string {
  return "linkTo" in item ? `link:${item.linkTo}` : markOfBytes(item.bytes);
}

/** The mark of what is at `path` now, or undefined if nothing is. */
export function markAt(path: string): string | undefined {
  try {
    const { isSymlink, isFile } = Deno.lstatSync(path);
    if (isSymlink) return `link:${Deno.readLinkSync(path)}`;
    return isFile ? markOfBytes(Deno.readFileSync(path)) : "other";
  } catch (cause) {
    if (cause instanceof Deno.errors.NotFound) return undefined;
    throw new Error(`cannot look at ${path}: ${causeOf(cause)}`, { cause });
  }
}

function isTextList(value: unknown): boolean {
  return Array.isArray(value) && value.every((entry) => typeof entry === "string");
}

export function readReceipt(path: string): Receipt | undefined {
  try {
    const receipt = JSON.parse(Deno.readTextFileSync(path));
    if (receipt.version === 1 && Object.values(receipt.files).every(isTextList) && isTextList(receipt.folders)) {
      return receipt;
    }
    throw new Error("it is not a version 1 record");
  } catch (cause) {
    if (cause instanceof Deno.errors.NotFound) return undefined;
    throw new Error(`cannot read the list of installed files, ${path}: ${causeOf(cause)}. Remove it`, { cause });
  }
}

export function writeReceipt(path: string, receipt: Receipt): void {
  writeAtomically(path, `${JSON.stringify(receipt, null, 2)}\n`);
}
