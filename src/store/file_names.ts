/** Matching file names that have been through other systems, and through people's hands. */

import { entriesOf, fileNameOf, splitEnding } from "../base/paths.ts";
import { suggestName } from "../model/values.ts";

/** Android and Windows ignore letter case in names, macOS decomposes accents, and web pages harden spaces. */
export function comparable(name: string): string {
  return name.normalize("NFKC").toLowerCase();
}

/** A space between digits stays: "Hall 1 2" is not "Hall 12". */
function spaceless(name: string): string {
  return comparable(name).replace(/\s+/g, " ").replace(/(?<!\d) | (?!\d)/g, "");
}

export function isResponseName(name: string): boolean {
  return /\.(?:irs|wav|flac|sofa)$/i.test(name);
}

/** Things by their file names. */
export class NameIndex<Item> {
  readonly #alike = new Map<string, Item[]>();
  readonly #spaced = new Map<string, Set<string>>();
  readonly names = new Set<string>();

  add(name: string, item: Item): void {
    const [key, looseKey] = [comparable(name), spaceless(name)];
    if (!this.#alike.get(key)?.push(item)) this.#alike.set(key, [item]);
    this.#spaced.set(looseKey, (this.#spaced.get(looseKey) ?? new Set<string>()).add(key));
    this.names.add(name);
  }

  /** Those with this name, in any letter case. */
  alike(name: string): readonly Item[] | undefined {
    return this.#alike.get(comparable(name));
  }

  /** Those whose name differs only by spaces. None if several names do, since that would be a guess. */
  spacedOtherwise(name: string): readonly Item[] | undefined {
    const keys = this.#spaced.get(spaceless(name));
    return keys?.size === 1 ? this.#alike.get([...keys][0]) : undefined;
  }
}

/** Each offer of a near name is a search through all names. */
const MAX_OFFERS = 100;

/** Lists each folder once, however many presets of an import look into it. */
export class Listings {
  readonly #folders = new Map<string, NameIndex<Deno.DirEntry>>();
  #offers = 0;

  of(folder: string): NameIndex<Deno.DirEntry> {
    let index = this.#folders.get(folder);
    if (!index) {
      this.#folders.set(folder, index = new NameIndex());
      for (const entry of entriesOf(folder)) index.add(entry.name, entry);
    }
    return index;
  }

  /** The name, of a file of the same kind in `folders` or among `others`, that `path` most likely means. */
  nearest(path: string, folders: readonly string[], others: readonly NameIndex<unknown>[] = []): string | undefined {
    if (++this.#offers > MAX_OFFERS) return undefined;
    return nearestName(path, [...others, ...folders.map((folder) => this.of(folder))]);
  }
}

function nearestName(path: string, indexes: readonly NameIndex<unknown>[]): string | undefined {
  const wanted = fileNameOf(path);
  const [stem, ending] = splitEnding(comparable(wanted));
  const fits = (name: string): boolean =>
    isResponseName(name) ? !/\.(?:vdc|txt)/.test(ending) : /\.(?:vdc|txt)$/i.test(name) && !isResponseName(wanted);
  const names = indexes.flatMap((index) => [...index.names].filter((name) => name !== wanted && fits(name)));
  const byStem = new Map(names.reverse().map((name) => [splitEnding(comparable(name))[0], name]));
  const nearest = suggestName(stem, [...byStem.keys()].reverse());
  return nearest === undefined ? undefined : byStem.get(nearest);
}
