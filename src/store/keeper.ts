/** The writing half of an import. It writes only inside the preset folder, and replaces nothing unasked. */

import { createHash } from "node:crypto";
import { writeAtomically } from "../base/atomic.ts";
import { messageOf } from "../base/errors.ts";
import { MAX_RESPONSE_BYTES, readBytes } from "../base/files.ts";
import { fileNameOf, splitEnding } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import { formatConfPreset } from "../formats/conf_preset.ts";
import { type FileSetting, fileSettings, microphoneNote, type Preset, remarksOn } from "../model/preset.ts";
import { numbered, toValidName } from "../model/preset_names.ts";
import type { Member } from "./collection.ts";
import type { Named } from "./finder.ts";
import { makeFolder } from "./folders.ts";
import { IMPORTED_FILES } from "./locate.ts";
import type { PresetStore } from "./presets.ts";
import { packCorrection, type Packed, packResponse, packSurround } from "./pack.ts";

export interface Imported {
  name: string;
  source: string;
  outcome: "added" | "replaced" | "unchanged";
  /** The copies in the preset folder that it uses. */
  files: string[];
  /** What was clamped, missing or ignored, a name that was taken, a change of level, and a master switch that is off. */
  warnings: string[];
}

/** A file's copy comes first in `paths`, then those of what it includes. */
type Copy = { paths: string[]; warnings: string[] } | { refusal: string };

export class Keeper {
  readonly #copies = new Map<string, Copy>();
  readonly #series = new Map<string, Series>();
  readonly #namesGiven = new Set<string>();

  /** `named` has the files that presets name, by the path that stands for them in the settings. */
  constructor(
    private readonly store: PresetStore,
    private readonly named: ReadonlyMap<string, Named>,
    private readonly overwrite: boolean,
  ) {}

  /** Stores a preset after its files, so that an interrupted import leaves no preset without them. */
  keep(member: Member, preset: Preset, wantedName: string): Imported {
    const warnings = remarksOn(preset);
    const files = fileSettings().flatMap((setting) => this.#keepFile(member, preset, setting, warnings));
    const text = formatConfPreset(preset.settings, this.store.configFolder);
    const { name, outcome } = this.#keepText(wantedName, new TextEncoder().encode(text));
    this.#namesGiven.add(name);
    if (outcome !== "unchanged" && name !== wantedName) {
      warnings.push(`another preset is called ${shown(wantedName)}, and is kept`);
    }
    if (preset.isForMicrophone) warnings.push(microphoneNote(name));
    return { name, source: member.path, outcome, files, warnings: [...new Set(warnings)] };
  }

  /** Writes just the correction that a preset holds in itself, and points the preset at it. */
  keepEmbedded(member: Member, preset: Preset): void {
    this.#keepFile(member, preset, fileSettings().find(({ format }) => format === "correction")!, preset.warnings);
  }

  /** Copies the file of one setting, and points the setting at the copy. */
  #keepFile(member: Member, preset: Preset, setting: FileSetting, warnings: string[]): string[] {
    const path = String(preset.settings[setting.name]);
    const embedded = setting.format === "correction" ? preset.embeddedCorrection : undefined;
    const source: Named | undefined = embedded
      ? {
        ...member,
        path: `${member.path} (its correction)`,
        names: [path],
        read: () => new TextEncoder().encode(embedded),
      }
      : (path === member.path ? member : this.named.get(path));
    if (!source) return [];

    const key = `${setting.name} ${source.path}`;
    const copy = this.#copies.get(key) ?? this.#copyChecked(source, setting);
    this.#copies.set(key, copy);
    if ("refusal" in copy) {
      if (source === member) throw new Error(copy.refusal);
      warnings.push(`${copy.refusal}; it is not copied`);
      preset.settings[setting.name] = source.hasNamesakes ? "" : source.names[0];
      return [];
    }
    if (setting.format === "correction" || (preset.settings[setting.enable] && !preset.keepsLevel)) {
      warnings.push(...copy.warnings);
    }
    preset.settings[setting.name] = copy.paths[0];
    return copy.paths;
  }

