/** Takes presets into the store, with copies of the responses and corrections that they name. */

import { comparable, isLibraryFolder, locateFile } from "./locate.ts";
import { absolute, fileNameOf, folderOf, statOf } from "../base/paths.ts";
import { MAX_TEXT_BYTES, readStart } from "../base/files.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { archiveMembers, fileMember, folderMembers, type Member } from "./collection.ts";
import { type Imported, Keeper } from "./keeper.ts";
import { checkName } from "../model/preset_names.ts";
import { NotAPreset, type Preset } from "../model/preset.ts";
import { parsePreset, responsePreset } from "./read.ts";
import { isAudio, isZip } from "../formats/signature.ts";
import type { PresetStore } from "./presets.ts";

export interface ImportOptions {
  /** The name for the preset, when there is just one. */
  name?: string;
  /** Replaces a preset of the same name. By default the new one gets a number. */
  overwrite?: boolean;
}

export interface ImportReport {
  presets: Imported[];
  /** Why each of the files that hold no preset was passed over. */
  ignored: string[];
  /** Why each damaged preset could not be taken in. */
  failures: string[];
}

const PRESET_NAME = /\.(?:conf|xml|prf|txt)$/i;
const COMPANION_NAME = /\.(?:irs|wav|flac|vdc)$/i;

export function importPresets(store: PresetStore, given: string, options: ImportOptions): ImportReport {
  if (options.name !== undefined) checkName(options.name);
  const path = absolute(given);
  const isArchive = isZip(readStart(path));
  const members = isArchive ? archiveMembers(path) : statOf(path)?.isDirectory ? folderMembers(path) : undefined;
  const report: ImportReport = { presets: [], ignored: [], failures: [] };
  const finder = new Finder(report, store.configFolder, members ?? [], isArchive);

  const found = members ? finder.readCollection() : [finder.readSingle(path)];
  if (options.name !== undefined && found.length > 1) {
    throw new UsageError(`${path} holds ${found.length} presets, so they cannot take one name`);
  }
  if (found.length === 0 && report.failures.length === 0) report.failures.push(`${path} holds no preset`);

  const keeper = new Keeper(store, finder.named, options.overwrite ?? false);
  for (const [member, preset] of found) {
    try {
      report.presets.push(keeper.keep(member, preset, options.name));
    } catch (error) {
      report.failures.push(messageOf(error));
    }
  }
  return report;
}

type Found = [Member, Preset];

/** Finds the presets among some files, and the files that they name. */
class Finder {
  readonly #byName = new Map<string, Member[]>();
  /** The files that presets have named, by the path that stands for them in the settings. */
  readonly named = new Map<string, Member>();

  constructor(
    private readonly report: ImportReport,
    private readonly configFolder: string,
    private readonly members: readonly Member[],
    private readonly isArchive: boolean,
  ) {
    for (const member of members) {
      for (const name of member.names.map(comparable)) {
        if (!this.#byName.get(name)?.push(member)) this.#byName.set(name, [member]);
      }
    }
  }

  readSingle(path: string): Found {
    const member = fileMember(path);
    return [member, isAudio(readStart(path)) ? responsePreset(path) : this.#parse(member)];
  }

  /** Responses and `.vdc` files become presets of their own only where there is no preset to name them. */
  readCollection(): Found[] {
    const withName = (pattern: RegExp): Member[] => this.members.filter((member) => pattern.test(member.names[0]));
    const presets = this.#readAll(withName(PRESET_NAME)).filter(([member]) => !this.named.has(member.path));
    const companions = withName(COMPANION_NAME).filter((member) => !this.named.has(member.path));
    for (const { path, names: [name] } of this.members) {
      if (PRESET_NAME.test(name) || COMPANION_NAME.test(name) || this.named.has(path)) continue;
      this.report.ignored.push(`${path} is not a kind of file that holds a preset`);
    }
    if (presets.length === 0) return this.#readAll(companions);
    this.report.ignored.push(...companions.map(({ path }) => `${path} is not named by any preset`));
    return presets;
  }

  #readAll(members: readonly Member[]): Found[] {
    return members.flatMap((member): Found[] => {
      try {
        return [[member, /\.(?:irs|wav|flac)$/i.test(member.path) ? responsePreset(member.path) : this.#parse(member)]];
      } catch (error) {
        (error instanceof NotAPreset ? this.report.ignored : this.report.failures).push(messageOf(error));
        return [];
      }
    });
  }

  #parse(member: Member): Preset {
    const locate = (spellings: readonly string[]): string | undefined => this.#locate(spellings, member);
    return parsePreset(member.read(MAX_TEXT_BYTES), member.path, this.configFolder, locate);
  }

  /** A file in the collection comes first, and of several with that name, the one closest to the preset. */
  #locate(spellings: readonly string[], preset: Member): string | undefined {
    for (const name of spellings.map(fileNameOf)) {
      const candidates = this.#byName.get(comparable(name)) ?? [];
      const [closest] = candidates.toSorted((a, b) => distance(preset.path, a.path) - distance(preset.path, b.path));
      if (!closest) continue;
      this.named.set(closest.path, { ...closest, names: [name] });
      return closest.path;
    }
    const beside = this.isArchive ? undefined : folderOf(preset.path);
    const path = locateFile(spellings, { folder: this.configFolder, beside });
    if (path) this.named.set(path, fileMember(path));
    return path;
  }
}

/** Mostly the steps up from a preset's folder to a file's. Another preset's folder counts as further than `Kernel`. */
function distance(preset: string, file: string): number {
  const [from, to] = [preset, file].map((path) => path.split(/[/\\]/).slice(0, -1));
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  const [up, down] = [from.length - shared, to.length - shared];
  const isAside = up > 0 && down > 0 && !isLibraryFolder(to.at(-1)!);
  return 100 * (up + (isAside ? 3 : 0)) + down;
}
