/** Headphone search for a page. It is the server that downloads, and only once the user has searched or chosen. */

import { withChain } from "../client/chain_settings.ts";
import { useHeadphones } from "../client/headphones.ts";
import { CREDIT, type Index } from "../formats/autoeq.ts";
import {
  describeProfile,
  describeSource,
  type Profile,
  profilesOfDevice,
  searchProfiles,
} from "../model/headphones.ts";
import type { FrequencyResponse } from "../native/probe.ts";
import { measureResponse } from "../render/response/measure.ts";
import { Catalogue } from "../store/catalogue.ts";
import { configLocation } from "../store/folders.ts";
import { keptCopyOf, keptProfiles, profileIn } from "../store/headphones.ts";
import { resolvePath } from "../store/locate.ts";
import type { Handlers } from "./protocol.ts";

const MAX_FOUND = 60;

let index: Promise<Index> | undefined;

/** Read once, unless that fails. */
function catalogueIndex(): Promise<Index> {
  return index ??= new Catalogue().index().catch((error) => {
    index = undefined;
    throw error;
  });
}

function plain({ name, source, rig }: Profile): Profile {
  return { name, source, rig };
}

function responseOf(file: string): Promise<FrequencyResponse> {
  return measureResponse({ fx_enable: true, in_volume: 100, ddc_enable: true, ddc_path: file });
}

async function preview(profile: Profile): Promise<FrequencyResponse> {
  const kept = keptCopyOf(profile, configLocation());
  if (kept) return await responseOf(kept.file);
  const listed = (await catalogueIndex()).profiles.find((each) => describeProfile(each) === describeProfile(profile));
  if (!listed) throw new Error(`the catalogue no longer has ${describeProfile(profile)}; search again`);
  const text = await new Catalogue().fetch(listed);
  const file = Deno.makeTempFileSync({ prefix: "viperfxd-profile", suffix: ".txt" });
  try {
    Deno.writeTextFileSync(file, text);
    return await responseOf(file);
  } finally {
    Deno.removeSync(file);
  }
}

export function headphoneActions(
  configFolder: string,
): Pick<Handlers, "findHeadphones" | "headphonesResponse" | "useHeadphones" | "profileIn"> {
  return {
    async findHeadphones(text, device) {
      if (!/[\p{L}\p{N}]/u.test(text)) {
        const offers = device ? profilesOfDevice(new Catalogue().keptIndex()?.profiles ?? [], device) : [];
        const both = [...keptProfiles(configLocation()), ...offers].map(plain);
        const profiles = [...new Map(both.map((profile) => [describeProfile(profile), profile])).values()];
        return { profiles, warnings: [], credit: CREDIT };
      }
      const { profiles, warnings } = await catalogueIndex();
      return { profiles: searchProfiles(profiles, text).slice(0, MAX_FOUND).map(plain), warnings, credit: CREDIT };
    },
    headphonesResponse: preview,
    async useHeadphones(chain, profile) {
      const request = { name: profile.name, source: describeSource(profile) };
      return (await withChain(chain, (settings) => useHeadphones(settings, request))).warnings;
    },
    profileIn: (path) => profileIn(resolvePath(path, configFolder)) ?? null,
  };
}
