/**
 * Linux's file events. `Deno.watchFs` reports a writer's close too, but it cannot do three things that the daemon needs:
 * watch a link itself, watch a folder for its own removal without hearing of every file in it, and give the events so
 * far at once, which a commit needs to know whether a file has just changed.
 */

import { bindLibc } from "./libc.ts";

const libc = bindLibc({
  inotify_init1: { parameters: ["i32"], result: "i32" },
  inotify_add_watch: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  inotify_rm_watch: { parameters: ["i32", "i32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  close: { parameters: ["i32"], result: "i32" },
});

/** From <sys/inotify.h>. */
export const IN = {
  MODIFY: 0x2,
  CLOSE_WRITE: 0x8,
  MOVED_FROM: 0x40,
  MOVED_TO: 0x80,
  CREATE: 0x100,
  DELETE: 0x200,
  DELETE_SELF: 0x400,
  MOVE_SELF: 0x800,
  Q_OVERFLOW: 0x4000,
  DONT_FOLLOW: 0x2000000,
  NONBLOCK: 0o4000,
  CLOEXEC: 0o2000000,
} as const;

export interface FileEvent {
  readonly watch: number;
  readonly mask: number;
  /** The entry of the watched folder; empty for the folder itself. */
  readonly name: string;
}

/** A `struct inotify_event` is the watch, the mask, a cookie and the length of the padded name that follows. */
const HEADER_BYTES = 16;

export class Inotify implements Disposable {
  #fd = libc().inotify_init1(IN.NONBLOCK | IN.CLOEXEC);
  readonly #buffer = new Uint8Array(4096);

  constructor() {
    if (this.#fd < 0) throw new Error("no inotify instance is free (raise fs.inotify.max_user_instances)");
  }

  get fd(): number {
    return this.#fd;
  }

  /** Sets what is reported of a folder, or of a link itself. Returns the watch, or undefined if it cannot be read. */
  watch(place: string, mask: number): number | undefined {
    const path = new TextEncoder().encode(`${place}\0`);
    const watch = libc().inotify_add_watch(this.#fd, path, mask | IN.DONT_FOLLOW);
    return watch < 0 ? undefined : watch;
  }

  unwatch(watch: number): void {
    libc().inotify_rm_watch(this.#fd, watch);
  }

  /** The events so far. Never waits. */
  *events(): Generator<FileEvent> {
    const view = new DataView(this.#buffer.buffer);
    for (let length; (length = libc().read(this.#fd, this.#buffer, BigInt(this.#buffer.length))) > 0;) {
      for (let start = 0, end; start < length; start = end) {
        end = start + HEADER_BYTES + view.getUint32(start + 12, true);
        const [name] = new TextDecoder().decode(this.#buffer.subarray(start + HEADER_BYTES, end)).split("\0");
        yield { watch: view.getInt32(start, true), mask: view.getUint32(start + 4, true), name };
      }
    }
  }

  [Symbol.dispose](): void {
    if (this.#fd >= 0) libc().close(this.#fd);
    this.#fd = -1;
  }
}
