/** Masks of commit groups. */

import { UsageError } from "../base/errors.ts";
import { findParameter, groups } from "../native/schema.ts";

export const ALL_GROUPS = 0x1FFFF;

export function groupBit(group: string): number {
  return 1 << groups().indexOf(group);
}

/** The groups that hold these parameters. */
export function maskOfParameters(names: readonly string[]): number {
  return names.reduce((mask, name) => mask | groupBit(findParameter(name)!.group), 0);
}

/** Groups as a user names them, in any letter case. */
export function maskOfGroups(names: readonly string[]): number {
  const unknown = names.find((name) => !groups().includes(name.toUpperCase()));
  if (unknown !== undefined) throw new UsageError(`there is no group "${unknown}"; use ${groups().join(", ")}`);
  return names.reduce((mask, name) => mask | groupBit(name.toUpperCase()), 0);
}
