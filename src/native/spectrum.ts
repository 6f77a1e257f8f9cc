/** The spectrum of a processor's sound (dsp/control/spectrum.zig). */

import { bind } from "./library.ts";
import { trimHeapSoon } from "./memory.ts";
import type { Processor } from "./processor.ts";

/** Levels in dBFS from 20 Hz up, 24 to an octave. Both lists are empty while no sound passes. */
export interface Spectrum {
  before: number[];
  after: number[];
}

/** The analyser's tables are let go after this long without a reading. */
const KEEP_MS = 2000;
/** Its 482 levels take up to 7 bytes each. */
const JSON_BYTES = 4096;

const native = bind({
  vfx_spectrum_create: { parameters: [], result: "pointer" },
  vfx_spectrum_destroy: { parameters: ["pointer"], result: "void" },
  vfx_spectrum_measure: { parameters: ["pointer", "pointer", "buffer", "u32"], result: "u32" },
});

let analyser: Deno.PointerValue = null;
/** Used again, since garbage outside the JavaScript heap piles up by the megabyte before it is collected. */
let buffer: Uint8Array<ArrayBuffer> | undefined;
const decoder = new TextDecoder();
let timer: ReturnType<typeof setTimeout> | undefined;

function release(): void {
  if (analyser) native().vfx_spectrum_destroy(analyser);
  analyser = null;
  trimHeapSoon();
}

/** A `Spectrum` as JSON. The first reading after a pause starts the tap, and is empty. */
export function spectrumJson({ pointer }: Processor): string {
  analyser ??= native().vfx_spectrum_create();
  clearTimeout(timer);
  Deno.unrefTimer(timer = setTimeout(release, KEEP_MS));
  buffer ??= new Uint8Array(JSON_BYTES);
  const length = analyser ? native().vfx_spectrum_measure(analyser, pointer, buffer, buffer.length) : 0;
  if (length === 0) throw new Error("cannot measure the spectrum: out of memory");
  return decoder.decode(buffer.subarray(0, length));
}
