/** Tells when files have changed and their writers have finished, however they are written. */

import { type FileEvent, IN, Inotify } from "../native/inotify.ts";
import { type Watch, watchReadable } from "../native/libc.ts";

/** Editors and the Qt client replace a file in several steps. */
const QUIET_MS = 150;

const FOLDER_EVENTS = IN.CREATE | IN.MOVED_TO | IN.DELETE_SELF | IN.MOVE_SELF;
const FILE_EVENTS = FOLDER_EVENTS | IN.MODIFY | IN.CLOSE_WRITE | IN.DELETE | IN.MOVED_FROM;

/** An entry of a watched folder that is, or leads to, the file at `path`. */
interface Interest {
  readonly watch: number;
  readonly name: string;
  readonly path: string;
}

/** The path and, if it goes through a link, where that leads: people keep their settings in repositories. */
function places(path: string): string[] {
  try {
    return [path, Deno.realPathSync(path)];
  } catch {
    return [path];
  }
}

export class FileWatcher implements AsyncDisposable {
  readonly #inotify = new Inotify();
  readonly #paths: readonly string[];
  readonly #onQuiet: () => void;
  readonly #reader: Watch;
  readonly #beingWritten = new Set<string>();
  #interests: Interest[] = [];
  #timer?: ReturnType<typeof setTimeout>;

  /** `paths` are absolute, and neither they nor their folders need exist. */
  constructor(paths: readonly string[], onQuiet: () => void) {
    this.#paths = paths;
    this.#onQuiet = onQuiet;
    this.#watchFolders();
    this.#reader = watchReadable(this.#inotify.fd, () => this.#takeEvents());
  }

  /** Whether a change has happened that `onQuiet` has yet to hear of. */
  hasChange(): boolean {
    this.#takeEvents();
    return this.#timer !== undefined;
  }

  /** Whether a writer has changed the file and still has it open. */
  isBeingWritten(path: string): boolean {
    this.#takeEvents();
    return this.#beingWritten.has(path);
  }

  #takeEvents(): void {
    if (![...this.#inotify.events()].map((event) => this.#note(event)).includes(true)) return;
    this.#watchFolders();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#onQuiet();
    }, QUIET_MS);
  }

  /** Returns whether the event concerns one of the files. */
  #note({ watch, mask, name }: FileEvent): boolean {
    const overflowed = (mask & IN.Q_OVERFLOW) !== 0;
    const concerned = this.#interests.filter((interest) =>
      overflowed || (interest.watch === watch && (name === "" || interest.name === name))
    );
    for (const { path } of concerned) {
      if (mask & IN.MODIFY) this.#beingWritten.add(path);
      else this.#beingWritten.delete(path);
    }
    return concerned.length > 0;
  }

  /** Folders come and go, so this follows each change. */
  #watchFolders(): void {
    const before = this.#interests;
    this.#interests = this.#paths.flatMap((path) => places(path).flatMap((place) => this.#watchNearest(place, path)));
    for (const { watch } of before) {
      if (!this.#interests.some((interest) => interest.watch === watch)) this.#inotify.unwatch(watch);
    }
  }

  /** Watches the folder of `place` or, while that is missing, the nearest one above it. */
  #watchNearest(place: string, path: string): Interest[] {
    const parts = place.split("/");
    for (let mask = FILE_EVENTS; parts.length > 1; mask = FOLDER_EVENTS) {
      const name = parts.pop()!;
      const watch = this.#inotify.watchFolder(parts.join("/") || "/", mask);
      if (watch !== undefined) return [{ watch, name, path }];
    }
    return [];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#reader.stop();
    clearTimeout(this.#timer);
    this.#inotify[Symbol.dispose]();
  }
}
