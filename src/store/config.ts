/** Loads and saves what the daemon runs on: `audio.conf`, our own `viperfxd.conf`, and `devices.conf`. */

import { messageOf } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import { defaultSettings, parameters, type Settings } from "../native/schema.ts";
import { findTypedParameter, requireParameter, startingSettings } from "../model/values.ts";
import {
  checkVersion,
  type Editor,
  type Entry,
  FORMAT_VERSION,
  visitEntries,
  type Warn,
  warnInto,
} from "../formats/conf_file.ts";
import { editFile, readConfLines } from "./conf_files.ts";
import { configLocation, type Location, locationInForce, prepareFolder } from "./folders.ts";
import { locateFile, spelledFrom, variablesFor } from "./locate.ts";
import { fileNameOf, statOf } from "../base/paths.ts";
import { doubtAbout, type Locate, readSetting, unmarked } from "../formats/settings_text.ts";
import { formatPortably } from "../formats/conf_preset.ts";
import { keysIn, quote } from "../formats/syntax.ts";
import type { Line } from "../formats/text.ts";

/** A path that starts at the root, at home or at any variable but `$configpath`. */
const FROM_OUTSIDE = /^(?:\$?')?(?:[/~]|\$\{?[A-Z])/;

export interface Config {
  /** Every parameter. One that no file gives has its default; without an `audio.conf` the master switch is on. */
  settings: Settings;
  /** Only what the files give. The difference between two loads is what an edit touched. */
  stated: Settings;
  /** Parameters whose line has a value that cannot be used. A reload should leave them as they are. */
  rejected: string[];
  /** The `audio.conf` that was read. None if it is absent or gives no setting, as it does halfway through a write. */
  audioFile?: string;
  /** Applications whose sound is left alone. */
  excluded: string[];
  /** Recordings of the microphone get its chain. */
  mic: boolean;
  /** The output that `devices.conf` pins. */
  device?: string;
  /** Each names a file, the line where there is one, and the cause. */
  warnings: string[];
}

/** Never fails: a bad line costs that line, and an unreadable file that file. */
export function loadConfig(location: Location = configLocation()): Config {
  const { folder, audioFile, settingsFile, devicesFile } = locationInForce(location);
  const config: Config = { settings: {}, stated: {}, rejected: [], excluded: [], mic: false, warnings: [] };
  const locate = locatorIn(folder);
  const faulty: string[] = [];

  const read = (file: string, visit: (entry: Entry) => void, prepare = (lines: Line[]): Line[] => lines): void => {
    const warn: Warn = (line, message) => {
      warnInto(config.warnings, file)(line, message);
      faulty.push(...keysIn(line.text).flatMap((key) => findTypedParameter(key)?.name ?? []));
    };
    try {
      visitEntries(prepare(readConfLines(file)), variablesFor(folder), warn, visit);
    } catch (error) {
      config.warnings.push(messageOf(error));
    }
  };
  const takeSetting = (entry: Entry): void => {
    const [parameter, value] = readSetting(entry, locate);
    config.stated[parameter.name] = value;
    const doubt = parameter.kind === "path" && !statOf(String(value)) && doubtAbout(entry);
    if (doubt) throw new Error(`${parameter.name} names no file: ${doubt}`);
  };

  // The Qt client loads a preset by copying it over audio.conf, and drops its marked lines a moment later.
  read(audioFile, takeSetting, fileNameOf(audioFile) === "audio.conf" ? undefined : unmarked);
  if (Object.keys(config.stated).length > 0) config.audioFile = audioFile;
  read(settingsFile, (entry) => {
    if (hasKey(entry, "version")) checkVersion(entry);
    else if (hasKey(entry, "exclude")) config.excluded.push(...(entry.value ? [entry.value] : []));
    else if (hasKey(entry, "mic")) config.mic = readSwitch(entry);
    else if (requireParameter(entry.key).extended) takeSetting(entry);
    else throw new Error(`${entry.key} belongs in ${fileNameOf(audioFile)}, and is ignored here`);
  });
  read(devicesFile, (entry) => {
    if (hasKey(entry, "location")) config.device = entry.value || undefined;
  });

  config.rejected = [...new Set(faulty)].filter((name) => !(name in config.stated));
  config.settings = { ...(config.audioFile ? defaultSettings() : startingSettings()), ...config.stated };
  return config;
}

/**
 * Writes these settings, each into the file where it belongs, and touches no other line. A new `audio.conf` gets all
 * the classic keys, since the Qt client reads a missing one as zero.
 */
export function saveSettings(changes: Settings, location: Location = configLocation()): void {
  prepareFolder(location);
  const { folder } = location;
  const [classic, extended] = [false, true].map((wanted) =>
    Object.fromEntries(Object.entries(changes).filter(([name]) => requireParameter(name).extended === wanted))
  );
  const defaults = startingSettings();
  const { stated, audioFile } = loadConfig(location);

  if (Object.keys(classic).length > 0) {
    editFile(location.audioFile, variablesFor(folder), (editor) => {
      const all = parameters().filter((parameter) => !parameter.extended).map(({ name }) => [name, defaults[name]]);
      writeSettings(editor, audioFile ? classic : { ...Object.fromEntries(all), ...classic }, folder);
    });
  }
  // Those who use none of our additions get no extra file.
  const needed = Object.entries(extended).filter(([name, value]) => name in stated || value !== defaults[name]);
  if (needed.length > 0) editOwnFile(location, (editor) => writeSettings(editor, Object.fromEntries(needed), folder));
}

/** Replaces the list of applications whose sound is left alone. */
export function saveExcluded(applications: readonly string[], location: Location = configLocation()): void {
  prepareFolder(location);
  editOwnFile(location, (editor) => {
    const missing = new Set(applications);
    for (const entry of editor.entries) {
      if (hasKey(entry, "exclude") && !missing.delete(entry.value)) editor.replace(entry, "");
    }
    for (const application of missing) editor.append(`exclude=${quote(application)}`);
  });
}

export function saveMic(on: boolean, location: Location = configLocation()): void {
  prepareFolder(location);
  editOwnFile(location, (editor) => {
    const entry = editor.entries.findLast((entry) => hasKey(entry, "mic"));
    if (entry) editor.replace(entry, `mic=${on}`);
    else editor.append(`mic=${on}`);
  });
}

function readSwitch({ key, value }: Entry): boolean {
  if (/^(true|false)$/i.test(value)) return value.toLowerCase() === "true";
  throw new Error(`${key} is ${shown(value, 40)}; use true or false`);
}

function editOwnFile(location: Location, edit: (editor: Editor) => void): void {
  editFile(location.settingsFile, variablesFor(location.folder), (editor) => {
    if (editor.isNew) {
      editor.append("# The settings that viperfxd adds to those in audio.conf.");
      editor.append(`version=${FORMAT_VERSION}`);
    }
    edit(editor);
  });
}

function writeSettings(editor: Editor, settings: Settings, folder: string): void {
  const lastEntries = new Map(editor.entries.map((entry) => [parameterNameOf(entry), entry]));
  for (const [given, value] of Object.entries(spelledFrom(folder, settings))) {
    const { name, kind } = requireParameter(given);
    const entry = lastEntries.get(name);
    const text = formatPortably(name, value, folder);
    if (!entry) editor.append(text);
    else if (kind !== "path" || !keepsSpelling(entry, String(value), folder)) editor.replace(entry, text);
  }
}

/** A path that leads to the right file stays as the user wrote it, unless it would break when the folder moves. */
function keepsSpelling(entry: Entry, path: string, folder: string): boolean {
  if (path === "" || (path.startsWith(`${folder}/`) && FROM_OUTSIDE.test(entry.literal))) return false;
  return entry.value === path || locateFile([entry.value, entry.literal], { folder }) === path;
}

function parameterNameOf(entry: Entry): string | undefined {
  return findTypedParameter(entry.key)?.name;
}

function hasKey(entry: Entry, key: string): boolean {
  return entry.key.toLowerCase() === key;
}

function locatorIn(folder: string): Locate {
  return (spellings) => locateFile(spellings, { folder });
}
