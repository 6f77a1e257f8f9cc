/** Gives a preset another name, wherever that is stored. */

import { UsageError } from "../base/errors.ts";
import { causeOf, statOf } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import { chainId, MAIN, MIC } from "../model/chains.ts";
import { writeBinding } from "./bindings.ts";
import type { PresetStore } from "./presets.ts";

/** It never takes a name that is in use. Bindings follow, and chains keep what was set on top. */
export function renamePreset(store: PresetStore, name: string, to: string): void {
  const [from, file] = [store.fileOf(name), store.fileOf(to)];
  if (!statOf(from)) throw new Error(`${shown(name)} is not one of your presets; save a copy under the new name`);
  if (to === name) return;
  if (store.has(to) || statOf(file)) {
    throw new UsageError(`there is a preset ${shown(to)} already; choose another name`);
  }
  try {
    Deno.renameSync(from, file);
  } catch (cause) {
    throw new Error(`cannot rename ${from}: ${causeOf(cause)}`, { cause });
  }
  const bindings = new Map(store.bindings().map((binding) => [chainId(binding), binding]));
  for (const binding of bindings.values()) if (binding.preset === name) writeBinding(store.bindingsFile, binding, to);
  for (const id of [MAIN, MIC, ...bindings.keys()]) {
    const chainFile = store.chainFile(id);
    const state = chainFile.read();
    if (state.preset === name) chainFile.write({ ...state, preset: to });
  }
}
