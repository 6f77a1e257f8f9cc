/** The files of a folder or a zip archive, seen alike. Nothing is unpacked to disk, so a name in an archive is inert. */

import { messageOf } from "../base/errors.ts";
import { MAX_TEXT_BYTES, readBytes, readStart, tooLarge } from "../base/files.ts";
import { causeOf, entriesOf, fileNameOf, statOf, withoutDots } from "../base/paths.ts";
import type { Include } from "../formats/corrections/includes.ts";
import { isZip } from "../formats/signature.ts";
import { zipEntries, type ZipEntry } from "../formats/zip.ts";
import { comparable, type Listings } from "./file_names.ts";
import { includeFromArchive, includeFromDisk } from "./includes.ts";

/** A large public collection has under 4,000 files. */
export const MAX_FILES = 50_000;
export const MAX_FOLDER_DEPTH = 16;
export const MAX_ARCHIVE_DEPTH = 3;
/** For all the archives of a collection together, since they are held in memory. */
export const MAX_ARCHIVE_BYTES = 1024 << 20;
/** The most that is unpacked from them, and the most of that which may be text. */
const MAX_UNPACKED_BYTES = 4 * MAX_ARCHIVE_BYTES;
const MAX_UNPACKED_TEXT_BYTES = 128 << 20;

export interface Member {
  /** For messages, and for telling what lies near what. In an archive it is the archive's path and the entry's name. */
  readonly path: string;
  /** Its file name; several, where an archive does not say which code page its names are in. */
  readonly names: readonly string[];
  readonly isOnDisk: boolean;
  /** Throws if it is larger than `limit`. */
  read(limit: number): Uint8Array;
  /** Fetches what its `Include:` and `Convolution:` lines name. */
  readonly include: Include;
}

export interface Collection {
  readonly members: Member[];
  /** Why each archive in it that could not be opened was not. */
  readonly failures: string[];
}

export function fileMember(path: string, listings?: Listings): Member {
  const include = includeFromDisk(path, undefined, listings);
  return { path, names: [fileNameOf(path)], isOnDisk: true, read: (limit) => readBytes(path, limit), include };
}

/** The files of a folder or a zip archive, and of the archives in it. Nothing, for any other file. */
export function openCollection(path: string, listings: Listings): Collection | undefined {
  const gatherer = new Gatherer(path, listings);
  if (statOf(path)?.isDirectory) gatherer.addFolder(path, 0);
  else if (isZip(readStart(path))) gatherer.addArchive(fileMember(path), 1);
  else return undefined;
  return gatherer;
}

/** Version control and macOS leave such files beside the real ones. */
function isHidden(name: string): boolean {
  return (name.startsWith(".") && name !== "." && name !== "..") || name === "__MACOSX";
}

/** The collection as a whole is too much, as opposed to one archive in it being damaged. */
class TooMuch extends Error {}

class Gatherer implements Collection {
  readonly members: Member[] = [];
  readonly failures: string[] = [];
  readonly #total = { files: 0, archives: 0, unpacked: 0, text: 0 };

  constructor(private readonly root: string, private readonly listings: Listings) {}

  /** Links to folders are not followed, since they can form loops. */
  addFolder(folder: string, depth: number): void {
    for (const { name, isDirectory } of entriesOf(folder).filter((entry) => !isHidden(entry.name))) {
      this.#count(depth);
      if (isDirectory) this.addFolder(`${folder}/${name}`, depth + 1);
      else this.#add(fileMember(`${folder}/${name}`, this.listings), 0);
    }
  }

  addArchive(archive: Member, depth: number): void {
    const bytes = archive.read(MAX_ARCHIVE_BYTES);
    if ((this.#total.archives += bytes.length) > MAX_ARCHIVE_BYTES) {
      throw this.#tooMuch("holds more archives than the limit of 1 GiB");
    }
    const [byName, byLikeName] = [new Map<string, Member>(), new Map<string, Member>()];
    const include = includeFromArchive(archive.path, (name) => byName.get(name) ?? byLikeName.get(comparable(name)));
    const members = this.#list(bytes, archive.path).map((entry) => {
      const member = entryMember(entry, archive.path, include);
      for (const name of entry.names.map((name) => withoutDots(name.split("/")).join("/"))) {
        byName.set(name, member);
        byLikeName.set(comparable(name), member);
      }
      return member;
    });
    for (const member of members) this.#add(member, depth);
  }

  #add(member: Member, depth: number): void {
    if (!/\.zip$/i.test(member.path)) return void this.members.push(member);
    try {
      if (depth >= MAX_ARCHIVE_DEPTH) {
        throw new Error(`${member.path} lies in more archives than the limit of ${MAX_ARCHIVE_DEPTH}; unpack them`);
      }
      this.addArchive(member, depth + 1);
    } catch (error) {
      if (error instanceof TooMuch) throw error;
      this.failures.push(messageOf(error));
    }
  }

  /** The files of an archive, by name. Of entries with one name, the first counts. */
  #list(bytes: Uint8Array, archive: string): ZipEntry[] {
    const entries = new Map<string, ZipEntry>();
    try {
      for (const entry of zipEntries(bytes)) {
        const [name] = entry.names;
        const parts = name.split("/");
        const isWanted = !name.endsWith("/") && !parts.some(isHidden) && !entries.has(name);
        this.#count(isWanted ? parts.length - 1 : 0, isWanted ? entry : undefined);
        if (isWanted) entries.set(name, entry);
      }
    } catch (cause) {
      if (cause instanceof TooMuch) throw cause;
      throw new Error(`cannot unpack ${archive}: ${causeOf(cause)}; it may be cut short`, { cause });
    }
    return [...entries.values()].sort((a, b) => (a.names[0] < b.names[0] ? -1 : 1));
  }

  #count(depth: number, entry?: ZipEntry): void {
    const total = this.#total;
    if (++total.files > MAX_FILES) throw this.#tooMuch(`holds more files than the limit of ${MAX_FILES}`);
    if (depth > MAX_FOLDER_DEPTH) throw this.#tooMuch(`nests folders deeper than the limit of ${MAX_FOLDER_DEPTH}`);
    if (!entry) return;
    total.unpacked += entry.size;
    if (/\.(?:conf|xml|prf|txt|vdc|json)$/i.test(entry.names[0]) && entry.size <= MAX_TEXT_BYTES) {
      total.text += entry.size;
    }
    if (total.unpacked > MAX_UNPACKED_BYTES || total.text > MAX_UNPACKED_TEXT_BYTES) {
      throw this.#tooMuch("unpacks to more than the limit of 4 GiB, or 128 MiB of text");
    }
  }

  #tooMuch(fault: string): Error {
    return new TooMuch(`${this.root} ${fault}; import a part of it`);
  }
}

function entryMember({ names, size, unpack }: ZipEntry, archive: string, include: Include): Member {
  const path = `${archive}/${names[0]}`;
  const read = (limit: number): Uint8Array => {
    if (size > limit) throw new Error(`cannot read ${path}: ${tooLarge(limit)}`);
    try {
      return unpack();
    } catch (cause) {
      throw new Error(`cannot unpack ${path}: ${causeOf(cause)}`, { cause });
    }
  };
  return { path, names: names.map(fileNameOf), isOnDisk: false, read, include };
}
