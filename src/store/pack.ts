/** Gets a response or a correction ready to be copied into another folder, by an import or an export. */

import { MAX_TEXT_BYTES } from "../base/files.ts";
import { type Keep, relocated } from "../formats/corrections/includes.ts";
import { parseCorrection } from "../formats/corrections/read.ts";
import { refuseForeign } from "../formats/foreign.ts";
import { decodeLines } from "../formats/text.ts";
import { MAX_RESPONSE_BYTES, type Member } from "./collection.ts";
import { checkResponse } from "./responses.ts";

export interface Packed {
  readonly warnings: string[];
  /** The content of the copy. What the file includes goes to `keep` first. */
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

/** Throws if it cannot be used. The engine judges files only, so an entry of an archive is one for a moment. */
export function packResponse(member: Member): Packed {
  const bytes = member.read(MAX_RESPONSE_BYTES);
  if (member.isOnDisk) return { warnings: checkResponse(member.path), bytes: () => bytes };
  const file = Deno.makeTempFileSync({ prefix: "viperfxd-" });
  try {
    Deno.writeFileSync(file, bytes);
    return { warnings: checkResponse(file, member.path), bytes: () => bytes };
  } finally {
    Deno.removeSync(file);
  }
}
