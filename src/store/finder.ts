/** The reading half of an import: finds the presets among some files, and the files that they name. */

import { messageOf } from "../base/errors.ts";
import { MAX_RESPONSE_BYTES, MAX_TEXT_BYTES, readStart } from "../base/files.ts";
import { fileNameOf, folderOf, realPathOf } from "../base/paths.ts";
import type { Include } from "../formats/corrections/includes.ts";
import { foreignKind, refuseForeign } from "../formats/foreign.ts";
import type { Kernel } from "../formats/programs/conversion.ts";
import { isAudio, isSofa, SURROUND_HEADER_BYTES } from "../formats/signature.ts";
import { NotAPreset, type Preset } from "../model/preset.ts";
import { Namesakes } from "./closest.ts";
import { fileMember, type Member, openCollection } from "./collection.ts";
import { isResponseName, Listings, NameIndex } from "./file_names.ts";
import type { ImportReport } from "./import.ts";
import { inspectKernel } from "./kernels.ts";
import { locateFile, usualFolders } from "./locate.ts";
import { parsePreset, readPresetText, responsePreset } from "./read.ts";

const PRESET_NAME = /\.(?:conf|xml|prf|txt)$/i;
const COMPANION_NAME = /\.(?:irs|wav|flac|sofa|vdc)$/i;

export interface Found {
  readonly member: Member;
  readonly preset: Preset;
  /** The identities of the files that it includes. */
  readonly included: ReadonlySet<string>;
}

export interface Named extends Member {
  /** Other files of the import have its name, so the name alone would not lead to it. */
  readonly hasNamesakes?: boolean;
}

function identityOf({ path, isOnDisk }: Pick<Member, "path" | "isOnDisk">): string {
  return isOnDisk ? realPathOf(path) : path;
}

function indexOf(members: readonly Member[]): NameIndex<Member> {
  const index = new NameIndex<Member>();
  for (const member of members) for (const name of member.names) index.add(name, member);
  return index;
}

export class Finder {
  /** The files that presets have named, by the path that stands for them in the settings. */
  readonly named = new Map<string, Named>();
  readonly #listings = new Listings();
  readonly #namesakes = new Map<readonly Member[], Namesakes>();
  /** The files of the collection being read, and of the whole import. */
  #own = indexOf([]);
  #all = indexOf([]);

  constructor(private readonly report: ImportReport, private readonly configFolder: string) {}

  find(paths: readonly string[]): Found[] {
    const sources = paths.flatMap((path) =>
      this.#attempt(() => [{ path, collection: openCollection(path, this.#listings) }])
    );
    this.#all = indexOf(sources.flatMap(({ path, collection }) => collection?.members ?? this.#onDisk(path)));
    const found = sources.flatMap(({ path, collection }) => {
      this.#own = indexOf(collection?.members ?? []);
      if (!collection) return this.#attempt(() => [this.#readSingle(path)]);
      const failuresBefore = this.report.failures.length;
      this.report.failures.push(...collection.failures);
      const found = this.#readCollection(collection.members);
      if (found.length === 0 && this.report.failures.length === failuresBefore) {
        this.report.failures.push(`${path} holds no preset`);
      }
      return found;
    });
    return [...new Map(found.map((one) => [one.member.path, one])).values()];
  }

