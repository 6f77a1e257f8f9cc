/** Finds the impulse response or correction that a setting names, however a client or a preset spells it. */

import { SYSTEM_FOLDER } from "./folders.ts";
import { absolute, entriesOf, fileNameOf, folderOf, statOf } from "../base/paths.ts";
import { asShellWord, type Variables } from "../formats/syntax.ts";

/** Where `preset import` keeps the files that presets name, below the configuration folder. */
export const IMPORTED_FILES = "presets/files";

export interface Search {
  /** The configuration folder: `$configpath`, and the start of relative paths. */
  readonly folder: string;
  /** The folder of the preset that names the file. */
  readonly beside?: string;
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

  const names = paths.map((path) => comparable(fileNameOf(path)));
  for (const folder of usualFolders(search)) {
    const exact = paths.map((path) => `${folder}/${fileNameOf(path)}`).find((path) => statOf(path)?.isFile);
    if (exact) return exact;
    const alike = entriesOf(folder).find((entry) => !entry.isDirectory && names.includes(comparable(entry.name)));
    if (alike) return `${folder}/${alike.name}`;
  }
  return undefined;
}

/** Android and Windows ignore letter case in names, macOS decomposes accents, and web pages harden spaces. */
export function comparable(name: string): string {
  return name.normalize("NFKC").toLowerCase();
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

/** Whether ViPER4Android, or the usual collection, keeps responses or corrections in a folder of this name. */
export function isLibraryFolder(name: string): boolean {
  return /^(?:kernel|ddc|irs|vdc)$/i.test(name);
}

function usualFolders({ folder, beside }: Search): string[] {
  const ours = [folder, `${folder}/irs_favorites`, `${folder}/${IMPORTED_FILES}`, `${folder}/presets`, SYSTEM_FOLDER];
  if (!beside) return ours;
  // On a phone, presets lie one or two folders below the one that holds Kernel and DDC.
  const roots = [beside, folderOf(beside), folderOf(folderOf(beside))];
  const nearby = roots.flatMap((root) =>
    entriesOf(root).filter((entry) => isLibraryFolder(entry.name)).map((entry) => absolute(entry.name, root))
  );
  return [beside, ...nearby, ...ours];
}
