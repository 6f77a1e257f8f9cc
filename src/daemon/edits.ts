/** Works out what an edit of the settings files asks for, and when a file may be only half of what is coming. */

import type { Config } from "../config/config.ts";
import { readBytes } from "../config/text.ts";
import { findParameter, type Settings } from "../native/parameters.ts";
import { changedSettings } from "../settings/values.ts";

export interface Edit {
  /** The values to take on: those that the edit changed, and the defaults of those whose lines it deleted. */
  readonly changes: Settings;
  /** What the next edit is to be compared with. */
  readonly known: Settings;
  /** Settings have gone missing, as they do while a script rewrites a file in several steps. */
  readonly doubtful: boolean;
}

function stopsMidLine(file: string): boolean {
  try {
    return !/[\n\r]\0*$/.test(String.fromCharCode(...readBytes(file).subarray(-4))); // The zeros are UTF-16's.
  } catch {
    return true;
  }
}

const isClassic = (name: string): boolean => !findParameter(name)!.extended;

/** `known` is what the files stated before, in their order. */
export function editBetween(known: Settings, { stated, rejected, audioFile }: Config): Edit {
  // A line with a slip in it costs only that line, so its setting does not count as missing.
  const missing = Object.keys(known).filter((name) => !(name in stated) && !rejected.includes(name));
  const doubtful = missing.length > 0;

  // An audio.conf that has lost its last few settings was more likely cut off than edited.
  const lost = missing.filter(isClassic);
  const isCutOff = lost.length > 1 && lost.at(-1) === Object.keys(known).findLast(isClassic);
  if (isCutOff && audioFile && stopsMidLine(audioFile)) return { changes: {}, known, doubtful };
  const deleted = isCutOff || !audioFile ? missing.filter((name) => !isClassic(name)) : missing;

  const changes = changedSettings(known, stated);
  for (const name of deleted) changes[name] = findParameter(name)!.default;
  const kept = Object.entries(known).filter(([name]) => !(name in stated) && !deleted.includes(name));
  return { changes, known: { ...stated, ...Object.fromEntries(kept) }, doubtful };
}
