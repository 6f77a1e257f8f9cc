/** Exports go to the user's download folder, which works alike from the window and from any browser. */

import { readBytes } from "../base/files.ts";
import { statOf } from "../base/paths.ts";
import { fileSettings } from "../model/preset.ts";
import { numbered } from "../model/preset_names.ts";
import type { PresetStore } from "../store/presets.ts";

function downloadFolder(): string {
  const home = Deno.env.get("HOME") ?? "";
  const file = `${Deno.env.get("XDG_CONFIG_HOME") || `${home}/.config`}/user-dirs.dirs`;
  const text = statOf(file)?.isFile ? new TextDecoder().decode(readBytes(file, 1 << 16)) : "";
  const [, inHome, rest] = /^XDG_DOWNLOAD_DIR="(\$HOME)?(.*)"\s*$/m.exec(text) ?? [];
  const named = rest === undefined ? "" : (inHome ? home : "") + rest.replace(/\\(.)/g, "$1");
  const folder = [named, `${home}/Downloads`, home].find((each) => each.startsWith("/") && statOf(each)?.isDirectory);
  if (!folder) throw new Error("cannot find your folders; set HOME to the full path of your home folder");
  return folder.replace(/\/$/, "");
}

/** A preset that names files goes into a zip archive with them. No file is replaced. */
export async function exportToDownloads(
  store: PresetStore,
  name: string,
): Promise<{ file: string; warnings: string[] }> {
  const { settings } = store.load(name);
  const ending = fileSettings().some((setting) => settings[setting.name]) ? ".zip" : ".conf";
  for (let count = 1, folder = downloadFolder();; count++) {
    const file = `${folder}/${numbered(name, count)}${ending}`;
    if (!statOf(file)) return { file, warnings: await store.export(name, file) };
  }
}
