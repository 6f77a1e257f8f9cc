/** Corrections for the daemon: parsed again only when one of their files has changed, and never at length on its loop. */

import { type LoadedCorrection, readCorrection } from "./corrections.ts";

/** More than the chains of one desktop use at once. */
const CAPACITY = 16;
/** AutoEq's files are smaller, and parse sooner than a worker starts. */
const SMALL_BYTES = 4096;
/** File times move in ticks, so a file that changed this close to its reading could change again unseen. */
const TICK_MS = 20;

interface Entry {
  readonly loaded: LoadedCorrection;
  readonly stamp: string;
}

const cache = new Map<string, Entry>();

/** The same object for as long as the files stay the same. */
export async function cachedCorrection(path: string): Promise<LoadedCorrection> {
  const known = cache.get(path);
  if (known && known.stamp === stampOf(await statAll(known.loaded.files))) return known.loaded;

  const started = Date.now();
  const loaded = await isQuick(path)
    ? readCorrection(path)
    : await (await import("./correction_worker.ts")).readCorrectionInWorker(path);
  const infos = await statAll(loaded.files);
  const isFresh = (time?: Date | null): boolean => !!time && +time > started - TICK_MS && +time < Date.now() + TICK_MS;
  cache.delete(path);
  if (!infos.some((info) => isFresh(info?.mtime))) cache.set(path, { loaded, stamp: stampOf(infos) });
  if (cache.size > CAPACITY) cache.delete(cache.keys().next().value!);
  return loaded;
}

function statAll(paths: readonly string[]): Promise<(Deno.FileInfo | undefined)[]> {
  return Promise.all(paths.map((path) => Deno.stat(path).catch(() => undefined)));
}

/** Deno gives `ctime` in whole seconds, so it cannot stand in for `mtime`. */
function stampOf(infos: readonly (Deno.FileInfo | undefined)[]): string {
  return JSON.stringify(infos.map((info) => info && [info.dev, info.ino, info.size, info.mtime, info.ctime]));
}

/** A small file that brings in no other, or one that is refused unread. */
async function isQuick(path: string): Promise<boolean> {
  const [info] = await statAll([path]);
  if (!info?.isFile) return true;
  if (info.size > SMALL_BYTES) return false;
  const text = await Deno.readTextFile(path).catch(() => "");
  // Without its zero bytes, UTF-16 reads as ASCII.
  return !/include|convolution/i.test(text.replaceAll("\0", ""));
}
