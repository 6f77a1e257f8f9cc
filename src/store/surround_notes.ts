/** Tells a user who changes virtual surround which of the settings the head leaves without effect. */

import { readStart } from "../base/files.ts";
import { isAudio } from "../formats/signature.ts";
import { requireParameter } from "../model/values.ts";
import type { Settings } from "../native/schema.ts";
import { resolvePath } from "./locate.ts";

const ANGLES = ["front", "side", "rear"].map((pair) => `binaural_${pair}_angle`);

/** `changed` names what was just set. A new head also brings up what was set before. */
export function surroundNotes(settings: Settings, changed: readonly string[], folder: string): string[] {
  if (!settings.binaural_path) return [];
  const isAtIssue = (name: string): boolean =>
    changed.includes(name) || (changed.includes("binaural_path") && settings[name] !== requireParameter(name).default);
  const angles = ANGLES.filter(isAtIssue);
  return [
    ...isAtIssue("binaural_room")
      ? ["binaural_room has no effect with a file; an empty binaural_path gives the built-in head and its room"]
      : [],
    ...angles.length > 0 && isHesuvi(resolvePath(String(settings.binaural_path), folder))
      ? angles.map((name) => `${name} has no effect with a HeSuVi file; use a SOFA file or the built-in head`)
      : [],
  ];
}

function isHesuvi(path: string): boolean {
  try {
    return isAudio(readStart(path));
  } catch {
    return false; // Applying the settings reports it.
  }
}
