/** Finds the files that Equalizer APO's `Include:` and `Convolution:` lines name. They were written on Windows. */

import { MAX_RESPONSE_BYTES, MAX_TEXT_BYTES, readBytes } from "../base/files.ts";
import { folderOf, realPathOf, statOf, withoutDots } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import type { Include, ResponseFile } from "../formats/corrections/includes.ts";
import { refuseForeign } from "../formats/foreign.ts";
import { decodeLines } from "../formats/text.ts";
import { readText } from "./conf_files.ts";
import { Listings } from "./file_names.ts";
import { inspectResponse } from "./responses.ts";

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

  const locate = (from: string, spellings: readonly string[]): string => {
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
    return path;
  };

  return {
    text(from, spellings) {
      const path = locate(from, spellings);
      return { path, lines: decodeLines(readText(path, WANTED)) };
    },
    response(from, spellings) {
      const path = locate(from, spellings);
      return responseFile(path, () => readBytes(path, MAX_RESPONSE_BYTES));
    },
  };
}

function responseFile(path: string, read: () => Uint8Array, bytes?: Uint8Array): ResponseFile {
  const { channels, frames, rate } = inspectResponse(path, bytes);
  return { path, channels, seconds: frames / rate, read };
}

function remedyFor(near: string | undefined, from: string): string {
  return near ? `did you mean ${shown(near)}?` : `put it beside ${from}`;
}

interface Entry {
  readonly path: string;
  read(limit: number): Uint8Array;
}

/** For the files of one archive. `find` takes a name from the archive's root, and nothing else is ever read. */
export function includeFromArchive(
  archive: string,
  find: (name: string) => Entry | undefined,
): Include {
  const locate = (from: string, spellings: readonly string[]): Entry => {
    const folder = from.slice(archive.length + 1).split("/").slice(0, -1);
    const names = routesOf(spellings).map((route) => withoutDots([...folder, ...route]));
    const member = names.values().map((parts) => (parts[0] === ".." ? undefined : find(parts.join("/")))).find(Boolean);
    if (!member) throw new Error(`${shown(spellings[0])} is not in the archive, and nothing outside it is read`);
    return member;
  };

  return {
    text(from, spellings) {
      const { path, read } = locate(from, spellings);
      const bytes = read(MAX_TEXT_BYTES);
      refuseForeign(bytes, path, WANTED);
      return { path, lines: decodeLines(bytes) };
    },
    response(from, spellings) {
      const { path, read } = locate(from, spellings);
      return responseFile(path, () => read(MAX_RESPONSE_BYTES), read(MAX_RESPONSE_BYTES));
    },
  };
}
