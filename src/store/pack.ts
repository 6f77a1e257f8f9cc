/** Gets a response or a correction ready to be copied into another folder, by an import or an export. */

import { MAX_RESPONSE_BYTES, MAX_TEXT_BYTES } from "../base/files.ts";
import { type Keep, relocated } from "../formats/corrections/includes.ts";
import { parseCorrection } from "../formats/corrections/read.ts";
import { refuseForeign } from "../formats/foreign.ts";
import { decodeLines } from "../formats/text.ts";
import type { Member } from "./collection.ts";
import { checkResponse, checkSurround } from "./responses.ts";

export interface Packed {
  readonly warnings: string[];
  /** The content of the copy. What the file includes or convolves with goes to `keep` first. */
  bytes(keep: Keep): Uint8Array;
}

/** Throws if it cannot be used. */
export function packCorrection(member: Member): Packed {
  const bytes = member.read(MAX_TEXT_BYTES);
  if (bytes.length === 0) throw new Error(`${member.path} is empty`);
  refuseForeign(bytes, member.path, "a headphone correction");
  const { source, warnings } = parseCorrection(decodeLines(bytes), member.path, member.include);
  return { warnings, bytes: (keep) => (source.includes.size > 0 ? relocated(source, keep) : bytes) };
}

/** Throws if it cannot be used. */
export function packSurround(member: Member): Packed {
  const bytes = member.read(MAX_RESPONSE_BYTES);
  checkSurround(member.path, member.isOnDisk ? undefined : bytes);
  return { warnings: [], bytes: () => bytes };
}

/** Throws if it cannot be used. */
export function packResponse(member: Member): Packed {
  const bytes = member.read(MAX_RESPONSE_BYTES);
  return { warnings: checkResponse(member.path, member.isOnDisk ? undefined : bytes), bytes: () => bytes };
}
