/** What to tell a user about an impulse response: why it cannot be used, or that it changes the level a lot. */

import { MAX_TEXT_BYTES, readStart } from "../base/files.ts";
import { statOf } from "../base/paths.ts";
import { isCorrection } from "../formats/corrections/read.ts";
import { describeForeign, foreignKind } from "../formats/foreign.ts";
import { isAudio, isSofa, isZip } from "../formats/signature.ts";
import { decodeLines } from "../formats/text.ts";
import {
  inspectImpulse,
  inspectImpulseAsync,
  surroundFault,
  type UnusableImpulse,
  type UsableImpulse,
} from "../native/impulse.ts";
import type { Settings } from "../native/schema.ts";
import { userFolder } from "./folders.ts";
import { offerFor, resolvePath } from "./locate.ts";

/** A neutral response lowers the level by just this, through the convolver's fixed gain. */
const NOTABLE_CHANGE_DB = 6;

/** Throws unless the engine can use the file at `path`, or `bytes` that go by that name. */
export function inspectResponse(path: string, bytes?: Uint8Array): UsableImpulse {
  return asFile(path, bytes, (file) => usable(inspectImpulse(file), file, path));
}

/** The same for a HeSuVi or SOFA file. */
export function checkSurround(path: string, bytes?: Uint8Array): void {
  const cause = asFile(path, bytes, (file) => {
    const fault = surroundFault(file);
    return fault && (otherKindOf(file) ?? fault);
  });
  if (cause) throw new Error(`the impulse response ${path} ${cause}`);
}

/** The engine judges files only, so an entry of an archive, given by its `bytes`, is one for a moment. */
export function asFile<Result>(path: string, bytes: Uint8Array | undefined, use: (file: string) => Result): Result {
  if (!bytes) return use(path);
  const file = Deno.makeTempFileSync({ prefix: "viperfxd-" });
  try {
    Deno.writeFileSync(file, bytes);
    return use(file);
  } finally {
    Deno.removeSync(file);
  }
}

/** Like `inspectResponse`, for the convolver. Returns the notes on it. */
export function checkResponse(path: string, bytes?: Uint8Array): string[] {
  return notesOn(inspectResponse(path, bytes), path);
}

/** There is no note if `preampDb` makes up for the change. */
export async function checkResponseAsync(path: string, preampDb = 0): Promise<string[]> {
  const impulse = usable(await inspectImpulseAsync(path), path, path);
  return Math.abs(impulse.levelDb + preampDb) <= NOTABLE_CHANGE_DB ? [] : notesOn(impulse, path);
}

function usable(impulse: UsableImpulse | UnusableImpulse, path: string, name: string): UsableImpulse {
  if (!impulse.usable) throw new Error(`the impulse response ${name} ${otherKindOf(path) ?? impulse.cause}`);
  return impulse;
}

function notesOn({ levelDb }: UsableImpulse, name: string): string[] {
  if (Math.abs(levelDb) <= NOTABLE_CHANGE_DB) return [];
  const outcome = levelDb > 0 ? "louder; lower in_volume if it distorts" : "quieter; out_volume can make up for some";
  return [`the impulse response ${name} makes the sound ${Math.abs(levelDb).toFixed(1)} dB ${outcome}`];
}

/** For the moment when `settings` are loaded. These are no faults, so nothing keeps them. */
export async function levelNotes(settings: Settings, folder?: string): Promise<string[]> {
  if (!settings.conv_enable || !settings.conv_ir_path) return [];
  try {
    const path = resolvePath(String(settings.conv_ir_path), folder ?? userFolder());
    return await checkResponseAsync(path, settings.peq_enable ? Number(settings.peq_preamp) : 0);
  } catch {
    return []; // Applying the settings reports it.
  }
}

/** The engine's `problem` with the file at `path`, with what the file is instead, or the name that was likely meant. */
export function explainResponse(path: string, problem: string, folder?: string): string {
  if (!statOf(path)) return problem + offerFor(path, folder);
  const cause = otherKindOf(path);
  return cause ? `the impulse response ${path} ${cause}` : problem;
}

function otherKindOf(path: string): string | undefined {
  let bytes: Uint8Array;
  try {
    bytes = readStart(path, MAX_TEXT_BYTES);
  } catch {
    return undefined; // The engine has said why it cannot be read.
  }
  if (isAudio(bytes) || isSofa(bytes)) return undefined;
  if (isZip(bytes)) return "is a zip archive; take it in with `viperfxd preset import`";
  const kind = foreignKind(bytes);
  if (kind) return describeForeign(kind, "audio");
  return isCorrection(decodeLines(bytes)) ? "is a headphone correction, not audio; name it in ddc_path" : undefined;
}
