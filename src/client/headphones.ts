/** Correcting headphones by name, for any front end. Only `useHeadphones` may use the network. */

import { messageOf, UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import type { ListedProfile } from "../formats/autoeq.ts";
import {
  chooseProfile,
  isBluetooth,
  modelsOf,
  NoSuchHeadphones,
  type Profile,
  profilesOfDevice,
  withoutVariant,
} from "../model/headphones.ts";
import { MAIN } from "../model/chains.ts";
import { type Device, outputOf } from "../model/places.ts";
import { surroundHint } from "../model/speakers.ts";
import type { Status } from "../model/status.ts";
import type { Settings } from "../native/schema.ts";
import { Catalogue } from "../store/catalogue.ts";
import { readCorrection } from "../store/corrections.ts";
import { configLocation, type Location } from "../store/folders.ts";
import { keepProfile, keptCopyOf, type KeptProfile, keptProfiles, profileIn } from "../store/headphones.ts";
import { resolvePath } from "../store/locate.ts";
import type { ChainSettings } from "./chain_settings.ts";

export interface Request {
  /** By default, the model that the chain's device is named for. */
  readonly name?: string;
  readonly source?: string;
  /** Downloads the index and the profile again, even if they are kept. */
  readonly refresh?: boolean;
}

/** Keeps the profile and switches the correction on. If it throws, the chain's settings are as they were. */
export async function useHeadphones(
  chain: ChainSettings,
  request: Request,
  catalogue = new Catalogue(),
  location = configLocation(),
): Promise<{ profile: KeptProfile; warnings: string[] }> {
  checkTakesCorrection(chain);
  if (request.name === undefined && !chain.device) {
    throw new UsageError("name the headphones, since no output is in use; `viperfxd headphones search` finds them");
  }
  const warnings: string[] = [];
  const before = new Set(keptProfiles(location).map(({ file }) => file));
  const profile = await obtain(request, chain.device, catalogue, location, warnings);
  try {
    warnings.push(...chain.write({ ddc_enable: true, ddc_path: profile.file }));
  } catch (error) {
    if (!before.has(profile.file)) Deno.removeSync(profile.file);
    throw error;
  }
  return { profile, warnings: [...warnings, ...whyUnheard(chain.read())] };
}

export function checkTakesCorrection({ id }: ChainSettings): void {
  if (!id.startsWith("app:")) return;
  throw new UsageError(`${shown(id)} takes its correction from the device that it plays on; leave out --chain`);
}

async function obtain(
  { name, source, refresh }: Request,
  device: Device | undefined,
  catalogue: Catalogue,
  location: Location,
  warnings: string[],
): Promise<KeptProfile> {
  const choose = <P extends Profile>(profiles: readonly P[]): P =>
    name === undefined ? chooseForDevice(profiles, device!, source) : chooseProfile(profiles, name, source);
  const isWhole = ({ file }: KeptProfile): boolean => !refresh && readCorrection(file).correction !== undefined;
  let listed: ListedProfile | undefined;
  try {
    const index = await catalogue.index({ refresh });
    warnings.push(...index.warnings);
    const kept = keptCopyOf(listed = choose(index.profiles), location);
    if (kept && isWhole(kept)) return kept;
    return profileIn(keepProfile(listed, await catalogue.fetch(listed), location))!;
  } catch (error) {
    if (error instanceof NoSuchHeadphones) throw error;
    // Offline, a profile that was kept serves, if need be from another source than the best.
    const kept = keptProfiles(location).filter((each) =>
      isWhole(each) && (!listed || modelsOf([each, listed]).length === 1)
    );
    try {
      const profile = choose(kept);
      warnings.push(`${messageOf(error)}; using the profile that was kept`);
      return profile;
    } catch {
      throw error;
    }
  }
}

function chooseForDevice<P extends Profile>(profiles: readonly P[], device: Device, source?: string): P {
  const offers = profilesOfDevice(profiles, device);
  if (offers.length > 0) return chooseProfile(offers, withoutVariant(offers[0].name), source);
  throw new NoSuchHeadphones(
    `the output ${shown(device.description || device.name)} is not named for one model in the catalogue; ` +
      "find yours with `viperfxd headphones search`",
  );
}

/** What silences a correction that is switched on. */
export function whyUnheard({ fx_enable, speaker_mode }: Settings): string[] {
  return [
    ...fx_enable ? [] : ["the master switch is off, so the correction is not heard; set fx_enable=true"],
    ...speaker_mode ? ["speaker mode is on, so the correction is not heard; set speaker_mode=false"] : [],
  ];
}

/** The correction that is switched on. One that did not come from the catalogue has only its file. */
export function correctionInUse(chain: ChainSettings): { file: string } & Partial<Profile> | undefined {
  const { ddc_enable, ddc_path } = chain.read();
  if (!ddc_enable || !ddc_path) return undefined;
  const file = resolvePath(String(ddc_path), chain.folder);
  return profileIn(file) ?? { file };
}

export function hintFor(status: Status): string | undefined {
  return surroundHint(status) ?? correctionHint(status);
}

/** For an uncorrected output that is, or may be, a known model. It goes by the kept index alone. */
function correctionHint(status: Status): string | undefined {
  const device = status.chain ? outputOf(status) : undefined; // An older daemon has no chains.
  // A sound card is never named for what is plugged into it, and reading the index takes a moment.
  if (!device || /^alsa_output\.(?:pci|platform)-/.test(device.name) || status.chain.startsWith("app:")) {
    return undefined;
  }
  if (!status.enabled || status.speaker_mode || status.effects.includes("ddc")) return undefined;
  const command = `\`viperfxd headphones use${status.chain === MAIN ? "" : ` --chain ${shown(status.chain)}`}\``;
  const index = keptIndex();
  if (!index) return isBluetooth(device) ? `if these are headphones, ${command} looks for their correction` : undefined;
  const [best] = profilesOfDevice(index, device);
  return best && `${command} corrects the ${withoutVariant(best.name)}`;
}

function keptIndex(): Profile[] | undefined {
  try {
    return new Catalogue().keptIndex()?.profiles;
  } catch {
    return undefined; // A bad address is for the commands that need it to report.
  }
}
