/** `chains/ID.conf`: the preset that a chain last took, and what has been set on top of it. */

import { messageOf } from "../base/errors.ts";
import { writeAtomically } from "../base/atomic.ts";
import { folderOf, statOf } from "../base/paths.ts";
import { checkVersion, FORMAT_VERSION, visitEntries, warnInto } from "../formats/conf_file.ts";
import { readConfLines } from "./conf_files.ts";
import { formatPortably } from "../formats/conf_preset.ts";
import { readSetting } from "../formats/settings_text.ts";
import { quote } from "../formats/syntax.ts";
import type { Settings } from "../native/schema.ts";
import { type Location, makeFolder, prepareFolder } from "./folders.ts";
import { locateFile, spelledFrom, variablesFor } from "./locate.ts";

export interface ChainState {
  preset?: string;
  /** The main chain has none here: its settings are those of `audio.conf` and `viperfxd.conf`. */
  changes: Settings;
}

/** Linux takes names of up to 255 bytes. */
const MAX_STEM_LENGTH = 200;

/** The id, percent-encoded. One that is too long for a file name ends in a hash of the whole instead. */
function stemOf(id: string): string {
  const stem = encodeURIComponent(id.toWellFormed()).replaceAll("%3A", ":");
  if (stem.length <= MAX_STEM_LENGTH) return stem;
  const hash = [...stem].reduce((sum, letter) => Math.imul(sum ^ letter.charCodeAt(0), 0x1000193) >>> 0, 0x811c9dc5);
  return `${stem.slice(0, MAX_STEM_LENGTH)}-${hash.toString(16)}`;
}

export class ChainFile {
  readonly path: string;

  constructor(private readonly location: Location, id: string) {
    this.path = `${location.folder}/chains/${stemOf(id)}.conf`;
  }

  /** Never fails: what cannot be read is added to `warnings`. */
  read(warnings: string[] = []): ChainState {
    const { folder } = this.location;
    const state: ChainState = { changes: {} };
    try {
      visitEntries(readConfLines(this.path), variablesFor(folder), warnInto(warnings, this.path), (entry) => {
        if (entry.key === "version") return checkVersion(entry);
        if (entry.key === "preset") return void (state.preset = entry.value || undefined);
        const [{ name }, value] = readSetting(entry, (spellings) => locateFile(spellings, { folder }));
        state.changes[name] = value;
      });
    } catch (error) {
      warnings.push(messageOf(error));
    }
    return state;
  }

  write({ preset, changes }: ChainState): void {
    const { folder } = this.location;
    const lines = [
      `version=${FORMAT_VERSION}`,
      ...preset === undefined ? [] : [`preset=${quote(preset)}`],
      ...Object.entries(spelledFrom(folder, changes)).map(([name, value]) => formatPortably(name, value, folder)),
    ];
    prepareFolder(this.location);
    makeFolder(folderOf(this.path));
    writeAtomically(this.path, `${lines.join("\n")}\n`);
  }

  remove(): void {
    if (statOf(this.path)) Deno.removeSync(this.path);
  }
}