  /** Only a response or a correction that can be used gets copied, whichever file a preset names. */
  #copyChecked(source: Member, setting: FileSetting): Copy {
    let packed: Packed;
    try {
      packed = { correction: packCorrection, impulse: packResponse, surround: packSurround }[setting.format](source);
    } catch (error) {
      return { refusal: messageOf(error) };
    }
    const included = new Set<string>();
    const bytes = packed.bytes((path, bytes) => {
      const copy = this.#copy(fileNameOf(path), bytes);
      included.add(copy);
      return fileNameOf(copy);
    });
    return { paths: [this.#copy(source.names[0], bytes), ...included], warnings: packed.warnings };
  }

  /** Other presets may use a file that is there, so it is shared if equal and never replaced. */
  #copy(name: string, bytes: Uint8Array): string {
    const folder = `${this.store.configFolder}/${IMPORTED_FILES}`;
    const [stem, ending] = splitEnding(name);
    const pathOf = (name: string): string => `${folder}/${name}${ending}`;
    const series = this.#seriesOf(toValidName(stem), pathOf, (name) => isTaken(pathOf(name)));
    const [equal] = series.holding(bytes);
    if (equal) return pathOf(equal);
    this.store.prepare();
    makeFolder(folder);
    writeAtomically(pathOf(series.free), bytes, { replaceLink: true });
    return pathOf(series.free);
  }

  /** Each preset of an import gets a name of its own, even if it equals another. */
  #keepText(wanted: string, bytes: Uint8Array): Pick<Imported, "name" | "outcome"> {
    const pathOf = (name: string): string => this.store.fileOf(name);
    const isUsed = (name: string): boolean => isTaken(pathOf(name)) || this.store.has(name);
    const write = (name: string): Pick<Imported, "name" | "outcome"> => {
      const outcome = isUsed(name) ? "replaced" : "added";
      this.store.prepare();
      writeAtomically(pathOf(name), bytes, { replaceLink: true });
      return { name, outcome };
    };
    if (this.overwrite) {
      const name = this.#seriesOf(wanted, pathOf, (name) => this.#namesGiven.has(name)).free;
      return digestOfFile(pathOf(name)) === digestOf(bytes) ? { name, outcome: "unchanged" } : write(name);
    }
    const series = this.#seriesOf(wanted, pathOf, isUsed);
    const equal = series.holding(bytes);
    while (equal.length > 0 && this.#namesGiven.has(equal[0])) equal.shift();
    return equal.length > 0 ? { name: equal[0], outcome: "unchanged" } : write(series.free);
  }

  #seriesOf(name: string, pathOf: (name: string) => string, isUsed: (name: string) => boolean): Series {
    const series = this.#series.get(pathOf(name)) ?? new Series(name, pathOf, isUsed);
    this.#series.set(pathOf(name), series);
    series.catchUp();
    return series;
  }
}

/** The files called `name`, `name (2)` and so on. Each is read once, however many newcomers want that name. */
class Series {
  readonly #byDigest = new Map<string | undefined, string[]>();
  #count = 1;

  constructor(
    private readonly name: string,
    private readonly pathOf: (name: string) => string,
    private readonly isUsed: (name: string) => boolean,
  ) {}

  /** The first name that is not used. */
  get free(): string {
    return numbered(this.name, this.#count);
  }

  /** Takes note of the files that have come since the last call. */
  catchUp(): void {
    for (; this.isUsed(this.free); this.#count++) {
      const digest = digestOfFile(this.pathOf(this.free));
      if (!this.#byDigest.get(digest)?.push(this.free)) this.#byDigest.set(digest, [this.free]);
    }
  }

  holding(bytes: Uint8Array): string[] {
    return this.#byDigest.get(digestOf(bytes)) ?? [];
  }
}

/** A link that leads nowhere takes its name, too. */
function isTaken(path: string): boolean {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

function digestOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("base64");
}

/** None for what cannot be read, which therefore equals nothing. */
function digestOfFile(path: string): string | undefined {
  try {
    return digestOf(readBytes(path, MAX_RESPONSE_BYTES));
  } catch {
    return undefined;
  }
}
