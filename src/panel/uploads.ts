/** Files that a page has sent. They wait in a private folder, in batches, until they are imported or kept. */

import { writeAtomically } from "../base/atomic.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { entriesOf, splitEnding, statOf } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import { numbered, toValidName } from "../model/preset_names.ts";
import { Processor } from "../native/processor.ts";
import { findParameter } from "../native/schema.ts";
import { MAX_ARCHIVE_BYTES, MAX_FILES } from "../store/collection.ts";
import { readCorrection } from "../store/corrections.ts";
import { makeFolder } from "../store/folders.ts";
import type { ImportReport } from "../store/import.ts";
import { runSelf } from "./run_self.ts";

/** Beyond this many, the importer is given their folder, as a command line has a limit. */
const MAX_NAMED = 500;

/** Asks the engine, so that it holds for any effect's files. */
async function checkUsable(path: string, name: string, parameter: string): Promise<void> {
  if (findParameter(parameter)?.file?.format === "correction") {
    const { correction, warnings } = readCorrection(path);
    if (!correction) throw new Error(warnings.join("; "));
    return;
  }
  using processor = new Processor();
  const problem = (await processor.commit({ [parameter]: path }))[parameter];
  if (problem) throw new Error(`${shown(name)} ${problem}`);
}

export class Uploads implements Disposable {
  #root?: string;
  readonly #totals = new Map<string, { bytes: number; files: number }>();

  /** A batch may hold as much as one archive. One that fails is dropped whole. */
  async receive(batch: string, name: string, body: ReadableStream<Uint8Array> | null, length: number): Promise<void> {
    const folder = this.#folderOf(batch);
    try {
      if (/^\.{0,2}$|[/\0]/.test(name)) throw new UsageError(`${shown(name)} is no name of a file`);
      const total = this.#totals.get(batch) ?? { bytes: 0, files: 0 };
      this.#totals.set(batch, total);
      const check = (more: number): void => {
        if (total.bytes + more <= MAX_ARCHIVE_BYTES && total.files <= MAX_FILES) return;
        const most = `${MAX_ARCHIVE_BYTES >> 20} MiB in ${MAX_FILES} files`;
        throw new UsageError(`${shown(name)} is too much to take in; send up to ${most} at a time`);
      };
      total.files++;
      check(length);
      makeFolder(folder);
      using file = await Deno.open(`${folder}/${name}`, { write: true, createNew: true });
      for await (let bytes of body ?? []) {
        check(bytes.length);
        total.bytes += bytes.length;
        while (bytes.length > 0) bytes = bytes.subarray(await file.write(bytes));
      }
    } catch (error) {
      this.#drop(batch);
      throw new Error(messageOf(error).replaceAll(`${folder}/`, ""), { cause: error });
    }
  }

  import(batch: string): Promise<ImportReport> {
    return this.#useUp(batch, async (folder, names) => {
      const paths = names.length > MAX_NAMED ? [folder] : names.map((name) => `${folder}/${name}`);
      const json = await runSelf(["preset", "import", "--json", ...paths], { mayFail: true });
      return JSON.parse(json, (_, value) => typeof value === "string" ? value.replaceAll(`${folder}/`, "") : value);
    });
  }

  /** Copies the batch's one file to `files/` in `configFolder`, if it is of use to the parameter. */
  keep(batch: string, parameter: string, configFolder: string): Promise<string> {
    return this.#useUp(batch, async (folder, [name]) => {
      const path = `${folder}/${name}`;
      await checkUsable(path, name, parameter);
      const bytes = readBytes(path, MAX_ARCHIVE_BYTES);
      const [stem, ending] = splitEnding(name);
      makeFolder(`${configFolder}/files`);
      for (let count = 1;; count++) {
        const copy = `${configFolder}/files/${numbered(toValidName(stem), count)}${ending}`;
        const size = statOf(copy)?.size;
        if (size === undefined) writeAtomically(copy, bytes);
        else if (size !== bytes.length || readBytes(copy, size).some((byte, at) => byte !== bytes[at])) continue;
        return copy;
      }
    });
  }

  async #useUp<T>(batch: string, use: (folder: string, names: string[]) => Promise<T>): Promise<T> {
    const folder = this.#folderOf(batch);
    try {
      const names = entriesOf(folder).map(({ name }) => name).sort();
      if (names.length === 0) throw new UsageError("no file has arrived; choose it again");
      return await use(folder, names);
    } catch (error) {
      throw new Error(messageOf(error).replaceAll(`${folder}/`, ""), { cause: error });
    } finally {
      this.#drop(batch);
    }
  }

  #folderOf(batch: string): string {
    if (!/^[\w-]{1,64}$/.test(batch)) throw new UsageError(`${shown(batch)} names no batch of files`);
    return `${this.#root ??= Deno.makeTempDirSync({ prefix: "viperfxd-uploads" })}/${batch}`;
  }

  #drop(batch: string): void {
    this.#totals.delete(batch);
    if (statOf(this.#folderOf(batch))) Deno.removeSync(this.#folderOf(batch), { recursive: true });
  }

  [Symbol.dispose](): void {
    if (this.#root && statOf(this.#root)) Deno.removeSync(this.#root, { recursive: true });
  }
}
