/** The presets that come with viperfxd. `builtin_test.ts` holds each to its description, on the real engine. */

import type { Settings } from "../native/parameters.ts";

export interface Builtin {
  readonly description: string;
  /** The differences from the defaults. */
  readonly settings: Settings;
}

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(Object.entries({
  flat: { description: "No effect: a level response, to compare the others with", settings: {} },
}));
