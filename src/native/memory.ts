/** Gives back the memory that loading took and that a resting daemon has no use for. */

import { bindLibc } from "./libc.ts";

const libc = bindLibc({
  malloc_trim: { parameters: ["usize"], result: "i32", optional: true },
  mallopt: { parameters: ["i32", "i32"], result: "i32", optional: true },
});

const M_MMAP_THRESHOLD = -3;
const LARGE_BYTES = 128 * 1024;

/**
 * Gives each large block a mapping of its own, which goes when it is freed. Left alone, glibc raises that limit to the
 * largest block so far, and each thread that ever prepared an impulse response then keeps room for one.
 */
export function mapLargeBlocks(): void {
  libc().mallopt?.(M_MMAP_THRESHOLD, LARGE_BYTES);
}

let timer: ReturnType<typeof setTimeout> | undefined;

/** Frees the C heap's unused pages, once the work in hand has ended. */
export function trimHeapSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(() => libc().malloc_trim?.(0n), 250);
}
