/** Tells the readers of other programs' presets about the impulse responses that those name. */

import { MAX_RESPONSE_BYTES } from "../base/files.ts";
import type { Kernel } from "../formats/programs/conversion.ts";
import { whiteGainDb } from "../native/impulse_energy.ts";
import type { Member } from "./collection.ts";
import { asFile, inspectResponse } from "./responses.ts";

/** Throws unless the convolver can use it. */
export function inspectKernel({ path, isOnDisk, read }: Member): Kernel {
  const bytes = isOnDisk ? undefined : read(MAX_RESPONSE_BYTES);
  return {
    rate: inspectResponse(path, bytes).rate,
    whiteGainDb(topHertz) {
      const db = asFile(path, bytes, (file) => whiteGainDb(file, topHertz));
      if (Number.isNaN(db)) throw new Error(`the level of the impulse response ${path} cannot be measured`);
      return db;
    },
  };
}
