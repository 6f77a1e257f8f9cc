/** Measures an impulse response file as programs that normalise one do (dsp/abi/impulse_energy.zig). */

import { bind } from "./library.ts";

const native = bind({ vfx_impulse_white_db: { parameters: ["buffer", "f64"], result: "f64" } });

/** The gain of its strongest channel for white noise that ends at `topHertz`. NaN if the file cannot be used. */
export function whiteGainDb(path: string, topHertz: number): number {
  return native().vfx_impulse_white_db(new TextEncoder().encode(`${path}\0`), topHertz);
}
