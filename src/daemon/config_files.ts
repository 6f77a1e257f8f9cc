/** The daemon's view of its files: what they said when last read, and what has been edited since. */

import { type Config, loadConfig, saveExcluded, saveMic, saveSettings } from "../store/config.ts";
import { type Location, locationInForce } from "../store/folders.ts";
import { messageOf } from "../base/errors.ts";
import type { Settings } from "../native/schema.ts";
import { changedSettings } from "../model/values.ts";
import { editBetween } from "./edits.ts";
import { FileWatcher } from "./file_watcher.ts";

/** How long a file that looks unfinished is given to be finished. */
const PATIENCE_MS = 2000;

function filesOf({ audioFile, settingsFile, devicesFile }: Location): string[] {
  return [audioFile, settingsFile, devicesFile];
}

export class ConfigFiles implements AsyncDisposable {
  readonly location: Location;
  readonly #files: string[];
  readonly #onEdit: (changes: Settings) => void;
  readonly #watcher?: FileWatcher;
  readonly #watchProblems: string[] = [];
  #config: Config;
  #known: Settings;
  #patience?: ReturnType<typeof setTimeout>;

  /** `onEdit` gets the settings that an edit touched. `config` may have changed even if there are none. */
  constructor(location: Location, onEdit: (changes: Settings) => void) {
    this.location = location;
    this.#onEdit = onEdit;
    this.#files = [...new Set([...filesOf(location), ...filesOf(locationInForce(location))])];
    try {
      this.#watcher = new FileWatcher(this.#files, () => this.#reload({ patient: true }));
    } catch (error) {
      this.#watchProblems.push(`edits of the settings files are read only at a commit: ${messageOf(error)}`);
    }
    this.#config = loadConfig(location);
    this.#known = this.#config.stated;
  }

  get config(): Config {
    return this.#config;
  }

  get problems(): string[] {
    return [...this.#config.warnings, ...this.#watchProblems];
  }

  /** The settings touched by an edit that `onEdit` has yet to hear of. It then never will. */
  takeEdit(): Settings {
    if (this.#watcher && !this.#watcher.hasChange() && this.#patience === undefined) return {};
    return this.#read({ patient: true }) ?? {};
  }

  /** Our own write does not come back as an edit, though someone else's at the same time does. */
  save(settings: Settings): void {
    const before = loadConfig(this.location).stated;
    saveSettings(settings, this.location);
    const after = loadConfig(this.location).stated;
    const saved = Object.entries(after).filter(([name]) => name in settings);
    this.#known = { ...this.#known, ...changedSettings(before, after), ...Object.fromEntries(saved) };
  }

  saveExcluded(applications: readonly string[]): void {
    saveExcluded(applications, this.location);
    this.#config = { ...this.#config, excluded: [...applications] };
  }

  saveMic(on: boolean): void {
    saveMic(on, this.location);
    this.#config = { ...this.#config, mic: on };
  }

  #reload(options: { patient: boolean }): void {
    const changes = this.#read(options);
    if (changes) this.#onEdit(changes);
  }

  /** Undefined if the files are not ready to be believed. They are then read again later. */
  #read({ patient }: { patient: boolean }): Settings | undefined {
    clearTimeout(this.#patience);
    this.#patience = undefined;
    const isBeingWritten = (): boolean => this.#files.some((file) => this.#watcher?.isBeingWritten(file));
    if (isBeingWritten()) return undefined;
    const config = loadConfig(this.location);
    const edit = editBetween(this.#known, config);
    if (isBeingWritten()) return undefined;

    if (edit.doubtful && patient) {
      this.#patience = setTimeout(() => this.#reload({ patient: false }), PATIENCE_MS);
      return undefined;
    }
    this.#config = config;
    this.#known = edit.known;
    return edit.changes;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#watcher?.[Symbol.asyncDispose]();
    clearTimeout(this.#patience);
  }
}
