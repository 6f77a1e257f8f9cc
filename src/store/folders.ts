/** Where the configuration lives. */

import { writeAtomically } from "../base/atomic.ts";
import { absolute, causeOf, folderOf, statOf } from "../base/paths.ts";

export const SYSTEM_FOLDER = "/etc/viper4linux";

export interface Location {
  /** What `$configpath` stands for. It holds the files below, and may not exist yet. */
  readonly folder: string;
  readonly audioFile: string;
  /** Our own settings: the extended parameters and the excluded applications. */
  readonly settingsFile: string;
  readonly devicesFile: string;
  /** Read in place of `folder` for as long as that does not exist, and never written. */
  readonly fallbackFolder?: string;
}

/** The user's `viper4linux` folder, whether or not it exists. */
export function userFolder(): string {
  const named = Deno.env.get("XDG_CONFIG_HOME");
  if (named?.startsWith("/")) return absolute("viper4linux", named);
  const home = Deno.env.get("HOME");
  if (!home) throw new Error("cannot find the configuration folder; set HOME or XDG_CONFIG_HOME");
  return absolute(`${home}/.config/viper4linux`);
}

/** The user's configuration or, given the file of `--config`, that file and the ones beside it. */
export function configLocation(audioFile?: string): Location {
  if (audioFile === undefined) return { ...locationIn(userFolder()), fallbackFolder: SYSTEM_FOLDER };
  const file = absolute(audioFile);
  return { ...locationIn(folderOf(file)), audioFile: file };
}

export function locationIn(folder: string): Location {
  return {
    folder,
    audioFile: `${folder}/audio.conf`,
    settingsFile: `${folder}/viperfxd.conf`,
    devicesFile: `${folder}/devices.conf`,
  };
}

/** The location whose files count now. */
export function locationInForce(location: Location): Location {
  const { folder, fallbackFolder } = location;
  return fallbackFolder && !statOf(folder) && statOf(fallbackFolder) ? locationIn(fallbackFolder) : location;
}

/** Makes the folder ready for writing. A new one starts with copies of the system's files, which it will hide. */
export function prepareFolder(location: Location): void {
  const source = locationInForce(location);
  makeFolder(location.folder);
  if (source === location) return;
  for (const file of ["audioFile", "settingsFile", "devicesFile"] as const) {
    if (statOf(source[file])?.isFile) writeAtomically(location[file], Deno.readFileSync(source[file]));
  }
}

export function makeFolder(folder: string): void {
  try {
    Deno.mkdirSync(folder, { recursive: true });
  } catch (cause) {
    throw new Error(`cannot create the folder ${folder}: ${causeOf(cause)}`, { cause });
  }
}
