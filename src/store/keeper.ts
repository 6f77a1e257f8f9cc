/** The writing half of an import. It writes only inside the preset folder, and replaces nothing unasked. */

import { writeAtomically } from "../base/atomic.ts";
import { makeFolder } from "./folders.ts";
import { IMPORTED_FILES } from "./locate.ts";
import { fileNameOf, splitEnding, statOf } from "../base/paths.ts";
import { MAX_TEXT_BYTES, readBytes } from "../base/files.ts";
import { decodeLines } from "../formats/text.ts";
import { parseCorrection } from "../formats/corrections/read.ts";
import { messageOf } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import { MAX_RESPONSE_BYTES, type Member } from "./collection.ts";
import { formatConfPreset } from "../formats/conf_preset.ts";
import { numbered, toValidName } from "../model/preset_names.ts";
import { FILE_SETTING_NAMES, type FileSetting, type Preset, remarksOn } from "../model/preset.ts";
import { isAudio } from "../formats/signature.ts";
import type { PresetStore } from "./presets.ts";

export interface Imported {
  name: string;
  source: string;
  outcome: "added" | "replaced" | "unchanged";
  /** The copies in the preset folder that it uses. */
  files: string[];
  /** What was clamped, missing or ignored, a name that was taken, and a master switch that is off. */
  warnings: string[];
}

/** A file's preset is named for it, but ViPER4Android names the folder, and calls each file in it for an output. */
const OUTPUT_NAME = /^(?:com\.[\w.]*\.)?(headset|speaker|bluetooth|usb)$/i;

export class Keeper {
  readonly #copies = new Map<string, { path: string; warnings: string[] }>();
  readonly #namesGiven = new Set<string>();

  /** `named` has the files that presets name, by the path that stands for them in the settings. */
  constructor(
    private readonly store: PresetStore,
    private readonly named: ReadonlyMap<string, Member>,
    private readonly overwrite: boolean,
  ) {}

  /** Stores a preset after its files, so that an interrupted import leaves no preset without them. */
  keep(member: Member, preset: Preset, wantedName = nameFor(member)): Imported {
    const warnings = remarksOn(preset);
    const files = FILE_SETTING_NAMES.flatMap((setting) => this.#keepFile(member, preset, setting, warnings) ?? []);
    const text = formatConfPreset(preset.settings, this.store.configFolder);
    const { name, outcome } = this.#keepText(wantedName, text, warnings);
    return { name, source: member.path, outcome, files, warnings: [...new Set(warnings)] };
  }

  /** Copies the file of one setting, and points the setting at the copy. */
  #keepFile(member: Member, preset: Preset, setting: FileSetting, warnings: string[]): string | undefined {
    const path = String(preset.settings[setting]);
    const embedded = setting === "ddc_path" ? preset.embeddedCorrection : undefined;
    const source: Member | undefined = embedded
      ? { path: `${member.path} (its correction)`, names: [path], read: () => new TextEncoder().encode(embedded) }
      : (path === member.path ? member : this.named.get(path));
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
      if (outcome === "replaced" && (!this.overwrite || this.#namesGiven.has(name))) continue;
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
