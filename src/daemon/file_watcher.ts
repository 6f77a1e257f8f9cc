/** Tells when files have changed and their writers have finished, however they are written. */

import { absolute, folderOf, MAX_LINKS } from "../base/paths.ts";
import { type FileEvent, IN, Inotify } from "../native/inotify.ts";
import { type Watch, watchReadable } from "../native/libc.ts";

/** Editors and the Qt client replace a file in several steps. */
const QUIET_MS = 150;

const SELF_EVENTS = IN.DELETE_SELF | IN.MOVE_SELF;
const ARRIVAL_EVENTS = IN.CREATE | IN.MOVED_TO;
const FILE_EVENTS = ARRIVAL_EVENTS | IN.MODIFY | IN.CLOSE_WRITE | IN.DELETE | IN.MOVED_FROM;

/** A folder or link on the way to a file, and what may happen there that changes the file. */
interface Lookout {
  readonly place: string;
  readonly mask: number;
  /** The entry of the folder that matters; empty for the place itself. */
  readonly name: string;
}

interface Interest {
  readonly watch: number;
  readonly name: string;
  /** The file that it is about. */
  readonly path: string;
}

function entryAt(path: string): { link?: string } | undefined {
  try {
    return Deno.lstatSync(path).isSymlink ? { link: Deno.readLinkSync(path) } : {};
  } catch {
    return undefined;
  }
}

/**
 * Follows `path` as Linux does, for as far as it exists: people keep their settings in repositories, behind links.
 * What lies on the way is watched only for its own removal, so that other files there do not wake the daemon.
 */
function* lookoutsFor(path: string): Generator<Lookout> {
  const parts = path.split("/");
  let folder = "/";
  for (let links = 0; parts.length > 0 && links <= MAX_LINKS;) {
    const name = parts.shift()!;
    if (name === "..") folder = folderOf(folder);
    if (["", ".", ".."].includes(name)) continue;

    const place = absolute(name, folder);
    const entry = entryAt(place);
    if (parts.length === 0) yield { place: folder, mask: FILE_EVENTS, name };
    else yield entry ? { place, mask: SELF_EVENTS, name: "" } : { place: folder, mask: ARRIVAL_EVENTS, name };

    if (!entry) return;
    if (entry.link === undefined) folder = place;
    else {
      links++;
      if (entry.link.startsWith("/")) folder = "/";
      parts.unshift(...entry.link.split("/"));
    }
  }
}

export class FileWatcher implements AsyncDisposable {
  readonly #inotify = new Inotify();
  #paths: readonly string[];
  readonly #onQuiet: () => void;
  readonly #reader: Watch;
  readonly #beingWritten = new Set<string>();
  #interests: Interest[] = [];
  #timer?: ReturnType<typeof setTimeout>;

  /** `paths` are absolute, and neither they nor their folders need exist. */
  constructor(paths: readonly string[], onQuiet: () => void) {
    this.#paths = paths;
    this.#onQuiet = onQuiet;
    this.#renewWatches();
    this.#reader = watchReadable(this.#inotify.fd, () => this.#takeEvents());
  }

  /** Watches these files in place of the earlier ones. */
  watch(paths: readonly string[]): void {
    this.#paths = paths;
    this.#renewWatches();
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
    this.#renewWatches();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#renewWatches(); // Something may have arrived between the last look and its watch.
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

  /** Folders and links come and go, so this follows each change. */
  #renewWatches(): void {
    const lookouts = this.#paths.flatMap((path) => [...lookoutsFor(path)].map((lookout) => ({ ...lookout, path })));
    const before = this.#interests;
    this.#interests = [...Map.groupBy(lookouts, ({ place }) => place)].flatMap(([place, here]) => {
      const watch = this.#inotify.watch(place, here.reduce((all, { mask }) => all | mask, 0));
      return watch === undefined ? [] : here.map(({ name, path }) => ({ watch, name, path }));
    });
    for (const { watch } of before) {
      if (!this.#interests.some((interest) => interest.watch === watch)) this.#inotify.unwatch(watch);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#reader.stop();
    clearTimeout(this.#timer);
    this.#inotify[Symbol.dispose]();
  }
}
