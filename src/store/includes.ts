/** Finds the files that Equalizer APO's `Include:` lines name. They were written on Windows. */

import { folderOf, realPathOf, statOf, withoutDots } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import type { Include } from "../formats/corrections/includes.ts";
import { refuseForeign } from "../formats/foreign.ts";
import { decodeLines } from "../formats/text.ts";
import { readText } from "./conf_files.ts";
import { Listings } from "./file_names.ts";

const MAX_PATH_PARTS = 32;
const WANTED = "Equalizer APO text";

/**
 * Each name as the steps from the including file's folder. An absolute path is most often another machine's, so its
 * last parts are tried, the more the sooner.
 */
function routesOf(spellings: readonly string[]): string[][] {
  return spellings.flatMap((name) => {
    const parts = name.split(/[/\\]/).filter((part) => part !== "" && part !== ".");
    if (parts.length === 0 || parts.length > MAX_PATH_PARTS) return [];
    return /^(?:[a-z]:)?[/\\]/i.test(name) ? parts.map((_, index) => parts.slice(index)) : [parts];
  });
}

/** For the correction `top`. Every path that the outcome depends on is added to `consulted`. */
export function includeFromDisk(top: string, consulted = new Set<string>(), listings = new Listings()): Include {
  const exists = (path: string): boolean => consulted.add(path) && statOf(path) !== undefined;
  const step = (folder: string | undefined, name: string): string | undefined => {
    if (folder === undefined) return undefined;
    if (exists(`${folder}/${name}`)) return `${folder}/${name}`;
    consulted.add(folder);
    const alike = listings.of(folder).alike(name);
    return alike && `${folder}/${alike[0].name}`;
  };

  return (from, spellings) => {
    // A link to a correction leads to where the rest of it lies.
    const folders = [...new Set([from, realPathOf(from)].map(folderOf))];
    const found = spellings.filter((name) => name.startsWith("/")).find(exists) ??
      routesOf(spellings).values().flatMap((route) => folders.map((folder) => route.reduce(step, folder))).find(
        Boolean,
      );
    if (!found) {
      const near = listings.nearest(spellings[0], folders);
      throw new Error(`${shown(spellings[0])} is missing; ${remedyFor(near, from)}`);
    }
    const path = realPathOf(found) === realPathOf(top) ? top : realPathOf(found);
    consulted.add(found).add(path);
    return { path, lines: decodeLines(readText(path, WANTED)) };
  };
}

function remedyFor(near: string | undefined, from: string): string {
  return near ? `did you mean ${shown(near)}?` : `put it beside ${from}`;
}

/** For the files of one archive. `find` takes a name from the archive's root, and nothing else is ever read. */
export function includeFromArchive(
  archive: string,
  find: (name: string) => { path: string; read(): Uint8Array } | undefined,
): Include {
  return (from, spellings) => {
    const folder = from.slice(archive.length + 1).split("/").slice(0, -1);
    const names = routesOf(spellings).map((route) => withoutDots([...folder, ...route]));
    const member = names.values().map((parts) => (parts[0] === ".." ? undefined : find(parts.join("/")))).find(Boolean);
    if (!member) throw new Error(`${shown(spellings[0])} is not in the archive, and nothing outside it is read`);
    const bytes = member.read();
    refuseForeign(bytes, member.path, WANTED);
    return { path: member.path, lines: decodeLines(bytes) };
  };
}
