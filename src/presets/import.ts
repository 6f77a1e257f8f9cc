/** Takes presets into the store, with copies of the responses and corrections that they name. */

import { writeAtomically } from "../config/atomic.ts";
import { makeFolder } from "../config/folders.ts";
import { comparable, IMPORTED_FILES, isLibraryFolder, locateFile } from "../config/locate.ts";
import { absolute, fileNameOf, folderOf, splitEnding, statOf } from "../config/paths.ts";
import { decodeLines, MAX_TEXT_BYTES, readBytes } from "../config/text.ts";
import { parseCorrection } from "../corrections/read.ts";
import { messageOf, UsageError } from "../errors.ts";
import { shown } from "../settings/values.ts";
import { archiveMembers, fileMember, folderMembers, MAX_RESPONSE_BYTES, type Member } from "./collection.ts";
import { formatConfPreset } from "./conf_preset.ts";
import { checkName, numbered, toValidName } from "./names.ts";
import { FILE_SETTING_NAMES, type FileSetting, NotAPreset, type Preset, remarksOn } from "./preset.ts";
import { parsePreset, responsePreset } from "./read.ts";
import { isAudio, isZip, readSignature } from "./signature.ts";
import type { PresetStore } from "./store.ts";

export interface ImportOptions {
  /** The name for the preset, when there is just one. */
  name?: string;
  /** Replaces a preset of the same name. By default the new one gets a number. */
  overwrite?: boolean;
}

export interface Imported {
  name: string;
  source: string;
  outcome: "added" | "replaced" | "unchanged";
  /** The copies in the preset folder that it uses. */
  files: string[];
  /** What was clamped, missing or ignored, a name that was taken, and a master switch that is off. */
  warnings: string[];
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

/** A file's preset is named for it, but ViPER4Android names the folder, and calls each file in it for an output. */
const OUTPUT_NAME = /^(?:com\.[\w.]*\.)?(headset|speaker|bluetooth|usb)$/i;

export function importPresets(store: PresetStore, given: string, options: ImportOptions): ImportReport {
  if (options.name !== undefined) checkName(options.name);
  const path = absolute(given);
  const isArchive = isZip(readSignature(path));
  const members = isArchive ? archiveMembers(path) : statOf(path)?.isDirectory ? folderMembers(path) : undefined;
  const importer = new Importer(store, options, members ?? [], isArchive);

  const found = members ? importer.readCollection() : [importer.readSingle(path)];
  if (options.name !== undefined && found.length > 1) {
    throw new UsageError(`${path} holds ${found.length} presets, so they cannot take one name`);
  }
  for (const [member, preset] of found) importer.keep(member, preset);
  if (found.length === 0 && importer.report.failures.length === 0) {
    importer.report.failures.push(`${path} holds no preset`);
  }
  return importer.report;
}

type Found = [Member, Preset];

class Importer {
  readonly report: ImportReport = { presets: [], ignored: [], failures: [] };
  readonly #byName = new Map<string, Member[]>();
  /** The files that presets have named, by the path that stands for them in the settings. */
  readonly #named = new Map<string, Member>();
  readonly #copies = new Map<string, { path: string; warnings: string[] }>();
  readonly #namesGiven = new Set<string>();