  #attempt<Result>(work: () => Result[]): Result[] {
    try {
      return work();
    } catch (error) {
      this.report.failures.push(messageOf(error));
      return [];
    }
  }

  #onDisk(path: string): Member {
    return fileMember(path, this.#listings);
  }

  #readSingle(path: string): Found {
    const member = this.#onDisk(path);
    const start = readStart(path);
    return isAudio(start) || isSofa(start) ? asResponse(member) : this.#parse(member, readPresetText(path));
  }

  /** Responses and `.vdc` files become presets of their own only where there is no preset to name them. */
  #readCollection(members: readonly Member[]): Found[] {
    const withName = (pattern: RegExp): Member[] => members.filter((member) => pattern.test(member.path));
    const presets = new Set(members.filter((member) => PRESET_NAME.test(member.path) || isJsonPreset(member)));
    const { found, isUsed } = this.#readAll([...presets]);
    const companions = withName(COMPANION_NAME).filter((member) => !isUsed(member));
    for (const member of members) {
      if (presets.has(member) || COMPANION_NAME.test(member.path) || isUsed(member)) continue;
      this.report.ignored.push(whyIgnored(member));
    }
    if (found.length === 0) return this.#readAll(companions).found;
    for (const { path } of companions) this.report.ignored.push(`${path} is not named by any preset`);
    return found;
  }

  /** A file that another names or includes is a part of that one, and no preset by itself. */
  #readAll(members: readonly Member[]): { found: Found[]; isUsed(member: Member): boolean } {
    const found = new Map<string, Found[]>();
    const errors = new Map<Member, unknown>();
    for (const member of members) {
      try {
        const one = isResponseName(member.path) ? asResponse(member) : this.#parse(member, member.read(MAX_TEXT_BYTES));
        const identity = identityOf(member);
        if (!found.get(identity)?.push(one)) found.set(identity, [one]);
      } catch (error) {
        errors.set(member, error);
      }
    }
    // Files that include each other are all kept, as none of them is the first.
    const parts = new Set(
      [...found].flatMap(([identity, [{ included }]]) =>
        [...included].filter((part) => !found.get(part)?.[0].included.has(identity))
      ),
    );
    const isUsed = (member: Member): boolean => this.named.has(member.path) || parts.has(identityOf(member));
    for (const [member, error] of errors) {
      if (!isUsed(member)) this.report[error instanceof NotAPreset ? "ignored" : "failures"].push(messageOf(error));
    }
    return { found: [...found.values()].flat().filter(({ member }) => !isUsed(member)), isUsed };
  }

  #parse(member: Member, bytes: Uint8Array): Found {
    const included = new Set<string>();
    const noted = <File extends { path: string }>(file: File): File => {
      included.add(identityOf({ ...member, path: file.path }));
      return file;
    };
    const include: Include = {
      text: (from, spellings) => noted(member.include.text(from, spellings)),
      response: (from, spellings) => noted(member.include.response(from, spellings)),
    };
    const beside = member.isOnDisk ? folderOf(member.path) : undefined;
    const search = { folder: this.configFolder, beside, listings: this.#listings };
    const locate = (spellings: readonly string[]): string | undefined => {
      const onDisk = (): Named | undefined => {
        const path = locateFile(spellings, search);
        return path === undefined ? undefined : this.#onDisk(path);
      };
      const file = this.#closest(this.#own, spellings, member) ?? onDisk() ??
        this.#closest(this.#all, spellings, member);
      if (file) this.named.set(file.path, file);
      return file?.path;
    };
    const nearest = (path: string): string | undefined =>
      this.#listings.nearest(path, usualFolders(search), [this.#all]);
    const inspect = (path: string): Kernel => inspectKernel(this.named.get(path)!);
    return {
      member,
      included,
      preset: parsePreset(bytes, member.path, this.configFolder, { locate, nearest, include, inspect }),
    };
  }

  #closest(index: NameIndex<Member>, spellings: readonly string[], preset: Member): Named | undefined {
    for (const match of ["alike", "spacedOtherwise"] as const) {
      for (const name of spellings.map(fileNameOf)) {
        const members = index[match](name);
        if (!members) continue;
        if (!this.#namesakes.has(members)) this.#namesakes.set(members, new Namesakes(members));
        const closest = this.#namesakes.get(members)!.closestTo(preset.path);
        return { ...closest, names: [name], hasNamesakes: members.length > 1 };
      }
    }
    return undefined;
  }
}

function asResponse(member: Member): Found {
  const start = member.isOnDisk ? readStart(member.path, SURROUND_HEADER_BYTES) : member.read(MAX_RESPONSE_BYTES);
  return { member, preset: responsePreset(member.path, start), included: new Set() };
}

function startOf(member: Member): Uint8Array {
  return member.isOnDisk ? readStart(member.path, MAX_TEXT_BYTES) : member.read(MAX_TEXT_BYTES);
}

/** Most JSON files are something else, and are no failure however large or damaged. */
function isJsonPreset(member: Member): boolean {
  try {
    return /\.json$/i.test(member.path) && foreignKind(startOf(member))?.isConverted === true;
  } catch {
    return false;
  }
}

function whyIgnored(member: Member): string {
  try {
    refuseForeign(startOf(member), member.path);
  } catch (error) {
    if (error instanceof NotAPreset) return error.message;
  }
  return `${member.path} is not a kind of file that holds a preset`;
}
