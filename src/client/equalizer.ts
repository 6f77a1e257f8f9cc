/** A chain's parametric equalizer, for any front end. */

import type { Equalizer } from "../formats/corrections/apo_bands.ts";
import { checkCount, formatBands, parseBands } from "../model/bands.ts";
import { checkValue, requireParameter } from "../model/values.ts";
import type { Settings } from "../native/schema.ts";
import type { ChainSettings } from "./chain_settings.ts";

export interface EqualizerState extends Equalizer {
  readonly enabled: boolean;
}

export function equalizerIn({ peq_enable, peq_preamp, peq_bands }: Settings): EqualizerState {
  return { enabled: Boolean(peq_enable), preampDb: Number(peq_preamp), bands: parseBands(String(peq_bands)) };
}

/** Changes all of it or nothing. Returns what keeps it from being heard. */
export function changeEqualizer(chain: ChainSettings, { enabled, preampDb, bands }: Partial<EqualizerState>): string[] {
  const given = { peq_enable: enabled, peq_preamp: preampDb, peq_bands: bands && formatBands(checkCount([...bands])) };
  const changes = Object.entries(given).filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, checkValue(requireParameter(name), value)]);
  const warnings = chain.write(Object.fromEntries(changes));
  return enabled === false ? warnings : [...warnings, ...whyUnheard(chain.read())];
}

export function whyUnheard({ fx_enable, peq_enable }: Settings): string[] {
  return [
    ...peq_enable ? [] : ["the equalizer is off; `viperfxd eq on` switches it on"],
    ...fx_enable ? [] : ["the master switch is off, so the equalizer is not heard; set fx_enable=true"],
  ];
}