  constructor(
    private readonly store: PresetStore,
    private readonly options: ImportOptions,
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
    return [member, isAudio(readSignature(path)) ? responsePreset(path) : this.#parse(member)];
  }

  /** Responses and `.vdc` files become presets of their own only where there is no preset to name them. */
  readCollection(): Found[] {
    const withName = (pattern: RegExp): Member[] => this.members.filter((member) => pattern.test(member.names[0]));
    const presets = this.#readAll(withName(PRESET_NAME)).filter(([member]) => !this.#named.has(member.path));
    const companions = withName(COMPANION_NAME).filter((member) => !this.#named.has(member.path));
    for (const { path, names: [name] } of this.members) {
      if (PRESET_NAME.test(name) || COMPANION_NAME.test(name) || this.#named.has(path)) continue;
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
    return parsePreset(member.read(MAX_TEXT_BYTES), member.path, this.store.configFolder, locate);
  }

  /** A file in the collection comes first, and of several with that name, the one closest to the preset. */
  #locate(spellings: readonly string[], preset: Member): string | undefined {
    for (const name of spellings.map(fileNameOf)) {
      const candidates = this.#byName.get(comparable(name)) ?? [];
      const [closest] = candidates.toSorted((a, b) => distance(preset.path, a.path) - distance(preset.path, b.path));
      if (!closest) continue;
      this.#named.set(closest.path, { ...closest, names: [name] });
      return closest.path;
    }
    const beside = this.isArchive ? undefined : folderOf(preset.path);
    const path = locateFile(spellings, { folder: this.store.configFolder, beside });
    if (path) this.#named.set(path, fileMember(path));
    return path;
  }

  /** Stores a preset after its files, so that an interrupted import leaves no preset without them. */
  keep(member: Member, preset: Preset): void {
    try {
      const warnings = remarksOn(preset);
      const files = FILE_SETTING_NAMES.flatMap((setting) => this.#keepFile(member, preset, setting, warnings) ?? []);
      const text = formatConfPreset(preset.settings, this.store.configFolder);
      const { name, outcome } = this.#keepText(this.options.name ?? nameFor(member), text, warnings);
      this.report.presets.push({ name, source: member.path, outcome, files, warnings: [...new Set(warnings)] });
    } catch (error) {
      this.report.failures.push(messageOf(error));
    }
  }

  /** Copies the file of one setting, and points the setting at the copy. */
  #keepFile(member: Member, preset: Preset, setting: FileSetting, warnings: string[]): string | undefined {
    const path = String(preset.settings[setting]);
    const embedded = setting === "ddc_path" ? preset.embeddedCorrection : undefined;
    const source: Member | undefined = embedded
      ? { path: `${member.path} (its correction)`, names: [path], read: () => new TextEncoder().encode(embedded) }
      : (path === member.path ? member : this.#named.get(path));
    if (!source) return undefined;

    const key = `${setting} ${source.path}`;
    let copy = this.#copies.get(key);
    if (!copy) {
      let checked: { bytes: Uint8Array; warnings: string[] };
      try {
        checked = readChecked(source, setting);
      } catch (error) {
        if (source === member) throw error;
        warnings.push(`${messageOf(error)}; it is not copied`);
        preset.settings[setting] = source.names[0];
        return undefined;
      }
      this.#copies.set(key, copy = { path: this.#copy(source.names[0], checked.bytes), warnings: checked.warnings });
    }
    warnings.push(...copy.warnings);
    return preset.settings[setting] = copy.path;
  }

  /** Other presets may use a file that is there, so it is shared if equal and never replaced. */
  #copy(name: string, bytes: Uint8Array): string {
    const folder = `${this.store.configFolder}/${IMPORTED_FILES}`;
    this.store.prepare();
    makeFolder(folder);
    const [stem, ending] = splitEnding(name);
    for (let count = 1;; count++) {
      const path = `${folder}/${numbered(toValidName(stem), count)}${ending}`;
      if (holds(path, bytes)) return path;
      if (isTaken(path)) continue;
      writeAtomically(path, bytes, { replaceLink: true });
      return path;
    }
  }

  #keepText(wanted: string, text: string, warnings: string[]): Pick<Imported, "name" | "outcome"> {
    const bytes = new TextEncoder().encode(text);
    for (let count = 1;; count++) {
      const name = numbered(wanted, count);
      const file = this.store.fileOf(name);
      const isNew = !isTaken(file) && !this.store.has(name);
      const outcome = holds(file, bytes) ? "unchanged" : isNew ? "added" : "replaced";
      if (outcome === "replaced" && (!this.options.overwrite || this.#namesGiven.has(name))) continue;
      if (outcome !== "unchanged") {
        this.store.prepare();
        writeAtomically(file, bytes, { replaceLink: true });
        if (count > 1) warnings.push(`another preset is called ${shown(wanted)}, and is kept`);
      }
      this.#namesGiven.add(name);
      return { name, outcome };
    }
  }
}

/** Only what really is a response or a correction gets copied, whichever file a preset names. */
function readChecked(source: Member, setting: FileSetting): { bytes: Uint8Array; warnings: string[] } {
  const bytes = source.read(setting === "ddc_path" ? MAX_TEXT_BYTES : MAX_RESPONSE_BYTES);
  if (bytes.length === 0) throw new Error(`${source.path} is empty`);
  if (setting === "ddc_path") return { bytes, warnings: parseCorrection(decodeLines(bytes), source.path).warnings };
  if (!isAudio(bytes)) throw new Error(`${source.path} is not a WAV or FLAC file`);
  return { bytes, warnings: [] };
}

function nameFor({ path, names: [file] }: Member): string {
  const [stem] = splitEnding(file);
  const output = OUTPUT_NAME.exec(stem)?.[1];
  const folder = fileNameOf(path.slice(0, -file.length - 1)).replace(/\.zip$/i, "");
  return toValidName(output ? `${folder}.${output}` : stem);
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

/** A link that leads nowhere takes its name, too. */
function isTaken(path: string): boolean {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

function holds(path: string, bytes: Uint8Array): boolean {
  const info = statOf(path);
  if (!info?.isFile || info.size !== bytes.length) return false;
  return readBytes(path, bytes.length).every((byte, index) => byte === bytes[index]);
}
