/** The profiles that have been downloaded: `headphones/MODEL by SOURCE.txt`, each with its credit in it. */

import { writeAtomically } from "../base/atomic.ts";
import { readStart } from "../base/files.ts";
import { entriesOf, statOf } from "../base/paths.ts";
import { creditIn } from "../formats/autoeq.ts";
import { describeProfile, describeSource, type Profile } from "../model/headphones.ts";
import { numbered, toValidName } from "../model/preset_names.ts";
import { type Location, makeFolder, prepareFolder } from "./folders.ts";

const CREDIT_BYTES = 4096;

export interface KeptProfile extends Profile {
  readonly file: string;
}

/** Whose correction a file is, wherever it has been copied to. Nothing for a file that did not come from the catalogue. */
export function profileIn(file: string): KeptProfile | undefined {
  try {
    const credit = creditIn(readStart(file, CREDIT_BYTES));
    return credit && { ...credit, file };
  } catch {
    return undefined;
  }
}

export function keptProfiles({ folder }: Location): KeptProfile[] {
  return entriesOf(`${folder}/headphones`).filter(({ name }) => name.endsWith(".txt"))
    .flatMap(({ name }) => profileIn(`${folder}/headphones/${name}`) ?? []);
}

export function keptCopyOf(profile: Profile, location: Location): KeptProfile | undefined {
  return keptProfiles(location).find((kept) => describeProfile(kept) === describeProfile(profile));
}

/** Replaces an earlier copy of this profile, and no other file. Returns the path. */
export function keepProfile(profile: Profile, text: string, location: Location): string {
  const folder = `${location.folder}/headphones`;
  const stem = toValidName(`${profile.name} by ${describeSource(profile)}`);
  let file = keptCopyOf(profile, location)?.file;
  for (let count = 1; file === undefined; count++) {
    const candidate = `${folder}/${numbered(stem, count)}.txt`;
    if (!statOf(candidate)) file = candidate;
  }
  prepareFolder(location);
  makeFolder(folder);
  writeAtomically(file, text);
  return file;
}
