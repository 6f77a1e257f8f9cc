/** Takes presets into the store, with copies of the responses and corrections that they name. */

import { messageOf, UsageError } from "../base/errors.ts";
import { absolute } from "../base/paths.ts";
import type { Preset } from "../model/preset.ts";
import { checkName } from "../model/preset_names.ts";
import { fileMember } from "./collection.ts";
import { Finder } from "./finder.ts";
import { namesFor } from "./import_names.ts";
import { type Imported, Keeper } from "./keeper.ts";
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

/** For a preset that is loaded from its file: a correction that it holds in itself is kept as a file of the store. */
export function keepCorrection(store: PresetStore, preset: Preset): void {
  new Keeper(store, new Map(), false).keepEmbedded(fileMember(preset.origin), preset);
}

/** Each path is a file, a folder or a zip archive. One that is bad does not stop the others. */
export function importPresets(
  store: PresetStore,
  given: string | readonly string[],
  options: ImportOptions,
): ImportReport {
  if (options.name !== undefined) checkName(options.name);
  const paths = [...new Set([given].flat().map((path) => absolute(path)))];
  const report: ImportReport = { presets: [], ignored: [], failures: [] };
  const finder = new Finder(report, store.configFolder);
  const found = finder.find(paths);
  if (options.name !== undefined && found.length > 1) {
    throw new UsageError(`${paths.join(", ")} holds ${found.length} presets, so they cannot take one name`);
  }

  const names = namesFor(found.map(({ member, preset }) => ({ path: member.path, isAndroid: preset.isAndroid })));
  const keeper = new Keeper(store, finder.named, options.overwrite ?? false);
  for (const [index, { member, preset }] of found.entries()) {
    try {
      report.presets.push(keeper.keep(member, preset, options.name ?? names[index]));
    } catch (error) {
      report.failures.push(messageOf(error));
    }
  }
  return report;
}
