/** Works out what an edit of the settings files asks for, and when a file may be only half of what is coming. */

import type { Config } from "../store/config.ts";
import { readBytes } from "../base/files.ts";
import { findParameter, type Settings } from "../native/schema.ts";
import { changedSettings } from "../model/values.ts";

export interface Edit {
  /** The values to take on: those that the edit changed, and the defaults of those whose lines it deleted. */
  readonly changes: Settings;
  /** What the next edit is to be compared with. */
  readonly known: Settings;
  /** Settings are missing or a new value ends the file, as while a script rewrites it in several steps. */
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
const lastClassic = (settings: Settings): string => Object.keys(settings).findLast(isClassic) ?? "";

/** `known` is what the files stated before, in their order. */
export function editBetween(known: Settings, { stated, rejected, audioFile }: Config): Edit {
  // A line with a slip in it costs only that line, so its setting does not count as missing.
  const missing = Object.keys(known).filter((name) => !(name in stated) && !rejected.includes(name));
  const changes = changedSettings(known, stated);
  const isUnfinished = audioFile !== undefined && stopsMidLine(audioFile);
  const doubtful = missing.length > 0 || (isUnfinished && lastClassic(stated) in changes);

  // An audio.conf that has lost its last few settings was more likely cut off than edited.
  const isCutOff = missing.filter(isClassic).length > 1 && missing.includes(lastClassic(known));
  if (isCutOff && isUnfinished) return { changes: {}, known, doubtful };
  const deleted = isCutOff || !audioFile ? missing.filter((name) => !isClassic(name)) : missing;

  for (const name of deleted) changes[name] = findParameter(name)!.default;
  const kept = Object.entries(known).filter(([name]) => !(name in stated) && !deleted.includes(name));
  return { changes, known: { ...stated, ...Object.fromEntries(kept) }, doubtful };
}
