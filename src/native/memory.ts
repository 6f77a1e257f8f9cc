/** Gives back the memory that loading took and that a resting daemon has no use for. */

import { bindLibc } from "./libc.ts";

const libc = bindLibc({ malloc_trim: { parameters: ["usize"], result: "i32", optional: true } });

let timer: ReturnType<typeof setTimeout> | undefined;

/** Frees the C heap's unused pages, once the work in hand has ended. */
export function trimHeapSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(() => libc().malloc_trim?.(0n), 250);
}
