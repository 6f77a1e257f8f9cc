import { UsageError } from "../base/errors.ts";
import { printable, shown } from "../base/text.ts";

const MAX_APPLICATIONS = 500;
const MAX_NAME_LENGTH = 255;

/** Returns a list of applications to exclude, without repeats, if each can be stored as a line of a file. */
export function checkApplications(names: readonly string[]): string[] {
  const bad = names.find((name) => name.trim() === "" || name.length > MAX_NAME_LENGTH || printable(name) !== name);
  if (bad !== undefined) {
    throw new UsageError(`${shown(bad)} is no application's name; use 1 to ${MAX_NAME_LENGTH} characters on one line`);
  }
  if (names.length > MAX_APPLICATIONS) throw new UsageError(`at most ${MAX_APPLICATIONS} applications can be excluded`);
  return [...new Set(names)];
}
