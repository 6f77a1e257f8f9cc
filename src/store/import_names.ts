/** What imported presets are called. */

import { splitEnding, withoutDots } from "../base/paths.ts";
import { toValidName } from "../model/preset_names.ts";

/** The words that Android, and so the app, makes the names of outputs from: `bt_a2dp`, `usb_device`, `line_out`. */
const OUTPUT_WORD = new RegExp(
  "^(?:headsets?|headphones?|speakers?|earpiece|bluetooth|bt|ble|a2dp|sco|usb|device|accessory|wired|wireless|" +
    "builtin|hdmi|e?arc|line|lineout|out|aux|analog|digital|dock|cast|remote|submix|hearing|aid|preferences)$",
);
/** These say too little in a file of any kind. */
const PLAIN_OUTPUT = /^(?:headset|speaker|bluetooth|usb)$/i;
const PACKAGE = /^com\.[\w.]*[._](?=headset|speaker|bluetooth|bt_|usb|preferences)/i;
const ADDRESS = /(?:[0-9a-f]{2}[:_-]){5}[0-9a-f]{2}/i;

interface Candidate {
  name: string;
  /** The folders above it that its name does not hold yet, outermost first. */
  readonly folders: string[];
}

/** A name for each file. Only files in one folder can get the same. */
export function namesFor(files: readonly { path: string; isAndroid?: boolean }[]): string[] {
  const candidates = files.map(({ path, isAndroid }): Candidate => {
    const parts = withoutDots(path.split("/"));
    const stem = splitEnding(parts.pop() ?? "")[0].trim();
    const folders = parts.map((part) => part.replace(/\.zip$/i, "").trim());
    if (!(isAndroid ? isNamedByFolder(stem, folders) : PLAIN_OUTPUT.test(stem))) return { name: stem, folders };
    return { name: `${folders.pop() ?? ""}.${stem.replace(PACKAGE, "")}`, folders };
  });
  for (const namesakes of Map.groupBy(candidates, ({ name }) => name).values()) tellApart(namesakes);
  return candidates.map(({ name }) => toValidName(name));
}

/** The app keeps a preset as the folder `Preset/NAME`, with a file for each output. */
function isNamedByFolder(stem: string, folders: readonly string[]): boolean {
  const words = stem.replace(PACKAGE, "").replace(ADDRESS, "bt").toLowerCase().split(/[\s_.()-]+/);
  const named = words.filter((word) => !/^\d*$/.test(word));
  if (named.length > 0 && named.every((word) => OUTPUT_WORD.test(word))) return true;
  const [above, folder] = folders.slice(-2).map((name) => name.toLowerCase());
  return above === "preset" && folder !== undefined && !stem.toLowerCase().includes(folder);
}

/** Puts in front of equal names the nearest folders in which their paths differ. */
function tellApart(namesakes: readonly Candidate[]): void {
  if (namesakes.length < 2 || namesakes.every(({ folders }) => folders.length === 0)) return;
  const groups = Map.groupBy(namesakes, ({ folders }) => folders.pop());
  for (const [folder, group] of groups) {
    if (folder && groups.size > 1) { for (const candidate of group) candidate.name = `${folder}.${candidate.name}`; }
    tellApart(group);
  }
}
