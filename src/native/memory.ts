/** Gives back the memory that starting up took and that a resting daemon has no use for. */

import { bindLibc } from "./libc.ts";

const libc = bindLibc({
  madvise: { parameters: ["usize", "usize", "i32"], result: "i32" },
  malloc_trim: { parameters: ["usize"], result: "i32", optional: true },
});

const MADV_DONTNEED = 4;

/** The read-only mappings of Deno's executable in which no page differs from the file, as relocated ones do. */
function cleanRuntimeRanges(): [start: bigint, end: bigint][] {
  const suffix = ` ${Deno.execPath()}`;
  return Deno.readTextFileSync("/proc/self/smaps").split(/^(?=[0-9a-f]+-)/m).flatMap((entry) => {
    const [heading, start, end] = /^(\w+)-(\w+) r-[-x]p .*/.exec(entry) ?? [];
    const isClean = heading?.endsWith(suffix) && /^Anonymous: +0 kB$[^]*^Swap: +0 kB$/m.test(entry);
    return isClean ? [[BigInt(`0x${start}`), BigInt(`0x${end}`)]] : [];
  });
}

let ranges: [bigint, bigint][] | undefined;

/**
 * Frees the C heap's unused pages, and unmaps Deno's code, most of which has run for the last time. What is needed again
 * comes back from the page cache. The libraries are left alone, so that the audio thread never waits for a page.
 */
function releaseMemory(): void {
  libc().malloc_trim?.(0n);
  try {
    ranges ??= cleanRuntimeRanges();
  } catch {
    ranges = []; // There is no /proc, or the executable has been replaced.
  }
  for (const [start, end] of ranges) libc().madvise(start, end - start, MADV_DONTNEED);
}

let timer: ReturnType<typeof setTimeout> | undefined;

/** Waits for the work in hand to end, since that would bring the pages back. */
export function releaseMemorySoon(): void {
  clearTimeout(timer);
  timer = setTimeout(releaseMemory, 250);
}
