/** Finds the impulse response or correction that a setting names, however a client or a preset spells it. */

import { SYSTEM_FOLDER } from "./folders.ts";
import { absolute, fileNameOf, folderOf, realPathOf, statOf } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import type { NamedFiles } from "../formats/settings_text.ts";
import type { Settings } from "../native/schema.ts";
import { Listings } from "./file_names.ts";
import { asShellWord, type Variables } from "../formats/syntax.ts";

/** Where `preset import` keeps the files that presets name, below the configuration folder. */
export const IMPORTED_FILES = "presets/files";

export interface Search {
  /** The configuration folder: `$configpath`, and the start of relative paths. */
  readonly folder: string;
  /** The folder of the preset that names the file. */
  readonly beside?: string;
  /** For many searches in a row. */
  readonly listings?: Listings;
}

export function variablesFor(folder: string): Variables {
  const variables = new Map([["configpath", folder]]);
  for (const name of ["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "USER"]) {
    const value = Deno.env.get(name);
    if (value) variables.set(name, value);
  }
  return variables;
}

/**
 * The file that a path from a client means. It may be relative or a bare name, or still hold `$configpath`, `$HOME`,
 * `~` or shell quotes. If no such file exists, the result is the most likely spelling, for the error message.
 */
export function resolvePath(text: string, folder: string): string {
  if (text === "") return "";
  return locateFile([text], { folder }) ?? absolute(expand(text, variablesFor(folder)), folder);
}

/** Tries each spelling as it stands and expanded, then looks for a file of that name in the usual folders. */
export function locateFile(spellings: readonly string[], search: Search): string | undefined {
  const variables = variablesFor(search.folder);
  const paths = [...new Set(spellings.flatMap((text) => [text, unquoted(text), expand(text, variables)]))].filter(
    Boolean,
  );
  const bases = search.beside ? [search.folder, search.beside] : [search.folder];
  const named = paths.flatMap((path) => bases.map((base) => absolute(path, base))).find(statOf);
  if (named) return named;

  // The configuration folder may have come from another home, with paths that an earlier version wrote in full.
  const moved = paths.flatMap((path) => /\/viper4linux(\/.+)/s.exec(path)?.[1] ?? []).map((rest) =>
    search.folder + rest
  );
  const listings = search.listings ?? new Listings();
  const folders = usualFolders({ ...search, listings });
  const names = [...new Set(paths.map(fileNameOf))];
  const listed = (folder: string, match: "alike" | "spacedOtherwise"): string | undefined => {
    const entry = names.flatMap((name) => listings.of(folder)[match](name) ?? []).find((entry) => !entry.isDirectory);
    return entry && `${folder}/${entry.name}`;
  };
  const inFolder = (folder: string): string | undefined =>
    (folder === search.folder ? moved.find(isFile) : undefined) ??
      names.map((name) => `${folder}/${name}`).find(isFile) ?? listed(folder, "alike");
  return folders.values().map(inFolder).find(Boolean) ??
    folders.values().map((folder) => listed(folder, "spacedOtherwise")).find(Boolean);
}

function isFile(path: string): boolean {
  return statOf(path)?.isFile ?? false;
}

export function filesOnDisk(given: Search): NamedFiles {
  const search = { listings: new Listings(), ...given };
  return {
    locate: (spellings) => locateFile(spellings, search),
    nearest: (path) =>
      search.listings.nearest(path, [folderOf(absolute(path, search.folder)), ...usualFolders(search)]),
  };
}

/** To end the message about a file that is missing: a near name, if there is one. */
export function offerFor(path: string, folder = folderOf(path)): string {
  const near = filesOnDisk({ folder }).nearest(path);
  return near === undefined ? "" : `; did you mean ${shown(near)}?`;
}

/** For saving: a path that reaches into the configuration folder some other way, as through a link, starts with `folder`. */
export function spelledFrom(folder: string, settings: Settings): Settings {
  const realFolder = realPathOf(folder);
  const spelled = (path: string): string => {
    if (path.startsWith(`${folder}/`) && !path.includes("/../")) return path;
    const real = `${realPathOf(folderOf(path))}${path.slice(path.lastIndexOf("/"))}`;
    return real.startsWith(`${realFolder}/`) ? folder + real.slice(realFolder.length) : path;
  };
  return Object.fromEntries(
    Object.entries(settings).map((
      [name, value],
    ) => [name, typeof value === "string" && value.startsWith("/") ? spelled(value) : value]),
  );
}

/** The Qt client passes single quotes on, also those of the `$'…'` form that we write. */
function unquoted(text: string): string {
  return (/^\$?'/.test(text) ? asShellWord(text) : undefined) ?? text;
}

/** The Qt client drops the outer double quotes of a value, and leaves those that stood around a variable. */
function expand(text: string, variables: Variables): string {
  return unquoted(text)
    .replace(/^~(?=\/)/, (tilde) => variables.get("HOME") ?? tilde)
    .replace(/"*\$(?:(\w+)|\{(\w+)\})"*/g, (whole, bare, braced) => variables.get(bare ?? braced) ?? whole);
}

/** Where ViPER4Android, or the usual collection, keeps responses and corrections. */
const LIBRARY_FOLDERS = ["ddc", "kernel", "irs", "vdc"];

export function isLibraryFolder(name: string): boolean {
  return LIBRARY_FOLDERS.includes(name.toLowerCase());
}

export function usualFolders({ folder, beside, listings }: Search & { listings: Listings }): string[] {
  const ours = [folder, `${folder}/irs_favorites`, `${folder}/${IMPORTED_FILES}`, `${folder}/presets`, SYSTEM_FOLDER];
  if (!beside) return ours;
  // On a phone, presets lie one or two folders below the one that holds Kernel and DDC.
  const roots = [beside, folderOf(beside), folderOf(folderOf(beside))];
  const nearby = roots.flatMap((root) =>
    LIBRARY_FOLDERS.flatMap((name) => listings.of(root).alike(name) ?? []).map((entry) => absolute(entry.name, root))
  );
  return [beside, ...nearby, ...ours];
}
