/** The files of a folder or a zip archive, seen alike. Nothing is unpacked to disk, so a name in an archive is inert. */

import { crc32 } from "node:zlib";
import { type UnzipFileInfo, unzipSync } from "fflate";
import { causeOf, entriesOf, fileNameOf } from "../base/paths.ts";
import { MAX_TEXT_BYTES, readBytes, tooLarge } from "../base/files.ts";
import { decodeNarrow, otherReadings } from "../formats/text.ts";

/** A large public collection has under 4,000 files, and its longest response lasts six seconds. */
export const MAX_FILES = 50_000;
export const MAX_FOLDER_DEPTH = 16;
export const MAX_RESPONSE_BYTES = 256 << 20;
export const MAX_ARCHIVE_BYTES = 1024 << 20;
/** The most that is unpacked from one archive, and the most of that which may be text. */
const MAX_UNPACKED_BYTES = 4 * MAX_ARCHIVE_BYTES;
const MAX_UNPACKED_TEXT_BYTES = 128 << 20;

export interface Member {
  /** For messages, and for telling what lies near what. In an archive it is the archive's path and the entry's name. */
  readonly path: string;
  /** Its file name; several, where an archive does not say which code page its names are in. */
  readonly names: readonly string[];
  /** Throws if it is larger than `limit`. */
  read(limit: number): Uint8Array;
}

export function isTextName(name: string): boolean {
  return /\.(?:conf|xml|prf|txt|vdc)$/i.test(name);
}

/** Version control and macOS leave such files beside the real ones. */
function isHidden(name: string): boolean {
  return (name.startsWith(".") && name !== "." && name !== "..") || name === "__MACOSX";
}

export function fileMember(path: string): Member {
  return { path, names: [fileNameOf(path)], read: (limit) => readBytes(path, limit) };
}

/** Links to folders are not followed, since they can form loops. */
export function folderMembers(root: string): Member[] {
  const members: Member[] = [];
  let seen = 0;
  const walk = (folder: string, depth: number): void => {
    if (depth > MAX_FOLDER_DEPTH) throw new Error(`${root} nests folders deeper than the limit of ${MAX_FOLDER_DEPTH}`);
    for (const { name, isDirectory } of entriesOf(folder).filter((entry) => !isHidden(entry.name))) {
      if (++seen > MAX_FILES) throw new Error(tooMany(root));
      if (isDirectory) walk(`${folder}/${name}`, depth + 1);
      else members.push(fileMember(`${folder}/${name}`));
    }
  };
  walk(root, 0);
  return members;
}

function tooMany(path: string): string {
  return `${path} holds more files than the limit of ${MAX_FILES}; import a part of it`;
}

export function archiveMembers(archive: string): Member[] {
  const bytes = readBytes(archive, MAX_ARCHIVE_BYTES);
  const entries = listArchive(bytes, archive);
  const checksums = checksumsIn(bytes);
  const unpack = (wanted: ReadonlySet<string>): Record<string, Uint8Array> => {
    const pending = new Set(wanted);
    return unzipSync(bytes, { filter: ({ name }) => pending.delete(name) });
  };

  // Each call walks the whole directory, so the many small files come out in one.
  const texts = entries.filter((entry) => isTextName(entry.name) && sizeOf(entry) <= MAX_TEXT_BYTES);
  if (totalSize(texts) > MAX_UNPACKED_TEXT_BYTES || totalSize(entries) > MAX_UNPACKED_BYTES) {
    throw new Error(`${archive} unpacks to more than the limit of 4 GiB, or 128 MiB of text; import a part of it`);
  }
  let unpacked: Record<string, Uint8Array> = {};
  try {
    unpacked = unpack(new Set(texts.map((entry) => entry.name)));
  } catch {
    // One entry is damaged. Read one by one, each fails or succeeds for itself.
  }

  return entries.map((entry) => {
    const [name, ...otherNames] = spellingsOf(entry.name);
    const path = `${archive}/${name}`;
    const read = (limit: number): Uint8Array => {
      if (sizeOf(entry) > limit) throw new Error(`cannot read ${path}: ${tooLarge(limit)}`);
      try {
        const content = (Object.hasOwn(unpacked, entry.name) ? unpacked : unpack(new Set([entry.name])))[entry.name];
        if (!checksums.has(crc32(content))) throw new Error("its checksum is wrong");
        return content;
      } catch (cause) {
        throw new Error(`cannot unpack ${path}: ${causeOf(cause)}; it is damaged or has a password`, { cause });
      }
    };
    return { path, names: [name, ...otherNames].map(fileNameOf), read };
  });
}

/** The files of an archive. Of entries with one name, the first counts. */
function listArchive(bytes: Uint8Array, archive: string): UnzipFileInfo[] {
  const entries = new Map<string, UnzipFileInfo>();
  let seen = 0;
  const note = (entry: UnzipFileInfo): boolean => {
    if (++seen > MAX_FILES) throw new RangeError(tooMany(archive));
    if (!entries.has(entry.name)) entries.set(entry.name, entry);
    return false;
  };
  try {
    unzipSync(bytes, { filter: note });
  } catch (cause) {
    if (seen > MAX_FILES) throw cause;
    throw new Error(`cannot unpack ${archive}: ${causeOf(cause)}; it may be cut short`, { cause });
  }
  return [...entries.values()]
    .filter(({ name }) => !/[/\\]$/.test(name) && !name.split(/[/\\]/).some(isHidden))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** The checksums that the archive's directory records. The library neither checks them nor passes them on. */
function checksumsIn(bytes: Uint8Array): Set<number> {
  const [RECORD_SIGNATURE, CHECKSUM_OFFSET] = [0x504b0102, 16];
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const checksums = new Set<number>();
  // The directory is at the end, and has at most one record for each file.
  for (let at = bytes.length - CHECKSUM_OFFSET - 4; at >= 0 && checksums.size < 2 * MAX_FILES; at--) {
    if (view.getUint32(at) === RECORD_SIGNATURE) checksums.add(view.getUint32(at + CHECKSUM_OFFSET, true));
  }
  return checksums;
}

/** Either size may be false. The library never unpacks to more than the one, nor from more than the other. */
function sizeOf({ size, originalSize }: UnzipFileInfo): number {
  return Math.max(size, originalSize);
}

function totalSize(entries: readonly UnzipFileInfo[]): number {
  return entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
}

/** A name that is not marked as UTF-8 arrives with one character for each byte. Often it is UTF-8 all the same. */
function spellingsOf(name: string): string[] {
  const codes = Array.from(name, (character) => character.codePointAt(0)!);
  if (codes.some((code) => code > 0xff) || codes.every((code) => code < 0x80)) return [name];
  const { text, legacy } = decodeNarrow(Uint8Array.from(codes));
  return legacy ? [text, ...otherReadings(text)] : [text];
}
