/** `viperfxd headphones …`: corrections from AutoEq's catalogue, by the name of the model. */

import type { Command } from "@commander-js/extra-typings";
import { messageOf, UsageError } from "../base/errors.ts";
import { columns, printJson, printLines, warn } from "../base/output.ts";
import { type ChainSettings, withChain } from "../client/chain_settings.ts";
import { checkTakesCorrection, correctionInUse, useHeadphones, whyUnheard } from "../client/headphones.ts";
import { CREDIT } from "../formats/autoeq.ts";
import {
  describeProfile,
  describeSource,
  type Profile,
  profilesOfDevice,
  searchProfiles,
  unknownHeadphones,
} from "../model/headphones.ts";
import { Catalogue } from "../store/catalogue.ts";
import { configLocation } from "../store/folders.ts";
import { keptProfiles } from "../store/headphones.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";

const MAX_SHOWN = 30;

function plain({ name, source, rig }: Profile): Profile {
  return { name, source, rig };
}

function table(profiles: readonly Profile[]): string[] {
  return columns([["MODEL", "MEASURED BY"], ...profiles.map((profile) => [profile.name, describeSource(profile)])]);
}

async function search(words: string[], options: { json?: boolean; all?: boolean; refresh?: boolean }): Promise<void> {
  const text = words.join(" ");
  if (!/[\p{L}\p{N}]/u.test(text)) throw new UsageError("give a part of the name, such as hd650");
  const { profiles, warnings } = await new Catalogue().index(options);
  warnings.forEach(warn);
  const found = searchProfiles(profiles, text);
  if (options.json) return printJson(found.map(plain));
  if (found.length === 0) throw unknownHeadphones(profiles, text);
  printLines(table(options.all ? found : found.slice(0, MAX_SHOWN)));
  if (!options.all && found.length > MAX_SHOWN) warn(`${found.length - MAX_SHOWN} more match; --all lists them`);
}

async function use(words: string[], options: { source?: string; refresh?: boolean } & ChainOption): Promise<void> {
  const request = { ...options, name: words.length > 0 ? words.join(" ") : undefined };
  const { profile, warnings } = await withChain(options.chain, (chain) => useHeadphones(chain, request));
  printLines([`Using ${describeProfile(profile)} (${CREDIT})`, `Kept in ${profile.file}`]);
  warnings.forEach(warn);
}

function off(chain: ChainSettings): void {
  checkTakesCorrection(chain);
  chain.write({ ddc_enable: false }).forEach(warn);
  printLines(["The correction is off"]);
}

/** An output without a correction is looked up. Not reaching the catalogue only costs the offer. */
async function offersFor({ device }: ChainSettings): Promise<Profile[]> {
  if (!device) return [];
  try {
    const { profiles, warnings } = await new Catalogue().index();
    warnings.forEach(warn);
    return profilesOfDevice(profiles, device);
  } catch (error) {
    warn(messageOf(error));
    return [];
  }
}

async function show(chain: ChainSettings, json = false): Promise<void> {
  checkTakesCorrection(chain);
  const [correction, kept] = [correctionInUse(chain), keptProfiles(configLocation())];
  const offers = correction ? [] : await offersFor(chain);
  if (json) return printJson({ correction: correction ?? null, offers: offers.map(plain), kept });
  const inUse = correction?.name ? describeProfile(correction as Profile) : correction?.file ?? "off";
  printLines(columns([["Correction:", inUse], ...kept.map((profile) => ["Kept:", describeProfile(profile)])]));
  if (correction) whyUnheard(chain.read()).forEach(warn);
  else if (offers.length === 0) printLines(["", "`viperfxd headphones search TEXT` finds your model."]);
  else printLines(["", "`viperfxd headphones use` corrects this output. It has these profiles:", ...table(offers)]);
}

const HELP = `
Examples:
  viperfxd headphones search wh1000xm4
  viperfxd headphones use "HD 650" --source crinacle

These commands download from AutoEq's catalogue. VIPERFXD_AUTOEQ names another address, or a local folder.`;

export function addHeadphonesCommand(program: Command): void {
  const headphones = program.command("headphones")
    .description("correct your headphones, by the name of their model")
    .addHelpText("after", HELP);

  headphones.command("show", { isDefault: true })
    .description("print the correction in use, or offer one for the output")
    .addOption(chainOption())
    .option("--json", "print one JSON object")
    .action(({ chain, json }) => withChain(chain, (found) => show(found, json)));

  headphones.command("search")
    .description("list the models that match, best first, with who measured each")
    .argument("<text...>", "a name or a part of one, in any spacing and case")
    .option("--all", `list more than the first ${MAX_SHOWN}`)
    .option("--refresh", "download the index even if the kept one is new")
    .option("--json", "print a JSON array of all matches")
    .action(search);

  headphones.command("use")
    .description("download a model's correction, keep it, and switch it on")
    .argument("[model...]", "its name (default: the one that the output is named for)")
    .option("--source <source>", "who measured it, and perhaps on which rig (default: the best)")
    .option("--refresh", "download it again, replacing the kept copy")
    .addOption(chainOption())
    .action(use);

  headphones.command("off")
    .description("switch the correction off")
    .addOption(chainOption())
    .action(({ chain }) => withChain(chain, off));
}
