/** An output file that takes its name only when it is whole, so that a failure leaves an older one as it was. */

import { causeOf, folderOf, statOf } from "../base/paths.ts";

/** The signals that end the program, with their numbers. */
const FATAL_SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;

const unfinished = new Set<Disposable>();

export class Draft implements Disposable {
  /** Hidden, and beside the output, since only a rename within one file system is atomic. */
  readonly path: string;
  readonly #name: string;
  readonly #target: string;

  constructor(name: string) {
    const old = statOf(name);
    this.#name = name;
    // A symbolic link stays, and its target is replaced.
    this.#target = old ? Deno.realPathSync(name) : name;
    this.path = `${folderOf(this.#target)}/.viperfxd-${crypto.randomUUID()}.part`;
    try {
      if (old && !old.isFile) throw new Error("it is not a regular file");
      Deno.writeFileSync(this.path, new Uint8Array(), { createNew: true, mode: old?.mode ?? undefined });
    } catch (cause) {
      throw this.failure(causeOf(cause));
    }
    unfinished.add(this);
  }

  failure(cause: string): Error {
    return new Error(`cannot write ${this.#name}: ${cause}${statOf(this.#name) ? "; it is left as it was" : ""}`);
  }

  /** `complete` may still change the draft. */
  async publish(complete: (path: string) => Promise<void>): Promise<void> {
    try {
      await complete(this.path);
      using file = await Deno.open(this.path);
      await file.sync();
      Deno.renameSync(this.path, this.#target);
    } catch (cause) {
      throw this.failure(causeOf(cause));
    }
    unfinished.delete(this);
  }

  [Symbol.dispose](): void {
    if (unfinished.delete(this) && statOf(this.path)) Deno.removeSync(this.path);
  }
}

/** A temporary copy of what comes down a pipe. */
export class Spool implements Disposable {
  /** /tmp is often in memory. */
  readonly #folder = Deno.env.get("TMPDIR") || "/var/tmp";
  #path?: string;

  /** Makes the file on first use, and gives its path. */
  open(): string {
    unfinished.add(this);
    return this.#path ??= Deno.makeTempFileSync({ dir: this.#folder, prefix: "viperfxd-input-" });
  }

  append(bytes: Uint8Array): void {
    try {
      Deno.writeFileSync(this.open(), bytes, { append: true });
    } catch (cause) {
      const remedy = "set TMPDIR to another folder";
      throw new Error(`cannot keep a copy of it in ${this.#folder}: ${causeOf(cause)}; ${remedy}`, { cause });
    }
  }

  [Symbol.dispose](): void {
    if (unfinished.delete(this) && this.#path && statOf(this.#path)) Deno.removeSync(this.#path);
  }
}

/** From now on, a signal that ends the program removes the drafts first, and calls `beforeExit`. */
export function removeDraftsOnSignal(beforeExit: () => void): void {
  for (const [signal, number] of Object.entries(FATAL_SIGNALS)) {
    Deno.addSignalListener(signal as Deno.Signal, () => {
      for (const draft of unfinished) draft[Symbol.dispose]();
      beforeExit();
      Deno.exit(128 + number);
    });
  }
  // A limit on file size is then an error from the write, like a full disk.
  Deno.addSignalListener("SIGXFSZ", () => {});
}
