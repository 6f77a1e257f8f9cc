/** AutoEq's catalogue: its `INDEX.md`, and its profiles as we keep them. Both come from the network, so nothing is trusted. */

import type { Profile } from "../model/headphones.ts";
import { parseCorrection } from "./corrections/read.ts";
import { refuseForeign } from "./foreign.ts";
import { decodeLines } from "./text.ts";

/** The real one has about 850 kB and 9,000 profiles, each under 1 kB. */
export const MAX_INDEX_BYTES = 8 << 20;
export const MAX_PROFILE_BYTES = 64 << 10;
const MAX_PROFILES = 50_000;
const MAX_LINE_LENGTH = 1000;
const MAX_NAME_LENGTH = 200;

export const CREDIT = "AutoEq by Jaakko Pasanen, MIT licence";

export interface ListedProfile extends Profile {
  /** The steps from the catalogue's root to the profile's file. */
  readonly path: readonly string[];
}

export interface Index {
  readonly profiles: ListedProfile[];
  readonly warnings: string[];
}

/** `- [NAME](./FOLDER) by SOURCE on RIG`. The link has no spaces, but may have brackets. */
const ENTRY = /^[-*] \[(.+?)\]\((\S+)\) by (.+?)(?: on (.+))?$/;
/** What could steer a terminal, or reorder what it shows. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/u;

/** Throws unless it lists a profile. */
export function parseIndex(bytes: Uint8Array, file: string): Index {
  const entries = decodeLines(bytes).filter(({ text }) => /^\s*[-*]\s+\[/.test(text));
  if (entries.length > MAX_PROFILES) throw new Error(`${file} lists more than the limit of ${MAX_PROFILES} profiles`);
  const read = entries.map(({ text, legacy }) => legacy || text.length > MAX_LINE_LENGTH ? undefined : profileOf(text));
  const profiles = read.filter((profile) => profile !== undefined);
  if (profiles.length === 0) {
    refuseWebPage(bytes, file);
    throw new Error(`${file} is not AutoEq's index: it lists no profile`);
  }
  const skipped = entries.filter((_, index) => !read[index]);
  const count = skipped.length > 1 ? `this and ${skipped.length - 1} more entries are` : "this entry is";
  return {
    profiles,
    warnings: skipped.slice(0, 1).map(({ number }) => `${file}:${number}: ${count} malformed or unsafe, and skipped`),
  };
}

function profileOf(line: string): ListedProfile | undefined {
  const [, name, link, source, rig = ""] = ENTRY.exec(line.replace(/[ \t\u00a0]+/g, " ").trim()) ?? [];
  const folder = link === undefined ? undefined : stepsOf(link);
  const isUsable = (text: string): boolean => text.length <= MAX_NAME_LENGTH && !UNPRINTABLE.test(text);
  if (!folder || name.trim() === "" || ![name, source, rig, ...folder].every(isUsable)) return undefined;
  return { name: name.trim(), source, rig, path: [...folder, `${folder.at(-1)} ParametricEQ.txt`] };
}

/** Nothing, for a link that could lead out of the catalogue. */
function stepsOf(link: string): string[] | undefined {
  try {
    const steps = link.toWellFormed().replace(/^\.\//, "").replace(/\/$/, "").split("/").map(decodeURIComponent);
    return steps.some((step) => /^\.{0,2}$|[/\\]/.test(step)) ? undefined : steps;
  } catch {
    return undefined;
  }
}

function refuseWebPage(bytes: Uint8Array, file: string): void {
  if (!/^\s*</.test(new TextDecoder().decode(bytes.subarray(0, 1000)))) return;
  throw new Error(`${file} is a web page, not a file of AutoEq's; this network may want you to log in first`);
}

const FIELDS = { name: "Model", source: "Measured by", rig: "Rig" } as const;

/** A downloaded profile with its credit on top. Throws unless every line of it is a gain or a filter that works. */
export function creditedProfile(profile: Profile, bytes: Uint8Array, file: string): string {
  refuseWebPage(bytes, file);
  refuseForeign(bytes, file, "a headphone correction");
  const lines = decodeLines(bytes).filter(({ text }) => !/^\s*(?:#|$)/.test(text));
  // Above all no Include: or Convolution:, which would read the user's files.
  const other = lines.find(({ text }) => !/^\s*(?:Preamp|Filter)[\s\d]*:/i.test(text));
  if (other) throw new Error(`${file}:${other.number}: a profile has only Preamp: and Filter: lines`);
  const { correction, warnings } = parseCorrection(lines, file);
  if (warnings.length > 0) throw new Error(`the profile is damaged: ${warnings[0]}`);
  if (correction.sections48000.length === 0) throw new Error(`${file} has no filter`);
  const credit = Object.entries(FIELDS).flatMap(([key, label]) => {
    const value = profile[key as keyof Profile];
    return value ? `# ${label}: ${value}` : [];
  });
  return [...credit, `# Filters: ${CREDIT}`, ...lines.map(({ text }) => text.trim()), ""].join("\n");
}

/** The credit that `creditedProfile` wrote, if the file has one. */
export function creditIn(bytes: Uint8Array): Profile | undefined {
  const lines = decodeLines(bytes).map(({ text }) => text.trim());
  const [name, source, rig] = Object.values(FIELDS).map((label) =>
    lines.find((line) => line.startsWith(`# ${label}: `))?.slice(label.length + 4) ?? ""
  );
  return name && source ? { name, source, rig } : undefined;
}
